"""The exact best output of a ramp-limited unit over a run, at given prices.

The least cost so far is a convex piecewise-linear function of the latest output above the minimum,
and is carried forward step by step with no grid of levels. A quadratic curve is replaced by its
tangents, so the result is never above the true least cost, as a bound requires.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet, Prices
from ucray.kernels.jit import Array, Record, inline, inner
from ucray.kernels.units.commitment_dp import INITIAL, Table
from ucray.kernels.units.limits import rating_at

KNOT = np.dtype([("mw", "f8"), ("slope", "f8")])  # the slope holds up to the next knot
TURN = np.dtype(
    [
        ("before", "f8"),  # the best output in the step before, were it free to choose
        ("before_last", "f8"),  # the same if this step is the run's last
        ("last", "f8"),  # the best output in this step if it is the last
        ("value", "f8"),  # the cost so far at the first knot
        ("shape", "f8"),  # a fingerprint of the cost so far, whatever its value
    ]
)


class Ramping(NamedTuple):
    """Working space."""

    fuel: Array  # knots of the unit's fuel curve
    curves: Array  # knots of the cost so far, of its spread over a ramp, and of the next step's
    turns: Array  # by row of Table.runs and step


def new_ramping(fleet: Fleet, runs: int) -> Ramping:
    steps = fleet.rating.shape[1]
    knots = 2 * int((fleet.ratings["end_segment"] - fleet.ratings["first_segment"]).max()) + 2
    return Ramping(
        np.zeros(knots, KNOT),
        np.zeros((3, (knots + 4) * (steps + 1)), KNOT),
        np.zeros((runs + 1, steps), TURN),
    )


@inline
def put(knots: Array, count: int, mw: float, slope: float) -> int:
    knots[count].mw, knots[count].slope = mw, slope
    return count + 1


@inline
def set_fuel(fleet: Fleet, rating: Record, fuel: Array) -> None:
    count = put(fuel, 0, 0.0, 0.0) if rating.first_segment == rating.end_segment else 0
    for g in range(rating.first_segment, rating.end_segment):
        segment = fleet.segments[g]
        count = put(fuel, count, segment.low - rating.p_min, segment.price_low)
        if segment.rate > 0:
            middle = 0.5 * (segment.low + segment.high)
            count = put(fuel, count, middle - rating.p_min, segment.price_high)
    put(fuel, count, math.inf, 0.0)


@inline
def spread(
    curve: Array, count: int, ramps: tuple[float, float], limit: float, paid: float, out: Array
) -> tuple[int, float, float]:
    """The least cost of arriving at each output one ramp later, paid for the ceiling it leaves.

    Returns the knots written, the change of the value at the first, and the best earlier output.
    """
    up, down = ramps
    kink = limit - up
    written, turn, turned = 0, curve[count - 1].mw, False
    for j in range(count - 1):
        low, high = curve[j].mw, curve[j + 1].mw
        while low < high:
            earns = low < kink and paid > 0
            slope = curve[j].slope - paid if earns else curve[j].slope
            if slope >= 0 and not turned:
                turn, turned = low, True
                written = put(out, written, low - down, 0.0)
            written = put(out, written, low + (up if turned else -down), slope)
            low = min(high, kink) if earns else high
    if not turned:
        written = put(out, written, turn - down, 0.0)
    written = put(out, written, curve[count - 1].mw + up, 0.0)
    return written, -paid * min(limit, curve[0].mw + up), turn


@inline
def add_step(
    fuel: Array, curve: Array, count: int, cap: float, price: float, out: Array
) -> tuple[int, float]:
    """Add a step's fuel less its earnings, between the minimum and the cap.

    Returns the knots written, or 0 if no output fits, and the change of the value at the first.
    """
    mw, top = max(0.0, curve[0].mw), min(cap, curve[count - 1].mw)
    if mw > top + 1e-6:
        return 0, math.inf
    value, j, g = -price * mw, 0, 0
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


@inline
def fingerprint(curve: Array, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += (curve[j].mw + 0.7071 * curve[j].slope) * (1 + 0.618 * j)
    return total


@inner
def price_runs(fleet: Fleet, i: int, prices: Prices, work: Ramping, table: Table, n: int) -> None:
    """Fill row n of `table.runs`: the cost of the run from its start to each stop step.

    A run soon forgets where it began. From where its cost so far has the shape of row 0's, it
    differs from that by a constant.
    """
    unit, steps, start = fleet.units[i], len(table.row), table.run_start[n]
    costs, turns, first = table.runs[n], work.turns[n], work.turns[0]
    curve, wide, after = work.curves[0], work.curves[1], work.curves[2]
    count = put(curve, 0, unit.initial_above if start == INITIAL else 0.0, 0.0)
    earliest = unit.on_until if start == INITIAL else start + unit.min_up
    for stop in range(steps + 1):
        costs[stop] = math.inf
        turns[min(stop, steps - 1)].shape = math.nan
    costs[0] = value = 0.0
    for t in range(max(start, 0), steps):
        rating = rating_at(fleet, i, t)
        if t == max(start, 0) or fleet.rating[i, t] != fleet.rating[i, t - 1]:
            set_fuel(fleet, rating, work.fuel)
        price, paid = prices.energy[i, t] - prices.reserve[i, t], prices.reserve[i, t]
        value += rating.base_cost - prices.energy[i, t] * rating.p_min - prices.on[i, t]
        ramps = rating.start_room if t == start else unit.ramp_up, unit.ramp_down
        for last in range(int(earliest <= t + 1 < steps), -1, -1):
            limit = cap = rating.p_max - rating.p_min
            if last:
                limit, cap = rating.stop_headroom, rating.stop_room
            knots, earned, turns[t].before = spread(curve, count, ramps, limit, paid, wide)
            knots, spent = add_step(work.fuel, wide, knots, cap, price, after)
            if knots and (last or t + 1 == steps):
                least, turns[t].last = lowest(after, knots)
                costs[t + 1] = value + earned + spent + least
                turns[t].before_last = turns[t].before
        if not knots:
            return
        curve, after, count, value = after, curve, knots, value + earned + spent
        turns[t].value, turns[t].shape = value, fingerprint(curve, count)
        if (
            n
            and t >= max(earliest, unit.on_until, unit.min_up)
            and abs(turns[t].shape - first[t].shape) < 1e-9
        ):
            for later in range(t + 1, steps):
                costs[later + 1] = table.runs[0, later + 1] + value - first[t].value
                turns[later] = first[later]
            return


@inner
def trace_run(
    fleet: Fleet, i: int, turns: Array, start: int, stop: int, power: Array, spare: Array
) -> None:
    """The output and reserve behind a run that `price_runs` costed."""
    unit, above = fleet.units[i], turns[stop - 1].last
    for t in range(stop - 1, max(start, 0) - 1, -1):
        rating = rating_at(fleet, i, t)
        wanted = turns[t].before_last if t == stop - 1 else turns[t].before
        before = min(max(wanted, above - unit.ramp_up), above + unit.ramp_down)
        room = min(rating.p_max - rating.p_min, before + unit.ramp_up)
        if t == start:
            room = rating.start_room
        if t == stop - 1 and stop < len(power):
            room = min(room, rating.stop_headroom)
        power[t], spare[t] = rating.p_min + above, room - above
        above = before
