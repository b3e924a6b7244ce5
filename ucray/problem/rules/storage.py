"""Stores: a level carried from step to step, and switches for minimum rates."""

from functools import partial

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.schedule import Providers, Schedule
from ucray.model.size import most_reserve
from ucray.model.steps import energy
from ucray.problem.builder import Builder
from ucray.problem.presolve import MARGIN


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

    # The column is the level's distance from a base, so that a vast reservoir rounds nothing away.
    # It is held as MW for one step, so that its row weighs as a balance does.
    weight, cyclic = table("weight"), table("cyclic") == 1
    kept = (1 - table("loss")) ** (hours * weight)
    base, low, high = _levels(builder, kept)
    level = builder.columns(low / hours, high / hours)
    given = (np.arange(builder.steps) == 0) & ~cyclic
    need = weight * table("inflow") - cyclic * (1 - kept) * base / hours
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
    builder.variables["level"], builder.level_base = level, base
    builder.level_rows = rows
    builder.reports["level"] = lambda point: base + hours * point.ravel()[level]


def _levels(builder: Builder, kept: Array) -> tuple[Array, Array, Array]:
    """A base level in MWh, and how far below and above it each store may need to be.

    The base is where the initial level drifts if nothing is done, or a cyclic store's floor.
    """
    table = partial(builder.table, builder.case.storage)
    low, high, cyclic = table("level_min"), table("level_max"), table("cyclic") == 1
    low[:, -1] = np.maximum(low, table("end_level_min"))[:, -1]
    high[:, -1] = np.minimum(high, table("end_level_max"))[:, -1]
    floor = low.max(axis=1, keepdims=True)
    base = np.where(cyclic, floor, table("initial_level") * kept.cumprod(axis=1))

    hours = builder.case.step_hours * table("weight")
    gained = energy(table("charge_max") * table("charge_efficiency") + table("inflow"), hours)
    drawn = energy(table("discharge_max") / table("discharge_efficiency"), hours)
    gained, drawn = (each.sum(axis=1, keepdims=True) for each in (gained, drawn))
    # A cycle with losses settles where gains make up for them. One without can be shifted down
    # until it touches its floor, or the energy that it keeps for reserve.
    lost = 1 - kept.prod(axis=1, keepdims=True)
    rise = gained / np.where(cyclic & (lost > 0), lost, 1.0)
    if serving := Providers.of(builder.case).stores:
        longest = max(product.hours for product in builder.case.reserve_products)
        efficiency = table("discharge_efficiency")[serving].min(axis=1, keepdims=True)
        rise[serving] += longest * most_reserve(builder.case) / efficiency
    fall = np.where(cyclic, np.inf, drawn)
    spare = builder.scale.mw
    least, most = low - base, high - base
    least = np.maximum(least, np.minimum(-MARGIN * fall - spare, most))
    return base, least, np.minimum(most, np.maximum(MARGIN * rise + spare, least))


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
    allowed, idle = needed & (least <= most), 1e-9 * builder.scale.mw

    def read(schedule: Schedule) -> Array:
        """A store that is idle stands ready to discharge, if it has no minimum rate."""
        ways = (schedule.table(builder.case, way)[n] for way in ("charge", "discharge"))
        charging, discharging = (mw > idle for mw in ways)
        return allowed & np.array([charging, discharging | (~charging & (least[1] == 0))])

    label, active = f"storage {store.name}", builder.switches(allowed, read)
    for sign, limit, where in ((-1, most, needed), (1, least, least > 0)):
        rows = builder.rows(label, 0.0, where=where)
        builder.add(rows, rates, sign)
        builder.add(rows, active, -sign * limit)
    builder.add(builder.rows(label, -1.0, where=apart), active, -1.0)
