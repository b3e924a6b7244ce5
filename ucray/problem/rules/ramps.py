"""PyPSA's ramps, for the units on which they differ from those that the fleet knows.

They limit total output between two steps on. A start or a stop has its own limit, which may be
beyond one ramp, and a least output: PyPSA's rows (`define_ramp_limit_constraints`) imply one.
"""

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.case import Case, Unit
from ucray.model.series import by_step
from ucray.problem.builder import Builder, Source


def ramps_in_rows(case: Case, unit: Unit) -> bool:
    if case.ramp_rule != "pypsa":
        return False
    low, hours = (unit.p_min_by_step or (unit.p_min,)), case.step_hours
    return (
        min(low) < max(low)
        or (unit.initially_on and not (unit.initial_output_known and unit.initial_output >= low[0]))
        or unit.startup_limit > low[0] + unit.ramp_up * hours
        or unit.shutdown_limit > low[0] + unit.ramp_down * hours
    )


def add_ramps(builder: Builder) -> None:
    case = builder.case
    for i, unit in enumerate(case.units):
        if ramps_in_rows(case, unit):
            _add_unit(builder, i, unit)


def _add_unit(builder: Builder, i: int, unit: Unit) -> None:
    label, hours, steps = f"ramps of {unit.name}", builder.case.step_hours, builder.steps
    low, high = by_step([unit.p_min_by_step or unit.p_min, unit.p_max_by_step or unit.p_max], steps)
    low_before, high_before = (np.append(unit.initial_output, mw[:-1]) for mw in (low, high))
    first = np.arange(steps) == 0
    tied = ~first | (unit.initially_on and unit.initial_output_known)
    up, down = unit.ramp_up * hours, unit.ramp_down * hours
    least_start, least_stop = _least(unit.shutdown_limit, down), _least(unit.startup_limit, up)
    on, start, power = builder.on[i], builder.start[i], builder.power[i]

    def add_rows(
        where: Array, sign: int, running: Array, starting: Array, stopping: Array
    ) -> Array:
        """The change of output, with this sign, is at most what goes with the unit's move."""
        given = first * (sign * unit.initial_output + stopping * unit.initially_on)
        rows = builder.rows(label, -given, where=where, source=Source("units", i, "ramps"))
        builder.add(rows, power, -sign)
        builder.add(rows[1:], power[:-1], sign)
        # It runs on with `on - start`, and stops with `on before - on + start`.
        builder.add(rows, on, running - stopping)
        builder.add(rows, start, starting - running + stopping)
        builder.add(rows[1:], on[:-1], stopping[1:])
        return rows

    binds = tied & ((high - low_before > up) | (least_stop > low_before))
    if binds.any():
        rise, top = np.minimum(up, high - low_before), np.minimum(unit.startup_limit, high)
        rows = add_rows(binds, 1, rise, top, -np.maximum(least_stop, low_before))
        if any(builder.case.reserve) or builder.case.reserve_products:
            builder.add(rows, _held_reserve(builder, i, label, high - low), -1.0)
    binds = (tied & (high_before - low > down)) | (
        (least_start > low) & ~(first & unit.initially_on)
    )
    if binds.any():
        fall, top = (
            np.minimum(down, high_before - low),
            np.minimum(unit.shutdown_limit, high_before),
        )
        add_rows(binds, -1, fall, -np.maximum(least_start, low), top)


def _least(limit: float, ramp: float) -> float:
    return max(limit - ramp, 0.0) if np.isfinite(limit) else 0.0


def _held_reserve(builder: Builder, i: int, label: str, span: Array) -> Array:
    """The fleet's own reserve is all the headroom, so later rules get a column in its place."""
    held, within = builder.columns(0.0, span[None])[0], builder.rows(label, 0 * span)
    builder.add(within, builder.reserve[i])
    builder.add(within, held, -1.0)
    builder.reserve[i] = held
    return held
