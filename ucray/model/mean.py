"""The case that a planner would solve who takes each uncertain figure at its expected value."""

from collections import defaultdict
from dataclasses import is_dataclass, replace
from typing import Any

import numpy as np

from ucray.model.case import Case, Change, Piecewise, Quadratic, StartupTiers
from ucray.model.changes import differences, laid_over
from ucray.model.scenarios import outcome, probabilities

# A mean of these could be no valid value, so the likeliest one is taken.
_CHOICES = {"min_up", "min_down", "max_starts", "first_hour", "last_hour", "status_by_step"}
_CHOICES |= {"initially_on", "initial_hours", "initial_output"}


def mean(case: Case) -> Case:
    """A unit that shares its commitment and is out in some scenarios is derated by that chance."""
    if not case.scenarios:
        return case
    given: dict[tuple[str, str, str], dict[int, Any]] = defaultdict(dict)
    for k in range(len(case.scenarios)):
        for change in differences(case, outcome(case, k)):
            given[change[:3]][k] = change.value
    chances, changes = probabilities(case).tolist(), []
    for (kind, name, field), own in given.items():
        part = next(part for part in getattr(case, kind) if part.name == name) if kind else case
        values, weights = list(own.values()), [chances[k] for k in own]
        if len(own) < len(chances):
            values.append(getattr(part, field))
            weights.append(sum(p for k, p in enumerate(chances) if k not in own))
        if field in _CHOICES:
            value = _likeliest(values, weights)
        elif field.endswith("_by_step"):  # where it is not given, its namesake holds
            namesake = field.removesuffix("_by_step")
            steady = given.get((kind, name, namesake), {})
            values = [
                own.get(k, getattr(part, field)) or steady.get(k, getattr(part, namesake))
                for k in range(len(chances))
            ]
            value = _mean(values, chances)
        else:
            value = _mean(values, weights)
        changes.append(Change(kind, name, field, value))
    return laid_over(case, changes, f"{case.name}, mean")


def _likeliest(values: list[Any], weights: list[float]) -> Any:
    chance: dict[Any, float] = defaultdict(float)
    for value, weight in zip(values, weights, strict=True):
        chance[value] += weight
    return max(chance, key=chance.__getitem__)


def _mean(values: list[Any], weights: list[float]) -> Any:
    first = values[0]
    if all(value == first for value in values):
        return first
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return float(np.average(values, weights=weights))
    if lengths := {len(value) for value in values if isinstance(value, tuple)}:
        if len(lengths) > 1 or None in values:
            return _likeliest(values, weights)
        rows = [value if isinstance(value, tuple) else (value,) * max(lengths) for value in values]
        return tuple(_mean(list(column), weights) for column in zip(*rows, strict=True))
    if any(isinstance(value, Piecewise) for value in values):
        return _mean_curve(values, weights)
    if not is_dataclass(first) or not all(_same_form(first, value) for value in values):
        return _likeliest(values, weights)
    terms = {name: _mean([getattr(v, name) for v in values], weights) for name in vars(first)}
    return replace(values[0], **terms)


def _same_form(first: Any, other: Any) -> bool:
    """Whether two curves, or two members of a rule, differ only in their amounts."""
    words = [name for name, value in vars(first).items() if isinstance(value, str)]
    words += ["lags"] * isinstance(first, StartupTiers)
    return type(first) is type(other) and all(getattr(first, w) == getattr(other, w) for w in words)


def _mean_curve(curves: list[Quadratic | Piecewise], weights: list[float]) -> Piecewise:
    """Through every point that any of them has."""
    mw = np.unique([x for curve in curves if isinstance(curve, Piecewise) for x in curve.mw])
    cost = np.average([curve.at(mw) for curve in curves], axis=0, weights=weights)
    return Piecewise(tuple(mw.tolist()), tuple(cost.tolist()))
