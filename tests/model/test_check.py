import math
import random
from dataclasses import replace

import numpy as np
import pytest

from tests.model.samples import feasible_pair, load_referee, needs_shared, plain_case, plain_unit
from ucray.formats.pglib import case_to_json
from ucray.formats.solution import solution_to_json
from ucray.model.case import Renewable, StartupExponential, StartupTiers
from ucray.model.check import check
from ucray.model.schedule import Schedule

RUNNING = {"initially_on": True, "initial_output": 50}


def judge(power, unit=None, on=None, wind=(), **case):
    case = plain_case(plain_unit(**unit or {}), **{"demand": tuple(power)} | case)
    on = np.array([on or [mw > 0 for mw in power]], np.int8)
    wind = np.array(wind, float).reshape(-1, len(power))
    return check(case, Schedule(on, np.array([power], float), wind, 0), compare_cost=False)


@pytest.mark.parametrize(
    ("power", "unit", "fault"),
    [
        ([50, 0, 50], {"must_run": True}, "hour 2: off, but must run"),
        ([50, 50, 0], {"min_up": 3}, "hour 3: stops after 2 h"),
        ([0, 0, 0], {"min_up": 3, **RUNNING}, "hour 1: stops after 1 h"),
        ([50, 0, 50], {"min_down": 2, "initial_hours": 2}, "hour 3: starts after 1 h"),
        ([0, 50, 50], {"min_down": 3}, "hour 2: starts after 2 h"),
        ([50, 19, 50], {}, "hour 2: 19 MW is below its minimum"),
        ([50, 101, 50], {}, "hour 2: 101 MW is above the 100 MW of its maximum"),
        ([60, 71, 71], {"ramp_up": 10, **RUNNING}, "hour 2: 71 MW is above the 70 MW of its ramp"),
        ([31, 31, 31], {"ramp_up": 10}, "hour 1: 31 MW is above the 30 MW of its ramp"),
        ([39, 39, 39], {"ramp_down": 10, **RUNNING}, "hour 1: falls 11 MW"),
        ([31, 0, 0], {"ramp_down": 10}, "hour 2: falls 11 MW"),
        ([0, 41, 90], {"startup_limit": 40}, "hour 2: 41 MW is above the 40 MW of its start-up"),
        ([90, 41, 0], {"shutdown_limit": 40}, "hour 2: 41 MW is above the 40 MW of its shut-down"),
        ([0, 0, 0], {"shutdown_limit": 40, **RUNNING}, "hour 1: stops from 50 MW"),
    ],
)
def test_each_rule_of_a_unit_is_caught(power, unit, fault):
    assert f"G, {fault}" in judge(power, unit).faults[0]
    assert not [text for text in judge(power, unit).faults[1:] if "reserve" not in text]


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"on": [1, 0]}, "G, hour 2: off, yet at 50 MW"),
        ({"on": [1, 2]}, "other than 0 or 1"),
        ({"demand": (50, 50.01)}, "hour 2: supply is 0.01 MW below demand"),
        ({"demand": (50, 50, 50)}, "has shape"),
        ({"loss_matrix": ((1e-4,),)}, "hour 1: supply is 0.25 MW below demand plus losses"),
        ({"reserve": (50, 51)}, "hour 2: reserve is 1 MW short"),
        ({"reserve": (0, 41), "unit": {"ramp_up": 40}}, "hour 2: reserve is 1 MW short"),
        ({"reserve": (10, 11), "unit": {"ramp_up": 60}, "reserve_minutes": 10}, "hour 2: reserve"),
        ({"renewables": (Renewable("W", (0, 0), (5, 5)),), "wind": [0, 6]}, "W, hour 2: 6 MW"),
    ],
)
def test_each_rule_of_the_system_is_caught(options, fault):
    assert fault in judge([50, 50], **options).faults[0]


def test_nan_output_never_passes():
    assert not judge([50, math.nan], demand=(50, 50)).ok


def test_cost_adds_fuel_starts_and_stops():
    tiers = {"startup": StartupTiers((1, 3), (7, 40)), "shutdown_cost": 2, "initial_hours": 2}
    assert judge([0, 50, 0, 20], tiers).cost == 505 + 205 + 40 + 2 + 7
    cooling = {"startup": StartupExponential(10, 100, 2)}
    assert judge([0, 50], cooling).cost == pytest.approx(505 + 10 + 100 * (1 - math.exp(-1)))


def test_the_stated_cost_is_compared():
    case, schedule = feasible_pair(1)
    cost = check(case, schedule).cost
    assert check(case, replace(schedule, cost=cost)).ok
    assert "stated cost" in check(case, replace(schedule, cost=cost + 0.02)).faults[0]
    assert not check(case, schedule).ok


@needs_shared
def test_agrees_with_the_referee_on_right_and_wrong_schedules():
    referee, rng, passed = load_referee(), random.Random(0), 0
    for seed in range(1500):
        case, schedule = feasible_pair(seed)
        i, t = rng.randrange(len(case.units)), rng.randrange(case.hours)
        if seed % 3:
            schedule.commitment[i, t] ^= seed % 3 == 1
            mw = rng.choice([case.units[i].p_min, schedule.power[i, t] + rng.choice([-6, 6])])
            change = mw * schedule.commitment[i, t] - schedule.power[i, t]
            schedule.power[i, t] += change
            demand = np.array(case.demand) + change * (np.arange(case.hours) == t)
            case = replace(case, demand=tuple(demand), reserve=(0,) * case.hours)
        schedule = replace(schedule, cost=check(case, schedule).cost)
        cost, faults = referee.judge(case_to_json(case), solution_to_json(case, schedule))
        assert cost == pytest.approx(schedule.cost)
        assert check(case, schedule).ok == (not faults), seed
        passed += not faults
    assert 600 < passed < 1200
