from dataclasses import replace
from pathlib import Path

import pytest

from tests.model.samples import feasible_pair, plain_case, plain_unit
from ucray.formats.cases import read_case
from ucray.model.case import Renewable
from ucray.model.check import check
from ucray.model.grid import FlexibleLoad, Storage
from ucray.model.groups import Budget, Reserve, Use
from ucray.model.infeasible import why_infeasible

RUNNING = {"initially_on": True, "initial_output": 90}


@pytest.mark.parametrize(
    ("unit", "case", "words"),
    [
        ({}, {"demand": (50, 130)}, ["hour 2", "30 MW short"]),
        ({"min_down": 3}, {"demand": (0, 50)}, ["hour 2", "held off: G (minimum down time"]),
        ({"startup_limit": 10}, {}, ["hour 1", "start-up limit is below"]),
        ({"ramp_up": 10}, {"demand": (30, 45)}, ["hour 2", "5 MW short", "G (to 40 MW)"]),
        ({"must_run": True, "min_down": 2}, {}, ["hour 1", "G must run"]),
        ({"min_up": 3, **RUNNING}, {"demand": (50, 0)}, ["hour 2", "20 MW too much", "G at 20"]),
        ({"ramp_down": 10, **RUNNING}, {"demand": (80, 0)}, ["hour 2", "70 MW too much"]),
        ({}, {"reserve": (0, 0, 60)}, ["hour 3", "reserve", "10 MW short"]),
        ({"ramp_up": 60}, {"reserve": (0, 12, 0), "reserve_minutes": 10}, ["2 MW short"]),
        ({}, {"demand": (50, 5)}, ["hour 2", "even G", "15 MW too much"]),
        ({"ramp_up": 10, **RUNNING}, {"demand": (50, 90)}, ["hour 2", "rise by 40 MW"]),
        ({}, {"demand": (99.5,), "loss_matrix": ((1e-4,),)}, ["hour 1", "0.5 MW short"]),
        ({}, {"demand": (5,), "renewables": (Renewable("W", (9,), (9,)),)}, ["renewables at 9"]),
    ],
)
def test_names_the_hour_the_megawatts_and_the_units(unit, case, words):
    reason = why_infeasible(plain_case(plain_unit(**unit), **case))
    assert [word for word in words if word not in reason] == []


def test_a_unit_that_owes_down_time_is_named():
    reason = why_infeasible(
        read_case(Path(__file__).parents[1] / "data/small/infeasible-held-off.json")
    )
    assert reason.startswith("hour 2")
    assert "30 MW short; held off: G1" in reason


def test_never_condemns_a_case_that_has_a_schedule():
    for seed in range(1000):
        case, schedule = feasible_pair(seed)
        assert check(case, schedule, compare_cost=False).ok, seed
        assert why_infeasible(case) is None, seed


STORE = Storage(name="S", level_max=99, charge_max=30, discharge_max=30, initial_level=50)


@pytest.mark.parametrize(
    ("unit", "demand", "relief"),
    [
        ({}, 130, {"shed_price": 1000}),
        ({}, 130, {"storage": (STORE,)}),
        ({"must_run": True}, 5, {"storage": (STORE,)}),
        ({"must_run": True}, 5, {"flexible_loads": (FlexibleLoad(name="L", p_max=15, price=1),)}),
    ],
)
def test_other_sources_and_sinks_are_allowed_for(unit, demand, relief):
    case = plain_case(plain_unit(**unit), demand=(demand,))
    assert why_infeasible(case)
    assert why_infeasible(replace(case, **relief)) is None


def gas(unit="G", **limits):
    return {"budgets": (Budget(name="gas", uses=(Use(unit, 10, 1, 7),), **limits),)}


@pytest.mark.parametrize(
    ("unit", "case", "words"),
    [
        ({"must_run": True}, {"demand": (90, 90), **gas(maximum=66)}, ["gas", "67", "held on: G"]),
        ({}, {"demand": (350, 350), **gas(maximum=100)}, ["gas", "the other units cannot"]),
        ({}, gas(minimum=200), ["budget gas: its minimum is 200", "at most 194"]),
        ({"status_by_step": (None, False, None)}, {}, ["hour 2", "G (out of service)"]),
        ({"status_by_step": (False,) * 3, "min_up": 2, **RUNNING}, {}, ["G must be off"]),
        ({"p_max_by_step": (99, 20)}, {"demand": (90, 90), "step_minutes": 5}, ["step 2", "10 MW"]),
        ({}, {"reserve_products": (Reserve(name="a", amount=81, units=("G",)),)}, ["reserve a"]),
    ],
)
def test_names_the_budget_or_other_part(unit, case, words):
    reason = why_infeasible(plain_case(*(plain_unit(name, **unit) for name in "GHIJ"), **case))
    assert [word for word in words if word not in reason] == []
