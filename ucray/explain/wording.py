"""What a rule is called, and what it asks."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.series import by_step
from ucray.model.steps import budget_steps
from ucray.model.when import period, periods
from ucray.problem.builder import Source

_KINDS = {
    "units": "unit",
    "renewables": "plant",
    "budgets": "budget",
    "crews": "crew",
    "constraints": "constraint",
    "reserve_products": "reserve",
    "lines": "line",
    "links": "link",
    "storage": "store",
}
_MEASURES = {
    **dict.fromkeys(("minimum", "maximum", "max_starts"), ""),
    **dict.fromkeys(("min_up", "min_down"), " h"),
    **dict.fromkeys(("ramp_up", "ramp_down"), " MW/h"),
    **dict.fromkeys(("level_min", "end_level_min", "end_level_max"), " MWh"),
}
_STATES = {"outage": "out of service", "must_run": "must run"}


def number(value: float) -> str:
    return f"{value + 0.0:,.10g}"


def rough(value: float) -> str:
    """For a figure that no one has to type in."""
    return number(float(f"{value:.4g}"))


def amount(value: float, field: str) -> str:
    return number(value) + _MEASURES.get(field, " MW")


def part_of(case: Case, source: Source) -> Any:
    return getattr(case, source.parts)[source.place] if source.parts else case


def title(case: Case, source: Source) -> str:
    """Such as "budget gas"."""
    return f"{_KINDS[source.parts]} {part_of(case, source).name}" if source.parts else source.field


def described(case: Case, source: Source, steps: Sequence[int]) -> str:
    """A rule with its figure. `steps` are those in which it is told of."""
    part, field, name = part_of(case, source), source.field, title(case, source)
    if field in _STATES:
        return f"{name}: {_STATES[field]}, {periods(case, steps)}"
    if field == "ramps":
        return f"{name}: its ramp limits"
    values = by_step([getattr(part, field)], case.steps)[0, list(steps)]
    low, high = values.min(), values.max()
    if field == "demand":
        low, high = float(f"{low:.6g}"), float(f"{high:.6g}")
    figure = amount(high, field) if low == high else f"{number(low)} to {amount(high, field)}"
    text = f"{name}: {figure}" if field == name else f"{name}: {field} {figure}"
    if source.parts == "budgets":
        span = budget_steps(case, part)
        return (
            f"{text}, {period(case, span.start, span.stop - 1)}" if span.stop > span.start else text
        )
    if getattr(part, "largest_unit", False):
        return f"{text}, and cover for the largest unit"
    began = field in ("min_up", "min_down") and part.initially_on == (field == "min_up")
    if began and steps[0] * case.step_hours < high - part.initial_hours:
        return f"{text}, of which {number(part.initial_hours)} h have passed at the start"
    return text


def imbalance(case: Case, unserved: Array, words: tuple[str, str], dated: bool = True) -> str:
    """MW by bus and step. The `words` are for what is short and what is too much, around {}."""
    told = []
    for mw, form in zip((unserved.clip(0), (-unserved).clip(0)), words, strict=True):
        total, steps = mw.sum(axis=0), np.flatnonzero(mw.any(axis=0)).tolist()
        if not steps:
            continue
        size = f"{number(float(f'{total.max():.7g}'))} MW"
        if len(steps) > 1:
            energy = rough(total.sum() * case.step_hours)
            size = f"{energy} MWh" + f" (up to {rough(total.max())} MW)" * dated
        buses = np.flatnonzero(mw.any(axis=1))
        if len(case.buses) > 1 and (case.lines or case.links or not case.copper_plate):
            names = ", ".join(case.buses[b].name for b in buses)
            size += f" at bus {names}" if len(buses) <= 3 else f" at {len(buses)} buses"
        told.append(form.format(size) + f", {periods(case, steps)}" * dated)
    return "; ".join(told)


def rounded_up(value: float) -> float:
    """To two digits, which reads well and leaves the search some room."""
    if value <= 0:
        return 0.0
    digit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / digit - 1e-7) * digit:.2g}")
