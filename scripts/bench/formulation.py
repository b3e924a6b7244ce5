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

Terms = list[tuple[int, float]]


class Group(NamedTuple):
    """Identical units, and their columns by hour."""

    unit: Unit
    members: list[int]
    on: range
    start: range
    stop: range
    power: range


class Formulation:
    """`error` is the most by which the tangents understate one unit's cost in one hour, in $."""

    def __init__(self, case: Case, *, counted: bool, error: float) -> None:
        _refuse_other_rules(case)
        self.case = case
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[float, Terms, float]] = []
        alike: dict[Unit, list[int]] = defaultdict(list)
        for index, unit in enumerate(case.units):
            alike[replace(unit, name="") if counted else unit].append(index)
        self.groups = [self._add_group(unit, members, error) for unit, members in alike.items()]
        for t, (demand, reserve) in enumerate(zip(case.demand, case.reserve, strict=True)):
            self._row(demand, [(g.power[t], 1) for g in self.groups], demand)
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

    def _column(self, cost: float, upper: float, integer: bool = False) -> int:
        self._columns.append((cost, upper, integer))
        return len(self._columns) - 1

    def _hourly(self, cost: float, upper: float, integer: bool = False) -> range:
        self._columns += [(cost, upper, integer)] * self.case.hours
        return range(len(self._columns) - self.case.hours, len(self._columns))

    def _row(self, low: float, terms: Terms, high: float) -> None:
        self._rows.append((low, terms, high))

    def _add_group(self, unit: Unit, members: list[int], error: float) -> Group:
        assert isinstance(unit.fuel, Quadratic) and isinstance(unit.startup, StartupTiers)
        count = len(members)
        group = Group(
            unit,
            members,
            on=self._hourly(unit.fuel.constant, count, integer=True),
            start=self._hourly(unit.startup.costs[-1], count, integer=True),
            stop=self._hourly(unit.shutdown_cost, count, integer=True),
            power=self._hourly(unit.fuel.linear, count * unit.p_max),
        )
        self._add_minimum_times(group)
        self._add_warm_starts(group, unit.startup)
        self._add_output(group, unit.fuel.quadratic, error)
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

    def _add_output(self, group: Group, quadratic: float, error: float) -> None:
        low, high = group.unit.p_min, group.unit.p_max
        steps = math.ceil((high - low) / (2 * math.sqrt(error / quadratic)))
        points = np.linspace(low, high, steps + 1).tolist()
        for on, power, curve in zip(group.on, group.power, self._hourly(1, math.inf), strict=True):
            self._row(0, [(power, 1), (on, -low)], math.inf)
            self._row(-math.inf, [(power, 1), (on, -high)], 0)
            for mw in points:
                tangent = [(curve, 1), (power, -2 * quadratic * mw), (on, quadratic * mw * mw)]
                self._row(0, tangent, math.inf)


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
