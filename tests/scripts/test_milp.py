import subprocess
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import ucray
from scripts.bench.dispatch import dispatch
from scripts.bench.fleets import enlarged, load, variant
from scripts.bench.formulation import Formulation
from scripts.bench.milp import SCRIPTS, process_seconds, solve_milp
from scripts.bench.recost import exact_schedule
from scripts.bench.rounds import Goal, Rounds
from scripts.bench.targets import target
from ucray.model.validate import validate


def twins(seed):
    """Two pairs of identical units over three hours, with starts both hot and cold."""
    rng = np.random.default_rng(seed)
    kinds = [
        replace(
            unit,
            min_up=int(rng.integers(1, 3)),
            min_down=1,
            startup=ucray.StartupTiers((1, 2), (50.0, 900.0)),
            initially_on=on,
            initial_hours=1,
            initial_output=unit.p_min * on,
        )
        for unit, on in zip(load("kazarlis-10").units[5:7], (True, False), strict=True)
    ]
    units = tuple(replace(kind, name=f"U{i}") for i, kind in enumerate(kinds * 2))
    demand = rng.uniform([200, 50, 200], [290, 150, 290])
    return ucray.Case(name="twins", units=units, demand=tuple(demand), reserve=tuple(demand / 10))


def exhaustive(case):
    capacity = np.array([unit.p_max for unit in case.units])
    sets = np.array(list(product((0, 1), repeat=len(case.units))), np.int8)
    choices = [sets[sets @ capacity >= need] for need in np.add(case.demand, case.reserve)]
    costs = []
    for columns in product(*choices):
        on = np.column_stack(columns)
        power = on * dispatch(case.units, on, case.demand)
        schedule = ucray.Schedule(on, power, np.zeros((0, case.hours)), np.nan)
        if (verdict := ucray.check(case, schedule)).ok:
            costs.append(verdict.cost)
    return min(costs)


@pytest.mark.parametrize("seed", range(4))
def test_both_models_equal_exhaustive_search(seed):
    case = twins(seed)
    optimum = exhaustive(case)
    for model in ("binary", "counted"):
        outcome = solve_milp(case, model)
        assert outcome["cost"] == pytest.approx(optimum, abs=0.01)
        assert outcome["bound"] <= optimum + 1e-6


def test_the_ten_unit_optimum_is_proven():
    outcome = solve_milp(load("kazarlis-10"), "counted", 120)
    assert outcome["proven"]
    assert outcome["cost"] == pytest.approx(563_937.69, abs=0.01)
    assert outcome["bound"] == pytest.approx(outcome["cost"], abs=0.01)
    assert outcome["near_seconds"] <= outcome["seconds"]


def test_a_goal_ends_the_search_at_a_cost_that_the_checker_confirms():
    model = Formulation(load("kazarlis-20"), counted=True)
    rounds = Rounds(model, seed=0)
    rounds.run(120, Goal(1_200_000))
    assert rounds.bound + 1 < rounds.cost <= 1_200_000
    assert exact_schedule(model, rounds.best().values).cost <= rounds.cost + 1e-6
    assert model.new_tangents(rounds.best().values)
    assert not model.new_tangents(rounds.best().values)


def test_a_process_has_a_time_only_if_it_reaches_the_target():
    case = load("kazarlis-10")
    assert process_seconds(case, target(case.name), 120) > 0
    assert process_seconds(case, target(case.name), 0) is None
    assert process_seconds(twins(0), 1, 120) is None


def test_the_process_is_not_charged_for_heavy_imports():
    code = "import sys, bench.milp_process; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=SCRIPTS, text=True).split()
    assert not {"scipy", "numba", "ucray.api"} & set(loaded)


def test_rules_outside_the_model_are_refused():
    with pytest.raises(ValueError, match="ramps-10"):
        solve_milp(load("ramps-10"))


def test_variants_are_repeatable_and_have_the_capacity():
    cases = [variant(seed) for seed in range(16)]
    assert variant(5) == cases[5]
    assert len({case.demand for case in cases}) == len(cases)
    assert {len(case.units) for case in cases} == {30, 50, 70, 90}
    for case in cases:
        validate(case)
        assert max(np.add(case.demand, case.reserve)) < sum(unit.p_max for unit in case.units)


def test_an_enlarged_case_has_no_two_units_alike():
    case = enlarged(load("distinct-100"), 10, 7)
    validate(case)
    assert (len({replace(unit, name="") for unit in case.units}), case.hours) == (1000, 168)
