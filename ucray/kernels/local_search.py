"""Re-solving one unit at a time against the exact cost of the hours it is on in."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, inline, inner, kernel
from ucray.kernels.merit import probe
from ucray.kernels.plan import Plan, renew, set_row
from ucray.kernels.unit import OFF
from ucray.kernels.unit_dp import Table, best_row, level_band, level_count, new_table

GAIN = 1e-7  # $ below which a move is no improvement


class Flips(NamedTuple):
    """The cost of each unit being on, against off, in each hour, as last worked out."""

    cost: Array  # by unit, level and hour
    version: Array  # of the hour when that was
    table: Table
    old_row: Array
    work: Array  # rows solved so far


def new_flips(fleet: Fleet, hours: int) -> Flips:
    units = fleet.units
    levels = int((units["rise"] + units["fall"]).max()) + 2
    return Flips(
        np.zeros((len(units), levels, hours)),
        np.full((len(units), hours), -1, np.int64),
        new_table(hours),
        np.zeros(hours, np.int8),
        np.zeros(1, np.int64),
    )


@inner
def refresh(fleet: Fleet, plan: Plan, flips: Flips, i: int, first: int, end: int) -> None:
    """Bring a unit's flip costs up to date for a span of hours."""
    unit = fleet.units[i]
    for t in range(first, end):
        if flips.version[i, t] == plan.merit.hours[t].version:
            continue
        flips.version[i, t] = plan.merit.hours[t].version
        now, off = (plan.cap[i, t], plan.ceiling[i, t]), 0.0
        levels = level_count(unit) if t < unit.opening else 1 + unit.rise + unit.fall
        for level in range(-1, levels):
            new = (OFF, 0.0) if level < 0 else level_band(unit, t, level)
            same = new[0] == now[0] and new[1] == now[1]
            cost = 0.0 if same else probe(fleet, plan.merit, i, t, now, new)
            if level < 0:
                off = cost
            else:
                flips.cost[i, level, t] = cost - off


@inline
def copy_row(source: Array, target: Array) -> None:
    for t in range(len(source)):
        target[t] = source[t]


@inner
def resolve(fleet: Fleet, plan: Plan, flips: Flips, i: int) -> float:
    """Give a unit its best row. Returns the saving, and leaves the old row in `flips.old_row`."""
    row = flips.table.row
    flips.work[0] += 1
    refresh(fleet, plan, flips, i, 0, len(row))
    best_row(fleet, i, flips.cost[i], flips.table)
    differs = False
    for t in range(len(row)):
        differs |= row[t] != plan.on[i, t]
    if not differs:
        return 0.0
    copy_row(plan.on[i], flips.old_row)
    saving = -set_row(fleet, plan, i, row)
    if saving > GAIN:
        return saving
    set_row(fleet, plan, i, flips.old_row)
    return 0.0


@kernel
def descend(fleet: Fleet, plan: Plan, flips: Flips, order: Array, passes: int) -> None:
    """Re-solve the listed units in turn until none gains."""
    for t in range(len(plan.merit.hours)):
        renew(plan, t)  # the caller may have changed the penalties
    idle = 0
    for _ in range(passes):
        for i in order:
            idle = 0 if resolve(fleet, plan, flips, i) else idle + 1
            if idle >= len(order):
                return
