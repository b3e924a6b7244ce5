"""The three repairs of Habachi et al. (2018): reserve, minimum times, and decommitment."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline, inner, kernel
from ucray.kernels.merit import MET_MW, offered, sums_after, violation
from ucray.kernels.rng import below, uniform
from ucray.kernels.spells import fill, mend_times, run_end, stop_by
from ucray.kernels.unit import OFF, fill_bands, floor_at

SUMS = np.dtype([("floor", "f8"), ("cap", "f8"), ("ceiling", "f8"), ("offer", "f8")])


class Reach(NamedTuple):
    """Stands for an element of Merit.reach, as the repairs know nothing of prices."""

    floor: float
    cap: float
    ceiling: float


class Bench(NamedTuple):
    """What the repairs of one commitment work with."""

    hours: Array  # the needs of each hour, as in Merit.hours
    sums: Array  # over the units committed in each hour
    pool: Array  # units that could help an hour
    old: Array  # the caps and ceilings of a row
    new: Array  # and of that row with a stretch switched off
    kept: Array  # a row, while a change to it is tried


def new_bench(fleet: Fleet, hours: Array) -> Bench:
    old, new = np.zeros((2, 2, len(hours)))
    sums, pool = np.zeros(len(hours), SUMS), np.zeros(len(fleet.units), np.int64)
    return Bench(hours, sums, pool, old, new, np.zeros(len(hours), np.int8))


@inline
def add(sums: Record, unit: Record, floor: float, cap: float, ceiling: float, sign: float) -> None:
    sums.floor += sign * floor
    sums.cap += sign * cap
    sums.ceiling += sign * ceiling
    sums.offer += sign * offered(unit, floor, ceiling)


@inner
def book(bench: Bench, unit: Record, row: Array, sign: float) -> None:
    """Add a row to the sums, or with sign -1 take it out."""
    fill_bands(unit, row, bench.old[0], bench.old[1])
    for t in range(len(row)):
        if row[t]:
            add(bench.sums[t], unit, floor_at(unit, t), bench.old[0, t], bench.old[1, t], sign)


@inline
def clear_sums(sums: Record) -> None:
    sums.floor = sums.cap = sums.ceiling = sums.offer = 0.0


@inline
def missed(hour: Record, sums: Record) -> float:
    return violation(hour, sums.floor, sums.cap, sums.ceiling, sums.offer)


@inline
def room(hour: Record, sums: Record) -> float:
    """MW of minimum output that an hour can still take."""
    return hour.demand - hour.footroom - sums.floor


@inline
def is_short(hour: Record, sums: Record) -> bool:
    return missed(hour, sums) + min(room(hour, sums), 0.0) > MET_MW


@inner
def draw(pool: Array, first: int, end: int, pr: float, rng: Array) -> int:
    """Take the first unit of a pool with chance `pr`, else any. The rest keep their order."""
    place = first if uniform(rng) < pr else first + below(rng, end - first)
    chosen = pool[place]
    for k in range(place, first, -1):
        pool[k] = pool[k - 1]
    return chosen


@inner
def commit_reserve(
    fleet: Fleet, bench: Bench, on: Array, order: Array, pr: float, rng: Array
) -> None:
    """Commit units, hour by hour, until their full capacity covers demand and reserve."""
    for t in range(on.shape[1]):
        hour, sums, idle = bench.hours[t], bench.sums[t], 0
        clear_sums(sums)
        for i in order:
            unit = fleet.units[i]
            if t < unit.off_until:
                continue
            if on[i, t] or t < unit.on_until:
                add(sums, unit, unit.p_min, unit.p_max, unit.p_max, 1.0)
            else:
                bench.pool[idle] = i
                idle += 1
        for k in range(idle):
            if not is_short(hour, sums):
                break
            i = draw(bench.pool, k, idle, pr, rng)
            unit = fleet.units[i]
            if unit.p_min <= room(hour, sums) + MET_MW:
                on[i, t] = 1
                add(sums, unit, unit.p_min, unit.p_max, unit.p_max, 1.0)


@inner
def extend(bench: Bench, unit: Record, row: Array, first: int, end: int, must_fit: bool) -> None:
    """Run a unit through a span of hours, unless it must fit under demand and does not."""
    book(bench, unit, row, -1.0)
    for t in range(len(row)):
        bench.kept[t] = row[t]
    fill(row, first, end, 1)
    mend_times(unit, row)
    fits = True
    for t in range(len(row) if must_fit else 0):
        if row[t] > bench.kept[t]:
            fits &= unit.p_min <= room(bench.hours[t], bench.sums[t]) + MET_MW
    for t in range(0 if fits else len(row)):
        row[t] = bench.kept[t]
    book(bench, unit, row, 1.0)


@inner
def cover(fleet: Fleet, bench: Bench, on: Array, order: Array, must_fit: bool) -> None:
    """Where an hour is still short, run units early and late enough to ramp to full output."""
    hours = on.shape[1]
    for t in range(hours):
        for i in order:
            if not is_short(bench.hours[t], bench.sums[t]):
                break
            unit, row = fleet.units[i], on[i]
            first, end = max(t - unit.rise, unit.off_until), min(t + unit.fall + 1, hours)
            if first <= t and not (row[first] and run_end(row, first) >= end):
                extend(bench, unit, row, first, end, must_fit)


@inner
def make_room(fleet: Fleet, bench: Bench, on: Array, order: Array) -> bool:
    """Stop units where minimum outputs exceed demand. Returns whether any stopped."""
    stopped = False
    for t in range(on.shape[1]):
        for i in order:
            if room(bench.hours[t], bench.sums[t]) >= -MET_MW:
                break
            unit = fleet.units[i]
            if on[i, t] and t >= unit.on_until and unit.p_min > 0:
                book(bench, unit, on[i], -1.0)
                stop_by(unit, on[i], t)
                book(bench, unit, on[i], 1.0)
                stopped = True
    return stopped


@inline
def is_harmed(bench: Bench, unit: Record, t: int, new: tuple[float, float]) -> bool:
    """Whether an hour would miss more if a unit went from its band in `bench.old` to this one."""
    hour, sums, old = bench.hours[t], bench.sums[t], (bench.old[0, t], bench.old[1, t])
    reach = Reach(floor_at(unit, t), unit.p_max, unit.p_max)
    floor, cap, ceiling, offer = sums_after(sums, unit, reach, old, new)
    return violation(hour, floor, cap, ceiling, offer) > missed(hour, sums)


@inner
def harmed_hour(bench: Bench, unit: Record, row: Array, first: int, end: int) -> int:
    """An hour that needs the ramps which switching this stretch off would take, or -1."""
    if unit.rise + unit.fall + unit.opening == 0:
        return -1
    fill(row, first, end, 0)
    fill_bands(unit, row, bench.new[0], bench.new[1])
    fill(row, first, end, 1)
    for t in range(max(first - unit.fall, 0), min(end + unit.rise, len(row))):
        if row[t] and is_harmed(bench, unit, t, (bench.new[0, t], bench.new[1, t])):
            return t
    return -1


@inner
def release(bench: Bench, unit: Record, row: Array, start: int, first: int, end: int) -> None:
    """Switch off what the unit's rules allow of a spare stretch, in the run from hour `start`."""
    hours, stop = len(row), run_end(row, first)
    initial = start == 0 and unit.initially_on
    while first < end:
        stops, restarts = initial or first > start, end < stop
        early = stops and not initial and first - start < unit.min_up
        late = restarts and stop < hours and stop - end < unit.min_up
        if stops and first > 0 and not unit.can_stop:
            return
        if restarts and (not unit.can_start or (stops and end - first < unit.min_down)):
            return
        harmed = -1 if early or late else harmed_hour(bench, unit, row, first, end)
        if early or 0 <= harmed < first:
            first += 1
        elif late or harmed >= 0:
            end -= 1
        else:
            book(bench, unit, row, -1.0)
            fill(row, first, end, 0)
            book(bench, unit, row, 1.0)
            return


