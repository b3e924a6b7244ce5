"""The merit order of each hour, kept up to date as units come and go.

Each hour holds the supply that committed units add at every price breakpoint, and a cursor
near its marginal price. The exact cost after a change is a short walk from that cursor, so
it takes the same time in a large fleet as in a small one.
"""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline
from ucray.kernels.unit import OFF, fuel_cost

MET_MW = 1e-6  # a shortfall below this is rounding

HOUR = np.dtype(
    [
        ("demand", "f8"),  # net of the least renewable output
        ("spill", "f8"),  # renewable output that may be used or curtailed
        ("reserve", "f8"),
        ("headroom", "f8"),  # capacity to commit beyond the rules, where ramps proved to need it
        ("footroom", "f8"),  # likewise, room between demand and the least output
        ("penalty", "f8"),  # $ for each MW of violation
        ("cursor", "i8"),
        ("supply", "f8"),  # output just below the cursor's price
        ("fuel", "f8"),  # the cost of that output
        ("rate", "f8"),  # MW for each $/MWh just below the cursor's price
        ("floor", "f8"),  # sums over committed units
        ("cap", "f8"),
        ("ceiling", "f8"),
        ("offer", "f8"),
        ("cost", "f8"),  # the outcome of the last `settle`
        ("price", "f8"),
        ("violation", "f8"),
        ("version", "i8"),
    ]
)
RUNG = np.dtype([("step", "f8"), ("bend", "f8")])  # the jump in supply at a price, and in its rate
# What ramps leave of a unit's range in an hour, given its expected output in the hours beside it.
REACH = np.dtype([("floor", "f8"), ("cap", "f8"), ("ceiling", "f8")])
Band = tuple[float, float]  # cap and ceiling


class Merit(NamedTuple):
    hours: Array
    rungs: Array  # by hour and price breakpoint
    reach: Array  # by unit and hour


class Point(NamedTuple):
    """A place on an hour's supply curve, just below a breakpoint."""

    cursor: int
    supply: float
    fuel: float
    rate: float


@inline
def stack(
    fleet: Fleet, unit: Record, rungs: Array, at: Point, low: float, high: float, sign: float
) -> Point:
    """Add (or with sign -1 remove) a unit's output between two levels. Returns the moved point."""
    cursor, supply, fuel, rate = at
    for g in range(unit.first_segment, unit.end_segment):
        segment = fleet.segments[g]
        width = min(high, segment.high) - max(low, segment.low)
        if width <= 0:
            continue
        if segment.rate == 0:
            rungs[segment.first].step += sign * width
            if segment.first < cursor:
                supply += sign * width
                fuel += sign * width * segment.price_low
            continue
        rungs[segment.first].bend += sign * segment.rate
        rungs[segment.last].bend -= sign * segment.rate
        if segment.first < cursor:
            price = min(fleet.prices[cursor], segment.price_high)
            mw = sign * (price - segment.price_low) * segment.rate
            supply += mw
            fuel += mw * 0.5 * (price + segment.price_low)
            if cursor <= segment.last:
                rate += sign * segment.rate
    return Point(cursor, supply, fuel, rate)


@inline
def walk(prices: Array, rungs: Array, at: Point, demand: float) -> tuple[Point, float, float]:
    """Go to where supply meets demand. Returns the last point passed, the cost and the price.

    Demand beyond either end of the curve is costed at that end's price.
    """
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
def violation(hour: Record, floor: float, cap: float, ceiling: float, offer: float) -> float:
    """MW by which committed units with these sums miss demand or reserve."""
    net = hour.demand - hour.spill
    short = max(net - cap, max(net, floor) + hour.reserve - ceiling) + hour.headroom
    short = max(short, hour.reserve - offer, 0.0)
    total = short + max(floor + hour.footroom - hour.demand, 0.0)
    return total if total > MET_MW else 0.0


@inline
def cursor_of(hour: Record) -> Point:
    return Point(hour.cursor, hour.supply, hour.fuel, hour.rate)


