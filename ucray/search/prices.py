"""Exact prices for the schedule that a run ends with. They cost too much to give every new best."""

from collections.abc import Sequence
from dataclasses import replace

from ucray.exact.prices import price_dispatch
from ucray.model.case import Case
from ucray.model.check import check
from ucray.model.groups import SoftBudget
from ucray.model.schedule import Schedule
from ucray.problem.compiled import Compiled
from ucray.problem.problem import Problem

# Pricing comes after a run's time limit, so it has to be brief.
MOST_WORK, MOST_UNIT_STEPS = 3.0, 50_000
SAME_COST = 1e-9  # as a share
PRICES = ("price", "bus_price", "reserve_price", "constraint_price", "budget_price", "crew_price")


def needs_pricing(problem: Problem) -> bool:
    """The merit order prices a separable problem exactly, and a very large one keeps its duals."""
    return not problem.separable and problem.p_min.size <= MOST_UNIT_STEPS


def with_exact_prices(case: Case, schedule: Schedule, soft: Sequence[SoftBudget] = ()) -> Schedule:
    """The same commitment, priced. Its dispatch changes only if a cheaper one turns up."""
    compiled = Compiled(case, pricing=True, soft=soft)
    start = compiled.start_from(schedule)
    priced = price_dispatch(compiled, start, MOST_WORK)
    if priced is None:
        return schedule
    best = compiled.schedule(priced.dispatch, priced.prices)
    cheaper = best.cost < schedule.cost - SAME_COST * abs(schedule.cost)
    if cheaper and check(case, best, compare_cost=not soft).ok:
        return best
    return replace(schedule, **{field: getattr(best, field) for field in PRICES})
