"""One unit on its own: its range in an hour, its output at a price, the cost of its switching."""

import math

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline, inner

OFF = -1.0  # the cap of a unit that is off
NEVER = 1 << 30  # hours from a start or to a stop that lies outside the horizon


@inline
def floor_at(unit: Record, t: int) -> float:
    if t >= unit.opening:
        return unit.p_min
    return min(unit.p_max, max(unit.p_min, unit.initial_output - unit.ramp_down * (t + 1)))


@inline
def band(unit: Record, t: int, since: int, until: int) -> tuple[float, float]:
    """The most output (cap), and the most output plus reserve (ceiling), in hour t.

    `since` counts hours from the start, or is -1 in the initial run. `until` counts hours
    on that are still to come.
    """
    ceiling = unit.p_max
    if since < 0:
        if t < unit.opening:
            ceiling = min(ceiling, unit.initial_output + unit.ramp_up * (t + 1))
    elif since < unit.rise:
        ceiling = unit.start_cap + unit.ramp_up * since
    if until == 0:
        ceiling = min(ceiling, unit.stop_ceiling)
    cap = ceiling
    if until < unit.fall:
        cap = min(cap, unit.stop_cap + unit.ramp_down * until)
    floor = floor_at(unit, t)
    return max(cap, floor), max(ceiling, floor)


@inner
def fill_bands(unit: Record, row: Array, cap: Array, ceiling: Array) -> None:
    """The band of each hour of a row."""
    hours = len(row)
    start, stop = 0, 0
    for t in range(hours):
        if not row[t]:
            cap[t], ceiling[t] = OFF, 0.0
            continue
        if t >= stop:
            start = stop = t
            while stop < hours and row[stop]:
                stop += 1
        since = -1 if start == 0 and unit.initially_on else t - start
        cap[t], ceiling[t] = band(unit, t, since, stop - 1 - t if stop < hours else NEVER)


@inline
def fuel_cost(fleet: Fleet, unit: Record, mw: float) -> float:
    cost = unit.base_cost
    for g in range(unit.first_segment, unit.end_segment):
        segment = fleet.segments[g]
        width = min(mw, segment.high) - segment.low
        if width <= 0:
            break
        cost += width * segment.price_low
        if segment.rate > 0:
            cost += 0.5 * width * width / segment.rate
    return cost


@inline
def output_at(fleet: Fleet, unit: Record, price: float) -> float:
    """The least output at which marginal cost reaches the price."""
    mw = unit.p_min
    for g in range(unit.first_segment, unit.end_segment):
        segment = fleet.segments[g]
        if price <= segment.price_low:
            break
        mw = segment.high
        if price < segment.price_high:
            return segment.low + (price - segment.price_low) * segment.rate
    return mw


@inner
def switching_cost(fleet: Fleet, i: int, row: Array) -> float:
    """Start-up and shut-down cost of a row, or infinity if the unit cannot follow it."""
    unit = fleet.units[i]
    for t in range(max(unit.on_until, unit.off_until)):
        if t < (unit.off_until if row[t] else unit.on_until):
            return math.inf
    cost, on, switched = 0.0, unit.initially_on, -1
    for t in range(len(row)):
        if (row[t] != 0) == on:
            continue
        if switched >= 0 and t - switched < (unit.min_up if on else unit.min_down):
            return math.inf
        if not (unit.can_stop if on else unit.can_start):
            return math.inf
        if on:
            cost += unit.shutdown_cost
        elif switched < 0:
            cost += fleet.first_start_cost[i, t]
        else:
            cost += fleet.start_cost[i, t - switched]
        on, switched = not on, t
    return cost
