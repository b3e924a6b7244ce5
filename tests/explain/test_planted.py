"""Explanations of random cases, against a plain MILP that shares no code with them."""

import random

import pytest

from tests import grids, plain_milp
from tests.explain.planted import PLANTS
from tests.search.extremes import KINDS, extreme_case
from ucray.explain import explain
from ucray.model.check import check
from ucray.model.validate import validate

MAKERS = grids.tiny_case, grids.pypsa_case, grids.operators_case, grids.ported_case


def made_infeasible(plant):
    """The first of the seeded cases that has a schedule, and none after this change."""
    for seed in range(PLANTS.index(plant), 2000):
        base = MAKERS[seed % len(MAKERS)](seed)
        changed = plant(random.Random(seed), base)
        if changed and explain(changed[0], seconds=0) and plain_milp.optimum(base):
            return changed
    raise AssertionError("no case is made infeasible")


@pytest.mark.parametrize("plant", PLANTS[:-1], ids=lambda plant: plant.__name__)
def test_the_changed_part_is_named_and_each_remedy_makes_the_case_feasible(plant):
    case, changed = made_infeasible(plant)
    explanation = explain(case)
    assert plain_milp.optimum(case) is None
    assert changed in explanation.parts and changed in str(explanation)
    assert explanation.remedies
    for remedy in explanation.remedies:
        validate(remedy.case)
        assert remedy.text in str(explanation)
        assert plain_milp.optimum(remedy.case), remedy.text


def test_a_case_is_explained_only_if_it_has_no_schedule():
    cases = [MAKERS[seed % len(MAKERS)](seed) for seed in range(12)]
    verdicts = [(explain(case) is None, plain_milp.optimum(case) is not None) for case in cases]
    assert set(verdicts) == {(True, True), (False, False)}


def test_figures_out_of_all_scale_condemn_no_case():
    for case in map(extreme_case, range(len(KINDS))):
        if explain(case, seconds=0) and (best := plain_milp.optimum(case)):
            assert not check(case, best, compare_cost=False).ok, case.name
