"""The thermal units of a case, compiled into a Fleet."""

import dataclasses
import math
from itertools import pairwise
from operator import attrgetter

import numpy as np

from ucray.kernels.fleet import (
    MUST_OFF,
    MUST_ON,
    NO_START,
    NO_STOP,
    RATING,
    SEGMENT,
    TRAJECTORY,
    UNIT,
    Fleet,
)
from ucray.kernels.jit import Array, Record
from ucray.model.case import Case, Piecewise, Quadratic, StartupTiers, Unit
from ucray.model.series import SAME_HOURS
from ucray.problem.rules.ramps import ramps_in_rows
from ucray.problem.scale import Scale

SLACK_MW = 1e-7


def compile_fleet(case: Case, scale: Scale) -> Fleet:
    """Identical units are compiled once, and share their ratings and their `kind`."""
    facts = attrgetter(*(field.name for field in dataclasses.fields(Unit) if field.name != "name"))
    kinds: dict[object, tuple[int, Unit]] = {}
    kind = [kinds.setdefault(facts(unit), (len(kinds), unit))[0] for unit in case.units]
    tables = _Tables(case, scale, len(kinds))
    for k, unit in kinds.values():
        tables.add(k, unit)
    fleet = Fleet(
        tables.units[kind],
        np.array(tables.ratings, RATING),
        np.array(tables.segments, SEGMENT),
        tables.rating[kind],
        tables.rules[kind],
        tables.start_cost[kind, : tables.units["cold"].max() + 1].copy(),
        tables.first_start_cost[kind],
    )
    return begun(fleet, tables.owed[kind])


def begun(fleet: Fleet, owed: Array) -> Fleet:
    """The fleet with what its initial state implies: steps `owed` to a minimum time, and ramps."""
    units, rules = fleet.units.copy(), fleet.rules.copy()
    on, above = units["initially_on"][:, None], units["initial_above"][:, None]
    steps = np.arange(rules.shape[1])
    span = by_step(fleet, "p_max") - by_step(fleet, "p_min")
    lowest = above - units["ramp_down"][:, None] * (steps + 1)
    highest = above + units["ramp_up"][:, None] * (steps + 1)
    stuck = (rules & NO_STOP > 0) | (steps < owed[:, None])
    stuck[:, 1:] |= (lowest > by_step(fleet, "stop_room") + SLACK_MW)[:, :-1]
    rules[on & np.logical_and.accumulate(stuck, axis=1)] |= MUST_ON
    rules[~on & (steps < owed[:, None])] |= MUST_OFF
    rules[(on & (highest < -SLACK_MW))[:, 0], 0] |= MUST_OFF
    narrowed = on & ((lowest > SLACK_MW) | (highest < span - SLACK_MW))
    units["opening"] = (narrowed * (steps + 1)).max(axis=1)
    units["slow"] |= units["opening"] > 0
    for field, bits in (("on_until", MUST_ON), ("off_until", MUST_OFF | NO_START * ~on)):
        units[field] = np.logical_and.accumulate(rules & bits > 0, axis=1).sum(axis=1)
    units["can_start"] = (rules & NO_START == 0).any(axis=1)
    units["can_stop"] = (rules[:, min(1, len(steps) - 1) :] & NO_STOP == 0).any(axis=1)
    return fleet._replace(units=units, rules=rules)


def by_step(fleet: Fleet, field: str) -> Array:
    """A field of the ratings, by unit and step."""
    return fleet.ratings[field][fleet.rating]


