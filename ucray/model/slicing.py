"""Some steps of a case, with every rule that varies by step."""

from collections.abc import Callable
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
Edit = Callable[[tuple[Any, ...]], tuple[Any, ...]]


def sliced(case: Case, first: int, end: int) -> Case:
    """Initial states, end levels and the limits of budgets are still those of the whole case."""
    return with_each(case, lambda each: with_series(each, lambda series: series[first:end]))


def with_series(case: Case, edit: Edit) -> Case:
    """The case with this done to everything that has a value for each step."""
    changes = _edited(case, ("demand", "reserve", "stamps", "shed_price"), edit)
    for kind in _PARTS:
        changes[kind] = _edited_parts(getattr(case, kind), edit)
    changes["budgets"] = tuple(replace(b, uses=_edited_parts(b.uses, edit)) for b in case.budgets)
    return replace(case, **changes)


def sliced_budget(budget: Budget, first: int, end: int) -> Budget:
    return replace(budget, uses=_edited_parts(budget.uses, lambda series: series[first:end]))


def _edited_parts(parts: tuple[Any, ...], edit: Edit) -> tuple[Any, ...]:
    series = ((part, _edited(part, vars(part).keys() - _NO_SERIES, edit)) for part in parts)
    return tuple(replace(part, **each) if each else part for part, each in series)


def _edited(part: Any, fields: Any, edit: Edit) -> dict[str, Any]:
    values = ((field, getattr(part, field)) for field in fields)
    return {field: edit(value) for field, value in values if isinstance(value, tuple) and value}
