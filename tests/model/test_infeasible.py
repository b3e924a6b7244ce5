from pathlib import Path

import pytest

from tests.model.samples import feasible_pair, plain_case, plain_unit
from ucray.formats.cases import read_case
from ucray.model.case import Renewable
from ucray.model.check import check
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
    for seed in range(2000):
        case, schedule = feasible_pair(seed)
        assert check(case, schedule, compare_cost=False).ok, seed
        assert why_infeasible(case) is None, seed
