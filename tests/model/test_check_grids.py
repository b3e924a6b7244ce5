import math
from dataclasses import replace

import numpy as np
import pytest

from tests.model.samples import plain_case, plain_unit
from ucray.model.case import Piecewise, Quadratic, Renewable, StartupTiers
from ucray.model.check import Penalty, check
from ucray.model.grid import Bus, FlexibleLoad, Line, Link, Storage
from ucray.model.groups import Budget, Crew, Reserve, Use
from ucray.model.schedule import Schedule
from ucray.model.validate import validate

RUNNING = {"initially_on": True, "initial_output": 50}


def judge(power, unit=None, tables=None, **case):
    """The verdict on units G, H, ... at these outputs, which by default just meet the demand."""
    power = np.array(power, float, ndmin=2)
    units = [plain_unit(name, **unit or {}) for name in "GHI"[: len(power)]]
    case = plain_case(*units, **{"demand": tuple(power.sum(axis=0))} | case)
    validate(case)
    tables = {key: np.array(rows, float) for key, rows in (tables or {}).items()}
    tables.setdefault("renewable_power", np.zeros((0, case.steps)))
    schedule = Schedule((power > 0).astype(np.int8), power, cost=0, **tables)
    return check(case, schedule, compare_cost=False)


def only_fault(*arguments, **case):
    (fault,) = judge(*arguments, **case).faults
    return fault


@pytest.mark.parametrize(
    ("power", "unit", "fault"),
    [
        ([50, 50, 0], {"min_up": 0.6}, "step 3: stops after 0.5 h"),
        ([0, 50], {"min_down": 1.3}, "step 2: starts after 1.25 h"),
        ([60, 71], {"ramp_up": 40, **RUNNING}, "step 2: 71 MW is above the 70 MW of its ramp"),
        ([40, 29], {"ramp_down": 40, **RUNNING}, "step 2: falls 11 MW"),
        ([50, 50], {"p_max_by_step": (100, 40)}, "step 2: 50 MW is above the 40 MW"),
        ([50, 50], {"p_min_by_step": (60, 20)}, "step 1: 50 MW is below"),
        ([50, 50], {"status_by_step": (None, False)}, "step 2: on, but must be off"),
        ([0, 0], {"status_by_step": (None, True)}, "step 2: off, but must run"),
        ([0, 0], {"status_by_step": (False, None), "must_run": True}, "step 2: off, but must"),
    ],
)
def test_rules_of_a_unit_in_quarter_hours(power, unit, fault):
    assert f"G, {fault}" in only_fault(power, unit, step_minutes=15)


def test_twelve_steps_of_five_minutes_are_an_hour_and_cost_one():
    unit = {"min_up": 1, "startup": StartupTiers((0.5, 1.25), (7, 40))}
    verdict = judge([0] * 3 + [50] * 12 + [0], unit, step_minutes=5)
    assert verdict.ok
    assert verdict.costs == pytest.approx({"fuel": 505, "start-up": 40, "shut-down": 0})


def test_each_step_has_its_own_curve():
    curves = (Quadratic(1, 2, 0), Piecewise((20, 40, 100), (0, 20, 140)), Piecewise((20,), (9,)))
    assert judge([50, 50, 50], {"fuel_by_step": curves}).cost == 101 + 40 + 9


@pytest.mark.parametrize(
    ("power", "unit", "reserve"),
    [([90, 90], {"ramp_up": 10}, (0, 0)), ([30, 0], {"shutdown_limit": 30}, (20, 0))],
)
def test_where_the_two_ramp_rules_differ(power, unit, reserve):
    assert not judge(power, unit, reserve=reserve).ok
    assert judge(power, unit, reserve=reserve, ramp_rule="ucjl").ok


def test_a_crew_counts_starts_over_any_hour():
    crews = (Crew(name="day", units=("G", "H"), max_starts=1),)
    power = [[0, 50, 50, 50, 50, 50], [0, 0, 0, 0, 50, 50]]
    assert judge(power, crews=crews, step_minutes=20).ok
    assert "crew day, step 5: 2 starts" in only_fault(power, crews=crews, step_minutes=15)


@pytest.mark.parametrize(
    ("limits", "fault"),
    [({"maximum": 161}, "162 is used, above"), ({"minimum": 163}, "162 is used, below")],
)
def test_a_budget_counts_the_steps_that_begin_in_its_hours(limits, fault):
    gas = Budget(name="gas", uses=(Use("G", 2, 1, 100),), first_hour=2, last_hour=2, **limits)
    power = [0, 0, 50, 70, 90]
    assert f"budget gas: {fault}" in only_fault(power, budgets=(gas,), step_minutes=30)
    assert judge(power, budgets=(replace(gas, minimum=162, maximum=162),), step_minutes=30).ok


def test_a_megawatt_of_headroom_serves_one_need():
    a, b = Reserve(name="a", amount=30), Reserve(name="b", amount=20)
    assert judge([50], reserve_products=(a,)).ok
    assert len(judge([50], reserve_products=(a, b)).faults) == 2
    assert judge([50], tables={"reserve": [[[30]], [[20]]]}, reserve_products=(a, b)).ok
    both = {"reserve": [[[40]], [[20]]]}
    assert "room for 50 MW" in only_fault([50], tables=both, reserve_products=(a, b))
    held = {"tables": {"reserve": [[[30]]]}, "reserve_products": (a,)}
    assert "reserve is 1 MW short" in only_fault([50], reserve=(21,), **held)
    barred = replace(a, units=(), amount=0)
    assert "G, reserve a" in only_fault([50], **held | {"reserve_products": (barred,)})


