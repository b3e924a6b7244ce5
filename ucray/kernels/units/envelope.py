"""Ramp limits as a range for each step, so that the merit order can see them."""

import math

import numpy as np

from ucray.kernels.fleet import Fleet, Prices
from ucray.kernels.jit import ZERO, Array, Record, inline, kernel
from ucray.kernels.units.commitment_dp import INITIAL
from ucray.kernels.units.limits import floor_at, output_at, rating_at
from ucray.kernels.units.output_dp import price_runs, trace_run
from ucray.kernels.units.price_taking import Response

APART_MW = 1e-6
ENVELOPE = np.dtype([("floor", "f8"), ("cap", "f8"), ("ceiling", "f8")])


def open_envelope(fleet: Fleet) -> Array:
    """Only the descent from the initial output narrows it."""
    units, ratings = fleet.units[:, None], fleet.ratings
    p_min, p_max = ratings["p_min"][fleet.rating], ratings["p_max"][fleet.rating]
    descent = units["initial_above"] - units["ramp_down"] * np.arange(1, p_min.shape[1] + 1)
    envelope = np.zeros(p_min.shape, ENVELOPE)
    envelope["floor"] = (p_min + descent).clip(p_min, p_max)
    envelope["cap"] = envelope["ceiling"] = p_max
    return envelope


@inline
def breakpoint_near(fleet: Fleet, rating: Record, mw: float) -> float:
    """The merit order can cut a quadratic curve only at the ends of its segments."""
    for g in range(rating.first_segment, rating.end_segment):
        segment = fleet.segments[g]
        if segment.rate > 0 and mw <= segment.high:
            return segment.low if mw - segment.low < segment.high - mw else segment.high
    return mw


@kernel
def narrow_envelope(fleet: Fleet, prices: Prices, response: Response, envelope: Array) -> None:
    """Keep each slow unit within a ramp of what it would do at these prices if always on.

    Where it would run above its marginal cost for the sake of another step, it is held to
    that. The merit order then agrees with the ramp-aware DP at these prices.
    """
    steps, ramping, costs = envelope.shape[1], response.ramping, response.table.runs[0]
    for i in range(len(envelope)):
        unit, power, spare = fleet.units[i], response.power[i], response.spare[i]
        if not unit.slow:
            continue
        start = response.table.run_start[0] = INITIAL if unit.initially_on else 0
        price_runs(fleet, i, prices, ramping, response.table, ZERO)
        if costs[steps] == math.inf:
            continue
        trace_run(fleet, i, ramping.turns[0], start, steps, power, spare)
        for t in range(steps):
            rating = rating_at(fleet, i, t)
            floor, ceiling = floor_at(unit, rating, t), power[t] + spare[t]
            cap = ceiling
            if t > 0:
                before = power[t - 1] - rating_at(fleet, i, t - 1).p_min + rating.p_min
                floor = max(floor, before - unit.ramp_down)
            if t + 1 < steps:
                after = power[t + 1] - rating_at(fleet, i, t + 1).p_min + rating.p_min
                floor, cap = max(floor, after - unit.ramp_up), min(cap, after + unit.ramp_down)
            margin = prices.energy[i, t] - prices.reserve[i, t]
            if power[t] > output_at(fleet, rating, margin) + APART_MW:
                floor = power[t]
            limits = envelope[i, t]
            limits.floor = breakpoint_near(fleet, rating, floor)
            limits.cap = max(limits.floor, breakpoint_near(fleet, rating, cap))
            limits.ceiling = max(limits.cap, ceiling)
