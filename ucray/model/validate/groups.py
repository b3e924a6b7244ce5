"""Problems of crews, budgets and reserve products."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real

from ucray.model.case import Case
from ucray.model.groups import Budget, Crew, Reserve
from ucray.model.limits import MAX_MAGNITUDE
from ucray.model.series import SAME_HOURS
from ucray.model.validate.values import (
    AMOUNT,
    FINITE,
    LIMIT,
    Frame,
    Names,
    Problem,
    Range,
    name_problems,
    number,
    repeats,
    within,
)
from ucray.model.wording import figure, quoted

_FLOOR = Range(-math.inf, MAX_MAGNITUDE, "must be finite, or left out")
_CEILING = Range(-MAX_MAGNITUDE, math.inf, "must be finite, or left out")


def group_problems(case: Case, frame: Frame) -> Iterator[Problem]:
    units = Names("thermal unit", case.units)
    hours = math.ceil(case.steps * case.step_hours - SAME_HOURS)
    for field in ("crews", "budgets", "reserve_products"):
        yield from repeats(field, (part.name for part in getattr(case, field)))
    for crew in case.crews:
        yield from within("crews", crew.name, _crew_problems(crew, units))
    for budget in case.budgets:
        yield from within("budgets", budget.name, _budget_problems(budget, units, hours))
    for product in case.reserve_products:
        yield from within(
            "reserve_products", product.name, _reserve_problems(product, units, frame)
        )


def _crew_problems(crew: Crew, units: Names) -> Iterator[Problem]:
    yield from name_problems(crew.name)
    yield from _member_problems(crew.units, units)
    if not crew.units:
        yield Problem("units", "a crew needs at least one unit")
    yield from _whole("max_starts", crew.max_starts, 0, math.inf, "of 0 or more")


def _budget_problems(budget: Budget, units: Names, hours: int) -> Iterator[Problem]:
    yield from name_problems(budget.name)
    yield from _member_problems([use.unit for use in budget.uses], units)
    if not budget.uses:
        yield Problem("units", "a budget needs at least one unit")
    for use in budget.uses:
        for rate in ("per_hour_on", "per_mwh", "per_start"):
            yield from number(f"units: {quoted(use.unit)}: {rate}", getattr(use, rate), FINITE)
    first, last = budget.first_hour, hours if budget.last_hour is None else budget.last_hour
    found = [*_whole("first_hour", first, 1, hours, f"from 1 to {hours}")]
    yield from found or _whole("last_hour", last, first, hours, f"from {first} to {hours}")
    low, high = budget.minimum, budget.maximum
    found = [*number("minimum", low, _FLOOR), *number("maximum", high, _CEILING)]
    yield from found
    if not found and low > high:
        yield Problem("minimum", f"{figure(low)} is above the maximum of {figure(high)}")


def _reserve_problems(product: Reserve, units: Names, frame: Frame) -> Iterator[Problem]:
    yield from name_problems(product.name)
    yield from frame.series("amount", product.amount, AMOUNT)
    yield from frame.series("shortfall_price", product.shortfall_price, LIMIT)
    yield from _member_problems(product.units or (), units)


def _member_problems(members: Sequence[str], units: Names) -> Iterator[Problem]:
    if isinstance(members, str):
        yield Problem("units", f"must be a list of names, not {quoted(members)}")
    else:
        yield from units.refer("units", members)
        yield from repeats("units", members)


def _whole(field: str, value: object, low: float, high: float, span: str) -> Iterator[Problem]:
    if not (isinstance(value, Real) and float(value).is_integer() and low <= float(value) <= high):
        yield Problem(field, f"must be a whole number {span}, not {quoted(value)}")
