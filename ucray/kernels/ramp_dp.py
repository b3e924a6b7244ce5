"""The exact best output of a ramp-limited unit over a run, at given prices.

The least cost so far is a convex piecewise-linear function of the latest output, and is
carried forward hour by hour with no grid of levels. A quadratic curve is replaced by its
tangents, so the result is never above the true least cost, as a bound requires.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline, inner
from ucray.kernels.unit_dp import INITIAL, MOST_RUNS

KNOT = np.dtype([("mw", "f8"), ("slope", "f8")])  # the slope holds up to the next knot
TURN = np.dtype(
    [
        ("before", "f8"),  # the best output in the hour before, were it free to choose
        ("before_last", "f8"),  # the same if this hour is the run's last
        ("last", "f8"),  # the best output in this hour if it is the last
    ]
)


class Ramping(NamedTuple):
    """Working space."""

    fuel: Array  # knots of the unit's fuel curve
    curves: Array  # knots of the cost so far, of its spread over a ramp, and of the next hour's
    turns: Array  # by row of Table.runs and hour


class Prices(NamedTuple):
    energy: Array
    reserve: Array


def new_ramping(fleet: Fleet, hours: int) -> Ramping:
    units = fleet.units
    knots = 2 * int((units["end_segment"] - units["first_segment"]).max()) + 2
    return Ramping(
        np.zeros(knots, KNOT),
        np.zeros((3, (knots + 4) * (hours + 1)), KNOT),
        np.zeros((min(hours, MOST_RUNS) + 1, hours), TURN),
    )


@inline
def put(knots: Array, count: int, mw: float, slope: float) -> int:
    knots[count].mw, knots[count].slope = mw, slope
    return count + 1


@inner
def set_fuel(fleet: Fleet, unit: Record, fuel: Array) -> None:
    count = 0
    for g in range(unit.first_segment, unit.end_segment):
        segment = fleet.segments[g]
        count = put(fuel, count, segment.low, segment.price_low)
        if segment.rate > 0:
            count = put(fuel, count, 0.5 * (segment.low + segment.high), segment.price_high)
    put(fuel, count, math.inf, 0.0)


@inline
def spread(
    unit: Record, curve: Array, count: int, limit: float, reserve_price: float, out: Array
) -> tuple[int, float, float]:
    """The least cost of arriving at each output one ramp later, paid for the ceiling it leaves.

    Returns the knots written, the change of the value at the first, and the best earlier output.
    """
    kink = limit - unit.ramp_up
    written, turn, turned = 0, curve[count - 1].mw, False
    for j in range(count - 1):
        low, high = curve[j].mw, curve[j + 1].mw
        while low < high:
            paid = low < kink and reserve_price > 0
            slope = curve[j].slope - reserve_price if paid else curve[j].slope
            if slope >= 0 and not turned:
                turn, turned = low, True
                written = put(out, written, low - unit.ramp_down, 0.0)
            written = put(out, written, low + (unit.ramp_up if turned else -unit.ramp_down), slope)
            low = min(high, kink) if paid else high
    if not turned:
        written = put(out, written, turn - unit.ramp_down, 0.0)
    written = put(out, written, curve[count - 1].mw + unit.ramp_up, 0.0)
    return written, -reserve_price * min(limit, curve[0].mw + unit.ramp_up), turn


@inline
def add_hour(
    unit: Record, fuel: Array, curve: Array, count: int, cap: float, price: float, out: Array
) -> tuple[int, float]:
    """Add an hour's fuel less its earnings, between p_min and the cap.

    Returns the knots written, or 0 if no output fits, and the change of the value at the first.
    """
    mw, top = max(unit.p_min, curve[0].mw), min(cap, curve[count - 1].mw)
    if mw > top + 1e-6:
        return 0, math.inf
    value, j, g = unit.base_cost - price * mw, 0, 0
    while j < count - 2 and curve[j + 1].mw <= mw:
        value += curve[j].slope * (curve[j + 1].mw - curve[j].mw)
        j += 1
    while fuel[g + 1].mw <= mw:
        value += fuel[g].slope * (fuel[g + 1].mw - fuel[g].mw)
        g += 1
    value += curve[j].slope * (mw - curve[j].mw) + fuel[g].slope * (mw - fuel[g].mw)
    written = 0
    while mw < top:
        written = put(out, written, mw, curve[j].slope + fuel[g].slope - price)
        mw = min(curve[j + 1].mw, fuel[g + 1].mw, top)
        j += curve[j + 1].mw <= mw
        g += fuel[g + 1].mw <= mw
    return put(out, written, mw, 0.0), value


@inline
def lowest(curve: Array, count: int) -> tuple[float, float]:
    """The least value, measured from the first knot, and where it lies."""
    value, j = 0.0, 0
    while j < count - 1 and curve[j].slope < 0:
        value += curve[j].slope * (curve[j + 1].mw - curve[j].mw)
        j += 1
    return value, curve[j].mw


@inner
def price_runs(
    unit: Record, prices: Prices, work: Ramping, start: int, costs: Array, turns: Array
) -> None:
    """The cost of the run from `start` to each stop hour. `set_fuel` comes first."""
    hours = len(prices.energy)
    curve, wide, after = work.curves[0], work.curves[1], work.curves[2]
    count = put(curve, 0, unit.initial_output if start == INITIAL else unit.p_min, 0.0)
    earliest = unit.on_until if start == INITIAL else start + unit.min_up
    for stop in range(hours + 1):
        costs[stop] = math.inf
    costs[0] = value = 0.0
    for t in range(max(start, 0), hours):
        price, paid = prices.energy[t] - prices.reserve[t], prices.reserve[t]
        for last in range(int(earliest <= t + 1 < hours), -1, -1):
            limit = cap = unit.start_cap if t == start else unit.p_max
            if last:
                limit, cap = min(limit, unit.stop_ceiling), min(cap, unit.stop_cap)
            knots, earned, turns[t].before = spread(unit, curve, count, limit, paid, wide)
            knots, spent = add_hour(unit, work.fuel, wide, knots, cap, price, after)
            if knots and (last or t + 1 == hours):
                least, turns[t].last = lowest(after, knots)
                costs[t + 1] = value + earned + spent + least
                turns[t].before_last = turns[t].before
        if not knots:
            return
        curve, after, count, value = after, curve, knots, value + earned + spent


@inner
def trace_run(
    unit: Record, turns: Array, start: int, stop: int, power: Array, spare: Array
) -> None:
    """The output and reserve behind a run that `price_runs` costed."""
    mw = turns[stop - 1].last
    for t in range(stop - 1, max(start, 0) - 1, -1):
        wanted = turns[t].before_last if t == stop - 1 else turns[t].before
        before = min(max(wanted, mw - unit.ramp_up), mw + unit.ramp_down)
        ceiling = min(unit.start_cap if t == start else unit.p_max, before + unit.ramp_up)
        if t == stop - 1 and stop < len(power):
            ceiling = min(ceiling, unit.stop_ceiling)
        power[t], spare[t] = mw, ceiling - mw
        mw = before
