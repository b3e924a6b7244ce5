"""A unit's best whole row, by dynamic programming over its start and stop times.

The caller gives the cost of being on, against being off, for each hour and *level*. A level
is a band: unrestricted, in the initial run, so many hours after a start, or so many before
a stop. Where two levels apply, the dearer counts. Time is linear in the horizon.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import TRAJECTORY, Fleet
from ucray.kernels.jit import Array, Record, inline, inner, kernel
from ucray.kernels.unit import NEVER, band

FULL = 0
MOST_LEVELS = 2 + 2 * TRAJECTORY
MOST_RUNS = 168  # starts that are costed exactly; any others stay relaxed
INITIAL = -1  # the start of the initial run, or the stop before the initial time off
FORCE = 1e12  # a cost that settles the state of an hour

STAGE = np.dtype(
    [
        ("before", "f8"),  # cost of being on at the full level in all earlier hours
        ("started", "f8"),  # least cost up to a start in this hour
        ("stopped", "f8"),  # least cost up to a stop in this hour
        ("last_stop", "i8"),  # the choices behind those two
        ("last_start", "i8"),
        ("run", "i8"),  # the row of Table.runs that holds runs from this hour, or 0
    ]
)


class Table(NamedTuple):
    """Working space. Row 0 of `runs` is kept for the initial run."""

    stages: Array
    runs: Array  # costs of whole runs by stop hour, which replace the sums over levels
    run_start: Array
    run_count: Array  # rows of `runs` in use after row 0; and whether row 0 is
    kept: Array  # costs set aside while an hour is forced
    row: Array  # the answer


def new_table(hours: int) -> Table:
    return Table(
        np.zeros(hours + 1, STAGE),
        np.zeros((min(hours, MOST_RUNS) + 1, hours + 1)),
        np.zeros(min(hours, MOST_RUNS) + 1, np.int64),
        np.zeros(2, np.int64),
        np.zeros(MOST_LEVELS),
        np.zeros(hours, np.int8),
    )


@inline
def level_count(unit: Record) -> int:
    return 1 + unit.rise + unit.fall + (unit.opening > 0)


@inline
def level_band(unit: Record, t: int, level: int) -> tuple[float, float]:
    since, until = NEVER, NEVER
    if level > unit.rise + unit.fall:
        since = -1
    elif level > unit.rise:
        until = level - 1 - unit.rise
    elif level > FULL:
        since = level - 1
    return band(unit, t, since, until)


@inline
def surcharge(unit: Record, costs: Array, t: int, start: int, stop: int) -> float:
    """What hour t of a run costs beyond the full level."""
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
    """Write the row that ends with a stop in this hour, or still on if that is the horizon."""
    for t in range(len(table.row)):
        table.row[t] = 0
    while stop != INITIAL:
        start = table.stages[stop].last_start
        for t in range(max(start, 0), stop):
            table.row[t] = 1
        stop = INITIAL if start == INITIAL else table.stages[start].last_stop


@inline
def best_stop(
    unit: Record, costs: Array, table: Table, t: int, long_run: float, long_start: int
) -> tuple[float, int]:
    """The cheapest way to end a run in hour t, and that run's start."""
    stages, hours = table.stages, len(table.row)
    best = (
        long_run + stages[t].before + surcharges(unit, costs, max(t - unit.fall, 0), t, -NEVER, t)
    )
    chosen = long_start
    shortest = unit.min_up if t < hours else 1
    for start in range(max(0, t - max(unit.min_up, unit.rise + unit.fall) + 1), t - shortest + 1):
        if not stages[start].run:
            cost = stages[start].started + run_cost(unit, costs, stages, start, t)
            if cost < best:
                best, chosen = cost, start
    for n in range(1, table.run_count[0] + 1):
        start = table.run_start[n]
        if t - start >= shortest and stages[start].started + table.runs[n, t] < best:
            best, chosen = stages[start].started + table.runs[n, t], start
    if unit.initially_on:
        given = table.run_count[1]
        cost = table.runs[0, t] if given else run_cost(unit, costs, stages, INITIAL, t)
        if cost <= best:
            best, chosen = cost, INITIAL
    return best, chosen


@inner
def best_row(fleet: Fleet, i: int, costs: Array, table: Table) -> float:
    """Put the cheapest legal row in `table.row`, and return its cost with switching."""
    unit, stages, hours = fleet.units[i], table.stages, len(table.row)
    for t in range(hours):
        stages[t + 1].before = stages[t].before + costs[FULL, t]
    long = max(unit.min_up, unit.rise + unit.fall)
    long_run, long_start = math.inf, INITIAL  # the best start that is `long` hours back or more
    cold_stop, cold_hour = math.inf, INITIAL  # the best stop that is `cold` hours back or more
    best, last = (math.inf if unit.initially_on or unit.on_until else 0.0), INITIAL
    for t in range(hours + 1):
        stage, start = stages[t], t - long
        if start >= 0 and not stages[start].run:
            cost = stages[start].started - stages[start].before
            cost += surcharges(unit, costs, start, start + unit.rise, start, hours)
            if cost < long_run:
                long_run, long_start = cost, start
        stage.stopped = math.inf
        if t == hours or (t >= unit.on_until and unit.can_stop):
            stage.stopped, stage.last_start = best_stop(unit, costs, table, t, long_run, long_start)
            stage.stopped += unit.shutdown_cost if t < hours else 0.0
            if stage.stopped < best:
                best, last = stage.stopped, t
        if t >= unit.cold and stages[t - unit.cold].stopped < cold_stop:
            cold_stop, cold_hour = stages[t - unit.cold].stopped, t - unit.cold
        started, stop = math.inf, INITIAL
        if unit.off_until <= t < hours and unit.can_start:
            started, stop = cold_stop + fleet.start_cost[i, unit.cold], cold_hour
            for off in range(unit.min_down, min(unit.cold, t + 1)):
                cost = stages[t - off].stopped + fleet.start_cost[i, off]
                if cost < started:
                    started, stop = cost, t - off
            fresh = not unit.initially_on and (t == 0 or not unit.on_until)
            if fresh and fleet.first_start_cost[i, t] < started:
                started, stop = fleet.first_start_cost[i, t], INITIAL
        stage.started, stage.last_stop = started, stop
    trace(table, last)
    return best


@inner
def best_row_with(fleet: Fleet, i: int, costs: Array, table: Table, t: int, on: bool) -> float:
    """As `best_row`, with the state of hour t given. Infinite if no legal row has that state."""
    unit, force = fleet.units[i], -FORCE if on else FORCE
    for level in range(level_count(unit)):
        table.kept[level] = costs[level, t]
        costs[level, t] += force
    cost = best_row(fleet, i, costs, table)
    for level in range(level_count(unit)):
        costs[level, t] = table.kept[level]
    if (table.row[t] != 0) != on:
        return math.inf
    return cost + FORCE if on else cost


@kernel
def nearest_legal_rows(fleet: Fleet, on: Array, costs: Array, table: Table) -> None:
    """Replace each row by the legal one that differs from it in the fewest hours."""
    for i in range(len(on)):
        for level in range(level_count(fleet.units[i])):
            for t in range(on.shape[1]):
                costs[level, t] = -FORCE if on[i, t] else FORCE
        best_row(fleet, i, costs, table)
        for t in range(on.shape[1]):
            on[i, t] = table.row[t]
