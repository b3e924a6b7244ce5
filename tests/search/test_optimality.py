import json
import math
from pathlib import Path

import pytest
from hypothesis import given

from tests import oracle
from ucray.formats.cases import read_case
from ucray.model.check import check
from ucray.model.errors import InputError
from ucray.model.infeasible import why_infeasible
from ucray.search.contract import IslandSpec
from ucray.search.island import Island

SMALL = Path(__file__).parents[1] / "data" / "small"
EXPECTED = json.loads((SMALL / "expected.json").read_text())


def search(case, iterations, target=-math.inf, **spec):
    island = Island(case, IslandSpec(**{"method": "crow", **spec}))
    for _ in range(iterations):
        progress = island.evolve(1)
        if progress.proven or island.engine.elites.cost <= target:
            break
    for elite in island.engine.elites.members:
        assert check(case, elite).faults == ()
    engine = island.engine
    # The reported bound is capped at the best cost, which would hide one that is too high.
    if not case.loss_matrix:
        assert max(engine.market.bound, engine.recombiner.bound) <= engine.elites.cost + 1e-4
    return engine.elites.cost, progress


def equals_brute_force(case):
    optimum = oracle.optimum(case)
    cost, progress = search(case, 16)
    assert cost == pytest.approx(optimum, abs=0.02)
    if optimum == math.inf:
        assert progress.least_violation > 0
    else:
        assert progress.bound <= optimum + 1e-6


@oracle.seeded(80)
@given(oracle.cases(coupled=False))
def test_equals_brute_force_without_ramps(case):
    equals_brute_force(case)


@oracle.seeded(80)
@given(oracle.cases())
def test_equals_brute_force_with_every_rule(case):
    equals_brute_force(case)


@pytest.mark.parametrize("name", EXPECTED)
def test_small_case(name):
    path, expected = SMALL / f"{name}.json", EXPECTED[name]
    if expected.get("exit") == 2:
        with pytest.raises(InputError, match=expected["names"]):
            read_case(path)
    elif expected.get("exit") == 3:
        assert expected["names"] in why_infeasible(read_case(path))
        assert search(read_case(path), 10)[0] == math.inf
    else:
        cost, progress = search(read_case(path), 20)
        assert cost == pytest.approx(expected["cost"], abs=0.005)
        assert progress.proven


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("kazarlis-10", 563_937.69),
        ("kazarlis-20", 1_123_297.43),
        ("kazarlis-100", 5_597_770.34),
        ("ramps-10", 580_976.21),
        ("cooling-10", 570_508.69),
        ("losses-10", 1_388_505.90),
        ("losses-dispatch-1500", 81_100.09),
    ],
)
def test_reaches_the_proven_optimum(name, optimum):
    case = read_case(name)
    cost, progress = search(case, 400, optimum + 0.05)
    assert cost == pytest.approx(optimum, abs=0.05)
    assert progress.bound is None if case.loss_matrix else progress.bound <= optimum + 0.005


def test_the_gap_at_100_units_is_under_015_percent():
    assert search(read_case("kazarlis-100"), 1)[1].bound > 5_597_770.34 * (1 - 0.0015)


@pytest.mark.parametrize("name", ["ramps-10", "cooling-10", "losses-10"])
@pytest.mark.parametrize("method", ["levy", "crow", "eagle", "ica", "cuckoo", "frog", "priority"])
def test_published_methods_honour_every_rule(name, method):
    assert search(read_case(name), 1500, 1e12, method=method, published=True)[0] < math.inf
