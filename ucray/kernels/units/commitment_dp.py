"""A unit's best whole row, by dynamic programming over its start and stop times.

The caller gives the cost of being on, against being off, for each step and *level*. A level is a
place on a trajectory: none, in the initial run, so many steps after a start, or so many before
a stop. Where two levels apply, the dearer counts. Time is linear in the horizon.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import MUST_OFF, MUST_ON, NO_START, NO_STOP, TRAJECTORY, Fleet
from ucray.kernels.jit import Array, Record, inline, inner, kernel
from ucray.kernels.units.limits import NEVER, limits_at, switching_cost

FULL = 0
MOST_LEVELS = 2 + 2 * TRAJECTORY
INITIAL = -1  # the start of the initial run, or the stop before the initial time off
OUTWEIGH = 1e12  # more than any switching costs

STAGE = np.dtype(
    [
        ("on_cost", "f8"),  # the caller's additions for being on, and for starting
        ("start_cost", "f8"),
        ("before", "f8"),  # cost of being on at the full level in all earlier steps
        ("started", "f8"),  # least cost up to a start in this step
        ("stopped", "f8"),  # least cost up to a stop in this step
        ("last_stop", "i8"),  # the choices behind those two
        ("last_start", "i8"),
        ("run", "i8"),  # the row of Table.runs that holds runs from this step, or 0
        ("rule", "i8"),  # the caller's addition to Fleet.rules
    ]
)


class Table(NamedTuple):
    """Working space. Row 0 of `runs` is kept for the initial run."""

    stages: Array
    runs: Array  # costs of whole runs by stop step, which replace the sums over levels
    run_start: Array
    run_count: Array  # rows of `runs` in use after row 0; and whether row 0 is
    row: Array  # the answer


def new_table(steps: int, runs: int = 0) -> Table:
    return Table(
        np.zeros(steps + 1, STAGE),
        np.zeros((runs + 1, steps + 1)),
        np.zeros(runs + 1, np.int64),
        np.zeros(2, np.int64),
        np.zeros(steps, np.int8),
    )


@inline
def level_count(unit: Record, t: int) -> int:
    return 1 + unit.rise + unit.fall + (t < unit.opening)


@inline
def level_limits(fleet: Fleet, i: int, t: int, level: int) -> tuple[float, float]:
    unit, since, until = fleet.units[i], NEVER, NEVER
    if level > unit.rise + unit.fall:
        since = -1
    elif level > unit.rise:
        until = level - 1 - unit.rise
    elif level > FULL:
        since = level - 1
    return limits_at(fleet, i, t, since, until)


@inline
def surcharge(unit: Record, costs: Array, t: int, start: int, stop: int) -> float:
    """What step t of a run costs beyond the full level."""
    cost = costs[FULL, t]
    if start == INITIAL:
        if t < unit.opening:
            cost = max(cost, costs[1 + unit.rise + unit.fall, t])
    elif t - start < unit.rise:
        cost = max(cost, costs[1 + t - start, t])
    if stop < costs.shape[1] and stop - 1 - t < unit.fall:
        cost = max(cost, costs[unit.rise + stop - t, t])
    return cost - costs[FULL, t]


@inline
def surcharges(unit: Record, costs: Array, first: int, end: int, start: int, stop: int) -> float:
    total = 0.0
    for t in range(first, end):
        total += surcharge(unit, costs, t, start, stop)
    return total


@inline
def run_cost(unit: Record, costs: Array, stages: Array, start: int, stop: int) -> float:
    first = max(start, 0)
    risen = min(stop, unit.opening if start == INITIAL else start + unit.rise)
    return (
        stages[stop].before
        - stages[first].before
        + surcharges(unit, costs, first, risen, start, stop)
        + surcharges(unit, costs, max(risen, stop - unit.fall), stop, start, stop)
    )


@inline
def trace(table: Table, stop: int) -> None:
    """Write the row that ends with a stop in this step, or still on if that is the horizon."""
    for t in range(len(table.row)):
        table.row[t] = 0
    while stop != INITIAL:
        start = table.stages[stop].last_start
        for t in range(max(start, 0), stop):
            table.row[t] = 1
        stop = INITIAL if start == INITIAL else table.stages[start].last_stop


@inline
def best_stop(
    unit: Record, costs: Array, table: Table, t: int, long_run: tuple[float, int], earliest: int
) -> tuple[float, int]:
    """The cheapest way to end a run in step t, and that run's start, from `earliest` on."""
    stages, steps = table.stages, len(table.row)
    best, chosen = long_run
    best += stages[t].before + surcharges(unit, costs, max(t - unit.fall, 0), t, -NEVER, t)
    latest = t - (unit.min_up if t < steps else 1)
    for start in range(max(earliest, t - max(unit.min_up, unit.rise + unit.fall) + 1), latest + 1):
        if not stages[start].run:
            cost = stages[start].started + run_cost(unit, costs, stages, start, t)
            if cost < best:
                best, chosen = cost, start
    for n in range(1, table.run_count[0] + 1):
        start = table.run_start[n]
        if earliest <= start <= latest and stages[start].started + table.runs[n, t] < best:
            best, chosen = stages[start].started + table.runs[n, t], start
    if unit.initially_on and earliest == 0:
        given = table.run_count[1]
        cost = table.runs[0, t] if given else run_cost(unit, costs, stages, INITIAL, t)
        if cost <= best:
            best, chosen = cost, INITIAL
    return best, chosen


