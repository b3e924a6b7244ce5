"""The dispatch part of the MILP for a separable case, with no columns for output.

At any price, an hour costs at least demand times that price less the profit of the units that
are on, with equality at the marginal price. A few such cuts around the prices that elites have
shown stand in for the whole dispatch, and never overstate it.
"""

import math

import numpy as np

from ucray.exact.program import Program
from ucray.exact.switching import Groups, Switching, add_switching
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array


def add_separable_case(
    program: Program,
    fleet: Fleet,
    hours: Array,
    groups: Groups,
    counts: tuple[Array, Array],
    prices: Array,
) -> Switching:
    """`prices` is by cut and hour. The first cut is the objective, and the others add to it."""
    profit = _profit(fleet, groups, prices)
    paid = prices * (hours["demand"] - hours["spill"] * (prices > 0))
    switching = add_switching(program, fleet, groups, *counts, -profit[:, 0])
    program.offset += float(paid[0].sum())

    order = np.argsort(prices, axis=0, kind="stable")
    distinct = np.ones(prices.shape, bool)
    rising = np.diff(np.take_along_axis(prices, order, 0), axis=0) > 1e-6
    np.put_along_axis(distinct, order[1:], rising, 0)
    excess = program.columns(np.zeros(len(hours)), math.inf, 1.0)
    cuts = program.rows(paid[1:] - paid[0], math.inf, distinct[1:])
    program.add(cuts, excess)
    program.add(cuts, switching.on[:, None], profit[:, 1:] - profit[:, :1])

    units = fleet.units[groups.leaders, None]
    capacity = program.rows(hours["demand"] - hours["spill"] + hours["reserve"], math.inf)
    program.add(capacity, switching.on, units["p_max"])
    program.add(program.rows(-math.inf, hours["demand"]), switching.on, units["p_min"])
    # Where renewables are curtailed, reserve is counted from the least output.
    room = program.rows(hours["reserve"], math.inf, hours["spill"] > 0)
    program.add(room, switching.on, units["p_max"] - units["p_min"])
    return switching


def _profit(fleet: Fleet, groups: Groups, prices: Array) -> Array:
    """What a unit that is on earns over its fuel, by group, cut and hour."""
    units = fleet.units[groups.leaders]
    profit = prices * units["p_min"][:, None, None] - units["base_cost"][:, None, None]
    count = units["end_segment"] - units["first_segment"]
    for n in range(count.max()):
        segment = fleet.segments[units["first_segment"][count > n] + n, None, None]
        margin, sloped = (prices - segment["price_low"]).clip(0), segment["rate"] > 0
        width = segment["high"] - segment["low"]
        mw = np.where(sloped, np.minimum(margin * segment["rate"], width), width)
        curvature = sloped * 0.5 / np.where(sloped, segment["rate"], 1)
        profit[count > n] += mw * (margin - curvature * mw)
    return profit
