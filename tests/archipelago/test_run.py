import json
from dataclasses import replace

import numpy as np
import pytest

from tests.archipelago.fake import CASE, fake_plan, finish, once_at, outcome
from ucray.archipelago.driver import drive
from ucray.archipelago.local_pool import LocalPool
from ucray.archipelago.migration import sources
from ucray.archipelago.run import Run
from ucray.archipelago.snapshot import Snapshot
from ucray.archipelago.stop import Stop
from ucray.formats.cases import read_case


class UnevenPool(LocalPool):
    """Gives turns to hosts at random, and may lose one in place of an answer."""

    def __init__(self, seed, losses=0.0, cores=1):
        super().__init__()
        self.rng, self.losses, self._cores = np.random.default_rng(seed), losses, cores

    def cores(self):
        return self._cores

    def _collect(self, timeout):
        host = self.rng.choice([host for host in self.hosts if host.calls])
        if self.rng.random() < self.losses:
            self._lose(host, "died")
        else:
            self._deliver(host, host.worker.handle(host.calls[0].ticket[1]))


@pytest.fixture
def frequent_snapshots(monkeypatch):
    monkeypatch.setattr("ucray.archipelago.run.SNAPSHOT_BYTES_PER_SECOND", np.inf)
    return lambda plan: replace(plan, checkpoint_seconds=1e-9)


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("ring", [[3], [0], [1], [2]]),
        ("star", [[1, 2, 3], [0], [0], [0]]),
        ("full", [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]),
        ("none", [[], [], [], []]),
    ],
)
def test_topologies(topology, expected):
    assert [sources(topology, island, 4) for island in range(4)] == expected
    assert sources(topology, 0, 1) == []


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_migrants_arrive_after_their_delay(delay):
    migration = {"delay": delay, "interval": 2, "count": 2}
    history = finish(fake_plan(iterations=15, migration=migration)).history
    arrivals = [each for each in history.arrivals() if each.destination == 1]
    assert history.iterations == 15
    assert [each.iteration for each in arrivals] == sorted([*range(2 + 2 * delay, 15, 2)] * 2)
    costs = {find.iteration: find.cost for find in history.found if find.island == 0}
    assert all(each.cost == costs[each.iteration - 2 * delay] for each in arrivals)


@pytest.mark.parametrize("delay", [0, 1, 2])
@pytest.mark.parametrize("seed", range(5))
def test_timing_and_lost_islands_change_nothing(delay, seed, frequent_snapshots, monkeypatch):
    monkeypatch.setattr("ucray.archipelago.run.MOST_LOSSES", 100)
    plan = fake_plan(iterations=40, migration={"delay": delay, "topology": "full"})
    shaken = finish(frequent_snapshots(plan) if seed else plan, UnevenPool(seed, losses=0.04))
    assert shaken.history.usage.restarts > 0
    assert outcome(shaken) == outcome(finish(plan))


@pytest.mark.parametrize("delay", [0, 2])
def test_every_snapshot_resumes_to_the_same_end(delay, frequent_snapshots):
    plan, saved = frequent_snapshots(fake_plan(iterations=20, migration={"delay": delay})), []
    whole = finish(plan, on_snapshot=lambda snapshot: saved.append(snapshot.to_data()))
    assert len(saved) >= 4
    for facts, groups in saved:
        snapshot = Snapshot.from_data(json.loads(json.dumps(facts)), groups)
        assert outcome(finish(plan, resume=snapshot)) == outcome(whole)


def test_a_run_stopped_by_the_clock_is_repeated_by_its_iterations():
    timed = finish(fake_plan({"sleep": 0.002}, {"sleep": 0.007}, seconds=0.5))
    repeated = finish(fake_plan(iterations=timed.history.iterations))
    assert timed.reason == "seconds"
    assert outcome(timed)[1:] == outcome(repeated)[1:]


