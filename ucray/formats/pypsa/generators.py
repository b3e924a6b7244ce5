"""Generators as thermal units, or as renewables where nothing ties one snapshot to the next."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ucray.formats.pypsa.components import Component, plain
from ucray.formats.pypsa.snapshots import Snapshots
from ucray.model.case import Quadratic, Renewable, StartupTiers, Unit
from ucray.model.grid import FlexibleLoad
from ucray.model.groups import Budget, Use
from ucray.model.series import Floats


def held_to_set_point(
    kind: Component, low: Floats, high: Floats, point: str
) -> tuple[Floats, Floats]:
    """A set point that is not given is NaN, which these two pass over."""
    return np.fmax(low, kind.series(point)), np.fmin(high, kind.series(point))


class Generators:
    def __init__(self, kind: Component, time: Snapshots, demand: Floats) -> None:
        """`demand` is the most that the rest of the network could take in each step."""
        self.kind, self.time, self.bus = kind, time, kind.static("bus")
        self.committable, self.sign = kind.static("committable").astype(bool), kind.numbers("sign")
        low, high = (kind.sized(f"p_{end}_pu", "p_nom") for end in ("min", "max"))
        self.low, self.high = held_to_set_point(kind, low, high, "p_set")
        self.linear = kind.series("marginal_cost") * time.cost
        self.quadratic = kind.series("marginal_cost_quadratic") * time.cost
        self.no_load = kind.series("stand_by_cost") * time.cost * self.committable[:, None]
        self.energy = np.array([kind.numbers("e_sum_min"), kind.numbers("e_sum_max")]).T
        self.ramps = np.array([self._ramps("up", "start_up"), self._ramps("down", "shut_down")])
        self.switching = [
            kind.steady(f"{way}_cost", self.committable) for way in ("start_up", "shut_down")
        ]
        self.thermal = self.committable | self.quadratic.any(axis=1)
        self.thermal |= np.isfinite(self.energy).any(axis=1) | np.isfinite(self.ramps).any(
            axis=(0, 1)
        )
        self._refuse()
        self._cap_the_boundless(demand)
        if not self.thermal.any():  # a case needs one
            self.thermal[np.flatnonzero((self.low >= 0).all(axis=1) & (self.sign == 1))[:1]] = True

    def _ramps(self, way: str, switch: str) -> Floats:
        """MW an hour, and MW at the switch. If only one is given, the other is the unit's size."""
        kind = self.kind
        shares = np.array([kind.steady(f"ramp_limit_{way}"), kind.numbers(f"ramp_limit_{switch}")])
        mw = np.nan_to_num(shares, nan=1.0) * kind.numbers("p_nom")
        mw[0] /= self.time.hours
        mw[1, ~self.committable] = np.inf
        return np.where(np.isnan(shares).all(axis=0), np.inf, mw)

    def _refuse(self) -> None:
        kind, thermal = self.kind, self.thermal
        tied = "for a generator with a commitment, ramps, a quadratic cost or an energy limit"
        kind.refuse(thermal & (self.sign != 1), "sign", f"is not 1 {tied}")
        kind.refuse(thermal & (self.low < 0).any(axis=1), "p_min_pu", f"is negative {tied}")
        kind.refuse(self.sign == 0, "sign", "is 0")
        fixed = ~np.isnan(kind.series("p_set")).all(axis=1)
        kind.refuse(self.committable & fixed, "p_set", "is set for a committable generator")
        forced = np.where(self.sign[:, None] > 0, self.high < 0, self.low > 0).any(axis=1)
        kind.refuse(forced, "p_min_pu, p_max_pu or p_set", "forces it to consume")
        for cost, way in zip(self.switching, ("start_up", "shut_down"), strict=True):
            kind.refuse(self.committable & (cost < 0), f"{way}_cost", "is negative")
        uneven = np.ptp(self.time.energy) > 0
        limited = np.isfinite(self.energy).any(axis=1)
        kind.refuse(limited & uneven, "e_sum_min or e_sum_max", "is over uneven weightings")

    def _cap_the_boundless(self, demand: Floats) -> None:
        """Shedding is often a generator of a billion MW, which would set every tolerance."""
        sign = self.sign[:, None]
        taken = -np.minimum(sign * self.low, sign * self.high).clip(None, 0).sum(axis=0)
        most = 10 * float((demand + taken).max()) or math.inf
        free = ~self.thermal & (self.sign > 0)
        self.high[free] = np.minimum(self.high[free], np.maximum(most / sign[free], self.low[free]))

    def units(self) -> Iterator[Unit]:
        fields = "min_up_time", "min_down_time", "up_time_before", "down_time_before"
        times = np.array([self.kind.numbers(field) for field in fields]).T * self.time.hours
        before = self.kind.numbers("p_init")
        for i in np.flatnonzero(self.thermal).tolist():
            (ramp_up, startup_limit), (ramp_down, shutdown_limit) = self.ramps[:, :, i].tolist()
            values = self._limits(i) | self._fuel(i)
            values |= self._commitment(i, *times[i].tolist()) if self.committable[i] else _ALWAYS_ON
            if values["initially_on"] and np.isfinite(self.ramps[:, :, i]).any():
                values["initial_output_known"] = not np.isnan(before[i])
                values["initial_output"] = np.nan_to_num(before[i])
            elif values["initially_on"]:
                values["initial_output"] = values["p_min"]
            yield Unit(
                name=self.kind.names[i],
                bus=self.bus[i],
                ramp_up=ramp_up,
                ramp_down=ramp_down,
                startup_limit=startup_limit,
                shutdown_limit=shutdown_limit,
                **values,
            )

    def _limits(self, i: int) -> dict[str, Any]:
        low, high = self.low[i], self.high[i]
        values: dict[str, Any] = {}
        if self.committable[i] and (out := high < low).any():  # this is how an outage is written
            values["status_by_step"] = tuple(False if each else None for each in out)
            high = np.maximum(low, high)
        values |= {"p_min": float(low.min()), "p_max": float(high.max())}
        return values | {
            f"p_{end}_by_step": mw for end, mw in (("min", low), ("max", high)) if np.ptp(mw) != 0
        }

    def _fuel(self, i: int) -> dict[str, Any]:
        terms = np.column_stack([self.no_load[i], self.linear[i], self.quadratic[i]])
        curves = [
            Quadratic(*row) for row in terms[: None if np.ptp(terms, axis=0).any() else 1].tolist()
        ]
        return {"fuel": curves[0], "fuel_by_step": curves if len(curves) > 1 else None}

    def _commitment(
        self, i: int, min_up: float, min_down: float, up: float, down: float
    ) -> dict[str, Any]:
        on = up > 0 and not down > 0
        return {
            "min_up": min_up,
            "min_down": min_down,
            "initially_on": on,
            "initial_hours": up
            if on
            else down or max(min_down, 1),  # with neither, it owes nothing
            "startup": StartupTiers.flat(float(self.switching[0][i])),
            "shutdown_cost": self.switching[1][i],
        }

    def budgets(self) -> Iterator[Budget]:
        for i in np.flatnonzero(np.isfinite(self.energy).any(axis=1)):
            name, (least, most) = self.kind.names[i], self.energy[i]
            use = Use(name, per_mwh=self.time.energy[0])
            yield Budget(name=name, uses=(use,), minimum=least, maximum=most)

    def plants_and_loads(self) -> tuple[list[Renewable], list[FlexibleLoad]]:
        """What a generator may consume is a flexible load of the same name."""
        plants, loads = [], []
        for i in np.flatnonzero(~self.thermal & (self.sign != 0)):
            name, sign, bus = self.kind.names[i], self.sign[i], self.bus[i]
            low, high = sign * np.array([self.low[i], self.high[i]])[:: int(np.sign(sign))]
            price = plain(self.linear[i] / sign)
            plants.append(
                Renewable(
                    name, tuple(low.clip(0).tolist()), tuple(high.clip(0).tolist()), price, bus
                )
            )
            if (low < 0).any():
                loads.append(
                    FlexibleLoad(name=name, bus=bus, p_max=plain((-low).clip(0)), price=price)
                )
        return plants, loads


_ALWAYS_ON = {"must_run": True, "initially_on": True}
