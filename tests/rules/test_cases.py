"""A hand-sized case for each rule, with its optimum in expect.json, and what the results show."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ucray
from tests.grids import operators_case, scaled
from tests.plain_milp import optimum
from ucray.explain import explain

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DATA = Path(__file__).parents[1] / "data/rules"


def sample(name):
    return ucray.read_case(DATA / name / "case.json")


def solved(case, **options):
    return ucray.solve(case, ray=False, islands=1, stop={"iterations": 30}, **options)


def with_product(case, **changes):
    return replace(case, reserve_products=[replace(case.reserve_products[0], **changes)])


@pytest.mark.parametrize("name", sorted(path.parent.name for path in DATA.glob("*/case.json")))
def test_optimum(name):
    result = solved(sample(name))
    assert result.cost == pytest.approx(
        json.loads((DATA / name / "expect.json").read_text())["cost"]
    )
    # Where only one provider can serve, a schedule need not say who does.
    assert ucray.check(sample(name), replace(result.schedule, reserve=None)).ok


def test_offers_and_prices():
    down = solved(sample("down-reserve")).schedule
    assert down.reserve[0, :, 0] == pytest.approx([15, 0])
    assert down.reserve_price[0] == pytest.approx([20])  # A takes a MW from the wind
    battery = solved(sample("battery-holds-reserve")).schedule
    assert battery.reserve[0, 2, 0] >= 20 - 1e-6
    border = solved(sample("interface")).schedule
    assert border.constraint_price[0] == pytest.approx([30])
    assert border.bus_price[:, 0] == pytest.approx([20, 50])


def test_a_missed_constraint_is_a_penalty():
    case = sample("inertia")
    case = replace(case, constraints=[replace(case.constraints[0], price=100)])
    result = solved(case)
    (paid,) = ucray.check(case, result.schedule).penalties
    assert (result.cost, paid.name, paid.mwh) == (pytest.approx(1800 + 300), "inertia", 3)
    assert result.schedule.constraint_price[0] == pytest.approx([100])


@pytest.mark.parametrize(
    ("name", "eased", "fault"),
    [
        ("ten-minutes", {"minutes": 60}, "within 10 minutes, but ramps 10 MW"),
        ("battery-too-empty", {"hours": 0.1}, "MWh to keep up its reserve"),
        ("largest-unit", {"largest_unit": False}, "reserve loss, hour 1: 90 MW short"),
        ("down-reserve", {"amount": 0}, "reserve down, hour 1: 15 MW short"),
    ],
)
def test_the_checker_names_the_rule(name, eased, fault):
    case = sample(name)
    (found,) = ucray.check(case, optimum(with_product(case, **eased))).faults
    assert fault in found


def test_a_unit_that_is_off_serves_only_what_is_not_spinning():
    case = sample("non-spinning")
    faults = ucray.check(with_product(case, spinning=True), optimum(case)).faults
    assert any(fault.startswith("B, hour 1: holds") for fault in faults)
    out = replace(case, units=[case.units[0], replace(case.units[1], status_by_step=[False])])
    with pytest.raises(ucray.InfeasibleError):
        solved(out)


def test_explanations_name_the_rule():
    slow = with_product(sample("ten-minutes"), amount=25)
    assert "reserve fast: amount 25 MW; missed by 5 MW" in str(explain(slow))
    case = sample("inertia")
    heavy = replace(case, constraints=[replace(case.constraints[0], minimum=9)])
    assert "constraint inertia: minimum 9; missed by 1" in str(explain(heavy))


@pytest.mark.parametrize("size", [1e9, np.inf])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_providers_with_no_real_limit(size, direction):
    case = with_product(sample("battery-holds-reserve"), amount=5000, direction=direction, hours=3)
    store = ucray.Storage(
        name="battery", level_max=size, charge_max=size, discharge_max=size, cyclic=True
    )
    assert solved(replace(case, storage=[store])).cost == pytest.approx(1800)
    if size < np.inf:
        switched = replace(store, simultaneous=False)
        assert solved(replace(case, storage=[switched])).cost == pytest.approx(1800)
    market = ucray.Renewable("battery", -size, size, cost=20)
    assert solved(replace(case, storage=(), renewables=[market])).cost == pytest.approx(1800)


def test_a_vast_unit_covers_the_loss_of_another():
    case = sample("largest-unit")
    units = [replace(u, p_max=1e9, ramp_up=np.inf, startup_limit=np.inf) for u in case.units]
    assert solved(replace(case, units=units)).cost == pytest.approx(2800)


def test_a_case_with_no_thermal_unit():
    wind = ucray.Renewable("wind", 0, 80, cost=2)
    store = ucray.Storage(name="S", level_max=30, charge_max=20, discharge_max=20, initial_level=5)
    product = ucray.Reserve(name="up", amount=35, units=["wind", "S"], largest_unit=True)
    case = ucray.Case(
        name="isle",
        units=(),
        demand=[50],
        renewables=[wind],
        storage=[store],
        reserve_products=[product],
    )
    assert solved(case).schedule.reserve.sum(axis=(0, 1)) == pytest.approx([35])


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize("name", ["inertia", "interface", "share-of-output"])
def test_a_constraint_may_be_in_any_measure(name, factor):
    case = sample(name)
    rule = case.constraints[0]
    changes = {
        q: {t.name: t.factor * factor for t in getattr(rule, q)} for q in ("on", "power", "flow")
    }
    rule = replace(rule, minimum=rule.minimum * factor, maximum=rule.maximum * factor, **changes)
    other = replace(case, constraints=[rule])
    assert solved(other).cost == pytest.approx(optimum(case).cost)
    assert not ucray.check(other, optimum(replace(case, constraints=()))).ok


@pytest.mark.parametrize(("seed", "mw"), [(1, 1e-3), (2, 1e4), (4, 1e-3), (6, 1e4)])
def test_reserves_do_not_depend_on_the_units_of_measure(seed, mw):
    case = replace(operators_case(seed), constraints=())
    assert solved(scaled(case, mw, 7)).cost == pytest.approx(7 * optimum(case).cost, abs=0.1)
