"""What every built-in method promises the island."""

import copy

import numpy as np
import pytest

from tests.methods.fleets import (
    Recorder,
    case_of,
    evolved,
    loaded,
    random_case,
    started,
    unit,
)
from ucray.formats.cases import read_case
from ucray.methods.population import RESCORE_EVERY
from ucray.methods.registry import BUILT_IN

NAMES = [method.name for method in BUILT_IN]
SEARCHES = [method.name for method in BUILT_IN if not method.finite]
OPTIMUM = 563_937.69

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def classic():
    return read_case("kazarlis-10")


@pytest.mark.parametrize("name", NAMES)
def test_every_evaluated_row_is_legal(name):
    for seed in range(40):
        method = evolved(started(name, random_case(seed), seed, population=2 + seed % 9), 4)
        assert np.isfinite(np.concatenate(method.evaluate.scores)).all(), seed


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("hours", [1, 168])
@pytest.mark.parametrize("demand", [0, 50])
def test_costs_may_all_tie(name, hours, demand):
    case = case_of([unit(price=0.0, p_min=0.0)] * 3, [demand] * hours)
    assert evolved(started(name, case), 12).evaluate.best == 0


@pytest.mark.parametrize("name", NAMES)
def test_a_unit_without_a_legal_row_breaks_nothing(name):
    case = case_of([unit(must_run=True, min_down=3), unit()], [50] * 4)
    assert evolved(started(name, case), 3).evaluate.best == np.inf


@pytest.mark.parametrize("name", SEARCHES)
def test_state_and_generator_are_all_its_memory(name, classic):
    method = evolved(started(name, classic), 5)
    twin = type(method)(Recorder(classic), copy.deepcopy(method.rng), {})
    twin.state = {key: array.copy() for key, array in method.state.items()}
    for key, array in evolved(method, 10).state.items():
        assert isinstance(array, np.ndarray)
        assert np.issubdtype(array.dtype, np.number), key
    assert evolved(twin, 10).state.keys() == method.state.keys()
    assert all(np.array_equal(twin.state[key], method.state[key]) for key in method.state)


@pytest.mark.parametrize(
    ("name", "gap"),
    [
        ("levy", 1e-3),
        ("crow", 1e-3),
        ("eagle", 1e-3),
        ("ica", 3e-3),
        ("cuckoo", 0.04),
        ("frog", 0.04),
    ],
)
def test_moves_alone_approach_the_optimum(name, gap, classic):
    method = evolved(started(name, classic), 400)
    assert OPTIMUM - 0.01 <= method.evaluate.best <= OPTIMUM * (1 + gap)
    assert np.allclose(method.evaluate(method.commitments(method.members)), method.fitness)


@pytest.mark.parametrize("name", SEARCHES)
def test_moves_beat_the_first_generation(name):
    method = started(name, read_case("kazarlis-40"), population=20)
    first = method.evaluate.best
    assert evolved(method, 200).evaluate.best < first - 1


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("case", ["ramps-10", "cooling-10"])
def test_moves_alone_meet_start_up_limits_and_ten_minute_reserve(case, name):
    evaluate = evolved(started(name, read_case(case)), 150).evaluate
    assert loaded(evaluate, evaluate.take_fittest())[1] == 0


def test_the_priority_list_draws_on_no_chance(classic):
    one, other = (started("priority", classic, seed).evaluate for seed in (0, 1))
    assert np.array_equal(one.batches, other.batches)
    assert OPTIMUM < one.best < OPTIMUM * 1.005


@pytest.fixture(scope="module")
def elites():
    """Different good schedules of 20 units, as an improver would hand back."""
    evaluate = evolved(started("eagle", read_case("kazarlis-20")), 200).evaluate
    batch = np.unique(np.concatenate(evaluate.batches), axis=0)
    fitness = evaluate(batch)
    best_last = np.argsort(fitness)[:40][::-1]
    return evaluate.case, batch[best_last], fitness[best_last]


@pytest.mark.parametrize("name", SEARCHES)
def test_an_adopted_schedule_replaces_the_worst_but_only_once(name, elites):
    case, batch, fitness = elites
    method = started(name, case)
    worst = method.fitness.argmax()
    for _ in range(2):
        method.adopt(batch[-1], fitness[-1], at_random=False)
    held = (method.commitments(method.members) == batch[-1]).all(axis=(1, 2))
    assert np.flatnonzero(held).tolist() == [worst]
    assert method.fitness[worst] == fitness[-1]


@pytest.mark.parametrize("name", SEARCHES)
def test_proposals_are_built_from_adopted_schedules(name, elites):
    case, batch, fitness = elites

    def distance(adopts):
        method, distances = started(name, case), []
        for elite in zip(batch, fitness, strict=True):
            if adopts:
                method.adopt(*elite, at_random=False)
            method.evaluate.take_fittest()
            proposal = evolved(method, 1).evaluate.take_fittest()
            distances.append((batch != proposal).sum(axis=(1, 2)).min())
        return np.median(distances[-15:])

    assert distance(adopts=True) < distance(adopts=False) / 2


def test_adoption_at_random_can_take_any_place(elites):
    case, batch, _ = elites
    method = started("levy", case, population=4)
    for on in batch:
        method.adopt(on, np.inf, at_random=True)
    assert (method.fitness == np.inf).all()


@pytest.mark.parametrize("name", SEARCHES)
def test_a_population_of_copies_still_makes_a_proposal(name, classic):
    method = started(name, classic)
    method.members[:], method.fitness[:] = method.members[0], method.fitness[0]
    method.evaluate.take_fittest()
    assert evolved(method, 1).evaluate.take_fittest() is not None


@pytest.mark.parametrize("name", SEARCHES)
def test_members_are_scored_again_when_the_island_changes_the_needs(name, classic):
    method = evolved(started(name, classic), 1)
    method.evaluate.state.merit.needs["demand"] *= 1.005
    evolved(method, RESCORE_EVERY)
    assert np.allclose(method.evaluate(method.commitments(method.members)), method.fitness)
