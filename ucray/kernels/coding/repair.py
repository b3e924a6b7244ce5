"""The three repairs of Habachi et al. (2018): reserve, minimum times, and decommitment."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.coding.spells import fill, mend_times, run_end, stop_by
from ucray.kernels.fleet import MUST_OFF, MUST_ON, Fleet
from ucray.kernels.jit import Array, Record, inline, inner, kernel
from ucray.kernels.merit.order import MET_MW, sums_after, violation
from ucray.kernels.rng import below, uniform
from ucray.kernels.units.limits import OFF, fill_limits, rating_at

SUMS = np.dtype([("floor", "f8"), ("cap", "f8"), ("ceiling", "f8"), ("offer", "f8")])


class Bench(NamedTuple):
    """What the repairs of one commitment work with."""

    needs: Array  # as in Merit
    envelope: Array
    sums: Array  # over the units committed in each step
    pool: Array  # units that could help a step
    old: Array  # the caps and ceilings of a row
    new: Array  # and of that row with a stretch switched off
    kept: Array  # a row, while a change to it is tried


def new_bench(needs: Array, envelope: Array) -> Bench:
    units, steps = envelope.shape
    old, new = np.zeros((2, 2, steps))
    sums, pool = np.zeros(steps, SUMS), np.zeros(units, np.int64)
    return Bench(needs, envelope, sums, pool, old, new, np.zeros(steps, np.int8))


@inline
def add(sums: Record, unit: Record, floor: float, cap: float, ceiling: float, sign: float) -> None:
    sums.floor += sign * floor
    sums.cap += sign * cap
    sums.ceiling += sign * ceiling
    sums.offer += sign * min(unit.offer, ceiling - floor)


@inner
def book(fleet: Fleet, bench: Bench, i: int, row: Array, sign: float) -> None:
    """Add a row to the sums, or with sign -1 take it out."""
    fill_limits(fleet, i, row, bench.old[0], bench.old[1])
    for t in range(len(row)):
        if row[t]:
            floor = bench.envelope[i, t].floor
            add(bench.sums[t], fleet.units[i], floor, bench.old[0, t], bench.old[1, t], sign)


@inline
def clear_sums(sums: Record) -> None:
    sums.floor = sums.cap = sums.ceiling = sums.offer = 0.0


@inline
def missed(need: Record, sums: Record) -> float:
    return violation(need, sums.floor, sums.cap, sums.ceiling, sums.offer)


@inline
def room(need: Record, sums: Record) -> float:
    """MW of minimum output that a step can still take."""
    return need.demand - need.footroom - sums.floor


@inline
def is_short(need: Record, sums: Record) -> bool:
    return missed(need, sums) + min(room(need, sums), 0.0) > MET_MW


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
    """Commit units, step by step, until their full capacity covers demand and reserve."""
    for t in range(on.shape[1]):
        need, sums, idle = bench.needs[t], bench.sums[t], 0
        clear_sums(sums)
        for i in order:
            rating = rating_at(fleet, i, t)
            if fleet.rules[i, t] & MUST_OFF:
                continue
            if on[i, t] or fleet.rules[i, t] & MUST_ON:
                add(sums, fleet.units[i], rating.p_min, rating.p_max, rating.p_max, 1.0)
            else:
                bench.pool[idle] = i
                idle += 1
        for k in range(idle):
            if not is_short(need, sums):
                break
            i = draw(bench.pool, k, idle, pr, rng)
            rating = rating_at(fleet, i, t)
            if rating.p_min <= room(need, sums) + MET_MW:
                on[i, t] = 1
                add(sums, fleet.units[i], rating.p_min, rating.p_max, rating.p_max, 1.0)


@inner
def extend(
    fleet: Fleet, bench: Bench, i: int, row: Array, first: int, end: int, must_fit: bool
) -> None:
    """Run a unit through a span of steps, unless it must fit under demand and does not."""
    book(fleet, bench, i, row, -1.0)
    for t in range(len(row)):
        bench.kept[t] = row[t]
    fill(row, first, end, 1)
    mend_times(fleet.units[i], row)
    fits = True
    for t in range(len(row) if must_fit else 0):
        if row[t] > bench.kept[t]:
            fits &= rating_at(fleet, i, t).p_min <= room(bench.needs[t], bench.sums[t]) + MET_MW
    for t in range(0 if fits else len(row)):
        row[t] = bench.kept[t]
    book(fleet, bench, i, row, 1.0)


@inner
def cover(fleet: Fleet, bench: Bench, on: Array, order: Array, must_fit: bool) -> None:
    """Where a step is still short, run units early and late enough to ramp to full output."""
    steps = on.shape[1]
    for t in range(steps):
        for i in order:
            if not is_short(bench.needs[t], bench.sums[t]):
                break
            unit, row = fleet.units[i], on[i]
            first, end = max(t - unit.rise, unit.off_until), min(t + unit.fall + 1, steps)
            usable = first <= t and not fleet.rules[i, t] & MUST_OFF
            if usable and not (row[first] and run_end(row, first) >= end):
                extend(fleet, bench, i, row, first, end, must_fit)


@inner
def make_room(fleet: Fleet, bench: Bench, on: Array, order: Array) -> bool:
    """Stop units where minimum outputs exceed demand. Returns whether any stopped."""
    stopped = False
    for t in range(on.shape[1]):
        for i in order:
            if room(bench.needs[t], bench.sums[t]) >= -MET_MW:
                break
            if on[i, t] and not fleet.rules[i, t] & MUST_ON and rating_at(fleet, i, t).p_min > 0:
                book(fleet, bench, i, on[i], -1.0)
                stop_by(fleet.units[i], on[i], t)
                book(fleet, bench, i, on[i], 1.0)
                stopped = True
    return stopped


@inline
def is_harmed(fleet: Fleet, bench: Bench, i: int, t: int, new: tuple[float, float]) -> bool:
    """Whether a step would miss more if a unit went from its limits in `bench.old` to these."""
    need, sums, old = bench.needs[t], bench.sums[t], (bench.old[0, t], bench.old[1, t])
    floor, cap, ceiling, offer = sums_after(sums, fleet.units[i], bench.envelope[i, t], old, new)
    return violation(need, floor, cap, ceiling, offer) > missed(need, sums)


@inner
def harmed_step(fleet: Fleet, bench: Bench, i: int, row: Array, first: int, end: int) -> int:
    """A step that needs the ramps which switching this stretch off would take, or -1."""
    unit = fleet.units[i]
    if unit.rise + unit.fall + unit.opening == 0:
        return -1
    fill(row, first, end, 0)
    fill_limits(fleet, i, row, bench.new[0], bench.new[1])
    fill(row, first, end, 1)
    for t in range(max(first - unit.fall, 0), min(end + unit.rise, len(row))):
        if row[t] and is_harmed(fleet, bench, i, t, (bench.new[0, t], bench.new[1, t])):
            return t
    return -1


@inner
def release(
    fleet: Fleet, bench: Bench, i: int, row: Array, start: int, first: int, end: int
) -> None:
    """Switch off what the unit's rules allow of a spare stretch, in the run from step `start`."""
    unit, steps, stop = fleet.units[i], len(row), run_end(row, first)
    initial = start == 0 and unit.initially_on
    while first < end:
        stops, restarts = initial or first > start, end < stop
        early = stops and not initial and first - start < unit.min_up
        late = restarts and stop < steps and stop - end < unit.min_up
        if stops and first > 0 and not unit.can_stop:
            return
        if restarts and (not unit.can_start or (stops and end - first < unit.min_down)):
            return
        harmed = -1 if early or late else harmed_step(fleet, bench, i, row, first, end)
        if early or 0 <= harmed < first:
            first += 1
        elif late or harmed >= 0:
            end -= 1
        else:
            book(fleet, bench, i, row, -1.0)
            fill(row, first, end, 0)
            book(fleet, bench, i, row, 1.0)
            return