@inline
def best_start(
    fleet: Fleet, i: int, stages: Array, t: int, cold_stop: tuple[float, int], earliest: int
) -> tuple[float, int]:
    """The cheapest way to start in step t, and the stop before it, from `earliest` on."""
    unit = fleet.units[i]
    best, chosen = cold_stop[0] + fleet.start_cost[i, unit.cold], cold_stop[1]
    for off in range(unit.min_down, min(unit.cold, t - earliest + 1)):
        cost = stages[t - off].stopped + fleet.start_cost[i, off]
        if cost < best:
            best, chosen = cost, t - off
    if not unit.initially_on and earliest == 0 and fleet.first_start_cost[i, t] < best:
        best, chosen = fleet.first_start_cost[i, t], INITIAL
    return best + stages[t].start_cost, chosen


@inner
def best_row(fleet: Fleet, i: int, costs: Array, table: Table) -> float:
    """Put the cheapest legal row in `table.row`, and return its cost with switching."""
    unit, stages, steps = fleet.units[i], table.stages, len(table.row)
    for t in range(steps):
        stages[t + 1].before = stages[t].before + costs[FULL, t] + stages[t].on_cost
    long, none = max(unit.min_up, unit.rise + unit.fall), (math.inf, INITIAL)
    long_run = cold_stop = none  # the best start `long` steps back or more; likewise stop, `cold`
    first_start = first_stop = 0  # no run spans a step forced off, and no gap one forced on
    best, last = (math.inf if unit.initially_on else 0.0), INITIAL
    for t in range(steps + 1):
        stage, start = stages[t], t - long
        rule = fleet.rules[i, t] | stage.rule if t < steps else 0
        if start >= first_start and not stages[start].run:
            cost = stages[start].started - stages[start].before
            cost += surcharges(unit, costs, start, start + unit.rise, start, steps)
            if cost < long_run[0]:
                long_run = cost, start
        stage.stopped = stage.started = math.inf
        if not rule & (MUST_ON | NO_STOP):
            stage.stopped, stage.last_start = best_stop(
                unit, costs, table, t, long_run, first_start
            )
            stage.stopped += unit.shutdown_cost if t < steps else 0.0
            if stage.stopped < best:
                best, last = stage.stopped, t
        if t - unit.cold >= first_stop and stages[t - unit.cold].stopped < cold_stop[0]:
            cold_stop = stages[t - unit.cold].stopped, t - unit.cold
        if t < steps and not rule & (MUST_OFF | NO_START):
            stage.started, stage.last_stop = best_start(fleet, i, stages, t, cold_stop, first_stop)
        if rule & MUST_OFF:
            long_run, first_start = none, t + 1
        if rule & MUST_ON:
            cold_stop, first_stop, best, last = none, t + 1, math.inf, INITIAL
    trace(table, last)
    return best


@inline
def best_row_with(fleet: Fleet, i: int, costs: Array, table: Table, t: int, on: bool) -> float:
    """As `best_row`, with the state of step t given. Infinite if no legal row has that state."""
    table.stages[t].rule = MUST_ON if on else MUST_OFF
    cost = best_row(fleet, i, costs, table)
    table.stages[t].rule = 0
    return cost


@kernel
def legalise(fleet: Fleet, batch: Array, costs: Array, table: Table) -> None:
    """Replace each illegal row by the legal one that differs from it in the fewest steps."""
    for on in batch:
        for i in range(len(on)):
            if switching_cost(fleet, i, on[i]) < math.inf:
                continue
            for t in range(on.shape[1]):
                for level in range(level_count(fleet.units[i], t)):
                    costs[level, t] = -OUTWEIGH if on[i, t] else OUTWEIGH
            best_row(fleet, i, costs, table)
            for t in range(on.shape[1]):
                on[i, t] = table.row[t]
