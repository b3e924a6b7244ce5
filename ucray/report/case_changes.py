"""How one case differs from another, in a few lines."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.formats.pglib.write import no_limit
from ucray.model.case import PART_KINDS, Case, Piecewise, Quadratic, Unit
from ucray.model.changes import differences
from ucray.model.validate.units import RAMP_FIELDS
from ucray.model.wording import some

_MOST_LINES = 12


def case_changes(old: Case, new: Case) -> list[str]:
    if (old.steps, old.step_minutes) != (new.steps, new.step_minutes):
        spans = (f"{c.steps:,} steps of {c.step_minutes:g} minutes" for c in (old, new))
        return [f"the horizon: {' to '.join(spans)}, so the totals are not comparable"]
    old, new = _without_stand_ins(old), _without_stand_ins(new)
    lines = [*_membership(old, new), *_values(old, new)]
    if old.scenarios != new.scenarios:
        counts = dict.fromkeys(f"{len(case.scenarios):,}" for case in (old, new))
        lines.append(f"the scenarios differ ({' to '.join(counts)} of them)")
    rest = [f"and {len(lines) - _MOST_LINES:,} more changes"] * (len(lines) > _MOST_LINES)
    return lines[:_MOST_LINES] + rest


def _without_stand_ins(case: Case) -> Case:
    """A plain case is stored with ramps that cannot bind in place of none, and others are not."""

    def plain(unit: Unit) -> Unit:
        if case.step_minutes != 60:
            return unit
        stand_ins = {field: no_limit(unit, field, case.reserve_minutes) for field in RAMP_FIELDS}
        free: dict[str, Any] = {f: np.inf for f, mw in stand_ins.items() if getattr(unit, f) == mw}
        return replace(unit, **free)

    return replace(case, units=tuple(map(plain, case.units)))


def _membership(old: Case, new: Case) -> Iterator[str]:
    for kind in PART_KINDS:
        before, after = ({part.name: None for part in getattr(case, kind)} for case in (old, new))
        for word, ours, theirs in (("removed", before, after), ("added", after, before)):
            if names := [name for name in ours if name not in theirs]:
                yield f"{kind.replace('_', ' ')} {word}: {some(names)}"


def _values(old: Case, new: Case) -> Iterator[str]:
    """Parts that change alike share a line."""
    if old.demand != new.demand:  # with buses, it is no change of its own
        yield f"demand: {_change(old.demand, new.demand, old)}"
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    parts = {(kind, part.name): part for kind in PART_KINDS for part in getattr(old, kind)}
    for kind, name, field, value in differences(old, replace(new, scenarios=())):
        if kind or field != "demand":
            part = parts[kind, name] if kind else old
            before = getattr(part, field)
            if field == "status_by_step":
                out = [(status or ()).count(False) * old.step_hours for status in (before, value)]
                if out[0] != out[1]:
                    field, (before, value) = "outage hours", out
            if before is None:
                before = getattr(part, field.removesuffix("_by_step"), None)
            alike[field, _change(before, value, part)] += [name] * bool(kind)
    for (field, text), names in alike.items():
        yield f"{field} of {some(names)}: {text}" if names else f"{field}: {text}"


def _change(old: Any, new: Any, part: Any) -> str:
    if all(value is None or isinstance(value, str | int | float) for value in (old, new)):
        return " to ".join(f"{v:.10g}" if isinstance(v, float) else str(v) for v in (old, new))
    before, after = (_size(value, part) for value in (old, new))
    if before is None or after is None or before == after or not np.isfinite(before - after):
        return "changed"
    where = "at full load" if isinstance(np.ravel(new)[0], Quadratic | Piecewise) else "on average"
    return f"{after / before - 1:+.2%} {where}" if before > 0 else f"{after - before:+.4g} {where}"


def _size(value: Any, part: Any) -> float | None:
    """The mean of a series, or of a cost curve at full load. Other values have none."""
    items = value if isinstance(value, tuple) else (value,)
    if items and all(isinstance(item, Quadratic | Piecewise) for item in items):
        return float(np.mean([curve.at(np.array([part.p_max]))[0] for curve in items]))
    return float(np.mean(items)) if items and all(type(x) in (int, float) for x in items) else None
