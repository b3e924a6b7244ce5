"""Cases with scenarios against a plain extensive-form MILP, and the estimates of their cost."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import ucray
from tests import grids, plain_milp
from tests.scenarios.samples import optimum, scenario_case
from ucray import Scenario
from ucray.model.scenarios import outcome, probabilities
from ucray.scenarios import rounds
from ucray.scenarios.contract import Offer, futures_of, new_worker, shared_rows
from ucray.scenarios.lagrangian import switches_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # random data look unintended
MAKERS = grids.tiny_case, grids.operators_case, grids.ported_case, grids.pypsa_case


def solved(case, **options):
    return ucray.solve(case, **{"ray": False, "islands": 1, "stop": {"iterations": 20}} | options)


def agrees_with_the_extensive_form(seed):
    """Returns whether the case has a schedule."""
    case = scenario_case(seed, MAKERS[seed % len(MAKERS)])
    if (best := optimum(case)) is None:
        with pytest.raises(ucray.InfeasibleError, match="has no feasible schedule") as raised:
            solved(case)
        assert "scenario" in str(raised.value)
        return False
    result = solved(case)
    assert result.cost == pytest.approx(best, abs=0.01, rel=1e-6)
    assert result.bound <= best + 0.01
    assert ucray.check(case, result.schedule).faults == ()
    return True


@pytest.mark.parametrize(("tiny", "seeds"), [(0, range(8)), (rounds.TINY_CELLS, range(8, 24))])
def test_costs_and_bounds_are_those_of_the_extensive_form(monkeypatch, tiny, seeds):
    monkeypatch.setattr(rounds, "TINY_CELLS", tiny)  # with 0, they begin with estimates
    feasible = [agrees_with_the_extensive_form(seed) for seed in seeds]
    assert len(seeds) / 3 < sum(feasible) < len(seeds)


def estimates_and_needs_hold(seed):
    """Returns for how many commitments with a schedule it has tried them."""
    case, rng = scenario_case(seed, MAKERS[seed % len(MAKERS)]), np.random.default_rng(seed)
    base = replace(case, scenarios=())
    futures = futures_of(case, base)
    worker = new_worker(base, futures[0])
    survey, problem = worker.survey(futures), worker._first.problem
    shared = np.array([not unit.fast_start for unit in case.units])
    estimates, needs, costs = [survey.estimate], [survey.needs], []
    for on in problem.legalised(rng.random((8, *problem.shape)) < 0.8):
        trial = worker.serve(futures, Offer(shared_rows(case, on), 0.0), True)
        estimates.append(trial.estimate)
        needs += [each.needs for each in trial.served if each.needs]
        if all(each.schedule for each in trial.served):
            cost = probabilities(case) @ [each.schedule.cost for each in trial.served]
            own = [worker._compiled(outcome(case, k)).problem for k in range(len(futures))]
            switching = probabilities(case) @ [each.trace(on)[2][shared].sum() for each in own]
            costs.append((switches_of(problem, shared, on), cost / survey.money - switching))
    for (x, cost), estimate in itertools.product(costs, estimates):
        assert estimate.at(x) <= cost + 1e-7 * abs(cost) + 1e-3
    for (x, _), rows in itertools.product(costs, needs):
        assert (rows.matrix @ x >= rows.least - 1e-4).all()
    return len(costs)


def test_no_estimate_is_too_high_and_no_need_rules_out_a_schedule():
    assert sum(estimates_and_needs_hold(seed) for seed in range(10)) > 20


@pytest.mark.parametrize("seed", range(4))
def test_one_scenario_gives_the_cost_of_the_plain_case(seed):
    cases = (grids.operators_case(n) for n in itertools.count(100 * seed))
    case, best = next((case, best) for case in cases if (best := plain_milp.optimum(case)))
    result = solved(replace(case, scenarios=[Scenario("only")]))
    assert result.cost == pytest.approx(best.cost, abs=0.01)
