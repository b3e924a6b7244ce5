"""Stores: a level carried from step to step, and switches for minimum rates."""

from functools import partial

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem.builder import Builder


def add_storage(builder: Builder) -> None:
    stores, hours = builder.case.storage, builder.case.step_hours
    if not stores:
        return
    table, buses = partial(builder.table, stores), [store.bus for store in stores]
    charge = builder.columns(0.0, table("charge_max"), table("charge_cost"))
    discharge = builder.columns(0.0, table("discharge_max"), table("discharge_cost"))
    spill = builder.columns(0.0, table("inflow"))
    builder.inject(charge, buses, -1.0)
    builder.inject(discharge, buses)

    # The level is held as MW for one step, so that its row weighs as a balance does.
    low, high = table("level_min"), table("level_max")
    low[:, -1] = np.maximum(low, table("end_level_min"))[:, -1]
    high[:, -1] = np.minimum(high, table("end_level_max"))[:, -1]
    level = builder.columns(low / hours, high / hours)
    weight = table("weight")
    kept = (1 - table("loss")) ** (hours * weight)
    given = (np.arange(builder.steps) == 0) & (table("cyclic") == 0)
    need = weight * table("inflow") + given * kept * table("initial_level") / hours
    named = zip(stores, need, strict=True)
    rows = np.array([builder.rows(f"storage {s.name}", row, equal=True) for s, row in named])
    builder.add(rows, level)
    builder.add(rows, spill, weight)
    builder.add(rows, np.roll(level, 1, axis=1), -kept * ~given)
    builder.add(rows, charge, -weight * table("charge_efficiency"))
    builder.add(rows, discharge, weight / table("discharge_efficiency"))

    for n in range(len(stores)):
        _add_switches(builder, n, np.array([charge[n], discharge[n]]))
    for field, variables in (("charge", charge), ("discharge", discharge), ("spill", spill)):
        builder.report(field, variables)
    builder.report("level", level, hours)


def _add_switches(builder: Builder, n: int, rates: Array) -> None:
    store = builder.case.storage[n]
    least, most = (
        np.vstack([builder.table([store], f"{way}_{end}") for way in ("charge", "discharge")])
        for end in ("min", "max")
    )
    apart = builder.table([store], "simultaneous")[0] == 0
    needed = (least > 0) | apart
    if not needed.any():
        return
    label, active = f"storage {store.name}", builder.switches(needed & (least <= most))
    for sign, limit, where in ((-1, most, needed), (1, least, least > 0)):
        rows = builder.rows(label, 0.0, where=where)
        builder.add(rows, rates, sign)
        builder.add(rows, active, -sign * limit)
    builder.add(builder.rows(label, -1.0, where=apart), active, -1.0)
