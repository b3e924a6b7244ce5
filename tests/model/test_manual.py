"""The examples of docs/grids.md and docs/budgets.md."""

import json

import pytest

from tests.plain_milp import optimum
from tests.results.test_manual import examples
from ucray.formats.pglib import case_to_json
from ucray.model.infeasible import why_infeasible
from ucray.model.validate import validate


def example(page):
    names = {}
    exec(examples(page, "python")[0], names)
    return names["case"]


@pytest.mark.parametrize("page", ["grids.md", "budgets.md"])
def test_the_json_form_is_that_of_the_python_one(page):
    case, keys = example(page), json.loads(examples(page, "json")[0])
    validate(case)
    assert why_infeasible(case) is None
    assert {key: case_to_json(case)[key] for key in keys} == keys


def test_the_grid_has_the_stated_optimum_and_prices():
    best = optimum(example("grids.md"))
    assert [best.cost, *best.bus_price[:, 1]] == pytest.approx([2000, 20, 60])
