"""Forced outages, drawn from each unit's rate and repair time, and the case that has them."""

import math
from dataclasses import replace
from random import Random

import numpy as np

from ucray.model.case import Case, Unit
from ucray.model.outages import Outage, steps_off
from ucray.model.scenarios import with_each
from ucray.model.steps import Mask, steps_in
from ucray.model.when import spells


def drawn_outages(case: Case, seed: int, draw: int) -> list[Outage]:
    """Each unit has a random stream of its own, by name, so it fails alike in every variant."""
    return [
        Outage(unit.name, first + 1, end)
        for unit in case.units
        if unit.forced_outage_rate
        for first, end in _spells(_failed(unit, case, Random(f"{seed}/{draw}/{unit.name}")))
    ]


def _failed(unit: Unit, case: Case, stream: Random) -> Mask:
    """A Markov chain of two states, seen at each step. It is out at its rate from the first."""
    rate = unit.forced_outage_rate or 0.0
    memory = (unit.repair_hours or 0.0) * (1 - rate)  # hours
    lasting = math.exp(-case.step_hours / memory) if memory else 0.0
    chance, out = rate, np.zeros(case.steps, bool)
    for t in range(case.steps):
        out[t] = failed = stream.random() < chance
        chance = rate + ((1.0 if failed else 0.0) - rate) * lasting
    return out


def _spells(mask: Mask) -> list[tuple[int, int]]:
    """The first step of each, and the one after its last."""
    return [(first, last + 1) for first, last in spells(np.flatnonzero(mask))]


def with_outages(case: Case, outages: list[Outage]) -> Case:
    out: dict[str, Mask] = {}
    for name, first, last in outages:
        out.setdefault(name, np.zeros(case.steps, bool))[first - 1 : last] = True

    def edit(own: Case) -> Case:
        units = (_taken_out(u, out[u.name], own) if u.name in out else u for u in own.units)
        return replace(own, units=tuple(units))

    return with_each(case, edit) if out else case


def _taken_out(unit: Unit, out: Mask, case: Case) -> Unit:
    """The unit off in these steps, with every rule eased that would keep it on."""
    off = out | steps_off(unit.status_by_step, case.steps)
    unit = _able_to_stop(unit, int(out.argmax()), case)
    given = unit.status_by_step or (None,) * case.steps
    must = np.array([unit.must_run if state is None else state for state in given], bool)
    up, down = steps_in(case, unit.min_up), steps_in(case, unit.min_down)
    running, since = unit.initially_on, 0
    ready = 0 if running else steps_in(case, unit.min_down - unit.initial_hours)
    for first, end in _spells(off):
        if running or first - ready >= max(up, 1):
            ready = max(end, first + down)
            must[first:ready] = False  # it owes its minimum down time
        else:
            must[since:first] = False  # a start would not last its minimum up time
            ready = max(end, ready)
        running, since = False, end
    status = (
        False if is_off else (True if on else None) for is_off, on in zip(off, must, strict=True)
    )
    return replace(unit, status_by_step=tuple(status), must_run=False)


def _able_to_stop(unit: Unit, first: int, case: Case) -> Unit:
    """With an initial state from which it can be off by the step `first`."""
    least = max(unit.p_min_by_step or (unit.p_min,))
    unit = replace(
        unit,
        startup_limit=max(unit.startup_limit, least),
        shutdown_limit=max(unit.shutdown_limit, least),
    )
    if not unit.initially_on:
        return unit
    if first == 0:  # it failed before the horizon
        off = replace(unit, initially_on=False, initial_output=0.0, initial_output_known=True)
        return replace(off, initial_hours=max(unit.min_down, case.step_hours))
    fall, last = unit.ramp_down * case.step_hours, unit.shutdown_limit
    if case.ramp_rule != "pypsa":
        last = min(last, (unit.p_min_by_step or (unit.p_min,))[0] + fall)
    return replace(
        unit,
        initial_hours=max(unit.initial_hours, unit.min_up - first * case.step_hours),
        initial_output=min(unit.initial_output, last + fall * first),
    )
