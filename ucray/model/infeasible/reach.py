"""What its initial and forced states leave open to each unit, as (units, steps) tables."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ucray.model.case import Case
from ucray.model.series import Floats
from ucray.model.steps import Mask, column, forced_states, output_limits, steps_in
from ucray.model.tolerance import UNIT_TOLERANCE, mw_scale
from ucray.model.when import moment


class Reason(NamedTuple):
    step: int
    text: str


def first_step(found: ArrayLike) -> list[int]:
    """The first step in which something is found, in a list that is empty if there is none."""
    return np.flatnonzero(found)[:1].tolist()


def megawatts(value: float) -> str:
    text = f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 else f"{value:.3g}"
    return f"{text} MW"


class Reach:
    def __init__(self, case: Case) -> None:
        self.case, self._slack = case, UNIT_TOLERANCE * mw_scale(case)
        self.p_min, self.p_max = output_limits(case)
        self.initially_on: Mask = column(case.units, "initially_on") == 1
        initial = column(case.units, "initial_output") * column(case.units, "initial_output_known")
        # A finite ramp that cannot bind keeps infinity out of the sums.
        free = np.maximum(self.p_max.max(axis=1, keepdims=True), initial)
        # The arguments here are for ramps above the minimum, and so leave PyPSA's out.
        ramps = (column(case.units, way) * case.step_hours for way in ("ramp_up", "ramp_down"))
        pypsa = case.ramp_rule == "pypsa"
        self.rise, self.fall = (free if pypsa else np.minimum(ramp, free) for ramp in ramps)
        self._above = (initial - self.p_min[:, :1]) * self.initially_on
        self._forced_on, self._forced_off = forced_states(case)
        times = ((u.min_up if u.initially_on else u.min_down) - u.initial_hours for u in case.units)
        self._owed = np.array([steps_in(case, hours) for hours in times])
        owing = np.arange(case.steps) < self._owed[:, None]
        self.held_on, self.least = self._held_on(owing, initial)  # `least` is output
        cannot_start = column(case.units, "startup_limit") < self.p_min - self._slack
        still_off = (owing | cannot_start | self._forced_off) & ~self.initially_on
        self.held_off: Mask = np.logical_and.accumulate(still_off, axis=1) | self._forced_off
        self.was_off: Mask = np.hstack([~self.initially_on, self.held_off[:, :-1]])
        self.most = self._most()  # output plus reserve

    def _held_on(self, owing: Mask, initial: Floats) -> tuple[Mask, Floats]:
        above = np.maximum(self._above - self.fall * np.arange(self.case.steps + 1), 0)
        before = np.hstack([initial, (self.p_min + above[:, 1:])[:, :-1]])
        too_high = before > column(self.case.units, "shutdown_limit") + self._slack
        too_high |= above[:, :-1] > self.fall + self._slack
        bound = (owing | too_high | self._forced_on) & self.initially_on
        still_on = np.logical_and.accumulate(bound, axis=1)
        held_on = still_on | self._forced_on
        return held_on, self.p_min * held_on + above[:, 1:] * still_on

    def _most(self) -> Floats:
        start = np.where(self.was_off, column(self.case.units, "startup_limit"), np.inf)
        room = np.maximum(np.minimum(self.p_max, start) - self.p_min, 0) * ~self.held_off
        first = np.maximum(self._above, 0) + self.rise
        if self.case.ramp_rule == "ucjl":
            first[~self.initially_on] = np.inf
        room[:, :1] = np.minimum(room[:, :1], first)
        climb = self.rise * np.arange(self.case.steps)
        room = np.minimum(room, np.minimum.accumulate(room - climb, axis=1) + climb)
        return (self.p_min + room) * ~self.held_off

    def conflicts(self) -> Iterator[Reason]:
        both = self.held_on & self.held_off
        for t in first_step(both.any(axis=0)):
            i = int(both[:, t].argmax())
            name = self.case.units[i].name
            if self._forced_on[i, t]:
                yield Reason(t, f"{name} must run, but is held off ({self.why_off(i, t)})")
            else:
                why = "minimum up time" if t < self._owed[i] else "ramp-down or shut-down limit"
                yield Reason(t, f"{name} must be off, but its {why} holds it on")

    def why_off(self, i: int, t: int) -> str:
        if self._forced_off[i, t]:
            return "out of service"
        if self.case.units[i].startup_limit < self.p_min[i, t] - self._slack:
            return "its start-up limit is below its minimum output"
        return f"minimum down time, to {moment(self.case, min(self._owed[i], self.case.steps) - 1)}"

    @cached_property
    def due_starts(self) -> list[list[tuple[int, int]]]:
        """For each unit, the first and last step for each start that it cannot avoid."""
        return [self._due_starts(i) for i in range(len(self.case.units))]

    def _due_starts(self, i: int) -> list[tuple[int, int]]:
        known = np.flatnonzero(self.held_on[i] | self.held_off[i])
        on = np.r_[self.initially_on[i], self.held_on[i, known]]
        turns, steps = np.flatnonzero(on[1:] & ~on[:-1]), np.r_[-1, known]
        return list(zip((steps[turns] + 1).tolist(), steps[turns + 1].tolist(), strict=True))