class _Tables:
    def __init__(self, case: Case, scale: Scale, count: int) -> None:
        self.case, self.scale, shape = case, scale, (count, case.steps)
        self.units, self.owed = np.zeros(count, UNIT), np.zeros(count, int)
        self.rating, self.rules = np.zeros(shape, np.int32), np.zeros(shape, np.uint8)
        self.start_cost, self.first_start_cost = np.zeros((count, case.steps + 1)), np.zeros(shape)
        self.ratings: list[tuple[float, ...]] = []
        self.segments: list[tuple[float, ...]] = []

    def add(self, k: int, unit: Unit) -> None:
        record, case = self.units[k], self.case
        p_min = np.broadcast_to(unit.p_min_by_step or unit.p_min, case.steps) / self.scale.mw
        p_max = np.broadcast_to(unit.p_max_by_step or unit.p_max, case.steps) / self.scale.mw
        record["kind"], record["initially_on"] = k, unit.initially_on
        self._set_offer(record, unit, (p_max - p_min).max())
        if ramps_in_rows(case, unit):
            before = unit.initial_output * unit.initial_output_known
            unit = dataclasses.replace(
                unit, ramp_up=math.inf, ramp_down=math.inf, initial_output=before
            )
        self._set_ramps(record, unit, p_min, p_max)
        self._set_ratings(k, unit, p_min, p_max)
        self._set_times(k, unit)
        self._set_start_costs(k, unit)

    def _set_ramps(self, record: Record, unit: Unit, p_min: Array, p_max: Array) -> None:
        mw, span = self.scale.mw, (p_max - p_min).max()
        record["initial_above"] = unit.initially_on * (unit.initial_output / mw - p_min[0])
        beyond_reach = span + abs(record["initial_above"]) + 1.0
        record["ramp_up"] = min(unit.ramp_up * self.case.step_hours / mw, beyond_reach)
        record["ramp_down"] = min(unit.ramp_down * self.case.step_hours / mw, beyond_reach)
        record["slow"] = min(record["ramp_up"], record["ramp_down"]) < span - SLACK_MW

    def _set_offer(self, record: Record, unit: Unit, span: float) -> None:
        share, mw = self.case.reserve_minutes / 60, self.scale.mw
        record["offer"] = min(span, unit.ramp_up * share / mw) if share < 1 else span
        record["capped"] = record["offer"] < span

    def _set_ratings(self, k: int, unit: Unit, p_min: Array, p_max: Array) -> None:
        record, span, mw = self.units[k], p_max - p_min, self.scale.mw
        start, stop = unit.startup_limit / mw - p_min, unit.shutdown_limit / mw - p_min
        self.rules[k, start < -SLACK_MW] |= NO_START
        too_high = max(
            (unit.initial_output - unit.shutdown_limit) / mw,
            record["initial_above"] - record["ramp_down"],
        )
        self.rules[k, np.append(too_high, -stop[:-1]) > SLACK_MW] |= NO_STOP
        start_room = np.minimum(start, record["ramp_up"]).clip(0, span)
        stop_room = np.minimum(stop, record["ramp_down"]).clip(0, span)
        stop_headroom = stop.clip(0, span)
        if self.case.ramp_rule == "ucjl":
            start_room[0], stop_headroom = min(max(start[0], 0), span[0]), span
        record["rise"] = _steps_to_full(span, start_room, record["ramp_up"])
        record["fall"] = _steps_to_full(span, stop_room, record["ramp_down"])

        limits = np.array([p_min, p_max, start_room, stop_room, stop_headroom])
        changes = np.append(True, np.diff(limits).any(axis=0))
        if unit.fuel_by_step:
            changes[1:] |= np.array([a != b for a, b in pairwise(unit.fuel_by_step)], bool)
        known: dict[object, int] = {}
        places = []
        for t in np.flatnonzero(changes):
            key = unit.fuel_by_step[t] if unit.fuel_by_step else unit.fuel, tuple(limits[:, t])
            if key not in known:
                known[key] = len(self.ratings)
                self._add_rating(record, *key)
            places.append(known[key])
        self.rating[k] = np.array(places)[np.cumsum(changes) - 1]

    def _add_rating(
        self, unit: Record, fuel: Quadratic | Piecewise, limits: tuple[float, ...]
    ) -> None:
        p_min, p_max, start_room, stop_room, _ = limits
        (mw, money), hours, first = self.scale, self.case.step_hours, len(self.segments)
        curvature = fuel.quadratic * mw * mw * hours / money if isinstance(fuel, Quadratic) else 0.0
        if curvature * (p_max - p_min) < 1e-9:
            curvature, inner = 0.0, [p / mw for p in fuel.mw] if isinstance(fuel, Piecewise) else []
        else:
            # The merit order can cut a curve only between segments, and so each cap ends one.
            inner = [p_min + start_room + unit["ramp_up"] * n for n in range(unit["rise"])]
            inner += [p_min + stop_room + unit["ramp_down"] * n for n in range(unit["fall"])]
            inner += [0.5 * (p_min + p_max)] * bool(unit["slow"])
        points = [p_min]
        for point in sorted(inner):
            points += [point] * bool(points[-1] + 1e-6 < point < p_max - 1e-6)
        points += [p_max] * bool(p_max > p_min)
        costs = fuel.at(np.array(points) * mw) * (hours / money)
        if curvature and isinstance(fuel, Quadratic):
            prices = fuel.linear * mw * hours / money + 2 * curvature * np.array(points)
            for (a, b), (low, high) in zip(pairwise(points), pairwise(prices), strict=True):
                self.segments.append((a, b, low, high, 0.5 / curvature * (high > low), 0, 0))
        else:
            # Rounding leaves real curves non-convex by a hair.
            slopes = np.maximum.accumulate(np.diff(costs) / np.diff(points))
            for (a, b), slope in zip(pairwise(points), slopes, strict=True):
                self.segments.append((a, b, slope, slope, 0.0, 0, 0))
        ends = first, len(self.segments)
        self.ratings.append((p_min, p_max, costs[0], curvature, *limits[2:], *ends))

    def _set_times(self, k: int, unit: Unit) -> None:
        record = self.units[k]
        record["min_up"] = max(self._in_steps(unit.min_up), 1)
        record["min_down"] = max(self._in_steps(unit.min_down), 1)
        least = unit.min_up if unit.initially_on else unit.min_down
        self.owed[k] = self._in_steps(least - unit.initial_hours)
        status = np.array(unit.status_by_step or [None] * self.case.steps, float)
        self.rules[k, (status == 1) | (np.isnan(status) & unit.must_run)] |= MUST_ON
        self.rules[k, status == 0] |= MUST_OFF

    def _in_steps(self, hours: float) -> int:
        return min(math.ceil((hours - SAME_HOURS) / self.case.step_hours), self.case.steps)

    def _set_start_costs(self, k: int, unit: Unit) -> None:
        hours_off = np.arange(self.case.steps + 1) * self.case.step_hours
        costs = self.start_cost[k] = _start_costs(unit, hours_off) / self.scale.money
        first = _start_costs(unit, unit.initial_hours + hours_off[:-1])
        self.first_start_cost[k] = first / self.scale.money
        warm = np.flatnonzero(costs != costs[-1])
        self.units[k]["cold"] = max(self.units[k]["min_down"], warm[-1] + 1 if len(warm) else 0)
        self.units[k]["shutdown_cost"] = unit.shutdown_cost / self.scale.money


def _start_costs(unit: Unit, hours_off: Array) -> Array:
    start = unit.startup
    if isinstance(start, StartupTiers):
        tier = np.searchsorted(start.lags, hours_off + SAME_HOURS, "right") - 1
        return np.array(start.costs, float)[tier]
    return start.hot + start.cold * (1 - np.exp(-hours_off / start.cooling_hours))


def _steps_to_full(span: Array, room: Array, ramp: float) -> int:
    """For how many steps a trajectory from this room can stay below the unit's range."""
    if ramp >= span.max():
        return int((span - room).max() > SLACK_MW)
    distance = span.max() - room.min() - SLACK_MW
    return TRAJECTORY if ramp * TRAJECTORY <= distance else math.ceil(max(distance, 0) / ramp)
