import json
import math
from dataclasses import replace

import numpy as np
import pytest

from tests.archipelago.fake import CASE, FakeIsland, fake_plan, finish, once_at, outcome
from ucray.archipelago.driver import drive
from ucray.archipelago.errors import RunError
from ucray.archipelago.migration import HUB_SIZE, delivered, sources
from ucray.archipelago.pools.local import LocalPool
from ucray.archipelago.pools.pool import Loss
from ucray.archipelago.run import Run
from ucray.archipelago.snapshot import Snapshot
from ucray.config.settings import Settings
from ucray.formats.cases import read_case
from ucray.model.check import check
from ucray.search.contract import Migrant


class UnevenPool(LocalPool):
    """Gives turns of any length to hosts at random, and may lose one or move its island."""

    def __init__(self, seed, losses=0.0, moves=0.0, cores=1):
        super().__init__()
        self.rng, self._cores = np.random.default_rng(seed), cores
        self.losses, self.moves = losses, moves

    def cores(self):
        return self._cores

    def turn_seconds(self):
        return self.rng.choice([0, 1])

    def poll(self, timeout):
        if self.hosts and self.rng.random() < self.losses:
            self.lose(self.rng.choice(self.hosts), Loss("died"))
        elif self.hosts and self.rng.random() < self.moves:
            self.rng.choice(self.hosts).tenant.move()
        else:
            super().poll(timeout)

    def _next(self, waiting):
        return self.rng.choice(waiting)


def through_json(data):
    return Snapshot.from_data(json.loads(json.dumps(data[0])), data[1])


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
    migration = {"topology": "ring", "delay": delay, "interval": 2, "count": 2}
    history = finish(fake_plan(iterations=15, migration=migration)).history
    arrivals = [each for each in history.arrivals() if each.destination == 1]
    assert history.iterations == 15
    assert [each.iteration for each in arrivals] == sorted([*range(2 + 2 * delay, 15, 2)] * 2)
    costs = {find.iteration: find.cost for find in history.found if find.island == 0}
    assert all(each.cost == costs[each.iteration - 2 * delay] for each in arrivals)


def test_a_hub_passes_on_the_best_that_each_island_lacks():
    post = [(Migrant(cost, {}),) for cost in (5.0, 3.0, 3.0, math.inf, *range(10, 30))]
    costs = [[(n, each.cost) for n, each in delivered("hub", post)[island]] for island in (0, 2)]
    rest = [(n, n + 6) for n in range(4, 3 + HUB_SIZE)]
    assert costs == [[(1, 3.0), *rest], [(0, 5.0), *rest]]
    assert delivered("hub", [post[1]] * 3) == [[], [], []]


def test_migrants_without_a_schedule_are_delivered_but_not_logged():
    late = {"first_at": 5}
    history = finish(fake_plan(late, iterations=8, migration={"delay": 0})).history
    alone = finish(fake_plan(late, iterations=5, migration={"topology": "none"})).history
    assert min(each.iteration for each in history.arrivals()) == 5
    assert history.found[0].cost != alone.found[0].cost


@pytest.mark.parametrize(("delay", "interval"), [(0, 1), (1, 3), (2, 1), (4, 7)])
@pytest.mark.parametrize("seed", range(5))
def test_timing_losses_and_moves_change_nothing(
    delay, interval, seed, frequent_snapshots, monkeypatch
):
    monkeypatch.setattr("ucray.archipelago.link.MOST_LOSSES", 100)
    migration = {"delay": delay, "interval": interval, "topology": "full"}
    plan, pool = fake_plan(iterations=40, migration=migration), UnevenPool(seed, 0.03, 0.1)
    shaken = finish(frequent_snapshots(plan) if seed else plan, pool)
    assert shaken.history.usage.restarts > 0 and not pool.hosts
    assert outcome(shaken) == outcome(finish(plan))


