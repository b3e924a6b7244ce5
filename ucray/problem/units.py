"""The thermal units of a case, compiled into a Fleet."""

import dataclasses
import math
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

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
from ucray.kernels.jit import Array
from ucray.model import series
from ucray.model.case import Case, Piecewise, Quadratic, StartupTiers, Unit
from ucray.model.study_data import STUDY_FIELDS
from ucray.problem.rules.ramps import ramps_in_rows
from ucray.problem.scale import Scale

SLACK_MW = 1e-7
# All of a case that its fleet is made from.
FLEET_FACTS = attrgetter("units", "steps", "step_minutes", "reserve_minutes", "ramp_rule")


def compile_fleet(case: Case, scale: Scale) -> Fleet:
    """Identical units are compiled once, and share their ratings and their `kind`."""
    labels = ("name", *STUDY_FIELDS)
    facts = attrgetter(*(f.name for f in dataclasses.fields(Unit) if f.name not in labels))
    kinds: dict[object, tuple[int, Unit]] = {}
    kind = [kinds.setdefault(facts(unit), (len(kinds), unit))[0] for unit in case.units]
    tables = _Tables(case, scale, [unit for _, unit in kinds.values()])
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


class _Trajectory(NamedTuple):
    ramp_up: float
    ramp_down: float
    rise: int
    fall: int
    slow: bool


