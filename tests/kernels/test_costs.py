"""The merit order and the single-unit DP against recomputation and brute force."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import grids, oracle
from ucray.kernels.fleet import Prices
from ucray.kernels.merit.descent import descend, new_flips
from ucray.kernels.merit.state import load
from ucray.kernels.units.price_taking import new_response, respond
from ucray.model.case import Quadratic
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening
from ucray.problem.surrogate import Surrogate

PENALTY = 37.0


def surrogate_of(case, rng=None):
    """With `rng`, every row has a price."""
    start = opening(Compiled(case).problem)
    if rng:
        noise = rng.uniform(0, 10, len(start.multipliers))
        start = dataclasses.replace(start, multipliers=start.multipliers + noise)
    return Surrogate(start, start)


def random_commitment(problem, rng):
    return problem.legalised(rng.random(problem.shape) < 0.7)


def descended(surrogate, state, on):
    """Whether the commitment is legal, so that there was a descent."""
    state.merit.stacks["penalty"] = state.ties.rows["penalty"] = PENALTY
    legal = load(surrogate.fleet, state, on)[0] < math.inf
    if legal:
        descend(surrogate.fleet, state, new_flips(surrogate.fleet), np.arange(len(on)), 100)
    return legal


def penalised(surrogate, state, on):
    cost, missed = load(surrogate.fleet, state, on)
    return cost + PENALTY * missed


@oracle.seeded(200)
@given(oracle.cases(units=6, hours=10) | st.integers(0, 2**32).map(grids.tiny_case))
def test_costs_kept_up_to_date_equal_recomputed_ones(case):
    rng = np.random.default_rng(0)
    surrogate = surrogate_of(case, rng)
    state, fresh = (surrogate.state(enveloped=len(case.name) % 2) for _ in range(2))
    on = random_commitment(surrogate.problem, rng)
    if descended(surrogate, state, on):
        assert penalised(surrogate, fresh, on) >= penalised(surrogate, fresh, state.on) - 1e-6
        for field in ("cost", "violation"):
            assert state.merit.stacks[field] == pytest.approx(fresh.merit.stacks[field], abs=1e-6)
        assert state.ties.rows["surplus"] == pytest.approx(fresh.ties.rows["surplus"], abs=1e-6)
    else:
        assert penalised(surrogate, fresh, on) == math.inf


@oracle.seeded(150)
@given(oracle.cases(units=6, hours=6, coupled=False))
def test_dispatch_meets_the_optimality_conditions(case):
    compiled, surrogate = Compiled(case), surrogate_of(case)
    found = surrogate.dispatch(random_commitment(surrogate.problem, np.random.default_rng(0)))
    schedule, most = compiled.schedule(found), case.renewable_limits()[1].sum(axis=0)
    for t in np.flatnonzero(found.missed == 0):
        price, renewable = schedule.price[t], schedule.renewable_power[:, t].sum()
        assert renewable + schedule.power[:, t].sum() == pytest.approx(case.demand[t], abs=1e-6)
        assert price <= 0 or renewable == pytest.approx(most[t], abs=1e-6)
        for i in np.flatnonzero(found.on[:, t]):
            unit, mw = case.units[i], schedule.power[i, t]
            below, above = np.diff(unit.fuel.at(mw + np.array([-1e-3, 0, 1e-3]))) / 1e-3
            assert unit.p_min <= mw <= unit.p_max + 1e-9
            assert mw < unit.p_min + 1e-6 or below <= price + 1e-4
            assert mw > unit.p_max - 1e-6 or above >= price - 1e-4


@oracle.seeded(60)
@given(oracle.cases(units=4, hours=6, coupled=False))
def test_after_descent_no_single_row_is_better(case):
    surrogate = surrogate_of(case)
    state, on = surrogate.state(), random_commitment(surrogate.problem, np.random.default_rng(0))
    if descended(surrogate, state, on):
        best = state.on.copy()
        least = penalised(surrogate, state, best)
        for i, unit in enumerate(case.units):
            for row, _ in oracle.legal_rows(unit, case.hours):
                other = best.copy()
                other[i] = row
                assert penalised(surrogate, state, other) >= least - 1e-6
    else:
        assert not all(oracle.legal_rows(unit, case.hours) for unit in case.units)


@oracle.seeded(100)
@given(oracle.cases(units=2, hours=6))
def test_a_price_taking_unit_and_its_regrets_are_exact_or_relaxed(case):
    unit, rng = case.units[0], np.random.default_rng(len(case.name))
    prices = rng.uniform(-5, 50, case.hours), rng.uniform(-15, 25, case.hours).clip(0)
    alone = dataclasses.replace(case, units=(unit,))
    compiled, none = Compiled(alone), np.zeros((1, case.hours))
    fleet, (mw, money) = compiled.problem.fleet, compiled.scale
    response, regret = new_response(fleet, True), np.zeros((2, 1, case.hours))
    scaled = Prices(none, none, *(price[None] * mw / money for price in prices))
    respond(fleet, np.arange(1), scaled, response, regret)
    rows = oracle.legal_rows(unit, case.hours)
    costs = [(row, cost + oracle.fuel_cost(alone, [row], prices)) for row, cost in rows]
    relaxed = isinstance(unit.fuel, Quadratic) or case.reserve_minutes < 60
    for state in (0, 1):
        exact = min((cost for row, cost in costs if row[-1] == state), default=math.inf)
        found = (response.cost[0] + np.nan_to_num(regret[state, 0, -1], posinf=math.inf)) * money
        if relaxed and fleet.units["slow"][0]:
            assert found <= exact + 1e-6
        else:
            assert found == pytest.approx(exact, abs=0.01)
