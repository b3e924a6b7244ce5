"""Real islands and fake ones on a real Ray cluster of one node, then of three."""

import os
import signal
from dataclasses import replace

import pytest
import ray

from tests.archipelago.fake import fake_plan, finish, once_at, outcome
from tests.cluster.loopback import wait_until
from ucray.config.settings import Settings
from ucray.formats.cases import read_case
from ucray.model.errors import InputError


def inside(host, function):
    return ray.get(host.worker.__ray_call__.remote(lambda actor: function()))


def node_of(host):
    return inside(host, lambda: ray.get_runtime_context().get_node_id())


@pytest.fixture(scope="module")
def pool(cluster):
    with cluster.joined() as joined:
        yield joined


@pytest.fixture(scope="module")
def plan():
    # Long enough that work is still to be ordered when an island is killed.
    settings = Settings(stop={"iterations": 14})
    return replace(settings.plan(read_case("kazarlis-40"), 5, ()), checkpoint_seconds=0.2)


@pytest.fixture(scope="module")
def expected(plan):
    return outcome(finish(plan))


def test_more_islands_than_cores_on_one_node_match_a_run_without_ray(pool, plan, expected):
    assert pool.cores() == 1
    assert outcome(finish(plan, pool)) == expected


def test_migrants_arrive_and_are_used(pool):
    settings = Settings(mode="published", stop={"iterations": 8})
    history = finish(settings.plan(read_case("kazarlis-40"), 0, ()), pool).history
    taken = {(each.destination, each.cost) for each in history.arrivals() if each.accepted}
    adopted = {(find.island, find.cost) for find in history.found if find.operator == "migrant"}
    assert adopted
    assert all(any(i == j and abs(a - b) < 0.01 for j, b in taken) for i, a in adopted)


def test_actors_are_reused_and_keep_to_one_thread(pool):
    from threadpoolctl import threadpool_info

    first, second = (finish(fake_plan(iterations=2), pool) for _ in range(2))
    assert set(first.hosts.values()) == set(second.hosts.values())
    assert {library["num_threads"] for library in inside(first.hosts[0], threadpool_info)} <= {1}


def test_a_killed_actor_costs_only_time(pool, plan, expected):
    run = finish(plan, pool, once_at(4, lambda run: ray.kill(run.hosts[1].worker)))
    assert run.history.usage.restarts == 1
    assert outcome(run) == expected


def test_a_hung_actor_meets_its_deadline(pool):
    plan = replace(fake_plan(iterations=30), island_timeout=2.0)
    freeze = once_at(9, lambda run: os.kill(inside(run.hosts[2], os.getpid), signal.SIGSTOP))
    run = finish(plan, pool, freeze)
    assert run.history.usage.restarts >= 1
    assert outcome(run) == outcome(finish(plan))


def test_an_actor_still_busy_for_an_ended_run_is_not_waited_for(pool):
    plan = fake_plan({}, {"sleep": 3600}, islands=2, iterations=9)
    ended = finish(plan, pool, lambda active: active[0].started and active[0].end("signal"))
    assert finish(fake_plan(iterations=3), pool).reason == "iterations"
    pool.settle()
    assert ended.hosts[1] not in pool.hosts


def test_a_node_with_other_software_is_named(pool, monkeypatch):
    monkeypatch.setattr(pool, "_software", pool._software | {"numba": "0.1"})
    with pytest.raises(
        InputError, match=r"127.0.0.1 cannot run islands: it has numba .*has 0\.1\."
    ):
        finish(fake_plan(islands=len(pool.hosts) + 1, iterations=1), pool)
    pool.settle()


def test_three_nodes_and_a_killed_node_change_nothing(cluster, pool, plan, expected):
    added = [cluster.add_node(), cluster.add_node()]
    try:
        wait_until(lambda: pool.cores() == 3)
        spread = finish(plan, pool)
        assert {node_of(host) for host in spread.hosts.values()} == set(cluster.nodes)
        assert outcome(spread) == expected

        survived = finish(plan, pool, once_at(4, lambda run: cluster.kill_node(added[0])))
        assert survived.history.usage.restarts >= 1
        assert {node_of(host) for host in survived.hosts.values()} == set(cluster.nodes)
        assert outcome(survived) == expected

        cluster.kill_node(added[1])  # with an idle actor, and before Ray has noticed
        wide = fake_plan(islands=4, iterations=5)
        assert outcome(finish(wide, pool)) == outcome(finish(wide))
    finally:
        for node in added:
            cluster.kill_node(node)
        wait_until(lambda: pool.cores() == 1)
