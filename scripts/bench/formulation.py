"""A tight MILP for quadratic costs without ramps. It shares no code with the solver.

Three variables for each group of units and hour (running, starting, stopping), the minimum-time
rows of Rajan and Takriti, start-up tiers by matching stops to starts (Knueven, Ostrowski and
Watson), and perspective tangents (Frangioni and Gentile). Groups of one make it the binary model.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np

from ucray import Case, Quadratic, StartupTiers, Unit

from .dispatch import dispatch

Terms = list[tuple[int, float]]
Constraint = tuple[float, Terms, float]
# Evenly spaced from limit to limit. More of them slow every LP, and few units run in between.
FIRST_TANGENTS = 4


class Group(NamedTuple):
    """Identical units, and their columns by hour."""

    unit: Unit
    quadratic: float
    members: list[int]
    on: range
    start: range
    stop: range
    extra: range  # MW above the minimum, which spares a row for that limit
    curve: range  # $ above the tangent at the minimum, which spares a row for that tangent


class Formulation:
    """Tangents never overstate a cost, so a bound on this model is a bound on the case."""

    def __init__(self, case: Case, *, counted: bool) -> None:
        _refuse_other_rules(case)
        self.case = case
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[Constraint] = []
        self._touched: set[tuple[int, float]] = set()
        alike: dict[Unit, list[int]] = defaultdict(list)
        for index, unit in enumerate(case.units):
            alike[replace(unit, name="") if counted else unit].append(index)
        self.groups = [self._add_group(unit, members) for unit, members in alike.items()]
        for t, (demand, reserve) in enumerate(zip(case.demand, case.reserve, strict=True)):
            minima = [(g.on[t], g.unit.p_min) for g in self.groups]
            self._row(demand, [*minima, *((g.extra[t], 1) for g in self.groups)], demand)
            self._row(demand + reserve, [(g.on[t], g.unit.p_max) for g in self.groups], math.inf)

    def to_highs(self) -> highspy.HighsLp:
        cost, upper, integer = zip(*self._columns, strict=True)
        low, terms, high = zip(*self._rows, strict=True)
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(cost), len(low)
        lp.col_cost_, lp.integrality_ = np.array(cost), [kinds[flag] for flag in integer]
        lp.col_lower_, lp.col_upper_ = np.zeros(len(cost)), np.array(upper)
        lp.row_lower_, lp.row_upper_ = np.array(low), np.array(high)
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = [0, *np.cumsum([len(row) for row in terms]).tolist()]
        lp.a_matrix_.index_ = [column for row in terms for column, _ in row]
        lp.a_matrix_.value_ = [value for row in terms for _, value in row]
        return lp

    def exact(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        """A solution's true cost, and its columns once it is dispatched exactly."""
        cost, _, integer = np.array(self._columns).T
        values = np.where(integer, values.round(), values)
        for group, above in zip(self.groups, self._above_minimum(values), strict=True):
            values[group.extra] = values[group.on] * above
            values[group.curve] = values[group.on] * group.quadratic * above**2
        return float(cost @ values), values

    def new_tangents(self, values: np.ndarray) -> list[Constraint]:
        """The rows, not handed out before, under which this commitment has its true cost."""
        rows = []
        for group, above in zip(self.groups, self._above_minimum(values), strict=True):
            # Rounded, so that a point is known again and the rounds come to an end.
            for t, mw in enumerate(above.round(2).tolist()):
                if mw and (group.curve[t], mw) not in self._touched:
                    rows.append(self._tangent(group, t, mw))
        return rows

    def _above_minimum(self, values: np.ndarray) -> np.ndarray:
        units = [group.unit for group in self.groups]
        each = dispatch(units, values[[group.on for group in self.groups]], self.case.demand)
        return each - [[unit.p_min] for unit in units]

    def _tangent(self, group: Group, t: int, mw: float) -> Constraint:
        self._touched.add((group.curve[t], round(mw, 2)))
        slope = 2 * group.quadratic * mw
        terms = [(group.curve[t], 1), (group.extra[t], -slope), (group.on[t], slope * mw / 2)]
        return 0, terms, math.inf

    def _column(self, cost: float, upper: float, integer: bool = False) -> int:
        self._columns.append((cost, upper, integer))
        return len(self._columns) - 1

    def _hourly(self, cost: float, upper: float, integer: bool = False) -> range:
        self._columns += [(cost, upper, integer)] * self.case.hours
        return range(len(self._columns) - self.case.hours, len(self._columns))

    def _row(self, low: float, terms: Terms, high: float) -> None:
        self._rows.append((low, terms, high))

    def _add_group(self, unit: Unit, members: list[int]) -> Group:
        assert isinstance(unit.fuel, Quadratic) and isinstance(unit.startup, StartupTiers)
        count, fuel, low = len(members), unit.fuel, unit.p_min
        at_minimum = fuel.constant + fuel.linear * low + fuel.quadratic * low**2
        group = Group(
            unit,
            fuel.quadratic,
            members,
            on=self._hourly(at_minimum, count, integer=True),
            start=self._hourly(unit.startup.costs[-1], count, integer=True),
            stop=self._hourly(unit.shutdown_cost, count, integer=True),
            extra=self._hourly(fuel.linear + 2 * fuel.quadratic * low, count * (unit.p_max - low)),
            curve=self._hourly(1, math.inf),
        )
        self._add_minimum_times(group)
        self._add_warm_starts(group, unit.startup)
        self._add_output(group)
        return group

    def _add_minimum_times(self, group: Group) -> None:
        unit, count = group.unit, len(group.members)
        initial = count * unit.initially_on
        held = (unit.min_up if unit.initially_on else unit.min_down) - unit.initial_hours
        for t, on in enumerate(group.on):
            before, given = ([(on - 1, -1.0)], 0) if t else ([], initial)
            self._row(given, [(on, 1), *before, (group.start[t], -1), (group.stop[t], 1)], given)
            starts = group.start[max(0, t + 1 - unit.min_up) : t + 1]
            stops = group.stop[max(0, t + 1 - unit.min_down) : t + 1]
            owed = count * (t < held)
            owed_on, owed_off = (owed, 0) if unit.initially_on else (0, owed)
            self._row(owed_on, [(on, 1), *((start, -1) for start in starts)], math.inf)
            self._row(-math.inf, [(on, 1), *((stop, 1) for stop in stops)], count - owed_off)

    def _add_warm_starts(self, group: Group, tiers: StartupTiers) -> None:
        """Every start pays the coldest tier, less a refund if it is matched to a recent stop."""
        unit, count = group.unit, len(group.members)
        stopped_at = [*([] if unit.initially_on else [-unit.initial_hours]), *range(len(group.on))]
        by_start: dict[int, Terms] = defaultdict(list)
        for s in stopped_at:
            pairs: Terms = []
            for t in range(max(0, s + unit.min_down), min(len(group.on), s + tiers.lags[-1])):
                pairs.append((self._column(tiers.after(t - s) - tiers.costs[-1], count), 1))
                by_start[t].append(pairs[-1])
            if pairs and s < 0:
                self._row(-math.inf, pairs, count)
            elif pairs:
                self._row(-math.inf, [*pairs, (group.stop[s], -1)], 0)
        for t, pairs in by_start.items():
            self._row(-math.inf, [*pairs, (group.start[t], -1)], 0)

    def _add_output(self, group: Group) -> None:
        span = group.unit.p_max - group.unit.p_min
        points = np.linspace(0, span, FIRST_TANGENTS).tolist()
        for t, on in enumerate(group.on):
            self._row(-math.inf, [(group.extra[t], 1), (on, -span)], 0)
            self._rows += [self._tangent(group, t, mw) for mw in points if mw]


def _refuse_other_rules(case: Case) -> None:
    plain = not case.renewables and case.loss_matrix is None and case.reserve_minutes >= 60
    if not (plain and all(map(_is_classic, case.units))):
        raise ValueError(f"{case.name}: this model has only the rules of the classic benchmark")


def _is_classic(unit: Unit) -> bool:
    return (
        isinstance(unit.fuel, Quadratic)
        and unit.fuel.quadratic > 0
        and isinstance(unit.startup, StartupTiers)
        and not unit.must_run
        and min(unit.ramp_up, unit.ramp_down, unit.startup_limit, unit.shutdown_limit) >= unit.p_max
    )
