"""A network as a case with the same optimum as `network.optimize()`."""

from typing import Any

import numpy as np

from ucray.formats.pypsa import branches, refusals
from ucray.formats.pypsa.components import Component
from ucray.formats.pypsa.generators import Generators
from ucray.formats.pypsa.snapshots import Snapshots
from ucray.formats.pypsa.stores import storage
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.grid import Bus
from ucray.model.series import Floats
from ucray.model.steps import table
from ucray.model.validate import validate
from ucray.model.wording import quoted, refuse


def case_from_network(network: Any, name: str | None = None, place: str | None = None) -> Case:
    """Raises InputError with all that cannot be modelled, each line headed by `place`."""
    if not hasattr(network, "snapshot_weightings"):
        raise InputError(f"expected a pypsa.Network, not {quoted(network)}")
    name = name or network.name or "network"
    problems = refusals.network_problems(network) or _misplaced(network)
    if not problems and not (network.snapshot_weightings > 0).all(axis=None):
        problems.append("snapshot_weightings: each must be above 0")
    if not problems:
        case = _case(network, name, problems)
    refuse(f"{place or name}: {problem}" for problem in problems)
    try:
        validate(case)
    except InputError as error:
        raise InputError(str(error).replace(f"{name}: ", f"{place or name}: ")) from None
    return case


def components(network: Any, problems: list[str]) -> dict[str, Component]:
    return {kind: Component(network, kind, problems) for kind in refusals.KINDS}


def _misplaced(network: Any) -> list[str]:
    kinds = components(network, [])
    return [
        f"{kind.kind} {quoted(name)}: {end}: there is no bus {quoted(bus)}"
        for kind in kinds.values()
        for end in ("bus", "bus0", "bus1")
        if end in kind.table
        for name, bus in kind.table[end][~kind.table[end].isin(kinds["Bus"].names)].items()
    ]


def _case(network: Any, name: str, problems: list[str]) -> Case:
    kinds, time = components(network, problems), Snapshots(network)
    demand, steps = _demand(kinds["Bus"], kinds["Load"]), len(network.snapshots)
    stores, links = tuple(storage(kinds, time)), tuple(branches.links(kinds["Link"], time))
    lost = table(links, "p_max", steps) * (1 - table(links, "efficiency", steps))
    sinks = np.vstack([demand, table(stores, "charge_max", steps), lost]).clip(0).sum(axis=0)
    generators = Generators(kinds["Generator"], time, sinks)
    plants, loads = generators.plants_and_loads()
    buses = zip(kinds["Bus"].names, demand.tolist(), strict=True)
    case = Case(
        name=name,
        ramp_rule="pypsa",
        step_minutes=time.minutes,
        stamps=time.stamps,
        buses=tuple(Bus(name=bus, demand=tuple(mw)) for bus, mw in buses),
        units=tuple(generators.units()),
        renewables=tuple(plants),
        flexible_loads=tuple(loads),
        budgets=tuple(generators.budgets()),
        lines=tuple(branches.lines(network, kinds)),
        links=links,
        storage=stores,
    )
    refusals.refuse_other_kinds(network, problems)
    for kind in kinds.values():
        refusals.refuse_unread(kind)
    return branches.with_radial_lines(case, kinds)


def _demand(buses: Component, loads: Component) -> Floats:
    mw = -loads.numbers("sign")[:, None] * loads.series("p_set")
    demand = np.zeros((len(buses.names), mw.shape[1]))
    np.add.at(demand, buses.table.index.get_indexer(loads.static("bus")), mw)
    return demand
