"""Re-solving one unit at a time against the exact cost of the steps it is on in."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import ZERO, Array, inline, inner, kernel
from ucray.kernels.merit.order import probe
from ucray.kernels.merit.state import State, renew, set_row
from ucray.kernels.merit.ties import charge_ties
from ucray.kernels.units.commitment_dp import Table, best_row, level_count, level_limits, new_table
from ucray.kernels.units.limits import OFF

GAIN = 1e-7  # below which a move is no improvement


class Flips(NamedTuple):
    """The cost of each unit being on, against off, in each step, as last worked out."""

    cost: Array  # by unit, level and step
    version: Array  # of the step when that was
    table: Table
    old_row: Array
    work: Array  # rows solved so far


def new_flips(fleet: Fleet) -> Flips:
    units, steps = fleet.units, fleet.rating.shape[1]
    levels = int((units["rise"] + units["fall"]).max()) + 2
    return Flips(
        np.zeros((len(units), levels, steps)),
        np.full((len(units), steps), -1, np.int64),
        new_table(steps),
        np.zeros(steps, np.int8),
        np.zeros(1, np.int64),
    )


@inner
def refresh(fleet: Fleet, state: State, flips: Flips, i: int, first: int, end: int) -> None:
    """Bring a unit's flip costs up to date for a span of steps."""
    unit = fleet.units[i]
    for t in range(first, end):
        if flips.version[i, t] == state.merit.stacks[t].version:
            continue
        flips.version[i, t] = state.merit.stacks[t].version
        now, off = (state.cap[i, t], state.ceiling[i, t]), 0.0
        for level in range(-1, level_count(unit, t)):
            new = (OFF, 0.0) if level < 0 else level_limits(fleet, i, t, level)
            same = new[0] == now[0] and new[1] == now[1]
            cost = 0.0 if same else probe(fleet, state.merit, i, t, now, new)
            if level < 0:
                off = cost
            else:
                flips.cost[i, level, t] = cost - off


@inner
def prepare(fleet: Fleet, state: State, flips: Flips, i: int) -> None:
    """Get all that a unit's DP reads ready."""
    stages, steps = flips.table.stages, state.on.shape[1]
    refresh(fleet, state, flips, i, ZERO, steps)
    for t in range(steps if len(state.start_charge) else 0):
        stages[t].on_cost, stages[t].start_cost = 0.0, state.start_charge[i, t]
    if len(state.ties.rows):
        charge_ties(fleet, state.ties, i, state.on[i], stages)


@inline
def copy_row(source: Array, target: Array) -> None:
    for t in range(len(source)):
        target[t] = source[t]


@inner
def resolve(fleet: Fleet, state: State, flips: Flips, i: int) -> float:
    """Give a unit its best row. Returns the saving, and leaves the old row in `flips.old_row`."""
    row = flips.table.row
    flips.work[0] += 1
    prepare(fleet, state, flips, i)
    best_row(fleet, i, flips.cost[i], flips.table)
    differs = False
    for t in range(len(row)):
        differs |= row[t] != state.on[i, t]
    if not differs:
        return 0.0
    copy_row(state.on[i], flips.old_row)
    saving = -set_row(fleet, state, i, row)
    if saving > GAIN:
        return saving
    set_row(fleet, state, i, flips.old_row)
    return 0.0


@kernel
def descend(fleet: Fleet, state: State, flips: Flips, order: Array, passes: int) -> None:
    """Re-solve the listed units in turn until none gains."""
    for t in range(len(state.merit.stacks)):
        renew(state, t)  # the caller may have changed the penalties
    idle = 0
    for _ in range(passes):
        for i in order:
            idle = 0 if resolve(fleet, state, flips, i) else idle + 1
            if idle >= len(order):
                return
