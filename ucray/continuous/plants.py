"""What one plant may give in the step, and at what cost."""

import math
from dataclasses import dataclass

import numpy as np

from ucray.model.case import Case, Floats, Piecewise, Renewable, Unit, ValvePoint
from ucray.model.series import SAME_HOURS

# The output of a unit that is off: nothing in any sum, yet not the 0 MW of a running unit.
OFF = -1e-300
ROUNDING = 1e-9  # MW


@dataclass(frozen=True)
class Plant:
    """Money is for the whole step, and includes a start or a stop."""

    spans: tuple[tuple[float, float], ...]  # the allowed outputs, rising; off is (OFF, OFF)
    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    kinks: tuple[tuple[float, float], ...] = ()  # MW, and the rise in slope there
    amplitude: float = 0.0
    frequency: float = 0.0
    origin: float = 0.0  # of the ripple
    off_cost: float = 0.0
    ceiling: float = 0.0  # of output plus reserve
    most_reserve: float = 0.0

    def anchors(self) -> Floats:
        """The allowed outputs at which the cost has a corner: limits, zone edges, valve points."""
        points = [*(mw for span in self.spans for mw in span), *(mw for mw, _ in self.kinks)]
        if self.amplitude and self.frequency:
            period = math.pi / self.frequency
            first, last = ((mw - self.origin) / period for mw in (min(points), max(points)))
            points += [self.origin + k * period for k in range(math.ceil(first), int(last) + 1)]
        return np.unique([mw for mw in points if any(a <= mw <= b for a, b in self.spans)])


def plants_of(case: Case) -> list[Plant]:
    thermal = [_thermal(unit, case) for unit in case.units]
    return thermal + [_renewable(plant, case.step_hours) for plant in case.renewables]


def _renewable(plant: Renewable, hours: float) -> Plant:
    span = plant.p_min[0], plant.p_max[0]
    return Plant((span,), linear=float(np.ravel(plant.cost)[0]) * hours)


def _thermal(unit: Unit, case: Case) -> Plant:
    hours, was_on = case.step_hours, unit.initially_on
    p_min, p_max = (
        (unit.p_min_by_step or (unit.p_min,))[0],
        (unit.p_max_by_step or (unit.p_max,))[0],
    )
    before = unit.initial_output if was_on else p_min
    floor = max(p_min, before - unit.ramp_down * hours)
    ceiling = min(p_max, before + unit.ramp_up * hours, math.inf if was_on else unit.startup_limit)
    may_run, may_rest = _states(unit, comes_down=floor <= p_min + ROUNDING)
    spans = _outside(floor, ceiling, unit.prohibited_zones) if may_run else []
    constant, linear, quadratic, kinks = _terms(unit)
    valve = unit.valve_point or ValvePoint(0.0, 0.0)
    quick = case.reserve_minutes < 60
    return Plant(
        spans=(*[(OFF, OFF)] * may_rest, *spans),
        constant=constant * hours + (0.0 if was_on else unit.startup.after(unit.initial_hours)),
        linear=linear * hours,
        quadratic=quadratic * hours,
        kinks=tuple((mw, rise * hours) for mw, rise in kinks),
        amplitude=valve.amplitude * hours,
        frequency=valve.frequency,
        origin=unit.p_min,
        off_cost=unit.shutdown_cost * was_on,
        ceiling=ceiling,
        most_reserve=unit.ramp_up * case.reserve_minutes / 60 if quick else math.inf,
    )


def _states(unit: Unit, comes_down: bool) -> tuple[bool, bool]:
    """Whether the unit may be on, and whether it may be off."""
    forced = (unit.status_by_step or (None,))[0]
    forced = True if forced is None and unit.must_run else forced
    spent = unit.initial_hours + SAME_HOURS
    low_enough = comes_down and unit.initial_output <= unit.shutdown_limit + ROUNDING
    may_run = unit.initially_on or spent >= unit.min_down
    may_rest = not unit.initially_on or (spent >= unit.min_up and low_enough)
    return may_run and forced is not False, may_rest and forced is not True


def _outside(
    low: float, high: float, zones: tuple[tuple[float, ...], ...]
) -> list[tuple[float, float]]:
    spans = []
    for start, end in sorted(zones):
        spans.append((low, min(start, high)))
        low = max(low, end)
    return [(a, max(a, b)) for a, b in [*spans, (low, high)] if a <= b + ROUNDING]


def _terms(unit: Unit) -> tuple[float, float, float, list[tuple[float, float]]]:
    fuel = (unit.fuel_by_step or (unit.fuel,))[0]
    if not isinstance(fuel, Piecewise):
        return fuel.constant, fuel.linear, fuel.quadratic, []
    slopes = (np.diff(fuel.cost) / np.diff(fuel.mw)).tolist() or [0.0]
    kinks = list(zip(fuel.mw[1:-1], np.diff(slopes).tolist(), strict=True))
    return fuel.cost[0] - slopes[0] * fuel.mw[0], slopes[0], 0.0, kinks
