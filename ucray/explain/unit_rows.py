"""A thermal unit's own rules as rows, so that each can be dropped or missed like any other.

The search keeps these inside its DPs and in rows that merge several of them.
"""

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.case import Unit
from ucray.model.steps import forced_states, output_limits, steps_in
from ucray.model.when import spells
from ucray.problem.builder import Builder, Source
from ucray.problem.rules.ramps import ramps_in_rows


def add_units(builder: Builder) -> Array:
    """Returns the most of each unit's four series. Must come before the other rules.

    There is no row for the minimum output, as a `Trial` counts output from there.
    """
    case = builder.case
    (low, high), (forced_on, forced_off) = output_limits(case), forced_states(case)
    top = np.maximum(high.max(axis=1), [unit.p_max for unit in case.units])[:, None] + 0 * high
    rows = builder.rows("output", 0 * low)
    for variables, factor in ((builder.on, top), (builder.power, -1), (builder.reserve, -1)):
        builder.add(rows, variables, factor)
    for i, unit in enumerate(case.units):
        rules = _UnitRules(builder, i, unit, low[i], top[i])
        rules.define_starts()
        rules.force(forced_on[i], forced_off[i])
        rules.derate(high[i])
        rules.minimum_times()
        rules.switching_limits()
        if not ramps_in_rows(case, unit):
            rules.ramps()
    offer = top
    if case.reserve_minutes < 60:
        offer = np.minimum(top, builder.table(case.units, "ramp_up") * case.reserve_minutes / 60)
    return np.vstack([np.ones_like(top), np.ones_like(top), top, offer])


class _UnitRules:
    def __init__(self, builder: Builder, i: int, unit: Unit, low: Array, top: Array) -> None:
        self.builder, self.i, self.unit, self.low, self.top = builder, i, unit, low, top
        self.on, self.start = builder.on[i], builder.start[i]
        self.power, self.reserve = builder.power[i], builder.reserve[i]
        self.step = np.arange(builder.steps)
        self.first = self.step == 0

    def _rows(
        self, field: str, need: Array | float, where: Array | bool = True, in_mw: bool = True
    ) -> Array:
        source = Source("units", self.i, field)
        need = np.broadcast_to(need, self.step.shape)
        return self.builder.rows(field, need, where=where, in_mw=in_mw, source=source)

    def _cap(self, rows: Array, most: Array, with_reserve: bool = True) -> None:
        self.builder.add(rows, self.on, most)
        self.builder.add(rows, self.power, -1.0)
        self.builder.add(rows, self.reserve, -1.0 * with_reserve)

    def define_starts(self) -> None:
        builder, before = self.builder, 1.0 * self.first * self.unit.initially_on
        # For each row: its need, and the factors of a start, of being on, and of the step before.
        for need, start, now, earlier in (
            (-before, 1, -1, 1),
            (0 * before, -1, 1, 0),
            (before - 1, -1, 0, -1),
        ):
            rows = builder.rows("starts", need)
            builder.add(rows, self.start, start)
            builder.add(rows, self.on, now)
            builder.add(rows[1:], self.on[:-1], earlier)

    def force(self, on: Array, off: Array) -> None:
        """Each spell is a rule of its own."""
        for field, steps, need, sign in (("must_run", on, 1, 1), ("outage", off, 0, -1)):
            for first, last in spells(np.flatnonzero(steps)):
                spell = (first <= self.step) & (self.step <= last)
                self.builder.add(self._rows(field, need, spell, in_mw=False), self.on, sign)

    def derate(self, high: Array) -> None:
        if (high < self.top).any():
            self._cap(self._rows("p_max_by_step", 0.0, high < self.top), high)

    def minimum_times(self) -> None:
        builder, unit, case = self.builder, self.unit, self.builder.case
        for field, running in (("min_up", True), ("min_down", False)):
            hours = getattr(unit, field)
            length = min(steps_in(case, hours), builder.steps)
            owed = steps_in(case, hours - unit.initial_hours) * (unit.initially_on == running)
            owing = self.step < owed
            if length <= 1 and not owed:
                continue
            if running:
                rows = self._rows(field, 1.0 * owing, in_mw=False)
                builder.add(rows, self.on)
            else:
                # A unit that was on so many steps ago cannot have stopped and started since.
                before = (self.step < length) * unit.initially_on
                rows = self._rows(field, before + owing - 1.0, in_mw=False)
                builder.add(rows[length:], self.on[: builder.steps - length], -1.0)
            for lag in range(length):
                builder.add(rows[lag:], self.start[: builder.steps - lag], -1.0)

    def switching_limits(self) -> None:
        builder, unit, top = self.builder, self.unit, self.top[0]
        if unit.startup_limit < top:
            rows = self._rows("startup_limit", 0.0)
            self._cap(rows, self.top)
            builder.add(rows, self.start, unit.startup_limit - top)
        before = unit.initial_output * unit.initial_output_known
        if unit.shutdown_limit < max(top, before):
            # The row of a step limits the step before, if `on before - on + start` is a stop.
            cut = (np.where(self.first, before, top) - unit.shutdown_limit).clip(0)
            rows = self._rows("shutdown_limit", cut * self.first, cut > 0)
            builder.add(rows, self.on, cut)
            builder.add(rows, self.start, -cut)
            builder.add(rows[1:], self.on[:-1], top - cut[1:])
            builder.add(rows[1:], self.power[:-1], -1.0)
            builder.add(rows[1:], self.reserve[:-1], -1.0 * (builder.case.ramp_rule != "ucjl"))

    def ramps(self) -> None:
        """Of the output above the minimum."""
        builder, unit, case, low = self.builder, self.unit, self.builder.case, self.low
        above = (unit.initial_output - low[0]) * unit.initially_on
        span = (self.top - low).max() + abs(above)
        up, down = unit.ramp_up * case.step_hours, unit.ramp_down * case.step_hours
        if up < span:
            exempt = self.first & (case.ramp_rule == "ucjl" and not unit.initially_on)
            rows = self._rows("ramp_up", 0.0, ~exempt)
            self._cap(rows, low + up + above * self.first)
            builder.add(rows[1:], self.power[:-1])
            builder.add(rows[1:], self.on[:-1], -low[:-1])
        if down < span:
            rows = self._rows("ramp_down", (above - down) * self.first)
            builder.add(rows, self.power)
            builder.add(rows, self.on, -low)
            builder.add(rows[1:], self.power[:-1], -1.0)
            builder.add(rows[1:], self.on[:-1], low[:-1] + down)