class _Tables:
    """By kind of unit. All kinds are worked out at once, since every island waits for this."""

    def __init__(self, case: Case, scale: Scale, kinds: list[Unit]) -> None:
        self.case, self.scale, self.kinds, shape = case, scale, kinds, (len(kinds), case.steps)
        self.units, self.rules = np.zeros(len(kinds), UNIT), np.zeros(shape, np.uint8)
        self.ratings: list[tuple[float, ...]] = []
        self.segments: list[tuple[float, ...]] = []
        p_min = series.by_step((u.p_min_by_step or u.p_min for u in kinds), case.steps) / scale.mw
        p_max = series.by_step((u.p_max_by_step or u.p_max for u in kinds), case.steps) / scale.mw
        self.units["kind"] = np.arange(len(kinds))
        self.units["initially_on"] = self._each("initially_on")
        self._set_offers((p_max - p_min).max(axis=1))
        self.kinds = [_unramped(unit) if ramps_in_rows(case, unit) else unit for unit in kinds]
        self._set_ramps(p_min, p_max)
        self.rating = self._rated(self._limits(p_min, p_max))
        self.owed = self._set_times()
        self.start_cost, self.first_start_cost = self._set_start_costs()

    def _each(self, field: str) -> Array:
        return np.array([getattr(unit, field) for unit in self.kinds], float)

    def _set_offers(self, span: Array) -> None:
        share = self.case.reserve_minutes / 60
        most = self._each("ramp_up") * share / self.scale.mw if share < 1 else span
        self.units["offer"], self.units["capped"] = np.minimum(span, most), most < span

    def _set_ramps(self, p_min: Array, p_max: Array) -> None:
        units, mw, span = self.units, self.scale.mw, (p_max - p_min).max(axis=1)
        above = self._each("initial_output") / mw - p_min[:, 0]
        units["initial_above"] = units["initially_on"] * above
        beyond_reach = span + np.abs(units["initial_above"]) + 1.0
        for field in ("ramp_up", "ramp_down"):
            units[field] = np.minimum(self._each(field) * self.case.step_hours / mw, beyond_reach)
        units["slow"] = np.minimum(units["ramp_up"], units["ramp_down"]) < span - SLACK_MW

    def _limits(self, p_min: Array, p_max: Array) -> Array:
        """By kind and step: the range, and the three rooms of a rating."""
        units, span, mw = self.units, p_max - p_min, self.scale.mw
        last = self._each("shutdown_limit")
        start, stop = self._each("startup_limit")[:, None] / mw - p_min, last[:, None] / mw - p_min
        self.rules[start < -SLACK_MW] |= NO_START
        too_high = np.maximum(
            (self._each("initial_output") - last) / mw, units["initial_above"] - units["ramp_down"]
        )
        self.rules[np.column_stack([too_high, -stop[:, :-1]]) > SLACK_MW] |= NO_STOP
        start_room = np.minimum(start, units["ramp_up"][:, None]).clip(0, span)
        stop_room = np.minimum(stop, units["ramp_down"][:, None]).clip(0, span)
        stop_headroom = stop.clip(0, span)
        if self.case.ramp_rule == "ucjl":
            start_room[:, 0], stop_headroom = start[:, 0].clip(0, span[:, 0]), span
        units["rise"] = _steps_to_full(span, start_room, units["ramp_up"])
        units["fall"] = _steps_to_full(span, stop_room, units["ramp_down"])
        return np.stack([p_min, p_max, start_room, stop_room, stop_headroom], axis=2)

    def _rated(self, limits: Array) -> Array:
        """Add the ratings, and return the place of each kind's in each step."""
        changes = np.ones(self.rules.shape, bool)
        changes[:, 1:] = np.diff(limits, axis=1).any(axis=2)
        for k, unit in enumerate(self.kinds):
            if unit.fuel_by_step:
                changes[k, 1:] |= np.array([a != b for a, b in pairwise(unit.fuel_by_step)], bool)
        trajectories = self.units[list(_Trajectory._fields)].tolist()
        known: dict[object, int] = {}
        places = []
        for (k, t), own in zip(
            np.argwhere(changes).tolist(), limits[changes].tolist(), strict=True
        ):
            unit = self.kinds[k]
            fuel = unit.fuel_by_step[t] if unit.fuel_by_step else unit.fuel
            places.append(known.setdefault((k, fuel, *own), len(self.ratings)))
            if places[-1] == len(self.ratings):
                self._add_rating(_Trajectory(*trajectories[k]), fuel, own)
        return np.array(places, np.int32)[np.cumsum(changes) - 1].reshape(changes.shape)

    def _add_rating(
        self, unit: _Trajectory, fuel: Quadratic | Piecewise, limits: list[float]
    ) -> None:
        p_min, p_max, start_room, stop_room, _ = limits
        (mw, money), hours, first = self.scale, self.case.step_hours, len(self.segments)
        curvature = fuel.quadratic * mw * mw * hours / money if isinstance(fuel, Quadratic) else 0.0
        if curvature * (p_max - p_min) < 1e-9:
            curvature, inner = 0.0, [p / mw for p in fuel.mw] if isinstance(fuel, Piecewise) else []
        else:
            # The merit order can cut a curve only between segments, and so each cap ends one.
            inner = [p_min + start_room + unit.ramp_up * n for n in range(unit.rise)]
            inner += [p_min + stop_room + unit.ramp_down * n for n in range(unit.fall)]
            inner += [0.5 * (p_min + p_max)] * unit.slow
        points = [p_min]
        for point in sorted(inner):
            points += [point] * (points[-1] + 1e-6 < point < p_max - 1e-6)
        points += [p_max] * (p_max > p_min)
        costs, pieces = (
            (fuel.at(np.array(points) * mw) * (hours / money)).tolist(),
            pairwise(points),
        )
        if curvature and isinstance(fuel, Quadratic):
            prices = [fuel.linear * mw * hours / money + 2 * curvature * p for p in points]
            for (a, b), (low, high) in zip(pieces, pairwise(prices), strict=True):
                self.segments.append((a, b, low, high, 0.5 / curvature * (high > low), 0, 0))
        else:
            slope = -math.inf
            for (a, b), (low, high) in zip(pieces, pairwise(costs), strict=True):
                # Rounding leaves real curves non-convex by a hair.
                slope = max(slope, (high - low) / (b - a))
                self.segments.append((a, b, slope, slope, 0.0, 0, 0))
        ends = first, len(self.segments)
        self.ratings.append((p_min, p_max, costs[0], curvature, *limits[2:], *ends))

    def _set_times(self) -> Array:
        """Returns the steps that the initial state owes to them."""
        units, up, down = self.units, self._each("min_up"), self._each("min_down")
        units["min_up"], units["min_down"] = self._in_steps(np.array([up, down])).clip(1)
        status = np.full(self.rules.shape, math.nan)
        for k, unit in enumerate(self.kinds):
            if unit.status_by_step:
                status[k] = np.array(unit.status_by_step, float)
        always = np.isnan(status) & (self._each("must_run") > 0)[:, None]
        self.rules[(status == 1) | always] |= MUST_ON
        self.rules[status == 0] |= MUST_OFF
        least = np.where(units["initially_on"], up, down)
        return self._in_steps(least - self._each("initial_hours"))

    def _in_steps(self, hours: Array) -> Array:
        steps = np.ceil((hours - series.SAME_HOURS) / self.case.step_hours)
        return steps.clip(0, self.case.steps).astype(int)

    def _set_start_costs(self) -> tuple[Array, Array]:
        """Returns those by steps off, and those of a first start by step."""
        units, steps = self.units, self.case.steps
        off = np.arange(steps + 1) * self.case.step_hours
        both = [_start_costs(u, np.append(off, u.initial_hours + off[:-1])) for u in self.kinds]
        costs, first = np.split(np.array(both) / self.scale.money, [steps + 1], axis=1)
        warm = ((costs != costs[:, -1:]) * np.arange(1, steps + 2)).max(axis=1)
        units["cold"] = np.maximum(units["min_down"], warm)
        units["shutdown_cost"] = self._each("shutdown_cost") / self.scale.money
        return costs, first


def _unramped(unit: Unit) -> Unit:
    before = unit.initial_output * unit.initial_output_known
    return dataclasses.replace(unit, ramp_up=math.inf, ramp_down=math.inf, initial_output=before)


def _start_costs(unit: Unit, hours_off: Array) -> Array:
    start = unit.startup
    if isinstance(start, StartupTiers):
        tier = np.array(start.lags).searchsorted(hours_off + series.SAME_HOURS, "right") - 1
        return np.array(start.costs, float)[tier]
    return start.hot + start.cold * (1 - np.exp(-hours_off / start.cooling_hours))


def _steps_to_full(span: Array, room: Array, ramp: Array) -> Array:
    """For how many steps a trajectory from this room can stay below each unit's range."""
    distance = span.max(axis=1) - room.min(axis=1) - SLACK_MW
    far = ramp * TRAJECTORY <= distance
    steps = np.ceil(distance.clip(0) / np.where(far | (ramp == 0), 1.0, ramp))
    at_once = (span - room).max(axis=1) > SLACK_MW
    return np.where(ramp >= span.max(axis=1), at_once, np.where(far, TRAJECTORY, steps))
