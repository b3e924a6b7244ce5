"""Each method makes the moves of its paper."""

import numpy as np
import pytest
from scipy import stats

from tests.methods.fleets import case_of, evolved, started, unit
from ucray.formats.cases import read_case
from ucray.methods.ica import BASE, MEDIUM, PEAK, powers
from ucray.methods.mantegna import levy_steps, sigma


@pytest.fixture(scope="module")
def classic():
    return read_case("kazarlis-10")


def test_mantegna_steps_have_the_tail_of_a_stable_law():
    assert sigma(1.5) == pytest.approx(0.6966, abs=1e-4)
    steps = levy_steps(np.random.default_rng(0), 1.5, (400_000,))
    assert (steps > 10).mean() == pytest.approx(stats.levy_stable.sf(10, 1.5, 0), rel=0.1)


@pytest.mark.parametrize("name", ["levy", "crow", "eagle", "cuckoo"])
def test_a_memory_only_improves(name, classic):
    method = started(name, classic)
    history = [evolved(method, 1).fitness.copy() for _ in range(20)]
    assert (np.diff(history, axis=0) <= 0).all()
    assert (history[-1] < history[0]).any()


def test_a_crow_flies_along_the_line_to_a_hiding_place_unless_it_is_fooled(classic):
    crow = started("crow", classic, population=1000)
    crow.members[:] = crow.members[0]
    hidden = crow.corners(crow.members)
    reach = (crow.crow_flight(np.zeros_like(hidden)) / hidden).reshape(1000, -1)
    on_line = np.ptp(reach, axis=1) < 1e-5
    assert on_line.mean() == pytest.approx(0.8, abs=0.04)
    # With a flight length of 2, half of the flights reach the corner, where they are held.
    assert (reach[on_line, 0] > 0.9999).mean() == pytest.approx(0.5, abs=0.06)


def test_a_crow_goes_on_from_its_repaired_position(classic):
    crow = evolved(started("crow", classic), 1)
    assert np.array_equal(crow.state["positions"], crow.corners(crow.evaluate.batches[-1]))


def test_eagle_sends_its_crows_from_the_fittest_levy_flight():
    eagle = started("eagle", read_case("kazarlis-40"), radius=0, awareness=0, flight_length=0)
    _, _, crows = evolved(eagle, 1).evaluate.batches
    promising = eagle.evaluate.batches[1][eagle.evaluate.scores[1].argmin()]
    assert np.median((crows != promising).sum(axis=(1, 2))) == 0


def test_cuckoo_flights_spare_the_best_nest_and_pa_sets_the_discoveries(classic):
    cuckoo = started("cuckoo", classic, population=400)
    assert not cuckoo._flight()[cuckoo.fitness.argmin()].any()
    quarter = cuckoo._discovery().any(axis=2).mean()
    cuckoo.parameters["pa"] = 1
    assert quarter / cuckoo._discovery().any(axis=2).mean() == pytest.approx(0.25, abs=0.03)


def test_frogs_are_dealt_by_rank_and_only_the_worst_of_a_memeplex_moves(classic):
    frog = started("frog", classic, evolutions=3)

    def is_dealt():
        ranked = frog.state["memeplex"][np.argsort(frog.fitness, kind="stable")]
        return ranked.tolist() == list(range(20)) * 10

    assert is_dealt()
    before = frog.fitness.copy()
    moved = np.flatnonzero(evolved(frog, 1).fitness != before)
    assert set(moved) == set(np.argsort(before)[-20:])
    evolved(frog, 1)
    assert not is_dealt()
    evolved(frog, 1)
    assert is_dealt()


def test_a_frog_that_gains_from_neither_leap_is_drawn_afresh(classic):
    frog = started("frog", classic)
    frog.fitness[:] = 0
    assert np.count_nonzero(evolved(frog, 1).fitness) == 20


@pytest.mark.parametrize(("hours", "cycles"), [(1, 2), (24, 5), (25, 10), (168, 35)])
def test_cycles_grow_with_the_horizon(hours, cycles):
    assert started("cuckoo", case_of([unit()], [50] * hours)).members.shape == (25, 1, cycles)


def test_ica_classes_units_by_the_load_they_serve(classic):
    ica = started("ica", classic)
    classes = ica.load_classes(np.argsort(ica.evaluate.full_load_cost))
    assert classes.tolist() == [BASE] * 2 + [MEDIUM] * 5 + [PEAK] * 3


def test_power_grows_with_the_lead_and_survives_ties():
    assert powers(np.array([1.0, 3.0, 4.0])).tolist() == [0.75, 0.25, 0]
    assert powers(np.array([2.0, 2.0])).tolist() == [0.5, 0.5]


def test_empires_form_compete_collapse_and_start_anew(classic):
    ica = started("ica", classic, population=30, empires=5, revolution=0)
    imperialists = np.argsort(ica.fitness)[:5]
    sizes = np.bincount(ica.ruler)[imperialists]
    assert sizes.sum() == 30
    assert sizes[0] > sizes[-1] == 2
    empires, best = [5], [ica.fitness.min()]
    for _ in range(400):
        evolved(ica, 1)
        assert np.array_equal(ica.ruler[ica.ruler], ica.ruler)
        assert 1 not in np.bincount(ica.ruler)
        empires.append(len(set(ica.ruler)))
        best.append(ica.fitness.min())
    assert min(empires) == 1
    assert 5 in empires[empires.index(1) :]
    assert (np.diff(best) <= 0).all()


def test_a_colony_that_outdoes_its_imperialist_takes_its_place(classic):
    ica = started("ica", classic)
    colony = ica.fitness.argmax()
    former = ica.ruler[colony]
    ica.fitness[colony] = 0
    evolved(ica, 1)
    assert ica.ruler[colony] == ica.ruler[former] == colony


def test_ica_founds_a_country_that_meets_new_needs(classic):
    ica = started("ica", classic)
    ica.evaluate.state.merit.needs["headroom"][19] = 100
    assert evolved(ica, 1).fitness.min() < 600_000
