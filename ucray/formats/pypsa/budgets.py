"""Limits over the whole horizon: global constraints, and a generator's own limits on energy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucray.formats.pypsa.attributes import is_piecewise
from ucray.formats.pypsa.components import Component, times
from ucray.formats.pypsa.operation import power_limits
from ucray.formats.pypsa.sizes import limits_expansion
from ucray.formats.pypsa.snapshots import Snapshots
from ucray.formats.pypsa.stores import Stores
from ucray.model.groups import Use
from ucray.model.series import Floats
from ucray.model.wording import quoted

_SENSES = {"<=": "<=", "<": "<=", ">=": ">=", ">": ">=", "==": "==", "=": "=="}


@dataclass(frozen=True)
class EnergyLimit:
    """Limits on the sum, over generators and hours, of `rates` times PyPSA's `p`, plus what
    stores give up."""

    name: str
    rates: dict[int, Floats]  # by the generator's row, and by snapshot
    stores: tuple[Use, ...]
    minimum: float
    maximum: float
    room: float  # from the least that the sum can be up to the maximum


class Budgets:
    """Finds the limits that can bind. One on a single store becomes a limit on its last level."""

    def __init__(
        self, kinds: Mapping[str, Component], carriers: Any, stores: Stores, time: Snapshots
    ) -> None:
        self.generators, self.constraints = kinds["Generator"], kinds["GlobalConstraint"]
        self.carriers, self.stores, self.time = carriers, stores, time
        low, high = power_limits(self.generators)
        may_stop = self.generators.flags("committable")[:, None]
        self.low = np.where(may_stop, np.minimum(low, 0), low)
        self.high = np.where(may_stop, np.maximum(high, 0), high)
        self.generators.read |= {"carrier", "efficiency"}  # they count in global constraints alone
        self.limits: list[EnergyLimit] = []
        self.caps: dict[str, int | None] = {}  # by global constraint: a place in `limits`
        self._own_limits()
        self._global_constraints()

    def _own_limits(self) -> None:
        kind = self.generators
        least, most = kind.numbers("e_sum_min"), kind.numbers("e_sum_max")
        names, no_stores = kind.names, np.zeros(len(self.stores.bus))
        for i in np.flatnonzero(np.isfinite(least) | np.isfinite(most)):
            self._add(names[i], np.array([i]), self.time.energy[None], no_stores, least[i], most[i])

    def _global_constraints(self) -> None:
        kind = self.constraints
        attributes = ("type", "carrier_attribute", "sense", "constant", "investment_period")
        members = zip(kind.names, *map(kind.static, attributes), strict=True)
        for k, (name, form, subject, sense, constant, period) in enumerate(members):
            this = np.arange(len(kind.table)) == k
            if limits_expansion(kind)[k]:  # it acts on extendable sizes alone
                continue
            if form not in ("primary_energy", "operational_limit"):
                kind.refuse(this, "type", f"is {quoted(form)}")
            elif not np.isnan(period):
                kind.refuse(this, "investment_period", "is set")
            elif sense not in _SENSES:
                kind.fault(this, "sense", f"must be <=, >= or ==, not {quoted(sense)}")
            elif np.isnan(constant):
                kind.fault(this, "constant", "is not a number")
            elif form == "primary_energy" and subject not in self.carriers.select_dtypes("number"):
                kind.fault(this, "carrier_attribute", f"{quoted(subject)} is no figure of carriers")
            else:
                least = -np.inf if _SENSES[sense] == "<=" else float(constant)
                most = np.inf if _SENSES[sense] == ">=" else float(constant)
                if obstacle := self._constrain(name, form, subject, least, most):
                    kind.refuse(this, "it", obstacle)

    def _constrain(self, name: str, form: str, subject: str, least: float, most: float) -> str:
        """Add one global constraint, or say what stands in the way."""
        kind, primary = self.generators, form == "primary_energy"
        of_carrier = self.carriers[subject].fillna(0).to_dict() if primary else {subject: 1.0}
        by_store = np.array([of_carrier.get(c, 0.0) for c in self.stores.carriers], float)
        by_store[self.stores.cyclic] = 0
        by_generator = np.array([of_carrier.get(c, 0.0) for c in kind.static("carrier")], float)
        if not by_generator.any() and not by_store.any():
            self.caps[name] = None
            return ""  # PyPSA then adds no row, whatever the constant
        by_store[~self.stores.depletable] = 0
        counted = (by_generator != 0) & ((self.low != 0) | (self.high != 0)).any(axis=1)
        rates = by_generator[counted, None] * self.time.energy
        if primary:
            efficiency = kind.series("efficiency", counted)[counted]
            if (is_piecewise(kind, "efficiency") & counted).any() or not efficiency.all():
                return "counts a generator whose efficiency is 0 or a piecewise curve"
            rates = rates / efficiency
        taken, place = any(limit.name == name for limit in self.limits), len(self.limits)
        title = f"GlobalConstraint {name}" if taken else name
        self._add(title, np.flatnonzero(counted), rates, by_store, least, most)
        if len(self.limits) > place:
            self.caps[name] = place
        elif counted.any():  # one on a single store has become its end level, which has no price
            self.caps[name] = None
        return ""

    def _reach(self, rows: np.ndarray, rates: Floats) -> Floats:
        """The least and the most that the sum could be."""
        ends = np.array([times(rates, mw[rows]) for mw in (self.low, self.high)])
        return np.array([ends.min(axis=0).sum(), ends.max(axis=0).sum()]) * self.time.hours

    def _add(
        self,
        name: str,
        rows: np.ndarray,
        rates: Floats,
        by_store: Floats,
        least: float,
        most: float,
    ) -> None:
        lowest, highest = self._reach(rows, rates) + self.stores.depletion_reach(by_store)
        if least <= lowest and highest <= most:
            return
        if not len(rows) and np.count_nonzero(by_store) == 1:
            self.stores.limit_depletion(by_store, least, most)
            return
        if not len(rows) and not by_store.any():
            self.constraints.findings.problems.append(
                f"GlobalConstraint {quoted(name)}: it cannot be met, as all that it counts is idle"
            )
        # Where a generator cannot run, any rate will do, and one for all snapshots is plainer.
        runs = (self.low[rows] != 0) | (self.high[rows] != 0)
        first = rates[np.arange(len(rows)), runs.argmax(axis=1), None]
        rates = np.where(runs & ~np.isclose(rates, first, rtol=1e-12, atol=0), rates, first)
        by_row = dict(zip(rows.tolist(), rates, strict=True))
        stores = tuple(
            Use(self.stores.names[k], per_mwh=by_store[k]) for k in np.flatnonzero(by_store)
        )
        self.limits.append(EnergyLimit(name, by_row, stores, least, most, most - lowest))
