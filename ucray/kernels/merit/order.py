"""The merit order of each step, kept up to date as units come and go.

Each step holds the supply that committed units add at every price on its ladder, and a cursor
near its marginal price. The exact cost after a change is a short walk from that cursor, so
it takes the same time in a large fleet as in a small one.
"""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline
from ucray.kernels.units.limits import OFF, fuel_cost, rating_at

MET_MW = 1e-6  # a shortfall below this is rounding

# What a step asks of the thermal units. Search only reads it.
NEED = np.dtype(
    [
        ("demand", "f8"),  # net of other supply, but for `spill`
        ("spill", "f8"),  # free supply that may be used or curtailed
        ("reserve", "f8"),
        ("headroom", "f8"),  # capacity to commit beyond the rules, where dispatch proved to need it
        ("footroom", "f8"),  # likewise, room between demand and the least output
    ]
)
STACK = np.dtype(
    [
        ("penalty", "f8"),  # for each MW of violation
        ("cursor", "i8"),
        ("supply", "f8"),  # output just below the cursor's price
        ("fuel", "f8"),  # the cost of that output
        ("rate", "f8"),  # MW for each unit of price just below the cursor's
        ("floor", "f8"),  # sums over committed units
        ("cap", "f8"),
        ("ceiling", "f8"),
        ("offer", "f8"),
        ("cost", "f8"),  # the outcome of the last `clear_market`
        ("price", "f8"),
        ("violation", "f8"),
        ("version", "i8"),
    ]
)
RUNG = np.dtype([("step", "f8"), ("bend", "f8")])  # the jump in supply at a price, and in its rate
Limits = tuple[float, float]  # cap and ceiling


class Merit(NamedTuple):
    needs: Array  # by step
    envelope: Array  # by unit and step
    ladders: Array  # rising marginal-cost breakpoints, and 0: one row, or one for each step
    stacks: Array  # by step
    rungs: Array  # by step and place on its ladder


class Point(NamedTuple):
    """A place on a step's supply curve, just below a breakpoint."""

    cursor: int
    supply: float
    fuel: float
    rate: float


@inline
def ladder_of(merit: Merit, t: int) -> int:
    return min(t, len(merit.ladders) - 1)


@inline
def add_segments(
    fleet: Fleet, merit: Merit, i: int, t: int, at: Point, span: tuple[float, float], sign: float
) -> Point:
    """Add (or with sign -1 remove) a unit's output between two levels. Returns the moved point."""
    cursor, supply, fuel, rate = at
    rating, rungs, (low, high) = rating_at(fleet, i, t), merit.rungs[t], span
    for g in range(rating.first_segment, rating.end_segment):
        segment = fleet.segments[g]
        if segment.rate == 0:
            width = min(high, segment.high) - max(low, segment.low)
            if width > 0:
                rungs[segment.first].step += sign * width
                if segment.first < cursor:
                    supply += sign * width
                    fuel += sign * width * segment.price_low
        elif low <= 0.5 * (segment.low + segment.high) < high:
            rungs[segment.first].bend += sign * segment.rate
            rungs[segment.last].bend -= sign * segment.rate
            if segment.first < cursor:
                price = min(merit.ladders[ladder_of(merit, t), cursor], segment.price_high)
                mw = sign * (price - segment.price_low) * segment.rate
                supply += mw
                fuel += mw * 0.5 * (price + segment.price_low)
                if cursor <= segment.last:
                    rate += sign * segment.rate
    return Point(cursor, supply, fuel, rate)


@inline
def walk(merit: Merit, t: int, at: Point, demand: float) -> tuple[Point, float, float]:
    """Go to where supply meets demand. Returns the last point passed, the cost and the price.

    Demand beyond either end of the curve is costed at that end's price.
    """
    prices, rungs = merit.ladders[ladder_of(merit, t)], merit.rungs[t]
    k, supply, fuel, rate = at
    while supply > demand and k > 0:
        mw = rate * (prices[k] - prices[k - 1])
        k -= 1
        supply -= mw + rungs[k].step
        fuel -= mw * 0.5 * (prices[k] + prices[k + 1]) + rungs[k].step * prices[k]
        rate -= rungs[k].bend
    while True:
        need, step = demand - supply, rungs[k].step
        if need <= step or k == len(prices) - 1:
            return Point(k, supply, fuel, rate), fuel + need * prices[k], prices[k]
        above = rate + rungs[k].bend
        mw = above * (prices[k + 1] - prices[k])
        if need < step + mw:
            price = prices[k] + (need - step) / above
            cost = fuel + step * prices[k] + (need - step) * 0.5 * (prices[k] + price)
            return Point(k, supply, fuel, rate), cost, price
        supply += step + mw
        fuel += step * prices[k] + mw * 0.5 * (prices[k] + prices[k + 1])
        k, rate = k + 1, above


