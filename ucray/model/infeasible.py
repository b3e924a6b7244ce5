"""Simple proofs that a case has no schedule. Each is sound; together they are not complete."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ucray.model.case import Case, Floats, Unit
from ucray.model.steps import Mask
from ucray.model.tolerance import SYSTEM_TOLERANCE, UNIT_TOLERANCE
from ucray.model.wording import some

_MARGIN = 2 * SYSTEM_TOLERANCE


class _Reach(NamedTuple):
    """What the initial state leaves open in each hour, for one unit or for all."""

    held_on: Mask
    held_off: Mask
    least: Floats  # output
    most: Floats  # output plus reserve


def why_infeasible(case: Case) -> str | None:
    """Why no schedule exists, or None if no simple argument shows that."""
    fleet = _Fleet(case)
    for unit, held_off in zip(case.units, fleet.reach.held_off, strict=True):
        if unit.must_run and held_off[0]:
            return f"hour 1: {unit.name} must run, but is held off ({_why_off(unit)})"
    for t in range(case.hours):
        for reason in fleet.reasons(t):
            return f"hour {t + 1}: {reason}"
    return None


def _start_ceiling(unit: Unit) -> float:
    return min(unit.startup_limit, unit.p_min + unit.ramp_up, unit.p_max)


def _stop_ceiling(unit: Unit) -> float:
    return min(unit.shutdown_limit, unit.p_min + unit.ramp_down, unit.p_max)


def _cannot_start(unit: Unit) -> bool:
    return unit.startup_limit < unit.p_min - UNIT_TOLERANCE


def _why_off(unit: Unit) -> str:
    if _cannot_start(unit):
        return "its start-up limit is below its minimum output"
    return f"minimum down time, to hour {unit.min_down - unit.initial_hours}"


def _unit_reach(unit: Unit, hours: int) -> _Reach:
    t = np.arange(hours)
    rise, fall = min(unit.ramp_up, unit.p_max), min(unit.ramp_down, unit.p_max)
    if unit.initially_on:
        lowest = np.maximum(unit.initial_output - fall * np.arange(hours + 1), unit.p_min)
        too_high_to_stop = lowest[:-1] > _stop_ceiling(unit) + UNIT_TOLERANCE
        held_on = (t < unit.min_up - unit.initial_hours) | too_high_to_stop | bool(unit.must_run)
        most = np.minimum(unit.initial_output + rise * (t + 1), unit.p_max)
        least: Floats = lowest[1:] * held_on
        return _Reach(held_on, np.zeros(hours, bool), least, most)
    first = hours if _cannot_start(unit) else max(unit.min_down - unit.initial_hours, 0)
    held_on = np.full(hours, bool(unit.must_run))
    least = np.full(hours, float(unit.p_min * unit.must_run))
    most = np.minimum(_start_ceiling(unit) + rise * (t - first), unit.p_max)
    return _Reach(held_on, t < first, least, np.where(t < first, 0.0, most))


def _mw(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".") + " MW"


class _Fleet:
    """Bounds on what all units together can do in each hour."""

    def __init__(self, case: Case) -> None:
        self.case = case
        rows = [_unit_reach(unit, case.hours) for unit in case.units]
        self.reach = _Reach(*map(np.array, zip(*rows, strict=True)))
        self.p_min = np.array([unit.p_min for unit in case.units], float)
        self.p_max = np.array([unit.p_max for unit in case.units], float)
        low, high = case.renewable_limits()
        # The thermal units must deliver between these two, net of losses.
        self.need_least = np.array(case.demand) - high.sum(axis=0)
        self.need_most = np.array(case.demand) - low.sum(axis=0)
        self.loss_at_least, self.loss_at_most, self.loss_floor = self._losses()
        share = case.reserve_minutes / 60 if case.reserve_minutes < 60 else None
        self.offer = np.array([u.ramp_up * share if share else np.inf for u in case.units])
        self.rise = sum(max(min(u.ramp_up, u.p_max), _start_ceiling(u)) for u in case.units)
        self.fall = sum(max(min(u.ramp_down, u.p_max), _stop_ceiling(u)) for u in case.units)

    def _losses(self) -> tuple[Floats, Floats, Floats]:
        """Losses to set against the least and the most output, and a floor on any losses."""
        if self.case.loss_matrix is None:
            return (np.zeros(self.case.hours),) * 3
        least, most = self.reach.least, self.reach.most
        matrix = np.array(self.case.loss_matrix)
        plus, minus = np.maximum(matrix, 0), np.maximum(-matrix, 0)

        def form(b: Floats, power: Floats) -> Floats:
            return (power * (b @ power)).sum(axis=0)

        floor = form(plus, least) - form(minus, most)
        if ((plus + plus.T) @ self.p_max < 1).all():  # more output always delivers more
            return form(matrix, least), form(matrix, most), floor
        return form(plus, most) - form(minus, least), floor, floor

    def reasons(self, t: int) -> Iterator[str]:
        yield from self._capacity(t)
        yield from self._minimum_output(t)
        yield from self._reserve(t)
        if self.case.loss_matrix is None:
            yield from self._smallest_unit(t)
            yield from self._swing(t)

    def _capacity(self, t: int) -> Iterator[str]:
        demand = self.case.demand[t]
        short = self.need_least[t] + self.loss_at_most[t] - self.reach.most[:, t].sum()
        if short > _MARGIN:
            yield (
                f"demand is {_mw(demand)}, but at most {_mw(demand - short)} can be supplied: "
                f"{_mw(short)} short{self._held_down(t)}"
            )

    def _minimum_output(self, t: int) -> Iterator[str]:
        demand, least = self.case.demand[t], self.reach.least[:, t]
        excess = least.sum() - self.loss_at_least[t] - self.need_most[t]
        if excess > _MARGIN:
            held = [f"{self.case.units[i].name} at {_mw(least[i])}" for i in np.flatnonzero(least)]
            if (renewable := demand - self.need_most[t]) > 0:
                held.insert(0, f"renewables at {_mw(renewable)}")
            yield (
                f"demand is {_mw(demand)}, but at least {_mw(demand + excess)} must be supplied: "
                f"{_mw(excess)} too much; held on: {some(held)}"
            )

    def _reserve(self, t: int) -> Iterator[str]:
        least, most = self.reach.least[:, t], self.reach.most[:, t]
        headroom = np.clip(most - np.maximum(least, self.p_min), 0, self.offer).sum()
        spare = max(min(headroom, most.sum() - self.need_least[t] - self.loss_floor[t]), 0)
        required = self.case.reserve[t]
        if required - spare > _MARGIN:
            yield (
                f"reserve must be {_mw(required)}, but at most {_mw(spare)} can be kept beside a "
                f"demand of {_mw(self.case.demand[t])}: {_mw(required - spare)} short"
                f"{self._held_down(t)}"
            )

    def _smallest_unit(self, t: int) -> Iterator[str]:
        if max(self.need_least[t], self.case.reserve[t]) <= _MARGIN:
            return
        minimum = np.where(self.reach.held_off[:, t], np.inf, self.p_min)
        if (excess := minimum.min() - self.need_most[t]) > _MARGIN:
            yield (
                f"a unit must run, but even {self.case.units[minimum.argmin()].name} gives at "
                f"least {_mw(minimum.min())}: {_mw(excess)} too much{self._held_down(t)}"
            )

    def _swing(self, t: int) -> Iterator[str]:
        if t == 0:
            return
        swings = (
            ("rise", self.need_least[t] - self.need_most[t - 1], self.rise),
            ("fall", self.need_least[t - 1] - self.need_most[t], self.fall),
        )
        for verb, need, most in swings:
            if need - most > _MARGIN:
                yield (
                    f"output must {verb} by {_mw(need)} from hour {t}, but ramp limits allow "
                    f"{_mw(most)}: {_mw(need - most)} short"
                )

    def _held_down(self, t: int) -> str:
        units, most, off = self.case.units, self.reach.most[:, t], self.reach.held_off[:, t]
        slow = np.flatnonzero(~off & (most < self.p_max))
        groups = {
            "held off": [f"{units[i].name} ({_why_off(units[i])})" for i in np.flatnonzero(off)],
            "still ramping up": [f"{units[i].name} (to {_mw(most[i])})" for i in slow],
        }
        return "".join(f"; {title}: {some(names)}" for title, names in groups.items() if names)
