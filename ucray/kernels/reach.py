"""Ramp limits as hourly ranges, so that the merit order can see them."""

import math

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline, kernel
from ucray.kernels.price_taking import Response
from ucray.kernels.ramp_dp import Prices, price_runs, set_fuel, trace_run
from ucray.kernels.unit import floor_at, output_at
from ucray.kernels.unit_dp import INITIAL

APART_MW = 1e-6


@inline
def breakpoint_near(fleet: Fleet, unit: Record, mw: float) -> float:
    """The merit order can cut a quadratic curve only at the ends of its segments."""
    for g in range(unit.first_segment, unit.end_segment):
        segment = fleet.segments[g]
        if segment.rate > 0 and mw <= segment.high:
            return segment.low if mw - segment.low < segment.high - mw else segment.high
    return mw


@kernel
def narrow_reach(fleet: Fleet, prices: Prices, response: Response, reach: Array) -> None:
    """Keep each slow unit within a ramp of what it would do at these prices if always on.

    Where it would run above or below its marginal cost for the sake of another hour, it is
    held to that. The hourly model then agrees with the ramp-aware DP at these prices.
    """
    hours, ramping, costs = reach.shape[1], response.ramping, response.table.runs[0]
    for i in range(len(reach)):
        unit, power, spare = fleet.units[i], response.power[i], response.spare[i]
        if not unit.slow:
            continue
        start = INITIAL if unit.initially_on else 0
        set_fuel(fleet, unit, ramping.fuel)
        price_runs(unit, prices, ramping, start, costs, ramping.turns[0])
        if costs[hours] == math.inf:
            continue
        trace_run(unit, ramping.turns[0], start, hours, power, spare)
        for t in range(hours):
            floor, ceiling = floor_at(unit, t), power[t] + spare[t]
            cap = ceiling
            if t > 0:
                floor = max(floor, power[t - 1] - unit.ramp_down)
            if t + 1 < hours:
                floor = max(floor, power[t + 1] - unit.ramp_up)
                cap = min(cap, power[t + 1] + unit.ramp_down)
            if power[t] > output_at(fleet, unit, prices.energy[t] - prices.reserve[t]) + APART_MW:
                floor = power[t]
            limits = reach[i, t]
            limits.floor = breakpoint_near(fleet, unit, floor)
            limits.cap = max(limits.floor, breakpoint_near(fleet, unit, cap))
            limits.ceiling = max(limits.cap, ceiling)
