"""A unit's range in a step, its output at a price, and the cost of its switching."""

import math

from ucray.kernels.fleet import MUST_OFF, MUST_ON, NO_START, NO_STOP, Fleet
from ucray.kernels.jit import Array, Record, inline, inner, kernel

OFF = -1.0  # the cap of a unit that is off
NEVER = 1 << 30  # steps from a start or to a stop that lies outside the horizon


@inline
def rating_at(fleet: Fleet, i: int, t: int) -> Record:
    return fleet.ratings[fleet.rating[i, t]]


@inline
def floor_at(unit: Record, rating: Record, t: int) -> float:
    if t >= unit.opening:
        return rating.p_min
    return min(rating.p_max, rating.p_min + max(unit.initial_above - unit.ramp_down * (t + 1), 0.0))


@inline
def limits_at(fleet: Fleet, i: int, t: int, since: int, until: int) -> tuple[float, float]:
    """The most output (cap), and the most output plus reserve (ceiling), in step t.

    `since` counts steps from the start, or is -1 in the initial run. `until` counts steps
    on that are still to come.
    """
    unit, rating = fleet.units[i], rating_at(fleet, i, t)
    ceiling = rating.p_max
    if since < 0:
        if t < unit.opening:
            ceiling = min(ceiling, rating.p_min + unit.initial_above + unit.ramp_up * (t + 1))
    elif since < unit.rise:
        room = rating_at(fleet, i, max(t - since, 0)).start_room
        ceiling = min(ceiling, rating.p_min + room + unit.ramp_up * since)
    cap = ceiling
    if until < unit.fall:
        if until == 0:
            ceiling = min(ceiling, rating.p_min + rating.stop_headroom)
        room = rating_at(fleet, i, min(t + until, fleet.rating.shape[1] - 1)).stop_room
        cap = min(ceiling, rating.p_min + room + unit.ramp_down * until)
    floor = floor_at(unit, rating, t)
    return max(cap, floor), max(ceiling, floor)


@inner
def fill_limits(fleet: Fleet, i: int, row: Array, cap: Array, ceiling: Array) -> None:
    """The cap and ceiling of each step of a row."""
    unit, steps = fleet.units[i], len(row)
    if unit.rise + unit.fall + unit.opening == 0:  # the most common case, and the hottest loop
        for t in range(steps):
            p_max = rating_at(fleet, i, t).p_max
            cap[t], ceiling[t] = (p_max, p_max) if row[t] else (OFF, 0.0)
        return
    start, stop = 0, 0
    for t in range(steps):
        if not row[t]:
            cap[t], ceiling[t] = OFF, 0.0
            continue
        if t >= stop:
            start = stop = t
            while stop < steps and row[stop]:
                stop += 1
        since = -1 if start == 0 and unit.initially_on else t - start
        cap[t], ceiling[t] = limits_at(fleet, i, t, since, stop - 1 - t if stop < steps else NEVER)


@inline
def fuel_cost(fleet: Fleet, rating: Record, mw: float) -> float:
    cost = rating.base_cost
    for g in range(rating.first_segment, rating.end_segment):
        segment = fleet.segments[g]
        width = min(mw, segment.high) - segment.low
        if width <= 0:
            break
        cost += width * (segment.price_low + rating.curvature * width)
    return cost


@inline
def output_at(fleet: Fleet, rating: Record, price: float) -> float:
    """The least output at which marginal cost reaches the price."""
    mw = rating.p_min
    for g in range(rating.first_segment, rating.end_segment):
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
    cost, on, switched = 0.0, unit.initially_on, -1
    for t in range(len(row)):
        rule = fleet.rules[i, t]
        if rule & (MUST_OFF if row[t] else MUST_ON):
            return math.inf
        if (row[t] != 0) == on:
            continue
        too_soon = switched >= 0 and t - switched < (unit.min_up if on else unit.min_down)
        if too_soon or rule & (NO_STOP if on else NO_START):
            return math.inf
        if on:
            cost += unit.shutdown_cost
        elif switched < 0:
            cost += fleet.first_start_cost[i, t]
        else:
            cost += fleet.start_cost[i, min(t - switched, unit.cold)]
        on, switched = not on, t
    return cost


@kernel
def trace_rows(fleet: Fleet, on: Array, cap: Array, ceiling: Array, switching: Array) -> None:
    """The limits and switching cost of every row of a commitment."""
    for i in range(len(on)):
        fill_limits(fleet, i, on[i], cap[i], ceiling[i])
        switching[i] = switching_cost(fleet, i, on[i])


@kernel
def fuel_costs(fleet: Fleet, power: Array, cost: Array) -> None:
    """What each output would cost, were its unit on."""
    for i in range(len(power)):
        for t in range(power.shape[1]):
            cost[i, t] = fuel_cost(fleet, rating_at(fleet, i, t), power[i, t])


@kernel
def outputs_at(fleet: Fleet, prices: Array, power: Array) -> None:
    """What each unit would give at its price in each step, were it on and free of ramps."""
    for i in range(len(power)):
        for t in range(power.shape[1]):
            power[i, t] = output_at(fleet, rating_at(fleet, i, t), prices[i, t])
