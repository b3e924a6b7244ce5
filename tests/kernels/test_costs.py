"""The merit order and the single-unit DP against recomputation and brute force."""

import math

import numpy as np
import pytest
from hypothesis import given

from tests import oracle
from ucray.kernels.dispatch import equal_lambda
from ucray.kernels.evaluator import Evaluator
from ucray.kernels.local_search import descend, new_flips
from ucray.kernels.plan import load, new_plan, set_row
from ucray.kernels.price_taking import new_response, respond
from ucray.kernels.ramp_dp import Prices
from ucray.kernels.reach import narrow_reach
from ucray.model.case import Case, Quadratic

PENALTY = 37.0


def random_commitment(evaluator, rng):
    return evaluator.legalised(rng.random(evaluator.shape) < 0.7)


def random_prices(rng, hours):
    return Prices(rng.uniform(-5, 50, hours), rng.uniform(-15, 25, hours).clip(0))


def penalised(evaluator, plan, on):
    cost, missed = load(evaluator.fleet, plan, on)
    return cost + PENALTY * missed


@oracle.seeded(150)
@given(oracle.cases(units=6, hours=10))
def test_predicted_changes_equal_recomputed_ones(case):
    evaluator, rng = Evaluator(case), np.random.default_rng(0)
    fleet, plan, fresh = evaluator.fleet, evaluator.plan, new_plan(case, evaluator.fleet)
    if case.reserve[0]:
        prices = random_prices(rng, case.hours)
        narrow_reach(fleet, prices, new_response(fleet, case.hours), plan.merit.reach)
        fresh.merit.reach[:] = plan.merit.reach
    plan.merit.hours["penalty"] = PENALTY
    total = penalised(evaluator, plan, random_commitment(evaluator, rng))
    for i in rng.integers(len(case.units), size=30 if total < math.inf else 0):
        total += set_row(fleet, plan, int(i), random_commitment(evaluator, rng)[i])
        assert total == pytest.approx(penalised(evaluator, fresh, plan.on), abs=1e-6)


@oracle.seeded(150)
@given(oracle.cases(units=6, hours=6, coupled=False))
def test_dispatch_meets_the_optimality_conditions(case):
    evaluator = Evaluator(case)
    on = random_commitment(evaluator, np.random.default_rng(0))
    load(evaluator.fleet, evaluator.plan, on)
    power, hours = np.zeros(on.shape), evaluator.plan.merit.hours
    equal_lambda(evaluator.fleet, evaluator.plan, power)
    least, most = (limit.sum(axis=0) for limit in case.renewable_limits())
    for t in np.flatnonzero(hours["violation"] == 0):
        price, renewable = hours["price"][t], case.demand[t] - power[:, t].sum()
        assert least[t] - 1e-6 <= renewable <= most[t] + 1e-6
        assert price <= 0 or renewable == pytest.approx(most[t], abs=1e-6)
        for i in np.flatnonzero(on[:, t]):
            unit, mw = case.units[i], power[i, t]
            below, above = np.diff(unit.fuel.at(mw + np.array([-1e-3, 0, 1e-3]))) / 1e-3
            assert unit.p_min <= mw <= unit.p_max + 1e-9
            assert mw < unit.p_min + 1e-6 or below <= price + 1e-4
            assert mw > unit.p_max - 1e-6 or above >= price - 1e-4


@oracle.seeded(60)
@given(oracle.cases(units=4, hours=6, coupled=False))
def test_after_descent_no_single_row_is_better(case):
    evaluator = Evaluator(case)
    fleet, plan = evaluator.fleet, evaluator.plan
    plan.merit.hours["penalty"] = PENALTY
    if (
        penalised(evaluator, plan, random_commitment(evaluator, np.random.default_rng(0)))
        < math.inf
    ):
        descend(fleet, plan, new_flips(fleet, case.hours), np.arange(4), 100)
        best = plan.on.copy()
        least = penalised(evaluator, plan, best)
        for i, unit in enumerate(case.units):
            for row, _ in oracle.legal_rows(unit, case.hours):
                other = best.copy()
                other[i] = row
                assert penalised(evaluator, plan, other) >= least - 1e-6


@oracle.seeded(150)
@given(oracle.cases(units=2, hours=5))
def test_a_price_taking_unit_is_solved_exactly_or_relaxed(case):
    unit, prices = case.units[0], random_prices(np.random.default_rng(len(case.name)), case.hours)
    alone = Case(**{**vars(case), "units": (unit,)})
    fleet = Evaluator(alone).fleet
    response = new_response(fleet, case.hours)
    respond(fleet, np.arange(1), prices, response)
    rows = oracle.legal_rows(unit, case.hours)
    costs = (cost + oracle.fuel_cost(alone, [row], prices) for row, cost in rows)
    exact = min(costs, default=math.inf)
    relaxed = isinstance(unit.fuel, Quadratic) or case.reserve_minutes < 60
    if relaxed and fleet.units["slow"][0]:
        assert response.cost[0] <= exact + 1e-6
    else:
        assert response.cost[0] == pytest.approx(exact, abs=0.01)
