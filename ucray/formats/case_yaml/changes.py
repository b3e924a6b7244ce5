"""What changes a unit from step to step: `by_step` and `outages`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np

from ucray.formats.case_yaml.entries import Entry, Reader
from ucray.formats.case_yaml.spans import outage_steps
from ucray.formats.case_yaml.timeline import Timeline
from ucray.formats.tables.measures import OF_SIZE
from ucray.model.case import Piecewise, Quadratic, Unit
from ucray.model.errors import InputError
from ucray.model.fields.schema import Kind
from ucray.model.fields.units import BY_STEP, OUTAGE
from ucray.model.series import by_step
from ucray.model.validate import unit_problems
from ucray.model.wording import quoted

_TERMS = ("cost_constant", "cost_linear", "cost_quadratic")
_LIMITS = ("p_min", "p_max", "status")


Edit = Callable[[Unit, Entry, Timeline], Unit]


def with_outage() -> Edit:
    return partial(_with_outage, earlier={})


def with_changes(
    units: tuple[Unit, ...], reader: Reader, edits: Sequence[tuple[Kind, Edit]] = ()
) -> tuple[Unit, ...]:
    named, last = {unit.name: unit for unit in units}, {}
    for kind, change in edits or ((BY_STEP, varied), (OUTAGE, with_outage())):
        for entry in reader.entries(kind):
            if "name" not in entry.record:
                entry.record.fault("needs the `name` of a unit")
                continue
            for name in reader.names.parts(("units",), entry.name, entry, "name"):
                own = replace(entry, values={**entry.values}, bases={**entry.bases})
                for key in list(own.bases):
                    own.convert(key, OF_SIZE, named[name].p_max)
                with reader.apart():
                    if own.is_settled() and reader.timeline:
                        named[name], last[name] = change(named[name], own, reader.timeline), entry
    for name, entry in last.items():
        for problem in unit_problems(named[name], reader.frame):
            if problem.field.endswith("_by_step"):
                entry.fault(str(problem), problem.field.removesuffix("_by_step"))
    return tuple(named.values())


def _error(entry: Entry, text: str) -> InputError:
    return InputError(f"{entry.record.place}: {quoted(entry.name)}: {text}")


def varied(unit: Unit, entry: Entry, timeline: Timeline) -> Unit:
    rows = dict(zip(entry.values, by_step(entry.values.values(), timeline.steps), strict=True))
    unit = _limited(unit, entry, rows, np.ones(timeline.steps, bool))
    if not (costs := {key: row for key, row in rows.items() if key not in _LIMITS}):
        return unit
    fuel, factor = unit.fuel, costs.pop("cost_factor", 1.0)
    if unit.valve_point and np.any(factor != 1):
        raise _error(entry, "cost_factor cannot scale valve points; give the cost terms themselves")
    if isinstance(fuel, Quadratic):
        usual = dict(zip(_TERMS, astuple(fuel), strict=True))
    else:
        axes = (("mw", fuel.mw), ("cost", fuel.cost))
        usual = {f"{axis}_{k}": value for axis, points in axes for k, value in enumerate(points, 1)}
    if strays := [key for key in costs if key not in usual]:
        raise _error(entry, f"its cost curve has no {strays[0]}, only {', '.join(usual)}")
    table = by_step(
        (costs.get(key, value) * (factor if key[0] == "c" else 1) for key, value in usual.items()),
        timeline.steps,
    ).T.tolist()
    half = len(usual) // 2
    curves = (
        Quadratic(*row) if isinstance(fuel, Quadratic) else Piecewise(row[:half], row[half:])
        for row in table
    )
    return replace(unit, fuel_by_step=tuple(curves))


def _limited(unit: Unit, entry: Entry, rows: dict[str, Any], during: Any) -> Unit:
    """The unit with the limits and forced states of `rows`, in the steps that `during` marks."""
    changes: dict[str, Any] = {}
    for key in (key for key in ("p_min", "p_max") if key in rows):
        before = getattr(unit, f"{key}_by_step") or getattr(unit, key)
        changes[f"{key}_by_step"] = np.where(during, rows[key], before)
    if "status" in rows:
        wanted = np.where(during, rows["status"], np.nan)
        if not np.isin(wanted[~np.isnan(wanted)], (0, 1)).all():
            raise _error(entry, "a status is on, off, or empty for a free choice")
        # An outage overrides must-run, which then holds in the other steps.
        states = unit.status_by_step or (unit.must_run or None,) * len(during)
        pairs = zip(states, wanted.tolist(), strict=True)
        changes["status_by_step"] = tuple(
            old if math.isnan(new) else bool(new) for old, new in pairs
        )
        changes["must_run"] = False
    return replace(unit, **changes)


def _with_outage(
    unit: Unit, entry: Entry, timeline: Timeline, earlier: dict[tuple[str, str], Any]
) -> Unit:
    """`earlier` has, by unit and key, what its other outages set in each step, or NaN."""
    if entry.record.is_bare("p_max") and entry.values["p_max"] > 2 * unit.p_max > 0:
        entry.record.ask_measure("p_max", "it is far above the unit's own", "kW", "%", "MW")
    during = outage_steps(entry, timeline)
    rows = {key: entry.values[key] for key in _LIMITS if key in entry}
    if not rows or rows.get("p_max") == 0:
        rows = {"status": 0.0}
    for key, value in rows.items():
        tighter = np.fmax if key == "p_min" else np.fmin  # off is tighter than on
        so_far = earlier.get((unit.name, key), np.nan)
        rows[key] = earlier[unit.name, key] = tighter(so_far, np.where(during, value, np.nan))
    return _limited(unit, entry, rows, during)
