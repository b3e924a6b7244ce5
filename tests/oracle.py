"""Tiny random cases, and their optimum by trying every commitment.

This shares no code with the solver.
"""

import math
from itertools import groupby, pairwise, product

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize

from ucray.model.case import (
    Case,
    Piecewise,
    Quadratic,
    Renewable,
    StartupExponential,
    StartupTiers,
    Unit,
)

CHORDS = 60  # for a quadratic curve: enough to be within a cent on these cases


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def cases(**shape):
    return st.integers(0, 2**32).map(lambda seed: random_case(seed, **shape))


def random_case(seed, units=3, hours=4, coupled=True, quadratic=True):
    """Every rule but losses turns up, with extremes at the first and last hours."""
    rng = np.random.default_rng(seed)
    hours = int(rng.choice([1, hours, hours, hours, hours]))
    fleet = [_unit(rng, f"G{n}", coupled, quadratic) for n in range(units)]
    if rng.random() < 0.3:
        fleet[-1] = Unit(**{**vars(fleet[0]), "name": "twin"})
    capacity = sum(unit.p_max for unit in fleet)
    level = sum(unit.initial_output for unit in fleet) / capacity
    shares = (0.3 + 0.4 * level + np.cumsum(rng.uniform(-0.2, 0.2, hours))).clip(0, 0.85)
    demand = (capacity * shares * (rng.random(hours) > 0.04)).round()
    wind = rng.integers(0, 60, hours).astype(float)
    return Case(
        name=f"random-{seed}",
        units=tuple(fleet),
        demand=tuple(demand),
        reserve=tuple((demand * rng.choice([0, 0.05, 0.15])).round()),
        renewables=(Renewable("wind", tuple(wind // 9), tuple(wind)),)[: rng.integers(2)],
        reserve_minutes=float(rng.choice([60, 60, 10])) if coupled else 60.0,
    )


def lossy_case(seed):
    """Three units without ramps, and a convex loss of a few percent."""
    rng = np.random.default_rng(seed)
    units = tuple(
        Unit(
            name=f"G{n}",
            p_min=float(rng.integers(10, 30)),
            p_max=float(rng.integers(60, 120)),
            fuel=Quadratic(float(rng.integers(300)), rng.uniform(10, 30), rng.choice([0, 0.02])),
            startup=StartupTiers((1,), (float(rng.integers(400)),)),
            min_up=int(rng.integers(1, 3)),
        )
        for n in range(3)
    )
    root = rng.uniform(-0.005, 0.012, (3, 3))
    matrix = tuple(map(tuple, root @ root.T))
    demand = tuple(rng.uniform(35, 160, 3))
    return Case(name=f"lossy-{seed}", units=units, demand=demand, loss_matrix=matrix)


def lossy_optimum(case):
    """Each hour of each set of units is dispatched by a nonlinear solver."""
    matrix, hourly = np.array(case.loss_matrix), {}
    for on, t in product(product((0, 1), repeat=len(case.units)), range(case.hours)):
        running = list(zip(case.units, on, strict=True))
        limits = np.array([(u.p_min * state, u.p_max * state) for u, state in running])

        def surplus(mw, t=t):
            return mw.sum() - mw @ matrix @ mw - case.demand[t]

        def fuel(mw, running=running):
            return sum(u.fuel.at(p) * state for (u, state), p in zip(running, mw, strict=True))

        hourly[on, t] = math.inf
        if surplus(limits[:, 0]) <= 0 <= surplus(limits[:, 1]):
            balance, close = {"type": "eq", "fun": surplus}, {"ftol": 1e-9}
            start = limits.mean(axis=1)
            hourly[on, t] = minimize(
                fuel, start, bounds=limits, constraints=balance, options=close
            ).fun
    return min(
        sum(cost for _, cost in choice)
        + sum(hourly[on, t] for t, on in enumerate(zip(*(row for row, _ in choice), strict=True)))
        for choice in product(*(legal_rows(unit, case.hours) for unit in case.units))
    )


def _unit(rng, name, coupled, quadratic):
    low = float(rng.choice([0, 10, 20, 30]))
    high = low + float(rng.choice([0, 40, 60, 90], p=[0.1, 0.3, 0.3, 0.3])) or 25.0
    slopes = np.sort(rng.integers(-3 if coupled else 0, 40, 2))
    if low == high:
        fuel = Piecewise((low,), (float(rng.integers(500)),))
    elif quadratic and rng.random() < 0.5:
        fuel = Quadratic(float(rng.integers(-20, 300)), float(slopes[0]), rng.choice([0, 2e-3]))
    else:
        costs = np.cumsum([rng.integers(500), *(slopes * (high - low) / 2)])
        fuel = Piecewise((low, (low + high) / 2, high), tuple(costs))
    lags = np.sort(rng.choice(6, rng.integers(1, 4), replace=False))
    tiers = StartupTiers(tuple(lags.tolist()), tuple(rng.integers(0, 400, len(lags)).tolist()))
    on, limits = bool(rng.random() < 0.6), {}
    if coupled and rng.random() < 0.7:
        limits = {
            "ramp_up": float(rng.choice([15, 25, 50, 200])),
            "ramp_down": float(rng.choice([15, 30, 200])),
            "startup_limit": low + float(rng.choice([-5, 0, 10, 30, 30, 200]) if low else 20),
            "shutdown_limit": low + float(rng.choice([-5, 0, 10, 30, 30, 200]) if low else 0),
        }
    return Unit(
        name=name,
        p_min=low,
        p_max=high,
        fuel=fuel,
        startup=tiers if rng.random() < 0.8 else StartupExponential(50.0, 300.0, 2.0),
        shutdown_cost=float(rng.choice([0, 0, 150])),
        min_up=int(rng.choice([0, 1, 1, 2, 3, 9])),
        min_down=int(rng.choice([0, 1, 1, 2, 3])),
        must_run=bool(rng.random() < 0.08),
        initially_on=on,
        initial_hours=int(rng.choice([0, 1, 2, 5, 9])),
        initial_output=float(rng.choice([low, (low + high) / 2, high])) * on,
        **limits,
    )


def switching_cost(unit, row):
    """Infinite if the row breaks a minimum time or must-run."""
    spells = [[unit.initially_on, unit.initial_hours]]
    for state, hours in groupby(row):
        spells.append([bool(state), len(list(hours))])
    if spells[0][0] == spells[1][0]:
        spells[0][1] += spells.pop(1)[1]
    cost = math.inf if unit.must_run and not all(row) else 0.0
    for on, length in spells[:-1]:
        cost += unit.shutdown_cost if on else unit.startup.after(length)
        cost += math.inf if length < (unit.min_up if on else unit.min_down) else 0
    return cost


def fuel_cost(case, on, prices=None):
    """The least fuel cost of a commitment, or infinity.

    With (energy, reserve) prices, demand and reserve are dropped and earnings subtracted.
    """
    shape = (3, len(case.units), case.hours)
    power, spare, fuel = np.arange(math.prod(shape)).reshape(shape)
    count, rows, bounds = math.prod(shape), [], [(0, 0)] * math.prod(shape)

    def at_most(limit, *terms):
        if limit < math.inf:
            row = np.zeros(count + 1)
            for columns, factor in ((count, limit), *terms):
                row[columns] += factor
            rows.append(row)

    for i, unit in enumerate(case.units):
        was = [unit.initially_on, *on[i]]
        last = min(unit.shutdown_limit, unit.p_min + unit.ramp_down)
        if was[0] and not was[1] and unit.initial_output > last:
            return math.inf
        for t in np.flatnonzero(on[i]):
            p, r = power[i, t], spare[i, t]
            offer = unit.ramp_up * case.reserve_minutes / 60
            bounds[p], bounds[fuel[i, t]] = (unit.p_min, unit.p_max), (None, None)
            bounds[r] = (0, offer if case.reserve_minutes < 60 else None)
            at_most(unit.p_max, (p, 1), (r, 1))
            if not was[t]:
                at_most(min(unit.startup_limit, unit.p_min + unit.ramp_up), (p, 1), (r, 1))
            elif t:
                at_most(unit.ramp_up, (p, 1), (r, 1), (p - 1, -1))
                at_most(unit.ramp_down, (p, -1), (p - 1, 1))
            else:
                at_most(unit.ramp_up + unit.initial_output, (p, 1), (r, 1))
                at_most(unit.ramp_down - unit.initial_output, (p, -1))
            if t + 1 < case.hours and not on[i][t + 1]:
                at_most(unit.shutdown_limit, (p, 1), (r, 1))
                at_most(last, (p, 1))
            for slope, intercept in _chords(unit):
                at_most(-intercept, (p, slope), (fuel[i, t], -1))
    objective = np.zeros(count)
    objective[fuel] = 1
    if prices is not None:
        objective[power], objective[spare] = -prices[0], -prices[1]
    least, most = (limit.sum(axis=0) for limit in case.renewable_limits())
    for t in range(case.hours if prices is None else 0):
        at_most(case.demand[t] - least[t], (power[:, t], 1))
        at_most(most[t] - case.demand[t], (power[:, t], -1))
        at_most(-case.reserve[t], (spare[:, t], -1))
    matrix = np.array([np.zeros(count + 1), *rows])
    solved = linprog(objective, matrix[:, :-1], matrix[:, -1], bounds=bounds)
    return solved.fun if solved.success else math.inf


def _chords(unit):
    curved = isinstance(unit.fuel, Quadratic) and unit.fuel.quadratic
    mw = np.unique(np.linspace(unit.p_min, unit.p_max, CHORDS + 1 if curved else 3))
    points = list(zip(mw, unit.fuel.at(mw), strict=True))
    lines = [((d - b) / (c - a), a, b) for (a, b), (c, d) in pairwise(points)]
    return [(slope, b - slope * a) for slope, a, b in lines] or [(0.0, points[0][1])]


def legal_rows(unit, hours):
    rows = ((row, switching_cost(unit, row)) for row in product((0, 1), repeat=hours))
    return [(row, cost) for row, cost in rows if cost < math.inf]


def optimum(case):
    """Commitments are tried in order of a cheap lower limit, until that passes the best."""
    choices = list(product(*(legal_rows(unit, case.hours) for unit in case.units)))
    columns = {on: _hour_floors(case, on) for on in product((0, 1), repeat=len(case.units))}
    tries = []
    for choice in choices:
        on, switching = [row for row, _ in choice], sum(cost for _, cost in choice)
        floor = sum(columns[column][t] for t, column in enumerate(zip(*on, strict=True)))
        tries.append((floor + switching, switching, on))
    best = math.inf
    for floor, switching, on in sorted(tries):
        if floor >= best:
            break
        best = min(best, switching + fuel_cost(case, on))
    return best


def _hour_floors(case, column):
    """What each hour costs at least, by weak duality on a grid of prices."""
    units = [unit for unit, on in zip(case.units, column, strict=True) if on]
    least, most = (limit.sum(axis=0) for limit in case.renewable_limits())
    prices = np.arange(-4.0, 42.0)[:, None]
    value = prices * case.demand - np.maximum(prices * least, prices * most)
    for unit in units:
        mw = np.linspace(unit.p_min, unit.p_max, CHORDS + 1)
        value += (unit.fuel.at(mw) - prices * mw).min(axis=1, keepdims=True)
    too_few = sum(u.p_max for u in units) + most < np.add(case.demand, case.reserve)
    too_many = sum(u.p_min for u in units) + least > case.demand
    return np.where(too_few | too_many, math.inf, value.max(axis=0))
