"""Storage units and stores."""

from collections.abc import Iterator, Mapping

import numpy as np

from ucray.formats.pypsa.components import Component, distinct_names, plain, rows
from ucray.formats.pypsa.generators import held_to_set_point
from ucray.formats.pypsa.snapshots import Snapshots
from ucray.model.grid import Storage
from ucray.model.series import Floats

STORES = ("StorageUnit", "Store")


def storage(kinds: Mapping[str, Component], time: Snapshots) -> Iterator[Storage]:
    units, stores = (kinds[name] for name in STORES)
    unit_names, store_names = distinct_names([units, stores])
    tables = _storage_units(units, time)
    yield from _built(
        units, unit_names, tables, time, "state_of_charge_initial", "cyclic_state_of_charge"
    )
    yield from _built(stores, store_names, _stores(stores, time), time, "e_initial", "e_cyclic")


def _storage_units(kind: Component, time: Snapshots) -> dict[str, Floats]:
    full = (kind.numbers("max_hours") * kind.numbers("p_nom"))[:, None] * np.ones(len(time.cost))
    low, high = held_to_set_point(kind, 0 * full, full, "state_of_charge_set")
    return {
        "level_min": low,
        "level_max": high,
        "charge_max": -kind.sized("p_min_pu", "p_nom"),
        "discharge_max": kind.sized("p_max_pu", "p_nom"),
        "charge_efficiency": kind.series("efficiency_store"),
        "discharge_efficiency": kind.series("efficiency_dispatch"),
        "discharge_cost": kind.series("marginal_cost") * time.cost,
        "inflow": kind.series("inflow"),
    }


def _stores(kind: Component, time: Snapshots) -> dict[str, Floats]:
    low, high = (kind.sized(f"e_{end}_pu", "e_nom") for end in ("min", "max"))
    kind.refuse((low < 0).any(axis=1), "e_min_pu", "is negative")
    kind.refuse(np.isinf(high).any(axis=1), "e_nom", "is infinite")
    # A store has no limit in MW. This one never binds, and so leaves no mark on prices.
    most = np.maximum(high.max(axis=1, initial=0), kind.numbers("e_initial"))[:, None]
    rate = 2 * most / (time.level.min() * time.hours) * np.ones(len(time.cost))
    low, high = held_to_set_point(kind, low, high, "e_set")
    cost = kind.series("marginal_cost") * time.cost
    return {
        "level_min": low,
        "level_max": high,
        "charge_max": rate,
        "discharge_max": rate,
        "charge_cost": -cost,
        "discharge_cost": cost,
    }


def _built(
    kind: Component,
    names: list[str],
    tables: dict[str, Floats],
    time: Snapshots,
    initial: str,
    cycle: str,
) -> Iterator[Storage]:
    cyclic, loss = kind.static(cycle).astype(bool), kind.series("standing_loss")
    began = kind.numbers(initial) * ~cyclic
    loss[began != 0, 0] = 0  # PyPSA's initial level loses nothing in the first snapshot
    members = zip(names, kind.static("bus"), began, cyclic, rows(**tables, loss=loss), strict=True)
    for name, bus, level, closed, fields in members:
        yield Storage(
            name=name,
            bus=bus,
            initial_level=level,
            cyclic=closed,
            weight=plain(time.level),
            **fields,
        )
