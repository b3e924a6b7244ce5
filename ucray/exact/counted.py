"""The MILP of a separable problem, with identical units counted and no columns for output.

At any price, a step costs at least demand times that price less the profit of the units that
are on, with equality at the marginal price. A few such cuts around the prices that elites have
shown stand in for the whole dispatch, and never overstate it.
"""

import math

import numpy as np

from ucray.exact.clock import Clock
from ucray.exact.highs import Effort
from ucray.exact.program import Outcome, Program
from ucray.exact.switching import Groups, add_switching, assign
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array
from ucray.model.schedule import Commitment


def solve_counted(
    fleet: Fleet,
    needs: Array,
    groups: Groups,
    counts: Array,
    prices: Array,
    start: Commitment,
    effort: Effort,
    clock: Clock,
) -> tuple[Commitment | None, Outcome]:
    """`prices` is by cut and step. The first cut is the objective, and the others add to it."""
    program, ratings = Program(clock), fleet.ratings[fleet.rating[groups.leaders, 0]]
    profit = _profit(fleet, ratings, prices)
    paid = prices * (needs["demand"] - needs["spill"] * (prices > 0))
    switching = add_switching(program, fleet, groups, counts, -profit[:, 0])
    program.offset += float(paid[0].sum())

    order = np.argsort(prices, axis=0, kind="stable")
    distinct = np.ones(prices.shape, bool)
    rising = np.diff(np.take_along_axis(prices, order, 0), axis=0) > 1e-6
    np.put_along_axis(distinct, order[1:], rising, 0)
    excess = program.columns(np.zeros(len(needs)), math.inf, 1.0)
    cuts = program.rows(paid[1:] - paid[0], math.inf, distinct[1:])
    program.add(cuts, excess)
    program.add(cuts, switching.on[:, None], profit[:, 1:] - profit[:, :1])

    p_min, p_max = ratings["p_min"][:, None], ratings["p_max"][:, None]
    capacity = program.rows(needs["demand"] - needs["spill"] + needs["reserve"], math.inf)
    program.add(capacity, switching.on, p_max)
    program.add(program.rows(-math.inf, needs["demand"]), switching.on, p_min)
    # Where renewables are curtailed, reserve is counted from the least output.
    room = program.rows(needs["reserve"], math.inf, needs["spill"] > 0)
    program.add(room, switching.on, p_max - p_min)

    values = np.full(program.column_count + 1, math.nan)
    values[switching.on] = groups.counts(start)
    outcome = program.branch(effort, values[:-1])
    found = None if outcome.values is None else assign(switching, groups, fleet, outcome.values)
    return found, outcome


def _profit(fleet: Fleet, ratings: Array, prices: Array) -> Array:
    """What a unit that is on earns over its fuel, by group, cut and step."""
    profit = prices * ratings["p_min"][:, None, None] - ratings["base_cost"][:, None, None]
    count = ratings["end_segment"] - ratings["first_segment"]
    for n in range(count.max()):
        segment = fleet.segments[ratings["first_segment"][count > n] + n, None, None]
        margin, sloped = (prices - segment["price_low"]).clip(0), segment["rate"] > 0
        width = segment["high"] - segment["low"]
        mw = np.where(sloped, np.minimum(margin * segment["rate"], width), width)
        curvature = sloped * 0.5 / np.where(sloped, segment["rate"], 1)
        profit[count > n] += mw * (margin - curvature * mw)
    return profit
