"""One unit-commitment problem, whatever file it came from."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Quadratic:
    """Fuel cost in $/h: constant + linear * MW + quadratic * MW^2."""

    constant: float
    linear: float
    quadratic: float

    def at(self, mw: Floats) -> Floats:
        return self.constant + self.linear * mw + self.quadratic * mw * mw


@dataclass(frozen=True)
class Piecewise:
    """Fuel cost in $/h through points of rising MW. The end segments extend outward."""

    mw: tuple[float, ...]
    cost: tuple[float, ...]

    def at(self, mw: Floats) -> Floats:
        if len(self.mw) == 1:
            return np.full(np.shape(mw), float(self.cost[0]))
        points, cost = np.array(self.mw), np.array(self.cost)
        segment = np.searchsorted(points[1:-1], mw)
        slope = np.diff(cost) / np.diff(points)
        return cost[segment] + slope[segment] * (mw - points[segment])


@dataclass(frozen=True)
class StartupTiers:
    """A start costs the last tier whose lag is reached, or the last of all if none is."""

    lags: tuple[int, ...]
    costs: tuple[float, ...]

    def after(self, hours_off: int) -> float:
        tiers = zip(self.lags, self.costs, strict=True)
        return ([cost for lag, cost in tiers if lag <= hours_off] or self.costs)[-1]


@dataclass(frozen=True)
class StartupExponential:
    """A start costs hot + cold * (1 - exp(-hours off / cooling_hours))."""

    hot: float
    cold: float
    cooling_hours: float

    def after(self, hours_off: int) -> float:
        return self.hot + self.cold * (1 - math.exp(-hours_off / self.cooling_hours))


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A thermal generator. Power is in MW, ramps in MW/h and times in hours."""

    name: str
    p_min: float
    p_max: float
    fuel: Quadratic | Piecewise
    startup: StartupTiers | StartupExponential = StartupTiers((1,), (0.0,))
    shutdown_cost: float = 0.0
    min_up: int = 1
    min_down: int = 1
    ramp_up: float = math.inf
    ramp_down: float = math.inf
    startup_limit: float = math.inf
    shutdown_limit: float = math.inf
    must_run: bool = False
    initially_on: bool = False
    initial_hours: int = 1  # spent in the initial state before hour 1
    initial_output: float = 0.0


@dataclass(frozen=True)
class Renewable:
    """A plant that gives any output between its hourly limits at no cost, and no reserve."""

    name: str
    p_min: tuple[float, ...]
    p_max: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Case:
    """Units, and the demand and spinning reserve that they must meet in each hour."""

    name: str
    units: tuple[Unit, ...]
    demand: tuple[float, ...]
    reserve: tuple[float, ...]
    renewables: tuple[Renewable, ...] = ()
    loss_matrix: tuple[tuple[float, ...], ...] | None = None
    reserve_minutes: float = 60.0

    @property
    def hours(self) -> int:
        return len(self.demand)

    def renewable_limits(self) -> tuple[Floats, Floats]:
        """Each plant's least and most output, as (plants, hours) arrays."""
        shape = (len(self.renewables), self.hours)
        return (
            np.array([plant.p_min for plant in self.renewables], float).reshape(shape),
            np.array([plant.p_max for plant in self.renewables], float).reshape(shape),
        )
