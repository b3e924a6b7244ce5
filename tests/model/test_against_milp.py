"""The checker and the proofs of infeasibility, beside a plain MILP on cases with every rule."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.grids import scaled, tiny_case
from tests.model.samples import plain_case, plain_unit
from tests.plain_milp import optimum, price_range
from ucray.model.case import Quadratic
from ucray.model.check import check, levels, line_loading
from ucray.model.grid import Bus, Line
from ucray.model.infeasible import why_infeasible
from ucray.model.validate import validate


@cache
def solved():
    pairs = [(case, optimum(case)) for case in map(tiny_case, range(40))]
    return [(case, best) for case, best in pairs if best]


def test_the_checker_accepts_each_optimum_at_its_cost():
    paid = set()
    for case, best in solved():
        verdict = check(case, best)
        assert (verdict.faults, why_infeasible(case)) == ((), None), case.name
        assert sum(verdict.costs.values()) == pytest.approx(best.cost)
        paid |= {penalty.kind for penalty in verdict.penalties}
        if case.lines:
            assert line_loading(case, best).flow == pytest.approx(best.flow, abs=1e-6)
        if case.storage:
            assert levels(case, best) == pytest.approx(best.level, abs=1e-6)
    assert paid == {"shedding", "overflow", "reserve shortfall"}


@pytest.mark.parametrize(("mw", "money"), [(1e-4, 1), (1e6, 1), (1, 1e-4), (1, 1e6), (1e6, 1e-4)])
def test_verdicts_do_not_depend_on_the_units_of_measure(mw, money):
    for case, best in solved()[:15]:
        case, best = scaled(case, mw, money), scaled(best, mw, money)
        validate(case)
        assert (check(case, best).faults, why_infeasible(case)) == ((), None), case.name
        assert not check(case, replace(best, cost=best.cost + 1e-4 * abs(best.cost))).ok
        short = replace(best, power=best.power * (1 - 1e-3))
        assert not check(case, short, compare_cost=False).ok


def test_the_milp_prices_a_congested_triangle():
    # A third of what A sends to C goes round by B, so 60 MW on the direct line lets 90 through.
    lines = [Line(name=a + b, source=a, target=b, susceptance=1) for a, b in ("AB", "BC", "AC")]
    case = plain_case(
        plain_unit("cheap", bus="A", p_min=0, fuel=Quadratic(0, 10, 0)),
        plain_unit("dear", bus="C", p_min=0, fuel=Quadratic(0, 40, 0)),
        demand=(120,),
        buses=tuple(Bus(name=name, demand=(120 * (name == "C"),)) for name in "ABC"),
        lines=(*lines[:2], replace(lines[2], limit=60)),
    )
    best = optimum(case)
    assert best.cost == pytest.approx(90 * 10 + 30 * 40)
    for prices in (best.bus_price, *price_range(case, best.commitment)):
        assert prices == pytest.approx(np.array([[10], [25], [40]]), abs=1e-4)