@inner
def decommit(bench: Bench, unit: Record, row: Array) -> None:
    """Switch a unit off in the hours that can spare it."""
    hours, start, t = len(row), 0, 0
    fill_bands(unit, row, bench.old[0], bench.old[1])
    while t < hours:
        end = t
        while unit.on_until <= end < hours and row[end]:
            if is_harmed(bench, unit, end, (OFF, 0.0)):
                break
            end += 1
        if end > t:
            release(bench, unit, row, start, t, end)
        for passed in range(t, min(end + 1, hours)):
            if not row[passed]:
                start = passed + 1
        t = end + 1


@kernel
def repair(
    fleet: Fleet, bench: Bench, batch: Array, starts: Array, stops: Array, pr: float, rng: Array
) -> None:
    """Make every row of each commitment legal, with reserve just met where that can be done.

    `starts` and `stops` hold the orders in which units are committed and decommitted: one for
    each commitment, or one for all.
    """
    for n in range(len(batch)):
        on, order, reverse = batch[n], starts[n % len(starts)], stops[n % len(stops)]
        commit_reserve(fleet, bench, on, order, pr, rng)
        for sums in bench.sums:
            clear_sums(sums)
        for i in range(len(on)):
            mend_times(fleet.units[i], on[i])
            book(bench, fleet.units[i], on[i], 1.0)
        for attempt in range(2):
            cover(fleet, bench, on, order, attempt > 0)
            for i in reverse:
                decommit(bench, fleet.units[i], on[i])
            if attempt > 0 or not make_room(fleet, bench, on, reverse):
                break
