"""From what a schedule misses of a rule to the change of the case that lets it pass."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ucray.explain import wording
from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.schedule import Commitment
from ucray.model.series import by_step
from ucray.model.steps import bus_demand, forced_states
from ucray.model.validate.units import RAMP_FIELDS
from ucray.model.when import periods, spells
from ucray.problem.builder import Source

_FLOORS = ("minimum", "amount", "reserve", "p_min", "level_min", "end_level_min")
SHORTFALL_PRICE = 10_000.0  # any price would do


class Change(NamedTuple):
    text: str
    case: Case


def eased(case: Case, source: Source, missed: Array, on: Commitment) -> Change:
    """`missed` is by step, in the rule's own unit of measure, and `on` is the schedule's."""
    steps = np.flatnonzero(missed)
    if len(spells(steps)) > 3:  # too many to list, so all the steps between them are changed too
        steps = np.arange(steps[0], steps[-1] + 1)
    part, name = wording.part_of(case, source), wording.title(case, source)
    if source.field in ("outage", "must_run"):
        verb = "run" if source.field == "outage" else "be off"
        text = f"let {name} {verb}, {periods(case, steps.tolist())}"
        return Change(text, _freed(case, source, steps))
    if source.field in ("min_up", "min_down"):
        hours = _shortest_spell(case, source, on[source.place])
        text = f"lower {source.field} of {name} to {wording.amount(hours, source.field)}"
        return Change(text, _with(case, source, **{source.field: hours}))
    # Under PyPSA's rule, a higher limit on a start or a stop can also forbid more.
    if case.ramp_rule == "pypsa" and source.field in ("ramps", "startup_limit", "shutdown_limit"):
        changed = _with(case, source, **dict.fromkeys(RAMP_FIELDS, math.inf))
        return Change(f"lift the ramp limits of {name}", changed)
    if getattr(part, "largest_unit", False):
        short = f"{wording.rough(missed.max())} MW, {periods(case, steps.tolist())}"
        text = f"give {name} a shortfall_price; it falls short by up to {short}"
        return Change(text, _with(case, source, shortfall_price=SHORTFALL_PRICE))
    return _moved(case, source, missed.max(), steps)


def with_demand_changed(case: Case, unserved: Array) -> Change:
    text = wording.imbalance(case, unserved, ("lower demand by {}", "raise demand by {}"))
    demand = bus_demand(case) - unserved
    buses = [replace(bus, demand=tuple(mw)) for bus, mw in zip(case.buses, demand, strict=False)]
    changed = replace(case, demand=tuple(demand.sum(axis=0)), buses=tuple(buses))
    return Change(text + "; or set a shed_price" * bool(unserved.min() >= 0), changed)


def _moved(case: Case, source: Source, missed: float, steps: Array) -> Change:
    """A limit that is the same in all steps stays so."""
    part, field, name = wording.part_of(case, source), source.field, wording.title(case, source)
    given, falls = getattr(part, field), field in _FLOORS
    by = wording.rounded_up(missed / case.step_hours if field.startswith("ramp_") else missed)
    old = by_step([given], case.steps)[0]
    new = np.array([float(f"{value:.10g}") for value in (old - by if falls else old + by)])
    if falls and field != "minimum":
        new = np.where(old >= 0, new.clip(0), new)
    if field == "p_max_by_step":
        new = new.clip(None, max(old.max(), part.p_max))
    if field == "end_level_max":
        new = new.clip(None, max(np.max(part.level_max), given))
    what = f"{'lower' if falls else 'raise'} {name if field == name else f'{field} of {name}'}"
    if (old == old[0]).all():
        value = math.ceil(new[0]) if field == "max_starts" else float(new[0])
        text = f"{what} from {wording.number(old[0])} to {wording.amount(value, field)}"
        series = isinstance(given, tuple)
        return Change(
            text, _with(case, source, **{field: (value,) * case.steps if series else value})
        )
    old[steps], when = new[steps], periods(case, steps.tolist())
    same = (new[steps] == new[steps[0]]).all()
    size = (
        f"to {wording.amount(new[steps[0]], field)}" if same else f"by {wording.amount(by, field)}"
    )
    return Change(f"{what} {size}, {when}", _with(case, source, **{field: tuple(old.tolist())}))


def _freed(case: Case, source: Source, steps: Array) -> Case:
    on, off = (state[source.place] for state in forced_states(case))
    on[steps] = off[steps] = False
    status = tuple(
        True if runs else False if rests else None for runs, rests in zip(on, off, strict=True)
    )
    return _with(case, source, must_run=False, status_by_step=status)


def _shortest_spell(case: Case, source: Source, on: Array) -> float:
    """In hours, of those that end with a stop, or for `min_down` with a start."""
    unit, running = case.units[source.place], source.field == "min_up"
    state = np.append(unit.initially_on, on) == running
    hours = [
        (last - first + 1) * case.step_hours
        if first
        else unit.initial_hours + last * case.step_hours
        for first, last in spells(np.flatnonzero(state))
        if last < case.steps
    ]
    return math.floor(min([getattr(unit, source.field), *hours]) * 1000 + 1e-6) / 1000


def _with(case: Case, source: Source, **fields: Any) -> Case:
    if source.parts:
        parts = list(getattr(case, source.parts))
        parts[source.place] = replace(parts[source.place], **fields)
        fields = {source.parts: tuple(parts)}
    return replace(case, **fields)