@inline
def restack(
    fleet: Fleet, unit: Record, reach: Record, rungs: Array, at: Point, old: float, new: float
) -> Point:
    """Change a unit's cap, which may switch it on or off."""
    low, high = min(old, new, reach.cap), min(max(old, new), reach.cap)
    sign = 1.0 if new > old else -1.0
    if low < reach.floor and low < high:
        mw = min(high, reach.floor)
        fuel = unit.base_cost if mw == unit.p_min else fuel_cost(fleet, unit, mw)
        if low != OFF:
            mw, fuel = mw - low, fuel - fuel_cost(fleet, unit, low)
        at = Point(at.cursor, at.supply + sign * mw, at.fuel + sign * fuel, at.rate)
    return stack(fleet, unit, rungs, at, max(low, reach.floor), high, sign)


@inline
def offered(unit: Record, floor: float, ceiling: float) -> float:
    return min(unit.offer, ceiling - floor)


@inline
def share(unit: Record, reach: Record, band: Band) -> tuple[float, float, float, float]:
    """A unit's part in an hour's sums of floor, cap, ceiling and offer."""
    if band[0] == OFF:
        return 0.0, 0.0, 0.0, 0.0
    floor, ceiling = min(band[0], reach.floor), min(band[1], reach.ceiling)
    return floor, min(band[0], reach.cap), ceiling, offered(unit, floor, ceiling)


@inline
def sums_after(
    hour: Record, unit: Record, reach: Record, old: Band, new: Band
) -> tuple[float, float, float, float]:
    was, now = share(unit, reach, old), share(unit, reach, new)
    return (
        hour.floor + now[0] - was[0],
        hour.cap + now[1] - was[1],
        hour.ceiling + now[2] - was[2],
        hour.offer + now[3] - was[3],
    )


@inline
def probe(fleet: Fleet, merit: Merit, i: int, t: int, old: Band, new: Band) -> float:
    """The change in an hour's cost and penalty if a unit's band changed."""
    unit, reach, hour, rungs = fleet.units[i], merit.reach[i, t], merit.hours[t], merit.rungs[t]
    at = restack(fleet, unit, reach, rungs, cursor_of(hour), old[0], new[0])
    cost = walk(fleet.prices, rungs, at, hour.demand)[1]
    restack(fleet, unit, reach, rungs, at, new[0], old[0])
    floor, cap, ceiling, offer = sums_after(hour, unit, reach, old, new)
    missed = violation(hour, floor, cap, ceiling, offer)
    return cost - hour.cost + hour.penalty * (missed - hour.violation)


@inline
def change(fleet: Fleet, merit: Merit, i: int, t: int, old: Band, new: Band) -> None:
    """Change a unit's band in an hour. `settle` brings the hour's cost up to date."""
    unit, reach, hour = fleet.units[i], merit.reach[i, t], merit.hours[t]
    at = restack(fleet, unit, reach, merit.rungs[t], cursor_of(hour), old[0], new[0])
    hour.cursor, hour.supply, hour.fuel, hour.rate = at
    hour.floor, hour.cap, hour.ceiling, hour.offer = sums_after(hour, unit, reach, old, new)


@inline
def settle(fleet: Fleet, merit: Merit, t: int) -> None:
    hour = merit.hours[t]
    at, hour.cost, hour.price = walk(fleet.prices, merit.rungs[t], cursor_of(hour), hour.demand)
    hour.cursor, hour.supply, hour.fuel, hour.rate = at
    hour.violation = violation(hour, hour.floor, hour.cap, hour.ceiling, hour.offer)


@inline
def clear(fleet: Fleet, merit: Merit, t: int) -> None:
    """Leave only the renewables in an hour."""
    hour = merit.hours[t]
    hour.cursor = 0
    hour.supply = hour.fuel = hour.rate = 0.0
    hour.floor = hour.cap = hour.ceiling = hour.offer = 0.0
    for k in range(len(fleet.prices)):
        rung = merit.rungs[t, k]
        rung.step, rung.bend = (hour.spill if fleet.prices[k] == 0 else 0.0), 0.0