@pytest.mark.parametrize("faithful", [True, False])
def test_a_replay_that_diverges_is_noticed(faithful, monkeypatch, caplog):
    monkeypatch.setattr("ucray.archipelago.link.MOST_LOSSES", 100)
    if not faithful:
        noise = np.random.default_rng(0)
        monkeypatch.setattr(FakeIsland, "_stir", lambda *_: int(noise.integers(2**32)))
    finish(fake_plan(iterations=40), UnevenPool(0, losses=0.03))
    assert ("did not repeat its work" in caplog.text) != faithful


@pytest.mark.parametrize(("delay", "interval"), [(0, 1), (2, 1), (1, 4)])
def test_every_snapshot_resumes_to_the_same_end(delay, interval, frequent_snapshots):
    migration, saved = {"delay": delay, "interval": interval}, []
    plan = frequent_snapshots(fake_plan(iterations=20, migration=migration))
    whole = finish(plan, UnevenPool(1), on_snapshot=lambda kept: saved.append(kept.to_data()))
    snapshots = list(map(through_json, saved))
    assert any(snapshot.uncounted for snapshot in snapshots)
    for snapshot in snapshots:
        assert outcome(finish(plan, resume=snapshot)) == outcome(whole)


def test_a_snapshot_that_this_program_cannot_restore_goes_on_from_its_best(monkeypatch):
    saved, caught = [], []
    run = Run(
        fake_plan(islands=1, iterations=99), on_snapshot=lambda kept: saved.append(kept.to_data())
    )
    list(drive([run], LocalPool(), once_at(30, caught.append), lambda: bool(caught)))
    monkeypatch.setattr(FakeIsland, "restore", lambda island, state: state["unknown"])
    plan = fake_plan(islands=1, iterations=run.history.iterations + 1)
    assert "KeyError" in finish(plan, resume=through_json(saved[-1])).error
    heir = finish(plan, resume=through_json(saved[-1]).inherited())
    assert heir.reason == "iterations" and heir.history.cost < run.history.cost


@pytest.mark.parametrize("interval", [1, 1000])
def test_a_run_stopped_by_the_clock_is_repeated_by_its_iterations(interval):
    migration = {"interval": interval}
    timed = finish(fake_plan({"sleep": 0.002}, {"sleep": 0.007}, seconds=0.4, migration=migration))
    repeated = finish(fake_plan(iterations=timed.history.iterations, migration=migration))
    assert timed.reason == "seconds"
    assert outcome(timed)[1:] == outcome(repeated)[1:]


def test_in_one_process_no_island_runs_far_ahead(monkeypatch):
    monkeypatch.setattr(LocalPool, "turn_seconds", lambda pool: 0)
    leads, plan = [], fake_plan(iterations=50, migration={"interval": 1000})
    finish(plan, watch=lambda active: leads.extend(len(run.ledger.uncounted()) for run in active))
    assert 0 < max(leads) < len(plan.islands)


def test_a_schedule_from_an_iteration_that_the_clock_cut_short_is_kept():
    run = finish(fake_plan({"sleep": 3600}, seconds=0.2))
    assert (run.reason, run.history.iterations) == ("seconds", 0)
    assert check(CASE, run.history.best).ok and run.history.finder.cost == run.history.cost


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


def test_a_proof_that_there_is_no_schedule_ends_the_run_at_once():
    hopeless = {"gains": 0, "violation": 3.0}
    run = finish(fake_plan(hopeless | {"infeasible_at": 2}, hopeless, iterations=99))
    assert (run.reason, run.history.unmet, run.history.best) == ("infeasible", "budget gas", None)
    assert run.history.iterations < 2
    assert "called infeasible" in finish(fake_plan({"infeasible_at": 2}, iterations=9)).error


def test_an_island_that_raises_costs_neither_the_other_islands_nor_the_other_runs():
    plans = [fake_plan({"raise_at": seed == 1}, {}, seed=seed, iterations=9) for seed in range(3)]
    runs = list(drive(map(Run, plans), LocalPool()))
    assert [run.reason for run in runs] == ["iterations", "error", "iterations"]
    assert "island 0 (fake): ZeroDivisionError: on purpose" in runs[1].error
    assert runs[1].history.finder.iteration == 9


