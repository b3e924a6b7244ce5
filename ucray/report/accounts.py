"""What each part of a case does, costs and earns in one schedule."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ucray.model.case import Case
from ucray.model.check import check
from ucray.model.check.audit import Audit
from ucray.model.check.constraints import weighted_terms
from ucray.model.check.costs import unit_money
from ucray.model.check.reserves import Offers
from ucray.model.check.units import Timeline
from ucray.model.schedule import Schedule
from ucray.model.series import Floats
from ucray.model.steps import Mask, forced_states, output_limits, port_flows, table
from ucray.model.totals import weather_bound
from ucray.report.congestion import Congestion


class Part(NamedTuple):
    """One plant, store, link, flexible load or penalty, over the whole horizon."""

    name: str
    kind: str
    mwh: float
    cost: float
    earnings: float | None = None  # for its energy, at the prices of its bus and its ports
    hours_on: float | None = None
    starts: int | None = None
    thermal_costs: tuple[float | None, ...] = (None, None, None)  # fuel, starts and stops
    curtailed: float | None = None  # MWh


def out_of_service(case: Case) -> Mask:
    """Where the case keeps a unit off or leaves it no output, as in maintenance."""
    return forced_states(case)[1] | (output_limits(case)[1] == 0)


class Accounts:
    """Tables are by part and step. All money comes from the checker's own sums."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case, self.schedule = case, schedule
        self.verdict = check(case, schedule, compare_cost=False)
        self.timeline = Timeline(Audit(case, schedule))
        self.money = unit_money(self.timeline)
        self.bus_index = {bus.name: k for k, bus in enumerate(case.buses)}

    @cached_property
    def congestion(self) -> Congestion:
        return Congestion(self.case, self.schedule)

    @cached_property
    def headroom(self) -> Floats:
        return self.timeline.headroom()

    @cached_property
    def curtailed(self) -> Floats:
        unused = np.maximum(self.case.renewable_limits()[1] - self.table("renewable_power"), 0)
        return np.where(weather_bound(self.case)[:, None], unused, 0.0)

    @cached_property
    def offers(self) -> Offers:
        return Offers(self.timeline.audit, self.timeline)

    @cached_property
    def offered(self) -> Floats:
        """By product, provider and step."""
        return self.offers.counted()

    @cached_property
    def required(self) -> Floats:
        """By product and step. Cover for the largest unit counts that unit's own offer too."""
        return self.offers.required(self.offered)

    @cached_property
    def reserve_required(self) -> Floats:
        """Upward, for all needs together."""
        return self.required[self.offers.of_direction("up")].sum(axis=0) + self.case.reserve

    @cached_property
    def other_reserve(self) -> Floats:
        """What stores, renewables and units that are off offer upward, in each step."""
        upward = self.offered[self.offers.of_direction("up")].sum(axis=0)
        upward[: len(self.case.units)] *= ~self.timeline.on
        return upward.sum(axis=0)

    @cached_property
    def constraint_sums(self) -> Floats:
        sums = [terms.sum(axis=0) for terms in weighted_terms(self.timeline.audit, self.timeline)]
        return np.reshape(sums, (-1, self.case.steps))

    @cached_property
    def port_flows(self) -> Floats:
        return port_flows(self.case, self.schedule.power, self.table("link_flow"))

    @cached_property
    def unit_prices(self) -> Floats:
        """What a MWh of each thermal unit earns at its bus and its ports, less what it buys."""
        case, prices = self.case, np.array(self.prices(self.case.units))
        row = {unit.name: i for i, unit in enumerate(case.units)}
        values = table(case.ports, "factor", case.steps) * self.prices(case.ports)
        for port, value in zip(case.ports, values, strict=True):
            prices[[row[name] for name in port.units]] += value
        return prices

    def table(self, field: str) -> Floats:
        return self.schedule.table(self.case, field)

    def prices(self, parts: Sequence[Any], end: str = "bus") -> Floats:
        """At each part's bus. NaN where the schedule has none."""
        schedule = self.schedule
        if schedule.bus_price is not None and self.bus_index:
            return schedule.bus_price[[self.bus_index[getattr(part, end)] for part in parts]]
        price = np.nan if schedule.price is None else schedule.price
        return np.broadcast_to(price, (len(parts), self.case.steps))

    def parts(self) -> Iterator[Part]:
        """Their costs add up to the schedule's."""
        case, timeline = self.case, self.timeline
        kinds = np.array([money.sum(axis=1) for money in self.money.values()]).T
        units = self._priced("thermal", case.units, timeline.power, 0.0, self.unit_prices)
        for part, costs, on, starts in zip(units, kinds, timeline.on, timeline.starts, strict=True):
            yield part._replace(
                cost=float(costs.sum()),
                hours_on=float(on.sum() * case.step_hours),
                starts=int(starts.sum()),
                thermal_costs=tuple(costs.tolist()),
            )
        yield from self._other_parts()
        penalties = self.verdict.penalties
        yield from (Part(paid.name, paid.kind, paid.mwh, paid.cost) for paid in penalties)

    def _other_parts(self) -> Iterator[Part]:
        case = self.case

        def hourly(parts: Sequence[Any], field: str, price: str) -> Floats:
            return self.table(field) * table(parts, price, case.steps)

        cost = hourly(case.renewables, "renewable_power", "cost")
        plants = self._priced("renewable", case.renewables, self.table("renewable_power"), cost)
        for part, unused in zip(plants, self._totals(self.curtailed), strict=True):
            yield part._replace(curtailed=unused)
        cost = hourly(case.storage, "charge", "charge_cost")
        cost += hourly(case.storage, "discharge", "discharge_cost")
        net = self.table("discharge") - self.table("charge")
        yield from self._priced("storage", case.storage, net, cost)
        cost = -hourly(case.flexible_loads, "served", "price")
        yield from self._priced("flexible load", case.flexible_loads, -self.table("served"), cost)
        sent, cost = self.table("link_flow"), hourly(case.links, "link_flow", "cost")
        for link, *sums in zip(case.links, self._totals(sent), self._totals(cost), strict=True):
            yield Part(link.name, "link", sums[0], sums[1])

    def _priced(
        self,
        kind: str,
        parts: Sequence[Any],
        mw: Floats,
        hourly: Floats | float,
        prices: Floats | None = None,
    ) -> Iterator[Part]:
        prices = self.prices(parts) if prices is None else prices
        tables = mw, np.broadcast_to(hourly, mw.shape), mw * prices
        for part, mwh, cost, earned in zip(parts, *map(self._totals, tables), strict=True):
            yield Part(part.name, kind, mwh, cost, None if np.isnan(earned) else earned)

    def _totals(self, hourly: Floats) -> list[float]:
        return (hourly.sum(axis=1) * self.case.step_hours).tolist()
