"""A network as a case with the same optimum as `network.optimize()`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucray.formats.pypsa.attributes import review_unread
from ucray.formats.pypsa.branches import Branches
from ucray.formats.pypsa.budgets import Budgets
from ucray.formats.pypsa.components import Component, Findings, times
from ucray.formats.pypsa.generators import Generators
from ucray.formats.pypsa.links import Links
from ucray.formats.pypsa.operation import power_limits
from ucray.formats.pypsa.sizes import settle_sizes
from ucray.formats.pypsa.snapshots import Snapshots
from ucray.formats.pypsa.stores import Stores
from ucray.formats.pypsa.tables import components
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.grid import Bus, Port
from ucray.model.series import Floats
from ucray.model.validate import validate
from ucray.model.wording import quoted, refuse


@dataclass(frozen=True)
class Conversion:
    """A network's case, and what is needed to take a schedule of it back."""

    case: Case
    notes: list[str]
    kinds: dict[str, Component]
    time: Snapshots
    generators: Generators
    links: Links
    branches: Branches
    stores: Stores
    caps: dict[str, int | None]  # each global constraint's budget, or None if it cannot bind


def convert(network: Any, name: str | None = None, place: str | None = None) -> Conversion:
    """Raises InputError with all that cannot be modelled, each line headed by `place`."""
    if not hasattr(network, "snapshot_weightings"):
        raise InputError(f"expected a pypsa.Network, not {quoted(network)}")
    name, findings = name or network.name or "network", Findings()
    place = place or name
    if network.components["Bus"].static.empty:
        raise InputError(f"{place}: it has no bus")
    if len(network.investment_periods):
        findings.problems.append("it has investment periods, which ucray does not model")
    if network.has_scenarios:
        findings.problems.append("it has scenarios, which ucray does not read from PyPSA")
        network = network.get_scenario(network.scenarios[0])  # to list what else is refused
    with np.errstate(invalid="ignore"):  # infinite sizes, in members that are then refused
        conversion = _convert(network, name, findings)
    refuse(f"{place}: {problem}" for problem in dict.fromkeys(findings.problems))
    try:
        validate(conversion.case)
    except InputError as error:
        raise InputError(str(error).replace(f"{name}: ", f"{place}: ")) from None
    return conversion


def _convert(network: Any, name: str, findings: Findings) -> Conversion:
    kinds, time = components(network, findings), Snapshots(network, findings)
    settle_sizes(kinds)
    branches, plants = Branches(kinds), kinds["Generator"]
    links = Links(kinds["Link"], time, kinds["Bus"].names, plants.names)
    stores = Stores(kinds, time, _most_taken(kinds, links, branches))
    budgets = Budgets(kinds, network.components["Carrier"].static, stores, time)
    generators = Generators(
        plants, time, plants.static("bus"), plants.numbers("sign"), budgets.limits
    )
    ports = list(links.ports())
    demand = _demand(kinds, (generators, links.units), ports)
    buses = zip(kinds["Bus"].names, demand.tolist(), strict=True)
    case = Case(
        name=name,
        ramp_rule="pypsa",
        step_minutes=time.minutes,
        stamps=time.stamps,
        buses=tuple(Bus(name=bus, demand=tuple(mw)) for bus, mw in buses),
        units=(*generators.units(), *links.units.units()),
        renewables=tuple(generators.renewables()),
        flexible_loads=(*generators.flexible_loads(), *stores.flexible_loads()),
        budgets=tuple(generators.budgets()),
        lines=tuple(branches.lines()),
        links=(*links.links(), *branches.links()),
        ports=tuple(port for port, _ in ports),
        storage=tuple(stores.storage()),
    )
    for kind in kinds.values():
        review_unread(kind)
    return Conversion(
        case, findings.notes, kinds, time, generators, links, branches, stores, budgets.caps
    )


def _most_taken(kinds: dict[str, Component], links: Links, branches: Branches) -> Floats:
    """By bus and snapshot: the most MW that all but stores can take. No limit beside a line."""
    loads, plants, buses = kinds["Load"], kinds["Generator"], kinds["Bus"].table.index
    members = [
        (loads.static("bus"), loads.numbers("sign")[:, None], [loads.series("p_set")]),
        (plants.static("bus"), plants.numbers("sign")[:, None], power_limits(plants)),
        *((end.bus, end.gets, (links.low, links.high)) for end in links.terminals),
    ]
    taken = np.zeros((len(buses), len(loads.snapshots)))
    for bus, gets, limits in members:
        least = np.min([times(gets, mw) for mw in limits], axis=0)
        np.add.at(taken, buses.get_indexer(bus), (-least).clip(0))
    taken[buses.isin([bus for ends in branches.ends for bus in ends])] = np.inf
    return taken


def _demand(
    kinds: dict[str, Component], plants: Iterable[Generators], ports: Iterable[tuple[Port, float]]
) -> Floats:
    """With what makes up for the outputs that were raised."""
    loads, buses = kinds["Load"], kinds["Bus"].table.index
    mw = -loads.numbers("sign")[:, None] * loads.series("p_set")
    loads.fault(np.isinf(mw), "p_set", "is infinite")
    demand = np.zeros((len(buses), mw.shape[1]))
    np.add.at(demand, buses.get_indexer(loads.static("bus")), mw)
    for each in plants:
        np.add.at(demand, buses.get_indexer(each.bus), each.draw[:, None])
    for port, raised in ports:
        demand[buses.get_loc(port.bus)] += np.multiply(port.factor, raised)
    return demand
