"""A case as the arrays that kernels read."""

import dataclasses
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.case import Case, Quadratic, Unit

# Hours after a start, or before a stop, for which a slow unit's lower cap is modelled.
# Beyond them it counts as unrestricted, which only relaxes the problem.
TRAJECTORY = 6
SLACK_MW = 1e-7

UNIT = np.dtype(
    [
        ("p_min", "f8"),
        ("p_max", "f8"),
        ("base_cost", "f8"),  # fuel at p_min
        ("shutdown_cost", "f8"),
        ("ramp_up", "f8"),
        ("ramp_down", "f8"),
        ("start_cap", "f8"),  # most output plus reserve in the hour of a start
        ("stop_cap", "f8"),  # most output in the hour before a stop
        ("stop_ceiling", "f8"),  # most output plus reserve in that hour
        ("offer", "f8"),  # most reserve
        ("initial_output", "f8"),
        ("min_up", "i8"),
        ("min_down", "i8"),
        ("on_until", "i8"),  # held on in all earlier hours
        ("off_until", "i8"),
        ("cold", "i8"),  # hours off from which a start costs no more
        ("rise", "i8"),  # hours after a start with a cap below p_max
        ("fall", "i8"),  # likewise before a stop
        ("opening", "i8"),  # hours in which the initial output narrows the range
        ("first_segment", "i8"),
        ("end_segment", "i8"),
        ("kind", "i8"),  # shared by identical units
        ("initially_on", "?"),
        ("can_start", "?"),
        ("can_stop", "?"),
        ("slow", "?"),  # a ramp limit can bind between two hours on
    ],
    align=True,
)
# A stretch of output over which marginal cost is constant, or rises linearly.
SEGMENT = np.dtype(
    [
        ("low", "f8"),
        ("high", "f8"),
        ("price_low", "f8"),
        ("price_high", "f8"),
        ("rate", "f8"),  # MW for each $/MWh, or 0 where marginal cost is constant
        ("first", "i8"),  # where its two prices stand in Fleet.prices
        ("last", "i8"),
    ]
)


class Fleet(NamedTuple):
    units: Array
    segments: Array
    prices: Array  # every marginal-cost breakpoint, and 0 for renewables, rising
    start_cost: Array  # by unit and hours off
    first_start_cost: Array  # by unit and hour, for a unit that has been off from the outset


def build_fleet(case: Case) -> Fleet:
    hours = case.hours
    units = np.zeros(len(case.units), UNIT)
    start_cost = np.zeros((len(units), hours + 1))
    first_start_cost = np.zeros((len(units), hours))
    kinds: dict[Unit, int] = {}
    rows: list[tuple[float, ...]] = []
    for i, unit in enumerate(case.units):
        record = units[i]
        record["kind"] = kinds.setdefault(dataclasses.replace(unit, name=""), len(kinds))
        _set_limits(record, unit, case)
        _set_times(record, unit, hours)
        start_cost[i] = [unit.startup.after(off) for off in range(hours + 1)]
        first_start_cost[i] = [unit.startup.after(unit.initial_hours + t) for t in range(hours)]
        warm = np.flatnonzero(start_cost[i] != start_cost[i, -1])
        record["cold"] = max(record["min_down"], warm[-1] + 1 if len(warm) else 0)
        record["first_segment"] = len(rows)
        rows += _segments(unit, record)
        record["end_segment"] = len(rows)
    segments = np.array([(*row, 0, 0) for row in rows], SEGMENT)
    prices = np.unique(np.concatenate([[0.0], segments["price_low"], segments["price_high"]]))
    segments["first"] = np.searchsorted(prices, segments["price_low"])
    segments["last"] = np.searchsorted(prices, segments["price_high"])
    return Fleet(units, segments, prices, start_cost, first_start_cost)


def is_separable(case: Case, fleet: Fleet) -> bool:
    """Whether equal-lambda dispatch of each hour on its own is the exact dispatch."""
    units = fleet.units
    narrowed = units["slow"] | (units["rise"] + units["fall"] + units["opening"] > 0)
    limited_offer = units["offer"] < units["p_max"] - units["p_min"]
    # A unit that is paid to run displaces renewables, and so can use up its own reserve.
    paid_to_run = fleet.prices[0] < 0 and bool(case.renewables)
    return not (narrowed.any() or limited_offer.any() or paid_to_run or case.loss_matrix)