@inline
def violation(need: Record, floor: float, cap: float, ceiling: float, offer: float) -> float:
    """MW by which committed units with these sums miss demand or reserve."""
    net = need.demand - need.spill
    short = max(net - cap, max(net, floor) + need.reserve - ceiling) + need.headroom
    short = max(short, need.reserve - offer, 0.0)
    total = short + max(floor + need.footroom - need.demand, 0.0)
    return total if total > MET_MW else 0.0


@inline
def cursor_of(stack: Record) -> Point:
    return Point(stack.cursor, stack.supply, stack.fuel, stack.rate)


@inline
def restack(fleet: Fleet, merit: Merit, i: int, t: int, at: Point, old: float, new: float) -> Point:
    """Change a unit's cap, which may switch it on or off."""
    rating, envelope = rating_at(fleet, i, t), merit.envelope[i, t]
    low, high = min(old, new, envelope.cap), min(max(old, new), envelope.cap)
    sign = 1.0 if new > old else -1.0
    if low < envelope.floor and low < high:
        mw = min(high, envelope.floor)
        fuel = rating.base_cost if mw == rating.p_min else fuel_cost(fleet, rating, mw)
        if low != OFF:
            mw, fuel = mw - low, fuel - fuel_cost(fleet, rating, low)
        at = Point(at.cursor, at.supply + sign * mw, at.fuel + sign * fuel, at.rate)
    return add_segments(fleet, merit, i, t, at, (max(low, envelope.floor), high), sign)


@inline
def share(unit: Record, envelope: Record, limits: Limits) -> tuple[float, float, float, float]:
    """A unit's part in a step's sums of floor, cap, ceiling and offer."""
    if limits[0] == OFF:
        return 0.0, 0.0, 0.0, 0.0
    floor, ceiling = min(limits[0], envelope.floor), min(limits[1], envelope.ceiling)
    return floor, min(limits[0], envelope.cap), ceiling, min(unit.offer, ceiling - floor)


@inline
def sums_after(
    sums: Record, unit: Record, envelope: Record, old: Limits, new: Limits
) -> tuple[float, float, float, float]:
    was, now = share(unit, envelope, old), share(unit, envelope, new)
    return (
        sums.floor + now[0] - was[0],
        sums.cap + now[1] - was[1],
        sums.ceiling + now[2] - was[2],
        sums.offer + now[3] - was[3],
    )


@inline
def probe(fleet: Fleet, merit: Merit, i: int, t: int, old: Limits, new: Limits) -> float:
    """The change in a step's cost and penalty if a unit's limits changed."""
    stack, need = merit.stacks[t], merit.needs[t]
    at = restack(fleet, merit, i, t, cursor_of(stack), old[0], new[0])
    cost = walk(merit, t, at, need.demand)[1]
    restack(fleet, merit, i, t, at, new[0], old[0])
    floor, cap, ceiling, offer = sums_after(stack, fleet.units[i], merit.envelope[i, t], old, new)
    missed = violation(need, floor, cap, ceiling, offer)
    return cost - stack.cost + stack.penalty * (missed - stack.violation)


@inline
def change(fleet: Fleet, merit: Merit, i: int, t: int, old: Limits, new: Limits) -> None:
    """Change a unit's limits in a step. `clear_market` brings the step's cost up to date."""
    stack = merit.stacks[t]
    at = restack(fleet, merit, i, t, cursor_of(stack), old[0], new[0])
    stack.cursor, stack.supply, stack.fuel, stack.rate = at
    sums = sums_after(stack, fleet.units[i], merit.envelope[i, t], old, new)
    stack.floor, stack.cap, stack.ceiling, stack.offer = sums


@inline
def clear_market(merit: Merit, t: int) -> None:
    stack, need = merit.stacks[t], merit.needs[t]
    at, stack.cost, stack.price = walk(merit, t, cursor_of(stack), need.demand)
    stack.cursor, stack.supply, stack.fuel, stack.rate = at
    stack.violation = violation(need, stack.floor, stack.cap, stack.ceiling, stack.offer)


@inline
def empty(merit: Merit, t: int) -> None:
    """Leave only the free supply in a step."""
    stack, prices, spill = merit.stacks[t], merit.ladders[ladder_of(merit, t)], merit.needs[t].spill
    stack.cursor = 0
    stack.supply = stack.fuel = stack.rate = 0.0
    stack.floor = stack.cap = stack.ceiling = stack.offer = 0.0
    for k in range(len(prices)):
        rung = merit.rungs[t, k]
        rung.step = rung.bend = 0.0
        if prices[k] == 0:
            rung.step, spill = spill, 0.0