def test_what_is_paid_and_earned_is_told_by_kind():
    verdict = judge(
        [90],
        tables={"shed": [[15]], "served": [[10]], "renewable_power": [[5]]},
        demand=(100,),
        step_minutes=30,
        shed_price=1000,
        renewables=(Renewable("W", (0,), (5,), 4),),
        flexible_loads=(FlexibleLoad(name="L", p_max=10, price=60),),
        reserve_products=(Reserve(name="a", amount=14, shortfall_price=50),),
    )
    assert (verdict.faults, verdict.cost) == ((), 452.5 + 10 - 300 + 7500 + 100)
    assert (verdict.costs["renewables"], verdict.costs["flexible loads"]) == (10, -300)
    shed, short = Penalty("shedding", "", 7.5, 7500), Penalty("reserve shortfall", "a", 2, 100)
    assert verdict.penalties == (shed, short)


def test_shedding_needs_a_price_and_a_load():
    assert "not allowed" in only_fault([50], tables={"shed": [[5]]}, demand=(55,))
    assert "outside" in only_fault([50], tables={"shed": [[-5]]}, demand=(45,), shed_price=9)


@pytest.mark.parametrize(
    ("store", "tables", "fault"),
    [
        ({"charge_max": 9}, {}, "hour 1: a charge of 10 MW"),
        ({"discharge_min": 6}, {}, "hour 2: a discharge of 5 MW"),
        ({"level_max": 9}, {}, "hour 1: a level of 10 MWh"),
        ({"charge_efficiency": 0.4}, {}, "hour 2: a level of -1 MWh"),
        ({"discharge_efficiency": 0.4}, {}, "hour 2: a level of -2.5 MWh"),
        ({"loss": 0.6}, {"level": [[10, 5]]}, "hour 2: a level of -1 MWh"),
        ({"end_level_min": 6}, {}, "hour 2: a level of 5 MWh"),
        ({"end_level_max": 6, "inflow": 1}, {}, "hour 2: a level of 7 MWh"),
        ({"inflow": 1}, {"spill": [[2, 0]]}, "hour 1: a spill of 2 MW"),
        ({"cyclic": True}, {"level": [[13, 3]]}, "ends at 8 MWh, but is cyclic and began at 3"),
        ({"cyclic": True}, {}, "level is missing"),
        ({"simultaneous": False}, {"charge": [[10, 1]], "discharge": [[0, 6]]}, "at once"),
    ],
)
def test_rules_of_a_store(store, tables, fault):
    plain = Storage(name="S", level_max=20, charge_max=20, discharge_max=20)
    rates = {"charge": [[10, 0]], "discharge": [[0, 5]]}
    assert judge([60, 45], tables=rates, demand=(50, 50), storage=(plain,)).ok
    stores = (replace(plain, **store),)
    assert fault in only_fault([60, 45], tables=rates | tables, demand=(50, 50), storage=stores)


def triangle(**direct):
    """90 MW from A to C: 60 on the direct line, or all of it if the way by B is lost."""
    lines = [Line(name=a + b, source=a, target=b, susceptance=1) for a, b in ("AB", "BC", "AC")]
    return {
        "unit": {"bus": "A"},
        "buses": tuple(Bus(name=name, demand=(90 * (name == "C"),)) for name in "ABC"),
        "lines": (*lines[:2], replace(lines[2], **direct)),
        "contingencies": ("AB", "BC", "AC"),
    }


def test_overflow_is_the_worst_excess_and_is_paid_once():
    assert judge([90], **triangle(limit=60, emergency_limit=90)).ok
    assert "line AC, hour 1: 2 MW over" in only_fault([90], **triangle(limit=58))
    assert "line AC, hour 1: 5 MW over" in only_fault([90], **triangle(emergency_limit=85))
    (paid,) = judge([90], **triangle(limit=58, emergency_limit=85, overflow_price=10)).penalties
    assert (paid.name, paid.mwh, paid.cost) == ("AC", pytest.approx(5), pytest.approx(50))


def test_each_island_balances_alone_or_through_a_link():
    buses = (Bus(name="A", demand=(0,)), Bus(name="B", demand=(45,)))
    grid = {"unit": {"bus": "A"}, "buses": buses, "demand": (45,)}
    assert "sub-network of bus B, hour 1: supply is 45 MW below" in judge([45], **grid).faults[0]
    assert judge([45], copper_plate=True, **grid).ok
    link = Link(name="K", source="A", target="B", p_max=50, efficiency=0.9, cost=2)
    grid["tables"] = {"link_flow": [[50]]}
    verdict = judge([50], links=(link,), **grid)
    assert (verdict.faults, verdict.costs["links"]) == ((), 100)
    assert "link K" in only_fault([50], links=(replace(link, p_max=49),), **grid)
    assert math.isnan(judge([50], links=(link,), **grid | {"tables": {}}).cost)
