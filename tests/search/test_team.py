import gc
import math
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from scripts.bench.generated import ramped
from ucray.formats.cases import read_case
from ucray.model.check import check
from ucray.problem import tuning
from ucray.problem.window import Window
from ucray.search import memory
from ucray.search.contract import IslandSpec, Migrant
from ucray.search.coroutine import Coroutine
from ucray.search.duals import Duals
from ucray.search.island import STAMP, Island
from ucray.search.subproblem import subproblem
from ucray.search.tasks.join import Join

CASES = {
    "counted": lambda: read_case("kazarlis-20"),
    "decomposed": lambda: ramped(20, 24),
    "windows": lambda: ramped(10, 120),
}


def outcome(island, iterations):
    steps = [island.evolve(1) for _ in range(iterations)]
    finds = [(new.iteration, new.cost) for step in steps for new in step.improvements]
    return finds, steps[-1].bound, island.state.clock.work


@pytest.mark.parametrize(
    ("name", "method"), [("counted", "levy"), ("decomposed", "ica"), ("windows", "crow")]
)
def test_an_island_saved_in_the_middle_of_a_move_goes_on_as_if_never_stopped(name, method):
    case, spec = CASES[name](), IslandSpec(method=method, team=2)
    island, other = Island(case, spec), Island(case, replace(spec, seed=5))
    other.evolve(6)
    island.evolve(3)
    while island.save()["again"] < 2:
        island.evolve(1)
    island.accept(other.emigrants(3, "best"), "worst")
    assert island.engine.inbox.waiting
    twin = Island(case, spec)
    twin.restore(island.save())
    assert outcome(twin, 25) == outcome(island, 25)


def test_iterations_are_about_equal_in_work_however_long_the_moves():
    island = Island(ramped(20, 24), IslandSpec(method="levy"))
    island.evolve(1)
    began, state = island.state.clock.work, island.state
    island.evolve(40)
    assert state.move_work > 5 * state.iteration_work
    assert 39 * state.iteration_work < state.clock.work - began < 60 * state.iteration_work


def test_a_team_shares_out_the_horizon():
    case, places = read_case("kazarlis-10"), []
    for index in range(4):
        state = Island(case, IslandSpec(method="levy", index=index, team=4)).state
        places.append({int(4 * state.place()) for _ in range(20)})
    assert places == [{0}, {1}, {2}, {3}]


def source_prices(island):
    """Settled prices, as a leader sends them."""
    island.state.relaxation.ascend(math.inf)
    return [Migrant(-math.inf, island.state.packed_prices() | STAMP)]


def test_followers_take_the_leaders_prices_and_find_their_own_if_it_falls_silent():
    case, spec = ramped(10, 24), IslandSpec(method="crow", team=3)
    leader, served, orphan = (Island(case, replace(spec, index=n)) for n in (0, 1, 1))
    leader.evolve(8)
    served.accept(leader.emigrants(1, "best"), "worst")
    served.evolve(2)
    assert served.state.relaxation.settled and not served.state.leads
    assert served.state.bound == leader.state.bound

    assert orphan.evolve(tuning.AWAITED).bound is None
    assert check(case, orphan.evolve(20).best).ok


def marred_twice(hours):
    """An island, its first schedule, and two copies of that with a flaw in different places."""
    island = Island(ramped(10, hours), IslandSpec(method="levy", exact=False))
    island.evolve(1)
    state, good = island.state, island.state.elites.best
    state.clock.on_spend = None

    def marred(first):
        """With the dearest unit on for a few night hours."""
        window = Window(good, first - 8, first + 12, closed=True)
        part, on = window.restricted(good), window.restricted(good).on.copy()
        on[-1, 8:10] = 1
        return window.spliced(Duals(part, state.clock).dispatch(on))

    one, other = marred(26), marred(50)
    assert min(one.cost, other.cost) > good.cost + 100
    return island, good, one, other


@pytest.mark.parametrize("hours", [72, 120])
def test_two_mends_in_different_places_add_up(hours):
    island, good, one, other = marred_twice(hours)
    state = island.state
    state.elites.members, state.elites.own = [one, other], [one, other]
    (joined,) = Join(state).run()
    assert np.array_equal(joined.on, good.on)
    assert joined.cost == pytest.approx(good.cost, rel=1e-4)


def test_an_island_in_the_middle_of_a_move_adds_up_migrants_and_passes_that_on():
    source, good, *flawed = marred_twice(120)
    case, money = source.compiled.case, source.compiled.scale.money
    sent = [Migrant(each.cost * money, memory.packed(each) | STAMP) for each in flawed]
    island = Island(case, IslandSpec(method="levy", index=1, team=2))
    island.accept(source_prices(source), "worst")
    island.evolve(2)
    island.accept(sent[:1], "worst")
    while island.save()["again"] < 1 or island.state.elites.best is None:
        assert island.evolve(1).best is None  # the driver has a migrant's schedule already
    island.accept(sent[1:], "worst")
    assert island.state.elites.cost == pytest.approx(flawed[0].cost)
    assert island.emigrants(1, "best")[0].cost == pytest.approx(good.cost * money, rel=1e-5)
    progress = island.evolve(1)
    assert progress.improvements[0].operator == "exact"
    assert check(case, progress.best).ok


def test_the_first_windows_of_a_team_do_not_overlap():
    first = Island(ramped(10, 200), IslandSpec(method="levy", exact=False))
    first.evolve(1)
    steps = []
    for index in range(5):
        island = Island(first.compiled.case, IslandSpec(method="levy", index=index, team=5))
        window = subproblem(island.state, first.state.elites.best).window
        steps += range(window.first, window.end)
    assert len(steps) == len(set(steps)) >= 160


def test_an_island_that_is_dropped_leaves_no_thread():
    gc.collect()
    before, island = threading.active_count(), Island(ramped(20, 24), IslandSpec(method="levy"))
    island.evolve(5)
    assert threading.active_count() == before + 1
    del island
    assert threading.active_count() == before


def test_a_coroutine_passes_on_an_error_and_then_starts_afresh():
    seen = []

    def count():
        seen.append(len(seen))
        coroutine.pause()
        raise KeyError

    coroutine = Coroutine(count)
    coroutine.resume()
    with pytest.raises(KeyError):
        coroutine.resume()
    coroutine.resume()
    coroutine.close()
    assert seen == [0, 1]


def test_a_poor_warm_start_does_not_take_the_place_of_the_first_construction():
    case = ramped(20, 24)
    island = Island(case, IslandSpec(method="levy", warm_start=np.ones((20, 24), np.int8)))
    assert [new.operator for new in island.evolve(1).improvements][:2] == ["warm start", "prices"]


def test_the_whole_lp_gives_a_schedule_where_windows_cannot_save_enough_water():
    case = read_case(Path(__file__).parents[1] / "data" / "reservoir-week.json")
    island = Island(case, IslandSpec(method="levy"))
    best = next(filter(None, (island.evolve(1).best for _ in range(40))))
    assert check(case, best).ok
