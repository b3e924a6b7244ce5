"""Some steps of a case, with every rule that varies by step."""

from dataclasses import replace
from typing import Any

from ucray.model.case import Case
from ucray.model.groups import QUANTITIES, Budget
from ucray.model.scenarios import with_each

_PARTS = (
    "units",
    "renewables",
    "reserve_products",
    "buses",
    "lines",
    "links",
    "storage",
    "flexible_loads",
    "constraints",
    "ports",
)
# Every other tuple of a part has a value for each step.
_NO_SERIES = {"units", "links", "prohibited_zones", *QUANTITIES}


def sliced(case: Case, first: int, end: int) -> Case:
    """Initial states, end levels and the limits of budgets are still those of the whole case."""
    return with_each(case, lambda each: _sliced(each, first, end))


def _sliced(case: Case, first: int, end: int) -> Case:
    changes = _cut(case, ("demand", "reserve", "stamps", "shed_price"), first, end)
    for kind in _PARTS:
        changes[kind] = _sliced_parts(getattr(case, kind), first, end)
    changes["budgets"] = tuple(sliced_budget(budget, first, end) for budget in case.budgets)
    return replace(case, **changes)


def sliced_budget(budget: Budget, first: int, end: int) -> Budget:
    return replace(budget, uses=_sliced_parts(budget.uses, first, end))


def _sliced_parts(parts: tuple[Any, ...], first: int, end: int) -> tuple[Any, ...]:
    series = ((part, _cut(part, vars(part).keys() - _NO_SERIES, first, end)) for part in parts)
    return tuple(replace(part, **each) if each else part for part, each in series)


def _cut(part: Any, fields: Any, first: int, end: int) -> dict[str, Any]:
    values = ((field, getattr(part, field)) for field in fields)
    return {field: value[first:end] for field, value in values if isinstance(value, tuple)}
