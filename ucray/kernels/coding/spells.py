"""Edits to the spells on and off in one unit's row."""

from ucray.kernels.jit import Array, Record, inline, inner


@inline
def fill(row: Array, first: int, end: int, state: int) -> None:
    for t in range(first, end):
        row[t] = state


@inline
def run_end(row: Array, t: int) -> int:
    """The first step after t with another state, or the horizon."""
    end = t + 1
    while end < len(row) and row[end] == row[t]:
        end += 1
    return end


@inner
def mend_times(unit: Record, row: Array) -> None:
    """Lengthen short runs and fill short gaps. Only the initial state switches anything off."""
    steps = len(row)
    fill(row, 0, unit.off_until, 0)
    fill(row, 0, unit.on_until, 1)
    t, was_on = 0, unit.initially_on
    while t < steps:
        if row[t]:
            shortest = 1 if was_on else unit.min_up
            fill(row, t, min(t + shortest, steps) if unit.can_stop else steps, 1)
            t, was_on = run_end(row, t), True
            continue
        end = run_end(row, t)
        was_on = was_on and end < steps and (end - t < unit.min_down or not unit.can_start)
        if was_on:
            fill(row, t, end, 1)
        t = end


@inner
def stop_by(unit: Record, row: Array, t: int) -> None:
    """End the run of a legal row before step t, or drop it whole if it cannot end there."""
    start = t
    while start > 0 and row[start - 1]:
        start -= 1
    served = t - start >= unit.min_up or (start == 0 and unit.initially_on)
    fill(row, t if served and unit.can_stop else start, run_end(row, t), 0)
