"""Links with any number of ports, as chosen flows or as thermal units.

The output of such a unit is what `bus1` gets at the link's best efficiency. A port is named as in
`chp bus2`. Where a link runs backwards with losses, or its efficiency is not above 0 and at most
10, a port at `bus1` makes up the difference.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ucray.formats.pypsa.components import Component, plain, rows
from ucray.formats.pypsa.generators import Generators
from ucray.formats.pypsa.operation import RAMPS, commitment_matters, power_limits, ramp_can_bind
from ucray.formats.pypsa.snapshots import Snapshots
from ucray.model.fields.schema import GAIN
from ucray.model.grid import Link, Port
from ucray.model.series import Floats
from ucray.model.steps import Mask

_ROUNDING = 1e-7  # of an efficiency of 1, in single precision


class Terminal(NamedTuple):
    """One of bus0, bus1 and so on, for all links."""

    number: str
    bus: np.ndarray  # "" for a link that lacks it
    gets: Floats  # by link and snapshot: what the bus gets for each MW of `p0`


class Links:
    """A link that is committed or ramped, or has a quadratic cost, becomes a thermal unit at bus1.

    Any other stays a link from bus0 to bus1. Whatever else a bus gets or gives, ports take care of.
    """

    def __init__(
        self, kind: Component, time: Snapshots, buses: Sequence[str], taken: Collection[str]
    ) -> None:
        """`taken` has the names of the generators."""
        self.kind, self.names = kind, kind.names
        self.low, self.high = power_limits(kind)
        self.used = (self.low != 0) | (self.high != 0)
        self.cost = kind.series("marginal_cost") * time.cost
        self.terminals = list(self._terminals(buses))
        source, target, *further = self.terminals
        self.is_unit = self._needs_a_unit(time)
        self.is_link = ~self.is_unit & (source.bus != target.bus)
        acts = self.used & ((target.gets != 1) | (self.cost != 0))
        for port in further:
            acts |= self.used & (port.gets != 0)
        acts |= (self.low > 0) | (self.high < 0)
        kind.refuse(acts.any(axis=1) & ~self.is_unit & ~self.is_link, "bus1", "is the same as bus0")

        backwards = (self.low < 0) & (target.gets != 1)
        kind.note(backwards.any(axis=1), "as in PyPSA, its losses are gains when it runs backwards")
        # Where a link cannot have the efficiency, it has 1 and a port at bus1 makes up the rest.
        fits = (target.gets >= GAIN.low) & (target.gets <= GAIN.high) & ~backwards
        self.efficiency = np.where(fits, target.gets, 1.0)
        # A unit's ramps are steady, so its output is what bus1 would get at the best efficiency.
        best = np.where(self.used, target.gets, 0.0).max(axis=1)[self.is_unit]
        plants, sign = kind.only(self.is_unit), np.where(best > 0, best, 1.0)
        self.units = Generators(plants, time, target.bus[self.is_unit], sign)
        if not set(plants.names).isdisjoint(taken):
            self.units.names = [f"Link {name}" for name in plants.names]

    def _terminals(self, buses: Sequence[str]) -> Iterator[Terminal]:
        kind = self.kind
        yield Terminal("0", kind.static("bus0"), -np.ones(self.low.shape))
        gets = kind.series("efficiency", self.used.any(axis=1))
        kind.fault(np.isinf(gets) & self.used, "efficiency", "is infinite")
        yield Terminal(
            "1", kind.static("bus1"), np.where((gets > 1) & (gets <= 1 + _ROUNDING), 1.0, gets)
        )
        found = (re.fullmatch(r"bus([2-9]|\d\d+)", str(column)) for column in kind.table)
        for number in (match[1] for match in found if match):
            bus = np.asarray(kind.table[f"bus{number}"].fillna(""), object)
            joined = (bus != "") & self.used.any(axis=1)
            known = kind.table[f"bus{number}"].isin(buses).to_numpy()
            kind.fault(
                joined & ~known, f"bus{number}", "names a bus that the network does not have"
            )
            gets = np.ones(self.low.shape)
            if (efficiency := f"efficiency{number}") in kind.table:
                gets = kind.series(efficiency, joined)
            gets = np.where((joined & known)[:, None], gets, 0.0)
            kind.fault(~np.isfinite(gets) & self.used, efficiency, "is not a finite number")
            if (delay := f"delay{number}") in kind.table:
                late = kind.table[delay].fillna(0).to_numpy() != 0
                kind.refuse(late & (gets != 0).any(axis=1), delay, "is set")
            yield Terminal(number, bus, gets)

    def _needs_a_unit(self, time: Snapshots) -> Mask:
        kind, low, high = self.kind, self.low, self.high
        needed = commitment_matters(kind, low, high)
        for way in RAMPS:
            needed |= ramp_can_bind(kind, way, low, high)
        quadratic = kind.series("marginal_cost_quadratic") * time.cost
        return np.asarray(needed | (quadratic.any(axis=1) & kind.built))

    def links(self) -> Iterator[Link]:
        source, target = self.terminals[:2]
        values = rows(p_min=self.low, p_max=self.high, efficiency=self.efficiency, cost=self.cost)
        for k in np.flatnonzero(self.is_link):
            yield Link(name=self.names[k], source=source.bus[k], target=target.bus[k], **values[k])

    def ports(self) -> Iterator[tuple[Port, float]]:
        """Each with the MW by which its unit's output is raised, so as never to be negative."""
        place = self.is_unit.cumsum() - 1
        for k in np.flatnonzero(self.is_unit | self.is_link):
            i = place[k]
            units = [self.units.names[i]] if self.is_unit[k] else []
            links = [] if units else [self.names[k]]
            raised = self.units.draw[i] if units else 0.0
            matters = self.used[k] | (raised > 0)
            # What the unit or link gives each bus by itself, for each of its own MW.
            own = {"1": 1.0} if units else {"0": -1.0, "1": self.efficiency[k]}
            for number, bus, gets in self.terminals:
                factor = gets[k] / (self.units.sign[i] if units else 1.0) - own.get(number, 0.0)
                factor[np.abs(factor) < 1e-12] = 0.0
                if factor[matters].any():
                    factor[~matters] = factor[matters.argmax()]  # one figure is plainer
                    port = Port(
                        name=f"{self.names[k]} bus{number}",
                        bus=bus[k],
                        factor=plain(factor),
                        units=tuple(units),
                        links=tuple(links),
                    )
                    yield port, raised
