"""Laying changes over a case, and finding those that lie between two cases."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ucray.model.case import PART_KINDS, Case, Change, Piecewise, Quadratic, Unit
from ucray.model.plain import repeated

# The fields of a case that are neither lists of parts nor its name and scenarios.
OWN_FIELDS = tuple(f.name for f in fields(Case) if f.name not in (*PART_KINDS, "name", "scenarios"))


def laid_over(case: Case, changes: Iterable[Change], name: str | None = None) -> Case:
    """The case with these changes and no scenarios. What is not changed is shared, not copied."""
    own: dict[str, Any] = {}
    of_parts: dict[str, dict[str, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))
    for kind, part, field, value in changes:
        (of_parts[kind][part] if kind else own)[field] = value
    for kind, edits in of_parts.items():
        parts = getattr(case, kind)
        own[kind] = tuple(replace(p, **edits[p.name]) if p.name in edits else p for p in parts)
    if isinstance(own.get("demand"), int | float):
        own["demand"] = repeated(own["demand"], case.steps)
    changed = replace(case, name=name or case.name, scenarios=(), **own)
    if "buses" in own and "demand" not in own:
        changed = with_demand_of_buses(changed)
    for kind in PART_KINDS.keys() - own.keys():
        object.__setattr__(changed, kind, getattr(case, kind))
    return changed


def with_demand_of_buses(case: Case) -> Case:
    """Buses with too few or too many values are left for `validate` to find."""
    if case.buses and all(len(bus.demand) == case.steps for bus in case.buses):
        return replace(case, demand=())
    return case


def with_load(case: Case, load: tuple[float, ...]) -> Case:
    """Buses keep their shares of it in each step."""
    if not case.buses:
        return replace(case, demand=load)
    ratio = np.divide(
        load, case.demand, out=np.ones(case.steps), where=np.not_equal(case.demand, 0)
    )
    buses = (replace(bus, demand=tuple((ratio * bus.demand).tolist())) for bus in case.buses)
    return replace(case, buses=tuple(buses), demand=())


def with_scaled_fuel(unit: Unit, factor: Any, steps: int) -> Unit:
    """`factor` is one number, or one for each step."""
    if not (np.ndim(factor) or unit.fuel_by_step):
        return replace(unit, fuel=_scaled(unit.fuel, factor))
    curves = unit.fuel_by_step or (unit.fuel,) * steps
    return replace(unit, fuel_by_step=tuple(map(_scaled, curves, np.broadcast_to(factor, steps))))


def _scaled(curve: Quadratic | Piecewise, factor: float) -> Quadratic | Piecewise:
    if isinstance(curve, Quadratic):
        return Quadratic(*(factor * term for term in vars(curve).values()))
    return Piecewise(curve.mw, tuple(factor * cost for cost in curve.cost))


def differences(base: Case, other: Case) -> tuple[Change, ...]:
    """What `other` has in place of the base's own fields, and in the parts that both have."""
    changes = [
        Change("", "", field, value)
        for field in OWN_FIELDS
        if (value := getattr(other, field)) != getattr(base, field)
    ]
    for kind in PART_KINDS:
        if getattr(other, kind) is not getattr(base, kind):
            known = {part.name: part for part in getattr(base, kind)}
            for part in getattr(other, kind):
                changes += part_differences(kind, known.get(part.name, part), part)
    if any(change.kind == "buses" for change in changes):  # the whole demand follows from theirs
        changes = [change for change in changes if change[:3] != ("", "", "demand")]
    return tuple(changes)


def part_differences(kind: str, base: Any, other: Any) -> Iterator[Change]:
    if other is not base:
        for field, value in vars(other).items():
            if value != getattr(base, field):
                yield Change(kind, base.name, field, value)
