"""The plain checker: every rule of the model in numpy, sharing no code with the kernels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ucray.model.case import Case, Floats
from ucray.model.schedule import Schedule

UNIT_TOLERANCE = 1e-5  # MW
SYSTEM_TOLERANCE = 1e-3  # MW
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Verdict:
    """The recomputed cost of a schedule, and a sentence for each rule that it breaks."""

    cost: float
    faults: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.faults


def check(case: Case, schedule: Schedule, *, compare_cost: bool = True) -> Verdict:
    """Judge a schedule, and with `compare_cost` also the cost that it claims."""
    if malformed := tuple(_shape_faults(case, schedule)):
        return Verdict(math.nan, malformed)
    day = _Timeline(case, schedule)
    faults = [*day.commitment_faults(), *day.output_faults(), *day.ramp_faults()]
    faults += _renewable_faults(case, schedule)
    faults += _balance_faults(case, schedule)
    faults += day.reserve_faults()
    cost = day.cost()
    if compare_cost and not math.isclose(cost, schedule.cost, rel_tol=1e-8, abs_tol=0.01):
        faults.append(f"the stated cost is {schedule.cost:,.2f}, but it comes to {cost:,.2f}")
    return Verdict(cost, tuple(faults))


def losses(case: Case, power: Floats) -> Floats:
    """Transmission losses in each hour, for thermal outputs of shape (units, hours)."""
    if case.loss_matrix is None:
        return np.zeros(power.shape[1])
    return (power * (np.array(case.loss_matrix) @ power)).sum(axis=0)


def _shape_faults(case: Case, schedule: Schedule) -> Iterator[str]:
    tables = (
        ("commitment", schedule.commitment, len(case.units)),
        ("power", schedule.power, len(case.units)),
        ("renewable power", schedule.renewable_power, len(case.renewables)),
    )
    for what, table, rows in tables:
        if table.shape != (rows, case.hours) and (rows or table.size):
            yield f"{what} has shape {table.shape}, not {(rows, case.hours)}"
        elif not np.isfinite(table).all():
            yield f"{what} holds a value that is not a finite number"
    if ((schedule.commitment != 0) & (schedule.commitment != 1)).any():
        yield "commitment holds a value other than 0 or 1"


def _renewable_faults(case: Case, schedule: Schedule) -> Iterator[str]:
    low, high = case.renewable_limits()
    mw = schedule.renewable_power.reshape(low.shape)
    for k, t in np.argwhere((mw < low - UNIT_TOLERANCE) | (mw > high + UNIT_TOLERANCE)):
        yield (
            f"{case.renewables[k].name}, hour {t + 1}: {mw[k, t]:.9g} MW is outside its limits "
            f"of {low[k, t]:.9g} to {high[k, t]:.9g} MW"
        )


def _balance_faults(case: Case, schedule: Schedule) -> Iterator[str]:
    renewable = schedule.renewable_power.reshape(-1, case.hours).sum(axis=0)
    need = np.array(case.demand) + losses(case, schedule.power)
    surplus = schedule.power.sum(axis=0) + renewable - need
    what = "demand" if case.loss_matrix is None else "demand plus losses"
    for t in np.flatnonzero(~(np.abs(surplus) <= SYSTEM_TOLERANCE)):
        side = "above" if surplus[t] > 0 else "below"
        yield f"hour {t + 1}: supply is {abs(surplus[t]):.6g} MW {side} {what}"


class _Timeline:
    """The thermal units' schedule beside its own past, as (units, hours) arrays."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case = case
        self.on: Mask = schedule.commitment == 1
        self.power = schedule.power
        self.p_min = self._column("p_min")
        self.was_on: Mask = np.hstack([self._column("initially_on") == 1, self.on[:, :-1]])
        initial = self._column("initial_output") * self.was_on[:, :1]
        self.before = np.hstack([initial, self.power[:, :-1]])
        self.starts, self.stops = self.on & ~self.was_on, self.was_on & ~self.on
        self.spell = self._hours_in_state()
        self.ceilings = self._ceilings()

    def _column(self, field: str) -> Floats:
        return np.array([getattr(unit, field) for unit in self.case.units], float)[:, None]

    def _hours_in_state(self) -> Floats:
        """How long each unit has been in the state that it had just before each hour."""
        hour = np.arange(self.case.hours, dtype=np.float64)
        began = -self._column("initial_hours")
        switched = np.where(self.on != self.was_on, hour, began)
        return hour - np.maximum.accumulate(np.hstack([began, switched[:, :-1]]), axis=1)

    def _ceilings(self) -> dict[str, Floats]:
        """Each cap on the output plus reserve of a running unit."""
        last_hour_on = np.zeros_like(self.on)
        last_hour_on[:, :-1] = self.stops[:, 1:]
        ramp_from = np.where(self.was_on, self.before, self.p_min)
        return {
            "maximum output": np.broadcast_to(self._column("p_max"), self.on.shape),
            "ramp-up limit": ramp_from + self._column("ramp_up"),
            "start-up limit": np.where(self.starts, self._column("startup_limit"), np.inf),
            "shut-down limit": np.where(last_hour_on, self._column("shutdown_limit"), np.inf),
        }

    def _each(self, broken: Mask, text: str, *values: Floats) -> Iterator[str]:
        """A sentence for each unit-hour in `broken`, with `values` there filled into `text`."""
        for i, t in np.argwhere(broken):
            figures = (f"{np.broadcast_to(v, broken.shape)[i, t]:.9g}" for v in values)
            yield f"{self.case.units[i].name}, hour {t + 1}: {text.format(*figures)}"

    def commitment_faults(self) -> Iterator[str]:
        yield from self._each(~self.on & (self._column("must_run") == 1), "off, but must run")
        for switch, field, text in (
            (self.stops, "min_up", "stops after {} h, under its minimum up time of {} h"),
            (self.starts, "min_down", "starts after {} h, under its minimum down time of {} h"),
        ):
            least = self._column(field)
            yield from self._each(switch & (self.spell < least), text, self.spell, least)

    def output_faults(self) -> Iterator[str]:
        mw = self.power
        yield from self._each(~self.on & (np.abs(mw) > UNIT_TOLERANCE), "off, yet at {} MW", mw)
        low = self.on & (mw < self.p_min - UNIT_TOLERANCE)
        yield from self._each(low, "{} MW is below its minimum output of {} MW", mw, self.p_min)
        unreported = self.on
        for rule, most in self.ceilings.items():
            high = unreported & (mw > most + UNIT_TOLERANCE)
            yield from self._each(high, f"{{}} MW is above the {{}} MW of its {rule}", mw, most)
            unreported = unreported & ~high

    def ramp_faults(self) -> Iterator[str]:
        fall = (self.before - self.p_min * self.was_on) - (self.power - self.p_min * self.on)
        most = self._column("ramp_down")
        text = "falls {} MW, more than its ramp-down limit of {} MW"
        yield from self._each(fall > most + UNIT_TOLERANCE, text, fall, most)
        before, most = self.before[:, :1], self._column("shutdown_limit")
        abrupt = self.stops[:, :1] & (before > most + UNIT_TOLERANCE)
        text = "stops from {} MW, above its shut-down limit of {} MW"
        yield from self._each(abrupt, text, before, most)

    def reserve_faults(self) -> Iterator[str]:
        ceiling = np.where(self.on, np.minimum.reduce(list(self.ceilings.values())), 0.0)
        spare = ceiling - self.power
        if self.case.reserve_minutes < 60:
            spare = np.minimum(spare, self._column("ramp_up") * (self.case.reserve_minutes / 60))
        short = np.array(self.case.reserve) - spare.sum(axis=0)
        for t in np.flatnonzero(short > SYSTEM_TOLERANCE):
            yield f"hour {t + 1}: reserve is {short[t]:.6g} MW short"

    def cost(self) -> float:
        units = self.case.units
        rows = zip(units, self.on, self.power, strict=True)
        fuel = sum(unit.fuel.at(mw[on]).sum() for unit, on, mw in rows if on.any())
        starts = (
            units[i].startup.after(int(self.spell[i, t])) for i, t in np.argwhere(self.starts)
        )
        return float(fuel + sum(starts) + (self.stops * self._column("shutdown_cost")).sum())
