import dataclasses
import math
import time

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import minimize

from tests import oracle
from ucray.exact.program import OutOfTime
from ucray.exact.recombine import Effort, Limits, recombine_coupled, recombine_separable
from ucray.exact.switching import group_units
from ucray.formats.cases import read_case
from ucray.kernels.evaluator import Evaluator
from ucray.model.case import Renewable
from ucray.model.check import check
from ucray.model.errors import InfeasibleError
from ucray.search.dispatcher import Dispatcher
from ucray.search.hour import dispatch_hour

EFFORT = Effort(nodes=10_000, gap=0.0, seed=0, deadline=math.inf)


def dispatch(case, on, deadline=math.inf):
    evaluator = Evaluator(case)
    return Dispatcher(evaluator).schedule(on, evaluator.plan, deadline)


def everything(evaluator, identical):
    groups = group_units(evaluator.fleet, identical)
    none = np.zeros((len(groups.size), evaluator.case.hours))
    return Limits(groups, none, none + groups.size[:, None])


@oracle.seeded(200)
@given(oracle.cases(units=4, hours=6))
def test_dispatch_is_optimal_over_the_whole_horizon(case):
    on = Evaluator(case).legalised(np.random.default_rng(0).random((4, case.hours)) < 0.85)
    switching = sum(map(oracle.switching_cost, case.units, on))
    schedule = dispatch(case, on)
    cost = math.inf if schedule is None else schedule.cost
    assert cost == pytest.approx(switching + oracle.fuel_cost(case, on), abs=0.03)
    assert schedule is None or check(case, schedule).faults == ()


@oracle.seeded(100)
@given(oracle.cases(quadratic=False))
def test_the_coupled_milp_is_exact(case):
    evaluator, optimum = Evaluator(case), oracle.optimum(case)
    limits = everything(evaluator, False)
    found = recombine_coupled(case, evaluator.fleet, limits, None, [], EFFORT)
    if optimum < math.inf:
        assert found.bound == pytest.approx(optimum, abs=0.01)
        assert dispatch(case, found.commitment).cost == pytest.approx(optimum, abs=0.01)


@oracle.seeded(100)
@given(oracle.cases(units=2, coupled=False, quadratic=False))
def test_counting_identical_units_is_exact(case):
    copy = dataclasses.replace(case.units[0], name="copy")
    case = dataclasses.replace(case, units=(*case.units, copy))
    evaluator, optimum = Evaluator(case), oracle.optimum(case)
    fleet, hours = evaluator.fleet, evaluator.plan.merit.hours
    prices = fleet.prices[:, None] + np.zeros(case.hours)
    found = recombine_separable(fleet, hours, everything(evaluator, True), prices, None, EFFORT)
    assert found.bound == pytest.approx(optimum, abs=0.01)
    if optimum < math.inf:
        assert dispatch(case, found.commitment).cost == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize("load", [700, 1100, 1500, 2200])
def test_dispatch_with_losses_matches_a_nonlinear_solver(load):
    case = read_case("losses-dispatch-1500")
    matrix, bounds = np.array(case.loss_matrix), [(u.p_min, u.p_max) for u in case.units]
    reference = minimize(
        lambda p: sum(u.fuel.at(mw) for u, mw in zip(case.units, p, strict=True)) / 1e3,
        np.mean(bounds, axis=1),
        bounds=bounds,
        constraints={"type": "eq", "fun": lambda p: p.sum() - p @ matrix @ p - load},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    found = dispatch_hour(case, load)
    assert found.cost == pytest.approx(1e3 * reference.fun, abs=0.02)
    assert found.power.sum() - found.loss == pytest.approx(load, abs=1e-3)
    slope = dispatch_hour(case, load + 0.5).cost - dispatch_hour(case, load - 0.5).cost
    assert found.price == pytest.approx(slope, abs=0.02)


def test_surplus_is_curtailed_or_refused_and_never_booked_as_loss():
    case = read_case("losses-dispatch-1500")
    windy = dataclasses.replace(case, renewables=(Renewable("wind", (0.0,), (5000.0,)),))
    found = dispatch_hour(windy, 900)
    assert found.power == pytest.approx([unit.p_min for unit in case.units])
    assert found.power.sum() + found.renewable_power[0] - found.loss == pytest.approx(900, abs=1e-3)
    with pytest.raises(InfeasibleError, match="500 MW"):
        dispatch_hour(case, 500)


def test_an_exact_step_past_its_deadline_gives_no_result():
    case = read_case("ramps-10")
    with pytest.raises(OutOfTime):
        dispatch(case, np.ones((10, 24), np.int8), time.monotonic() - 1)