def test_the_best_is_dated_when_found_and_not_when_its_epoch_ends():
    plan = fake_plan(
        {"gains": 1, "sleep": 0.01}, islands=1, iterations=9, migration={"interval": 9}
    )
    history = finish(plan).history
    assert history.trace()[-1].seconds <= history.usage.seconds - 8 * 0.01


def test_stop_rules():
    target = finish(fake_plan(target=150.0, iterations=999))
    assert target.reason == "target"
    assert (
        target.history.cost
        <= 150
        < finish(fake_plan(iterations=target.history.iterations - 1)).history.cost
    )
    stall = finish(fake_plan({"gains": 4}, stall=6, iterations=999))
    assert (stall.reason, stall.history.iterations) == ("stall", 10)
    gap = finish(fake_plan({"bound": 90.0}, {"bound": 100.0}, gap=0.2, iterations=999))
    assert (gap.reason, gap.history.bound) == ("gap", 100)
    assert 120 < gap.history.cost <= 125


def test_one_improved_island_proves_but_published_ones_must_all_be_done():
    plan = fake_plan({"proven_at": 3}, {"proven_at": 7}, iterations=99)
    published = replace(plan, islands=tuple(replace(s, published=True) for s in plan.islands))
    assert outcome(finish(plan))[:2] == ("proven", 3)
    assert outcome(finish(published))[:2] == ("proven", 7)


def test_default_stop_grows_with_the_case_and_caps_open_ended_rules():
    seconds = [Stop().completed_for(read_case(f"kazarlis-{n}")).seconds for n in (10, 100, 1000)]
    assert seconds == [5, 10, 60]
    assert Stop(target=1).completed_for(CASE) == Stop(target=1, seconds=5)
    assert Stop(iterations=9).completed_for(CASE) == Stop(iterations=9)


def test_a_failing_run_leaves_the_others_alone():
    plans = [fake_plan({"raise_at": 3 * (seed == 1)}, seed=seed, iterations=6) for seed in range(3)]
    runs = list(drive(map(Run, plans), LocalPool()))
    assert [run.reason for run in runs] == ["iterations", "error", "iterations"]
    assert "island 0 (fake): ZeroDivisionError: on purpose" in runs[1].error
    assert runs[1].history.best is None


def test_an_island_that_keeps_dying_fails_its_run():
    run = finish(fake_plan(iterations=5), UnevenPool(0, losses=1))
    assert "died, 3 times in a row" in run.error


def test_lost_nodes_are_not_held_against_an_island():
    pool, left = LocalPool(), iter(range(10))

    def lose_a_node(active):
        if active[0].started and next(left, None) is not None:
            pool._lose(active[0].hosts[0], None)

    run = finish(fake_plan(iterations=5), pool, lose_a_node)
    assert (run.reason, run.history.usage.restarts) == ("iterations", 10)


def test_a_schedule_that_the_checker_refuses_is_never_reported():
    run = finish(fake_plan({"surplus": 1}, iterations=3))
    assert (run.reason, run.history.best) == ("error", None)
    assert "breaks a rule" in run.error


def test_runs_share_the_cores_and_are_read_only_as_needed():
    made, seen = [], []

    def runs():
        for seed in range(12):
            made.append(seed)
            yield Run(fake_plan(islands=2, seed=seed, iterations=5))

    ended = drive(runs(), UnevenPool(0, cores=7), lambda active: seen.append(len(active)))
    next(ended)
    assert len(made) == 4
    assert len(list(ended)) == 11
    assert max(seen) == 3


def test_a_signal_ends_the_run_with_its_best_and_starts_no_other():
    caught = []
    watch = once_at(4, caught.append)
    runs = [Run(fake_plan(iterations=99)) for _ in range(2)]
    (ended,) = drive(runs, LocalPool(), watch, lambda: bool(caught))
    assert outcome(ended) == ("signal", *outcome(finish(fake_plan(iterations=4)))[1:])
