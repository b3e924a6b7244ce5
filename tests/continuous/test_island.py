"""The search of outputs, against known optima and brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest

import ucray
from tests.continuous.fleets import on_a_grid, random_case, searched
from ucray.continuous.island import OutputIsland
from ucray.continuous.scope import METHODS
from ucray.formats.builtin import OPTIMA

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", ["sinha-13", "sinha-40", "losses-dispatch-1500"])
@pytest.mark.parametrize("part", ["improver", "exact"])
def test_the_improver_and_the_tree_each_reach_the_optimum(name, part):
    case, alone = ucray.read_case(name), {"improver": False, "exact": False, part: True}
    _, progress, best = searched(case, 1 if part == "improver" else 20, **alone)
    assert ucray.check(case, best).faults == ()
    assert best.cost == pytest.approx(OPTIMA[name], abs=0.01)
    assert progress.proven == (part == "exact")


@pytest.mark.parametrize("seed", range(30))
def test_no_valid_schedule_beats_the_search_or_its_bound(seed):
    case = random_case(seed, free=seed % 3 > 0, losses=seed % 4 == 0)
    rival, (_, progress, best) = on_a_grid(case), searched(case, 4)
    if best is None:
        assert rival == math.inf
    else:
        assert ucray.check(case, best).faults == ()
        assert progress.bound <= best.cost <= rival + 1e-3


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_from_the_start_without_a_good_dispatch(seed):
    case = random_case(seed, size=6, free=False, losses=seed % 2)
    island, _, best = searched(case, 3)
    tree = OutputIsland(case, island.spec).tree
    for _ in range(10):
        tree.grow(10, island.hour.high, math.inf)
        assert -math.inf < tree.bound <= best.cost + 1e-6


@pytest.mark.parametrize("method", METHODS)
def test_moves_beat_the_first_generation(method):
    case = ucray.read_case("losses-dispatch-1500")
    first, last = (searched(case, n, method=method, published=True)[2] for n in (1, 60))
    assert ucray.check(case, last).faults == ()
    assert last.cost - OPTIMA[case.name] < (first.cost - OPTIMA[case.name]) / 4


@pytest.mark.parametrize("method", METHODS)
def test_a_restored_island_goes_on_alike(method):
    case = random_case(1, size=5, free=False, losses=True)
    island = searched(case, 1, method=method)[0]
    twin = OutputIsland(case, island.spec)
    twin.restore(island.save())
    assert island.evolve(1).bound == twin.evolve(1).bound
    assert all(np.array_equal(value, twin.save()[key]) for key, value in island.save().items())


def test_a_migrant_is_taken_in_once():
    case = ucray.read_case("sinha-13")
    sender, receiver = searched(case)[0], searched(case, 1, published=True)[0]
    assert receiver.accept(sender.emigrants(1, "best") * 2, "worst") == [True, False]
    assert receiver.evolve(1).improvements[0].operator == "migrant"
    assert receiver.cost == pytest.approx(sender.cost)


def test_a_dear_unit_stops_unless_the_reserve_needs_it_and_wind_is_used():
    cheap = ucray.Unit(name="cheap", p_min=0, p_max=100, fuel=5, prohibited_zones=[(60, 90)])
    dear = ucray.Unit(name="dear", p_min=0, p_max=100, fuel=ucray.Quadratic(500, 50, 0))
    wind = ucray.Renewable("wind", 0, 30)
    case = ucray.Case(name="two", units=[cheap, dear], renewables=[wind], demand=[100])
    for reserve, on, cost in ((0, [1, 0], 450), (50, [1, 1], 950)):
        _, progress, best = searched(needing := replace(case, reserve=reserve))
        assert (best.commitment[:, 0].tolist(), best.cost) == (on, pytest.approx(cost))
        assert progress.proven
        assert ucray.check(needing, best).ok


@pytest.mark.parametrize("zone", [(40, 60), (5, 200)])
def test_zones_that_leave_no_way_are_proved_infeasible(zone):
    unit = ucray.Unit(name="G", p_min=10, p_max=100, fuel=5, must_run=True, prohibited_zones=[zone])
    assert searched(ucray.Case(name="gap", units=[unit], demand=[50]))[1].infeasible
