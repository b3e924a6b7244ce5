"""Random cases built around a schedule that is feasible, with no slack to spare."""

import importlib.util
import math
import random
from pathlib import Path

import numpy as np
import pytest

from ucray.model.case import (
    Case,
    Piecewise,
    Quadratic,
    Renewable,
    StartupExponential,
    StartupTiers,
    Unit,
)
from ucray.model.schedule import Schedule

SHARED = Path(__file__).parents[3] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data are absent")


def load_referee():
    spec = importlib.util.spec_from_file_location("referee", SHARED / "referee.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def plain_unit(name="G", **changes):
    return Unit(**{"name": name, "p_min": 20, "p_max": 100, "fuel": Quadratic(5, 10, 0)} | changes)


def plain_case(*units, demand=(50, 50, 50), **changes):
    fields = {"name": "test", "units": units, "demand": demand, "reserve": (0,) * len(demand)}
    return Case(**fields | changes)


def random_unit(rng, name):
    low = rng.choice([0, 10, 30])
    high = low + rng.choice([0, 20, 70])
    on = rng.random() < 0.5
    return Unit(
        name=name,
        p_min=low,
        p_max=high,
        fuel=rng.choice([Quadratic(9, 8, 0.1), Piecewise((5, 20, 60), (50, 200, 900))]),
        startup=rng.choice([StartupTiers((2, 4), (30, 70)), StartupExponential(10, 50, 2)]),
        shutdown_cost=rng.choice([0, 13]),
        min_up=rng.randint(0, 3),
        min_down=rng.randint(0, 3),
        ramp_up=rng.choice([0, 5, 25, math.inf]),
        ramp_down=rng.choice([0, 5, 25, math.inf]),
        startup_limit=rng.choice([low / 2, low, low + 10, math.inf]),
        shutdown_limit=rng.choice([low / 2, low, low + 10, math.inf]),
        must_run=on and rng.random() < 0.2,
        initially_on=on,
        initial_hours=rng.randint(0, 3),
        initial_output=rng.choice([low, high]) if on else 0,
    )


def random_walk(rng, unit, hours):
    """A legal (on, output, ceiling) for each hour, mostly at the edges of what is allowed."""
    on, spell, mw, rows = unit.initially_on, unit.initial_hours, unit.initial_output, []
    for _ in range(hours):
        if on:
            low_enough = mw <= min(unit.shutdown_limit, unit.p_min + unit.ramp_down)
            free = spell >= unit.min_up and low_enough and not unit.must_run
            low, high = max(unit.p_min, mw - unit.ramp_down), mw + unit.ramp_up
        else:
            free = spell >= unit.min_down and unit.startup_limit >= unit.p_min
            low, high = unit.p_min, min(unit.startup_limit, unit.p_min + unit.ramp_up)
        if free and rng.random() < 0.5:
            if on and rows:
                rows[-1][2] = min(rows[-1][2], unit.shutdown_limit)
            on, spell = not on, 0
        high = min(high, unit.p_max)
        mw, spell = rng.choice([low, high]) if on else 0, spell + 1
        rows.append([on, mw, high if on else 0])
    return rows


def feasible_pair(seed):
    """A case, and a feasible schedule for it whose stated cost is NaN."""
    rng = random.Random(seed)
    count, hours = rng.randint(1, 3), rng.randint(1, 6)
    units = tuple(random_unit(rng, f"G{i}") for i in range(count))
    walks = np.array([random_walk(rng, unit, hours) for unit in units], float)
    on, power, ceiling = walks.transpose(2, 0, 1)
    minutes = rng.choice([60, 10])
    offer = [[unit.ramp_up / 6 if minutes == 10 else math.inf] for unit in units]
    wind = np.array([[rng.choice([0, 15]) for _ in range(hours)]] * rng.randint(0, 1), float)
    matrix = np.array([[rng.uniform(-2e-4, 8e-4) for _ in units] for _ in units])
    lossy = rng.random() < 0.3
    demand = power.sum(0) + wind.sum(0) - lossy * np.einsum("it,ij,jt->t", power, matrix, power)
    case = Case(
        name=f"random-{seed}",
        units=units,
        demand=tuple(demand),
        reserve=tuple(np.minimum(ceiling - power, offer).sum(0)),
        renewables=tuple(Renewable("W", tuple(w * rng.randint(0, 1)), tuple(w)) for w in wind),
        loss_matrix=tuple(map(tuple, matrix)) if lossy else None,
        reserve_minutes=minutes,
    )
    return case, Schedule(on.astype(np.int8), power, wind.reshape(-1, hours), math.nan)
