"""A schedule into a network's result tables, as `network.optimize()` would leave them."""

from typing import Any

import numpy as np

from ucray.formats.pypsa.components import Component, times
from ucray.formats.pypsa.operation import initially_on
from ucray.formats.pypsa.read import Conversion
from ucray.formats.pypsa.sizes import SIZES
from ucray.model.check import check, levels, line_loading
from ucray.model.check.network import injections
from ucray.model.errors import InputError
from ucray.model.schedule import Schedule
from ucray.model.series import Floats

Tables = dict[str, Floats]  # by attribute, each with a row for each active member


def write_schedule(conversion: Conversion, schedule: Schedule, network: Any) -> None:
    """`conversion` is the network's. Nothing is written unless the schedule keeps its rules."""
    case, kinds = conversion.case, conversion.kinds
    verdict = check(case, schedule, compare_cost=False)
    if not verdict.ok:
        raise InputError(
            f"{case.name}: the schedule is not one of this network: {verdict.faults[0]}"
        )
    network.calculate_dependent_values()
    flow = _branch_flows(conversion, schedule)
    results: dict[str, Tables] = {
        "Bus": _buses(conversion, schedule, flow),
        "Generator": _generators(conversion, schedule),
        "Load": {"p": kinds["Load"].series("p_set")},
        "Link": _links(conversion, schedule),
        **{kind.kind: {"p0": mw, "p1": -mw} for kind, mw in conversion.branches.by_kind(flow)},
        **_stores(conversion, schedule),
    }
    for name, tables in results.items():
        _fill(kinds[name], tables)
    caps = network.components["GlobalConstraint"].static
    caps["mu"] = np.array([_cap_price(conversion, schedule, name) for name in caps.index], float)
    # PyPSA has no public way to set these, and its `is_solved` and `objective` read them.
    network._objective, network._objective_constant = verdict.cost, 0.0


def _cap_price(conversion: Conversion, schedule: Schedule, name: str) -> float:
    """What 1 more of a global constraint's constant adds to the cost, or NaN if not known."""
    if name not in conversion.caps:
        return np.nan
    if (place := conversion.caps[name]) is None:
        return 0.0
    return np.nan if schedule.budget_price is None else 0.0 - schedule.budget_price[place, 0]


def _fill(kind: Component, tables: Tables) -> None:
    import pandas as pd

    source = kind.source
    for attribute in source.defaults.index[source.defaults["status"] == "Output"]:
        if attribute in source.dynamic:  # an earlier solve's duals would not belong with the rest
            source.dynamic[attribute] = source.dynamic[attribute].iloc[:, :0]
    for attribute, values in tables.items():
        frame = pd.DataFrame(values.T + 0.0, kind.snapshots, kind.table.index)
        source.dynamic[attribute] = frame.reindex(columns=source.static.index, fill_value=0.0)
    if size := SIZES.get(kind.kind):
        source.static[f"{size}_opt"] = source.static[size]
        source.static.loc[kind.table.index, f"{size}_opt"] = kind.size


def _branch_flows(conversion: Conversion, schedule: Schedule) -> Floats:
    case, branches = conversion.case, conversion.branches
    flow = np.zeros((len(branches.ends), case.steps))
    if case.lines:
        flow[branches.is_line] = line_loading(case, schedule).flow
    first = len(case.links) - branches.is_link.sum()  # they come after the network's own links
    flow[branches.is_link] = schedule.table(case, "link_flow")[first:]
    return flow


def _buses(conversion: Conversion, schedule: Schedule, flow: Floats) -> Tables:
    branches, buses = conversion.branches, conversion.kinds["Bus"].table.index
    tables = {"p": injections(conversion.case, schedule)}
    for k in np.flatnonzero(branches.is_link):  # to PyPSA this is a flow, and no injection
        tables["p"][buses.get_indexer(list(branches.ends[k]))] += [flow[k], -flow[k]]
    if schedule.bus_price is not None:
        weight = conversion.time.cost
        tables["marginal_price"] = schedule.bus_price / np.where(weight > 0, weight, np.nan)
    return tables


def _generators(conversion: Conversion, schedule: Schedule) -> Tables:
    case, generators = conversion.case, conversion.generators
    thermal, consumes = generators.thermal, generators.consumes
    power, on = np.zeros(generators.low.shape), np.ones((len(thermal), case.steps + 1))
    power[thermal] = schedule.power[: thermal.sum()] - generators.draw[thermal, None]
    power[~thermal] = schedule.table(case, "renewable_power")
    power[consumes] -= schedule.table(case, "served")[: consumes.sum()]
    on[thermal, 1:] = schedule.commitment[: thermal.sum()]
    on[:, 0] = initially_on(generators.kind)
    on[~generators.kind.flags("committable")] = 0
    return {"p": power / generators.sign[:, None], **_states(on)}


def _states(on: Floats) -> Tables:
    """`on` begins with the state before the first snapshot."""
    change = np.diff(on)
    return {"status": on[:, 1:], "start_up": change.clip(0), "shut_down": (-change).clip(0)}


def _links(conversion: Conversion, schedule: Schedule) -> Tables:
    case, links, kind = conversion.case, conversion.links, conversion.kinds["Link"]
    units, own = links.units, slice(conversion.generators.thermal.sum(), None)
    sent = np.zeros(links.low.shape)
    sent[links.is_link] = schedule.table(case, "link_flow")[: links.is_link.sum()]
    sent[links.is_unit] = (schedule.power[own] - units.draw[:, None]) / units.sign[:, None]
    tables = {"p": sent} | {f"p{end.number}": -times(sent, end.gets) for end in links.terminals}
    if (committable := kind.flags("committable")).any():
        on = np.column_stack([initially_on(kind), np.ones_like(sent)])
        on[links.is_unit, 1:] = schedule.commitment[own]
        tables |= _states(on * committable[:, None])
    return tables


def _stores(conversion: Conversion, schedule: Schedule) -> dict[str, Tables]:
    case, stores = conversion.case, conversion.stores
    charge, discharge, spill = (schedule.table(case, f) for f in ("charge", "discharge", "spill"))
    charge, count = charge.copy(), len(stores.waste)
    wasted = schedule.table(case, "served")[conversion.generators.consumes.sum() :]
    charge[np.flatnonzero(stores.wastes)] += wasted
    net, level = discharge - charge, levels(case, schedule) - stores.lift[:, None]
    tables = {
        "p": net,
        "p_store": charge,
        "p_dispatch": discharge,
        "spill": spill,
        "state_of_charge": level,
    }
    return {
        "StorageUnit": {name: values[:count] for name, values in tables.items()},
        "Store": {"p": net[count:], "e": level[count:]},
    }