def _set_limits(record: Array, unit: Unit, case: Case) -> None:
    span = unit.p_max - unit.p_min
    beyond_reach = unit.p_max + 1.0
    up, down = min(unit.ramp_up, beyond_reach), min(unit.ramp_down, beyond_reach)
    start_cap = max(unit.p_min, min(unit.p_max, unit.startup_limit, unit.p_min + up))
    stop_ceiling = max(unit.p_min, min(unit.p_max, unit.shutdown_limit))
    stop_cap = min(stop_ceiling, unit.p_min + down)
    share = case.reserve_minutes / 60
    record["p_min"], record["p_max"] = unit.p_min, unit.p_max
    record["base_cost"] = unit.fuel.at(np.array([unit.p_min]))[0]
    record["shutdown_cost"] = unit.shutdown_cost
    record["ramp_up"], record["ramp_down"] = up, down
    record["start_cap"], record["stop_cap"] = start_cap, stop_cap
    record["stop_ceiling"] = stop_ceiling
    record["offer"] = min(span, unit.ramp_up * share) if share < 1 else span
    record["can_start"] = unit.startup_limit >= unit.p_min - SLACK_MW
    record["can_stop"] = unit.shutdown_limit >= unit.p_min - SLACK_MW
    record["slow"] = min(up, down) < span - SLACK_MW
    record["rise"] = _ramp_hours(unit.p_max - start_cap, up, TRAJECTORY)
    record["fall"] = _ramp_hours(unit.p_max - stop_cap, down, TRAJECTORY)
    if unit.initially_on:
        output = record["initial_output"] = min(max(unit.initial_output, unit.p_min), unit.p_max)
        record["opening"] = max(
            _ramp_hours(unit.p_max - output - up, up, case.hours),
            _ramp_hours(output - down - unit.p_min, down, case.hours),
        )


def _set_times(record: Array, unit: Unit, hours: int) -> None:
    record["initially_on"] = unit.initially_on
    record["min_up"] = min(max(unit.min_up, 1), hours)
    record["min_down"] = min(max(unit.min_down, 1), hours)
    if unit.initially_on:
        last_output = min(unit.shutdown_limit, unit.p_min + record["ramp_down"])
        descent = _ramp_hours(unit.initial_output - last_output, record["ramp_down"], hours)
        held = min(max(unit.min_up - unit.initial_hours, descent), hours)
        record["on_until"] = held if record["can_stop"] else hours
    elif record["can_start"]:
        record["off_until"] = min(max(unit.min_down - unit.initial_hours, 0), hours)
    else:
        record["off_until"] = hours
    if unit.must_run:
        record["on_until"] = hours


def _ramp_hours(distance: float, rate: float, most: int) -> int:
    if distance <= SLACK_MW:
        return 0
    return most if rate * most <= distance else math.ceil((distance - SLACK_MW) / rate)


def _segments(unit: Unit, record: Array) -> list[tuple[float, ...]]:
    if unit.p_max <= unit.p_min:
        return []
    if isinstance(unit.fuel, Quadratic):
        return _quadratic_segments(unit.fuel, record)
    inside = [mw for mw in unit.fuel.mw if unit.p_min + 1e-6 < mw < unit.p_max - 1e-6]
    points = np.array([unit.p_min, *inside, unit.p_max], float)
    # Rounding leaves real curves non-convex by a hair.
    slopes = np.maximum.accumulate(np.diff(unit.fuel.at(points)) / np.diff(points))
    return [(a, b, s, s, 0.0) for (a, b), s in zip(pairwise(points), slopes, strict=True)]


def _quadratic_segments(fuel: Quadratic, unit: Array) -> list[tuple[float, ...]]:
    """Split the curve at every cap and floor, so that each is a breakpoint of the merit order."""
    p_min, p_max = unit["p_min"], unit["p_max"]
    if fuel.quadratic * (p_max - p_min) < 1e-9:
        slope = fuel.linear + fuel.quadratic * (p_min + p_max)
        return [(p_min, p_max, slope, slope, 0.0)]
    opening = np.arange(1, unit["opening"] + 1)
    levels = [
        [p_min, p_max],
        unit["start_cap"] + unit["ramp_up"] * np.arange(unit["rise"]),
        unit["stop_cap"] + unit["ramp_down"] * np.arange(unit["fall"]),
        unit["initial_output"] + unit["ramp_up"] * opening,
        unit["initial_output"] - unit["ramp_down"] * opening,
    ]
    points = np.unique(np.clip(np.concatenate(levels), p_min, p_max))
    prices = fuel.linear + 2 * fuel.quadratic * points
    return [
        (a, b, low, high, 0.5 / fuel.quadratic if high > low else 0.0)
        for (a, b), (low, high) in zip(pairwise(points), pairwise(prices), strict=True)
    ]
