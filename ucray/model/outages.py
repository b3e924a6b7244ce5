"""A unit that is out of service in some steps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ucray.model.case import Case, Quadratic, Unit
from ucray.model.steps import Mask

_NO_FUEL = Quadratic(0.0, 0.0, 0.0)


class Outage(NamedTuple):
    """A forced outage, in steps that are counted from 1 with both ends included."""

    unit: str
    first_hour: int
    last_hour: int


def steps_off(status: Sequence[bool | None] | None, steps: int) -> Mask:
    """Where a `status_by_step` forces a unit off."""
    return np.zeros(steps, bool) if status is None else np.array(status, float) == 0


def giving_nothing(unit: Unit, out: Mask, case: Case) -> Unit:
    """The unit with no output and no fuel cost in these steps, whether it is on or off."""
    status = unit.status_by_step or (None,) * case.steps
    fuel = unit.fuel_by_step or (unit.fuel,) * case.steps
    low = np.where(out, 0.0, unit.p_min_by_step or unit.p_min)
    # It falls to its minimum within its ramp, and from there to nothing. What it gave before the
    # first step must not stand in the way of that.
    first = int(out.argmax())
    highest = low[0] + unit.ramp_down * case.step_hours * (first + 1)
    return replace(
        unit,
        status_by_step=tuple(None if o else state for o, state in zip(out, status, strict=True)),
        p_min_by_step=tuple(low.tolist()),
        p_max_by_step=tuple(np.where(out, 0.0, unit.p_max_by_step or unit.p_max).tolist()),
        fuel_by_step=tuple(_NO_FUEL if o else curve for o, curve in zip(out, fuel, strict=True)),
        initial_output=min(unit.initial_output, float(highest)),
    )
