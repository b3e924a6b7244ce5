"""A schedule into a network's result tables, as `network.optimize()` would leave them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ucray.formats.pypsa.branches import BRANCHES
from ucray.formats.pypsa.components import Component
from ucray.formats.pypsa.read import components
from ucray.formats.pypsa.snapshots import Snapshots
from ucray.formats.pypsa.stores import STORES
from ucray.model.case import Case
from ucray.model.check import check, levels, line_loading
from ucray.model.check.network import injections
from ucray.model.errors import InputError
from ucray.model.schedule import Schedule
from ucray.model.series import Floats
from ucray.model.steps import table

Tables = dict[str, Floats]  # by attribute, each with a row for each active member


def write_schedule(case: Case, schedule: Schedule, network: Any) -> None:
    """`case` is the network's. Nothing is written unless the schedule keeps its rules."""
    verdict = check(case, schedule, compare_cost=False)
    if not verdict.ok:
        raise InputError(
            f"{case.name}: the schedule is not one of this network: {verdict.faults[0]}"
        )
    network.calculate_dependent_values()
    kinds = components(network, [])
    sent = schedule.table(case, "link_flow")
    results: dict[str, Tables] = {
        "Bus": _buses(case, schedule, network),
        "Generator": _generators(case, schedule, kinds["Generator"]),
        "Load": {"p": kinds["Load"].series("p_set")},
        "Link": {"p": sent, "p0": sent, "p1": -sent * table(case.links, "efficiency", case.steps)},
        **_branches(case, schedule, kinds),
        **_stores(case, schedule, kinds),
    }
    for name, tables in results.items():
        _fill(kinds[name], tables, network.snapshots)
    # PyPSA has no public way to set these, and its `is_solved` and `objective` read them.
    network._objective, network._objective_constant = verdict.cost, 0.0


def _fill(kind: Component, tables: Tables, snapshots: Any) -> None:
    import pandas as pd

    source = kind.source
    for attribute in source.defaults.index[source.defaults["status"] == "Output"]:
        if attribute in source.dynamic:  # an earlier solve's duals would not belong with the rest
            source.dynamic[attribute] = source.dynamic[attribute].iloc[:, :0]
    for attribute, values in tables.items():
        frame = pd.DataFrame(values.T + 0.0, snapshots, kind.table.index)
        source.dynamic[attribute] = frame.reindex(columns=source.static.index, fill_value=0.0)
    for size in {"p_nom", "s_nom", "e_nom"} & set(source.static):
        source.static[f"{size}_opt"] = source.static[size]


def _buses(case: Case, schedule: Schedule, network: Any) -> Tables:
    tables = {"p": injections(case, schedule)}
    if schedule.bus_price is not None:
        tables["marginal_price"] = schedule.bus_price / Snapshots(network).cost
    return tables


def _generators(case: Case, schedule: Schedule, kind: Component) -> Tables:
    row = {name: i for i, name in enumerate(kind.names)}
    tables: Tables = defaultdict(lambda: np.zeros((len(row), case.steps)))
    for parts, mw in (
        (case.units, schedule.power),
        (case.renewables, schedule.table(case, "renewable_power")),
        (case.flexible_loads, -schedule.table(case, "served")),
    ):
        tables["p"][[row[part.name] for part in parts]] += mw
    tables["p"] /= kind.numbers("sign")[:, None]
    units, committable = [row[unit.name] for unit in case.units], kind.static("committable")
    change = np.diff(schedule.commitment, prepend=[[unit.initially_on] for unit in case.units])
    for name, states in (
        ("status", schedule.commitment),
        ("start_up", change > 0),
        ("shut_down", change < 0),
    ):
        tables[name][units] = states * committable[units, None]
    return tables


def _branches(case: Case, schedule: Schedule, kinds: Mapping[str, Component]) -> dict[str, Tables]:
    flow = line_loading(case, schedule).flow if case.lines else np.zeros((0, case.steps))
    flows = np.split(flow, [len(kinds[BRANCHES[0]].names)])
    return {name: {"p0": mw, "p1": -mw} for name, mw in zip(BRANCHES, flows, strict=True)}


def _stores(case: Case, schedule: Schedule, kinds: Mapping[str, Component]) -> dict[str, Tables]:
    charge, discharge, spill = (schedule.table(case, f) for f in ("charge", "discharge", "spill"))
    net, level, k = discharge - charge, levels(case, schedule), len(kinds[STORES[0]].names)
    tables = {
        "p": net,
        "p_store": charge,
        "p_dispatch": discharge,
        "spill": spill,
        "state_of_charge": level,
    }
    return {
        "StorageUnit": {name: values[:k] for name, values in tables.items()},
        "Store": {"p": net[k:], "e": level[k:]},
    }
