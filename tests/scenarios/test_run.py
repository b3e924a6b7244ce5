"""A run with scenarios: its workers, its snapshots, its refusals and the replay of a commitment."""

from dataclasses import replace

import numpy as np
import pytest

import ucray
from tests.scenarios.samples import optimum
from ucray import Case, Scenario, Unit
from ucray.archipelago.driver import drive
from ucray.archipelago.pools.local import LocalPool
from ucray.archipelago.pools.pool import Loss
from ucray.archipelago.snapshot import Snapshot
from ucray.config.settings import Settings
from ucray.scenarios import rounds
from ucray.scenarios.evaluator import MasterEvaluator
from ucray.scenarios.replay import replayed
from ucray.scenarios.run import ScenarioRun


def town(peaks=(150, 180, 240, 290), fast=True):
    units = [
        Unit(name="coal", p_min=60, p_max=150, fuel=20, startup=900, min_up=3, ramp_up=70),
        Unit(name="gas", p_min=40, p_max=100, fuel=35, startup=400, min_up=2),
        Unit(name="jet", p_min=10, p_max=60, fuel=90, startup=50, fast_start=fast),
    ]
    scenarios = [Scenario(f"peak {mw}", demand=(100, 0.7 * mw, mw, 0.8 * mw)) for mw in peaks]
    return Case(name="town", units=units, demand=(100,) * 4, scenarios=scenarios)


@pytest.fixture
def by_estimates(monkeypatch):
    """As a case that is too large to be stated in full at once."""
    monkeypatch.setattr(rounds, "TINY_CELLS", 0)


def finished(case, resume=None, keep=None, watch=lambda pool, run: None, iterations=20):
    plan = Settings(islands=2, stop={"iterations": iterations}).plan(case, 0, ())
    run, pool = ScenarioRun(plan, resume, keep), LocalPool()
    list(drive([run], pool, lambda _: watch(pool, run)))
    return run


def test_fast_units_wait_to_see_and_the_others_do_not():
    case = town()
    result = ucray.solve(case, ray=False)
    assert (result.cost, result.stop_reason) == (pytest.approx(optimum(case)), "proven")
    own = np.array([each.commitment for each in result.schedule.scenarios])
    assert (own[:, :2] == own[0, :2]).all()
    assert own[:, 2].any(axis=1).tolist() == [False, False, False, True]
    assert result.cost < ucray.solve(town(fast=False), ray=False).cost


def test_estimates_alone_reach_the_optimum(by_estimates, monkeypatch):
    monkeypatch.setattr(rounds.Rounds, "_has_outgrown_estimates", lambda _: False)
    case = town(fast=False)
    run = finished(case, iterations=4)
    assert run.history.cost == pytest.approx(optimum(case))
    assert run.history.gap < 1e-6
    assert not run.rounds.in_full


def test_a_lost_worker_changes_nothing(by_estimates):
    lost = []

    def lose_some(pool, run):
        busy = [host for host in pool.hosts if host.calls and host.iterations == 1]
        if busy and len(lost) < 3:
            lost.append(pool.lose(busy[0], Loss("died")))

    calm, troubled = finished(town()), finished(town(), watch=lose_some)
    assert troubled.history.usage.restarts == 3
    assert [find.cost for find in troubled.history.found] == [f.cost for f in calm.history.found]
    assert troubled.history.iterations == calm.history.iterations


def test_a_run_goes_on_from_its_snapshot(by_estimates):
    kept = []
    whole = finished(town(), keep=lambda snapshot: kept.append(snapshot.to_data()))
    snapshot = Snapshot.from_data(*kept[0])
    before = list(snapshot.history.found)
    resumed = finished(town(), resume=snapshot)
    assert resumed.history.found[: len(before)] == before
    assert resumed.history.cost == pytest.approx(whole.history.cost)
    assert resumed.verdict.ok


def test_a_snapshot_keeps_its_schedule_when_no_time_is_left(by_estimates):
    kept = []
    finished(town(), keep=kept.append)
    kept[0].history.usage.seconds = 1e3
    plan = Settings(islands=2, stop={"seconds": 5}).plan(town(), 0, ())
    (run,) = drive([ScenarioRun(plan, kept[0], None)], LocalPool())
    assert (run.reason, run.verdict.ok) == ("seconds", True)


def test_scenarios_that_need_different_commitments_are_named():
    case = town((150, 180, 290), fast=False)
    calm = Scenario("calm", demand=(100, 100, 70, 100))
    with pytest.raises(ucray.InfeasibleError, match="scenarios 'peak 290', 'calm' with one"):
        ucray.solve(replace(case, scenarios=[*case.scenarios, calm]), ray=False)


def test_a_warm_start_is_tried_first():
    case = town()
    best = ucray.solve(case, ray=False)
    again = ucray.solve(case, ray=False, warm_start=best.schedule, stop={"iterations": 1})
    assert (again.trace[0].operator, again.cost) == ("warm start", pytest.approx(best.cost))


@pytest.mark.parametrize("setting", [{"method": "frog"}, {"exact": False}, {"mode": "published"}])
def test_what_cannot_search_scenarios_is_refused(setting):
    with pytest.raises(ucray.InputError, match="scenarios cannot be combined with"):
        ucray.solve(town(), ray=False, **setting)


def test_a_replay_tells_which_scenarios_a_commitment_fails():
    planned = ucray.solve(town((150, 180)), ray=False).schedule
    schedules = replayed(town(), planned.commitment, LocalPool())
    assert [each is not None for each in schedules] == [True, True, False, False]
    assert [each.cost for each in schedules[:2]] == [each.cost for each in planned.scenarios]


def test_a_sample_of_scenarios_guides_the_search_but_gives_no_bound(by_estimates, monkeypatch):
    monkeypatch.setattr(rounds.Rounds, "_has_outgrown_estimates", lambda _: False)
    monkeypatch.setattr(rounds.Rounds, "_wants_a_sample", lambda _: True)
    case = town(range(150, 300, 12))
    history, best = finished(case, iterations=3).history, optimum(case)
    assert history.bound <= best <= history.cost + 1e-6 < 1.01 * best


def test_a_scenario_that_is_infeasible_alone_is_explained():
    case = town((150, 180))
    steep = Scenario("steep", demand=(60, 310, 60, 100))
    with pytest.raises(ucray.InfeasibleError, match="town, scenario 'steep' has no") as raised:
        ucray.solve(replace(case, scenarios=[*case.scenarios, steep]), ray=False)
    assert raised.value.explanation


def test_a_bound_above_the_cost_is_an_error_and_no_proof(monkeypatch):
    monkeypatch.setattr(MasterEvaluator, "_raise_bound", lambda own, _: setattr(own, "bound", 1e12))
    run = finished(town())
    assert (run.reason, run.history.bound) == ("error", None)