@inner
def decommit(fleet: Fleet, bench: Bench, i: int, row: Array) -> None:
    """Switch a unit off in the steps that can spare it."""
    steps, start, t = len(row), 0, 0
    fill_limits(fleet, i, row, bench.old[0], bench.old[1])
    while t < steps:
        end = t
        while end < steps and row[end] and not fleet.rules[i, end] & MUST_ON:
            if is_harmed(fleet, bench, i, end, (OFF, 0.0)):
                break
            end += 1
        if end > t:
            release(fleet, bench, i, row, start, t, end)
        for passed in range(t, min(end + 1, steps)):
            if not row[passed]:
                start = passed + 1
        t = end + 1


@kernel
def repair(
    fleet: Fleet, bench: Bench, batch: Array, starts: Array, stops: Array, pr: float, rng: Array
) -> None:
    """Make every row of each commitment legal, with reserve just met where that can be done.

    `starts` and `stops` hold, for each commitment, the orders in which units are committed and
    decommitted.
    """
    for n in range(len(batch)):
        on, order, reverse = batch[n], starts[n], stops[n]
        commit_reserve(fleet, bench, on, order, pr, rng)
        for sums in bench.sums:
            clear_sums(sums)
        for i in range(len(on)):
            mend_times(fleet.units[i], on[i])
            book(fleet, bench, i, on[i], 1.0)
        for attempt in range(2):
            cover(fleet, bench, on, order, attempt > 0)
            for i in reverse:
                decommit(fleet, bench, i, on[i])
            if attempt > 0 or not make_room(fleet, bench, on, reverse):
                break