def test_when_every_island_fails_the_best_reported_is_kept():
    run = finish(fake_plan({"raise_at": 4}, islands=1, iterations=9))
    assert run.reason == "error"
    assert run.history.cost == finish(fake_plan(islands=1, iterations=3)).history.cost


def test_an_island_that_keeps_dying_fails_its_run():
    run = finish(fake_plan(iterations=5), UnevenPool(0, losses=1))
    assert "died, 3 times in a row" in run.error


def test_lost_nodes_are_not_held_against_an_island():
    pool, left = LocalPool(), iter(range(10))

    def lose_a_node(active):
        if active and active[0].started and next(left, None) is not None:
            pool.lose(active[0].links[0].host, Loss("lost its node", own_fault=False))

    run = finish(fake_plan(iterations=5), pool, lose_a_node)
    assert (run.reason, run.history.usage.restarts) == ("iterations", 10)


def test_when_the_pool_breaks_down_the_best_comes_out_before_the_error():
    pool = LocalPool()

    def no_nodes(timeout):
        raise RunError("no live node")

    break_down = once_at(3, lambda _: setattr(pool, "poll", no_nodes))
    ended = drive([Run(fake_plan(iterations=99))], pool, break_down)
    run = next(ended)
    assert run.error == "no live node" and check(CASE, run.history.best).ok
    with pytest.raises(RunError):
        next(ended)


def test_the_best_that_passes_the_checker_takes_the_place_of_one_that_fails():
    run = finish(fake_plan({"wrong_at": 6}, iterations=9))
    assert run.reason == "error" and "breaks a rule" in run.error
    assert run.history.cost == finish(fake_plan(iterations=5)).history.cost
    assert run.history.finder.cost == run.history.cost
    assert finish(fake_plan({"wrong_at": 1}, iterations=3)).history.best is None


def test_with_little_room_for_schedules_the_first_and_the_best_are_kept(monkeypatch):
    monkeypatch.setattr("ucray.archipelago.fallbacks.MOST_BYTES", 0)
    assert (
        finish(fake_plan({"wrong_at": 2}, islands=1, iterations=50)).history.finder.iteration == 1
    )
    run = finish(fake_plan({"raise_at": 50}, islands=1, iterations=99))
    assert run.history.finder.iteration == 49 and len(list(run._fallbacks.cheapest_first())) <= 8


def test_runs_share_the_cores_and_are_read_only_as_needed():
    made, seen = [], []

    def runs():
        for seed in range(12):
            made.append(seed)
            yield Run(fake_plan(islands=2, seed=seed, iterations=5))

    ended = drive(runs(), UnevenPool(0, cores=7), lambda active: seen.append(len(active)))
    next(ended)
    assert len(made) <= 6
    assert len(list(ended)) == 11
    assert max(seen) == 3


def test_a_signal_ends_the_run_with_its_best_and_a_snapshot_and_starts_no_other():
    caught, saved, plan = [], [], fake_plan(iterations=30)
    runs = [Run(plan, on_snapshot=lambda kept: saved.append(kept.to_data())) for _ in range(2)]
    (ended,) = drive(runs, LocalPool(), once_at(4, caught.append), lambda: bool(caught))
    assert ended.reason == "signal"
    assert ended.history.cost <= finish(fake_plan(iterations=4)).history.cost
    (snapshot,) = map(through_json, saved)
    assert min(island.iteration for island in snapshot.islands) >= 4
    assert outcome(finish(plan, resume=snapshot)) == outcome(finish(plan))


def test_real_islands_restored_in_mid_run_count_the_same_work(frequent_snapshots):
    settings, saved = Settings(islands=2, method="levy", exact=False, stop={"iterations": 7}), []
    plan = frequent_snapshots(settings.plan(read_case("kazarlis-20"), 0, ()))
    whole = finish(plan, on_snapshot=lambda kept: saved.append(kept.to_data()))
    assert outcome(finish(plan, resume=through_json(saved[len(saved) // 2]))) == outcome(whole)
