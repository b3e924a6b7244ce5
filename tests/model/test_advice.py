from dataclasses import replace

import pytest

from tests.model.samples import SHARED, needs_shared, plain_case, plain_unit
from ucray.formats.builtin import OPTIMA, kazarlis
from ucray.formats.cases import read_case
from ucray.model.advice import case_warnings
from ucray.model.case import Piecewise, Quadratic, StartupTiers
from ucray.model.grid import Storage
from ucray.model.groups import Budget, Crew, Reserve, Use
from ucray.model.infeasible import why_infeasible


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        ({"startup_limit": 15}, "can never start"),
        ({"shutdown_limit": 15}, "can never stop"),
        ({"ramp_down": 0}, "does not mean no limit"),
        ({"startup": StartupTiers((1, 3), (1, 9)), "min_down": 3}, "cannot be reached"),
        ({"startup": StartupTiers((2, 3), (1, 9))}, "pays the coldest tier"),
        ({"startup": StartupTiers((1, 3), (9, 1))}, "colder start costs less"),
        ({"fuel": Piecewise((20, 80), (1, 2))}, "does not span"),
        ({"fuel": Quadratic(0.002, 16, 700)}, "swapped"),
    ],
)
def test_odd_unit_gets_one_warning(unit, words):
    (warning,) = case_warnings(plain_case(plain_unit(**unit)))
    assert warning.startswith("G: ")
    assert words in warning


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"crews": (Crew(name="c", units=("G",), max_starts=1),)}, "crew c: it can start all"),
        ({"budgets": (Budget(name="b", uses=(Use("G", 1),)),)}, "budget b: it has neither"),
        ({"budgets": (Budget(name="b", uses=(Use("G"),), maximum=1),)}, "no unit has a rate"),
        ({"reserve_products": (Reserve(name="r", amount=1, units=()),)}, "no unit is eligible"),
        ({"shed_price": 0}, "need not be served"),
        (
            {
                "storage": (
                    Storage(name="S", level_max=1, charge_max=1, discharge_max=1, initial_level=50),
                )
            },
            "store S: the initial level",
        ),
    ],
)
def test_odd_part_gets_one_warning(parts, words):
    (warning,) = case_warnings(plain_case(plain_unit(), **parts))
    assert words in warning


def test_hundreds_of_units_share_one_line():
    units = [plain_unit(f"G{i}", startup_limit=1) for i in range(300)]
    (warning,) = case_warnings(plain_case(*units, demand=(9000,)))
    assert "G4 and 295 more" in warning


@pytest.mark.parametrize("index", range(10))
@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_coefficient_off_by_a_thousand_is_noticed(index, factor):
    case = kazarlis(10)
    for term, value in vars(case.units[index].fuel).items():
        units = list(case.units)
        units[index] = replace(
            units[index], fuel=replace(units[index].fuel, **{term: value * factor})
        )
        warning = case_warnings(replace(case, units=tuple(units)))[-1]
        assert warning.startswith(f"U{index + 1} (")
        assert term in warning


@pytest.mark.parametrize("hour", [1, 2, 12, 23, 24])
def test_a_load_a_tenth_of_the_next_is_noticed(hour):
    case = kazarlis(10)
    demand = tuple(mw / 10 if t == hour else mw for t, mw in enumerate(case.demand, 1))
    (warning,) = case_warnings(replace(case, demand=demand))
    assert warning.startswith(f"hour {hour} ({demand[hour - 1]:g} MW):")


def test_an_uneven_loss_matrix_is_noticed():
    matrix = ((4e-5, 1.6e-5), (1.8e-5, 4e-5))
    (warning,) = case_warnings(plain_case(plain_unit("A"), plain_unit("B"), loss_matrix=matrix))
    assert "row 1 column 2" in warning


@pytest.mark.parametrize("name", OPTIMA)
def test_built_in_cases_are_quiet(name):
    assert case_warnings(read_case(name)) == []


@needs_shared
def test_real_grids_are_read_without_complaint():
    paths = [next(folder.glob("*.json")) for folder in SHARED.glob("cases/pglib/*/")]
    assert len(paths) == 3
    for case in map(read_case, paths):
        assert (case_warnings(case), why_infeasible(case)) == ([], None)
