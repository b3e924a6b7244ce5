"""One-step cases with valve points and zones, and their optimum on a grid by the plain checker."""

import itertools
import math

import numpy as np

import ucray
from ucray.continuous.island import OutputIsland
from ucray.model.check import check
from ucray.search.contract import IslandSpec


def random_unit(rng, name, free):
    p_min = float(rng.choice([0, 20, 45]))
    p_max = p_min + float(rng.integers(60, 250))
    edges = np.sort(rng.choice(np.arange(p_min, p_max), 2 * rng.integers(3), replace=False))
    on, smooth = not free or bool(rng.integers(2)), rng.random() < 0.25
    fuel = ucray.Quadratic(rng.uniform(0, 300), rng.uniform(6, 12), 10 ** rng.uniform(-4, -0.5))
    if smooth and rng.random() < 0.5:
        fuel = ucray.Piecewise((p_min, p_min + 30, p_max), (90, 300, 11 * (p_max - p_min) + 90))
    ripple = ucray.ValvePoint(rng.uniform(20, 300), rng.uniform(0.03, 0.1))
    return ucray.Unit(
        name=name,
        p_min=p_min,
        p_max=p_max,
        fuel=fuel,
        valve_point=None if smooth else ripple,
        prohibited_zones=edges.reshape(-1, 2),
        must_run=not free,
        initially_on=on,
        initial_output=float(rng.integers(p_min, p_max)) * on,
        startup=float(rng.choice([0, 150])),
        shutdown_cost=float(rng.choice([0, 80])),
        min_up=int(rng.choice([1, 1, 3])),
        min_down=int(rng.choice([1, 1, 1, 3])),
        **{rule: rng.choice([math.inf, math.inf, 70]) if free else math.inf for rule in RAMPS},
    )


RAMPS = ("ramp_up", "ramp_down", "startup_limit", "shutdown_limit")


def random_case(seed, size=3, free=True, losses=False):
    rng = np.random.default_rng(seed)
    units = [random_unit(rng, f"G{n}", free) for n in range(size)]
    low, high = sum(unit.p_min for unit in units), sum(unit.p_max for unit in units)
    matrix = (rng.uniform(0, 1e-4, (size, size)) + 2e-4 * np.eye(size)) / size
    return ucray.Case(
        name="valves",
        units=units,
        demand=[low + rng.uniform(0.1, 0.6) * (high - low)],
        reserve=[rng.choice([0, 0.2 * high]) * free],
        loss_matrix=matrix if losses else None,
    )


def on_a_grid(case, tries=4):
    """The cheapest valid schedule of three units with two at whole MW, or infinity."""
    matrix, found = np.array(case.loss_matrix or np.zeros((3, 3))), []
    grids = [np.append(0, np.arange(u.p_min, u.p_max + 1)) for u in case.units[:2]]
    mw = np.stack([*np.meshgrid(*grids), 0 * np.add(*np.meshgrid(*grids))], axis=-1).reshape(-1, 3)
    for _ in range(15 if case.loss_matrix else 1):
        mw[:, 2] = case.demand[0] + ((mw @ matrix) * mw).sum(axis=1) - mw[:, :2].sum(axis=1)
    for on in itertools.product((0, 1), repeat=3):
        fits, cost = np.ones(len(mw), bool), np.zeros(len(mw))
        for unit, state, p in zip(case.units, on, mw.T, strict=True):
            before = unit.initial_output if unit.initially_on else unit.p_min
            top = min(unit.p_max, before + unit.ramp_up)
            fits &= (
                (p >= max(unit.p_min, before - unit.ramp_down)) & (p <= top) if state else p == 0
            )
            for low, high in unit.prohibited_zones:
                fits &= (p <= low) | (p >= high)
            ripple = unit.valve_point.at(p - unit.p_min) if unit.valve_point else 0
            cost += state * (unit.fuel.at(p) + ripple)
        for k in np.flatnonzero(fits)[np.argsort(cost[fits])][:: max(fits.sum() // 2000, 1)][
            :tries
        ]:
            schedule = ucray.Schedule(np.array([on]).T, mw[k, :, None], np.zeros((0, 1)), math.nan)
            if (verdict := check(case, schedule, compare_cost=False)).ok:
                found.append(verdict.cost)
                break
    return min(found, default=math.inf)


def searched(case, iterations=20, **spec):
    """The island, its last progress and its best schedule."""
    island, best = OutputIsland(case, IslandSpec(**{"method": "eagle", **spec})), None
    for _ in range(iterations):
        progress = island.evolve(1)
        best = progress.best or best
        if progress.proven or progress.infeasible:
            break
    return island, progress, best
