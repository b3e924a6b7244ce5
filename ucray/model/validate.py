"""What makes a case meaningless. Readers add the place in the file to each problem."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ucray.model.case import Case, Piecewise, Quadratic, Renewable, StartupTiers, Unit
from ucray.model.limits import MAX_DURATION, MAX_MAGNITUDE, size_problem
from ucray.model.wording import figure, quoted, refuse

ROUNDING = 1e-6
RAMP_FIELDS = ("ramp_up", "ramp_down", "startup_limit", "shutdown_limit")


class Problem(NamedTuple):
    field: str  # of Unit, Renewable or Case
    text: str
    hour: int | None = None  # counted from 0

    def __str__(self) -> str:
        return self.text if self.hour is None else f"hour {self.hour + 1}: {self.text}"


def validate(case: Case) -> None:
    """Raise InputError with every problem of the case."""
    lines = [f"{p.field}: {p}" for p in system_problems(case)]
    for unit in case.units:
        lines += [f"unit {quoted(unit.name)}: {p.field}: {p}" for p in unit_problems(unit)]
    for plant in case.renewables:
        found = renewable_problems(plant, case.hours)
        lines += [f"renewable {quoted(plant.name)}: {p.field}: {p}" for p in found]
    refuse(f"{case.name}: {line}" for line in lines)


def system_problems(case: Case) -> Iterator[Problem]:
    """Problems that belong to no single unit or renewable."""
    names = [unit.name for unit in case.units] + [plant.name for plant in case.renewables]
    if excess := size_problem(len(names), case.hours):
        yield Problem("units", excess)
    if not case.units:
        yield Problem("units", "a case needs at least one thermal unit")
    if not case.hours:
        yield Problem("demand", "a case needs at least one hour")
    for name, count in Counter(names).items():
        if count > 1:
            yield Problem("units", f"the name {quoted(name)} is used {count} times")
    yield from series_problems("demand", case.demand, case.hours)
    yield from series_problems("reserve", case.reserve, case.hours)
    if not 0 < case.reserve_minutes <= MAX_MAGNITUDE:
        yield Problem("reserve_minutes", f"must be above 0, not {figure(case.reserve_minutes)}")
    if case.loss_matrix is not None and (text := _loss_problem(case.loss_matrix, case.units)):
        yield Problem("loss_matrix", text)


def series_problems(field: str, values: Sequence[float], hours: int) -> Iterator[Problem]:
    if len(values) != hours:
        yield Problem(field, f"has {len(values)} values for {hours} hours")
    for hour, value in enumerate(values):
        if not 0 <= value <= MAX_MAGNITUDE:
            yield Problem(field, f"must be finite and not negative, not {figure(value)}", hour)


def renewable_problems(plant: Renewable, hours: int) -> Iterator[Problem]:
    yield from _name_problems(plant.name)
    yield from series_problems("p_min", plant.p_min, hours)
    yield from series_problems("p_max", plant.p_max, hours)
    for hour, (low, high) in enumerate(zip(plant.p_min, plant.p_max, strict=False)):
        if low > high + ROUNDING:
            yield Problem("p_min", _above_maximum(low, high), hour)


def unit_problems(unit: Unit) -> Iterator[Problem]:
    yield from _name_problems(unit.name)
    yield from _output_problems(unit)
    for field in RAMP_FIELDS:
        if not getattr(unit, field) >= 0:
            yield Problem(field, f"must be 0 or more, not {figure(getattr(unit, field))}")
    for field in ("min_up", "min_down", "initial_hours"):
        if not _is_duration(getattr(unit, field)):
            yield Problem(field, _not_duration(getattr(unit, field)))
    if not _finite([unit.shutdown_cost]):
        yield Problem("shutdown_cost", "must be finite")
    if text := _fuel_problem(unit):
        yield Problem("fuel", text)
    if text := _startup_problem(unit):
        yield Problem("startup", text)


def _name_problems(name: str) -> Iterator[Problem]:
    if not isinstance(name, str) or not name.strip():
        yield Problem("name", "a name must be text, and not empty")
    elif any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        yield Problem("name", "a name cannot hold control characters")


def _output_problems(unit: Unit) -> Iterator[Problem]:
    low, high, before = unit.p_min, unit.p_max, unit.initial_output
    for field, value in (("p_min", low), ("p_max", high)):
        if not 0 <= value <= MAX_MAGNITUDE:
            yield Problem(field, f"must be finite and not negative, not {figure(value)}")
            return
    if low > high:
        yield Problem("p_min", _above_maximum(low, high))
    elif unit.initially_on and not low - ROUNDING <= before <= high + ROUNDING:
        yield Problem(
            "initial_output",
            f"the unit is on before hour 1, so its output then must be {figure(low)} to "
            f"{figure(high)} MW, not {figure(before)}",
        )
    elif not unit.initially_on and before != 0:
        yield Problem("initial_output", f"the unit is off before hour 1, yet at {before:g} MW")


def _fuel_problem(unit: Unit) -> str | None:
    if isinstance(unit.fuel, Piecewise):
        return _curve_problem(unit.fuel)
    curve: Quadratic = unit.fuel
    if not _finite([curve.constant, curve.linear, curve.quadratic]):
        return "cost coefficients must be finite"
    if curve.quadratic < 0:
        return f"the cost curve is not convex: its quadratic term is {figure(curve.quadratic)}"
    return None


def _curve_problem(curve: Piecewise) -> str | None:
    mw, cost = curve.mw, curve.cost
    if not mw or len(mw) != len(cost) or not _finite([*mw, *cost]):
        return "the cost curve needs at least one point, each with a finite MW and cost"
    if any(low >= high for low, high in pairwise(mw)):
        return "the points of the cost curve must rise in MW"
    widths = [high - low for low, high in pairwise(mw)]
    slopes = [(high - low) / w for (low, high), w in zip(pairwise(cost), widths, strict=True)]
    for k, (left, right) in enumerate(pairwise(slopes)):
        # Rounding in a short segment moves its slope much, but the cost hardly at all.
        if (left - right) * min(widths[k], widths[k + 1], 1.0) > ROUNDING:
            return (
                f"the cost curve is not convex: its slope falls from {figure(left)} to "
                f"{figure(right)} $/MWh at {figure(mw[k + 1])} MW"
            )
    return None


def _startup_problem(unit: Unit) -> str | None:
    start = unit.startup
    if not isinstance(start, StartupTiers):
        valid = _finite(astuple(start)) and start.cooling_hours > 0
        return None if valid else "start-up costs must be finite, and cooling hours above 0"
    if not start.lags or len(start.lags) != len(start.costs) or not _finite(start.costs):
        return "start-up cost needs at least one tier, each with a lag and a finite cost"
    for lag in start.lags:
        if not _is_duration(lag):
            return f"a lag {_not_duration(lag)}"
    if any(early >= late for early, late in pairwise(start.lags)):
        return "the lags of the start-up tiers must rise"
    return None


def _loss_problem(rows: Sequence[Sequence[float]], units: Sequence[Unit]) -> str | None:
    count = len(units)
    if len(rows) != count or any(len(row) != count for row in rows):
        return f"must have {count} rows of {count} numbers, one for each thermal unit"
    matrix = np.array(rows, float).reshape(count, count)
    if not np.isfinite(matrix).all():
        return "must hold finite numbers"
    marginal = (matrix + matrix.T) @ np.array([unit.p_max for unit in units], float)
    if (marginal >= 1).any():
        return (
            f"at full output, one more MW from {quoted(units[marginal.argmax()].name)} would lose "
            f"{marginal.max():.3g} MW; B must be in 1/MW, not per unit or scaled by a power of 10"
        )
    return None


def _finite(values: Sequence[float]) -> bool:
    return all(abs(value) <= MAX_MAGNITUDE for value in values)


def _is_duration(hours: object) -> bool:
    return isinstance(hours, Integral) and 0 <= int(hours) <= MAX_DURATION


def _not_duration(hours: object) -> str:
    return f"must be a whole number of hours from 0 to {MAX_DURATION:,}, not {quoted(hours)}"


def _above_maximum(low: float, high: float) -> str:
    return f"minimum output {figure(low)} MW is above the maximum of {figure(high)} MW"
