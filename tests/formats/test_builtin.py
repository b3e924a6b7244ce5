from dataclasses import replace

import numpy as np
import pytest

from tests.model.samples import SHARED, needs_shared
from tests.plain_milp import optimum
from ucray.formats.builtin import OPTIMA, known_optimum
from ucray.formats.cases import read_case
from ucray.formats.pglib import case_from_json, case_to_json
from ucray.model.check import check
from ucray.model.errors import InputError
from ucray.model.validate import validate


@needs_shared
@pytest.mark.parametrize("name", OPTIMA)
def test_equal_to_the_reference_file(name):
    case = read_case(name)
    if case.nonconvex:  # the files spell "no ramp limit" as one that cannot bind
        case = case_from_json(case_to_json(case), name)
    assert case == read_case(
        SHARED / f"cases/{'valves' if case.nonconvex else 'classic'}/{name}.json"
    )


def test_any_multiple_of_ten():
    case = read_case("kazarlis-30")
    validate(case)
    assert (len(case.units), case.demand[5], case.reserve[5]) == (30, 3300, 330)
    assert known_optimum(case) is None


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("kazarlis-15", "multiple of 10"),
        ("kazarlis-0", "multiple of 10"),
        ("kazarlis-1000000000", "50,000"),
        ("kazarlis10", "did you mean 'kazarlis-10'"),
    ],
)
def test_wrong_name(name, words):
    with pytest.raises(InputError, match=words):
        read_case(name)


def test_an_optimum_goes_with_the_data_and_not_the_name():
    case = read_case("ramps-10")
    assert known_optimum(replace(case, name="kazarlis-10")) == OPTIMA["ramps-10"]
    assert known_optimum(replace(case, demand=(701, *case.demand[1:]))) is None


def test_the_lines_and_the_contingency_of_the_grid_bind():
    case = read_case("grid-6")
    on = np.array([[1] * 24] * 3 + [[0] * 6 + [1] * 18] * 3)
    best = optimum(case, on)
    insecure = optimum(replace(case, contingencies=()), on)
    one_bus = optimum(replace(case, contingencies=(), lines=(), copper_plate=True), on)
    assert one_bus.cost + 100 < insecure.cost < best.cost - 100
    assert check(case, best).penalties == ()
