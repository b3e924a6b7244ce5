"""Demand that need not be served: shedding at a price, and price-sensitive load."""

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem.builder import Builder


def add_shedding(builder: Builder) -> None:
    case, demand = builder.case, builder.demand()
    price = builder.table([case], "shed_price")
    allowed = np.isfinite(price)
    if not allowed.any():
        return
    loaded = np.flatnonzero(demand.any(axis=1))
    sign = np.sign(demand[loaded])
    shed = builder.columns(0.0, np.abs(demand[loaded]) * allowed, np.where(allowed, price, 0))
    builder.inject(shed, [case.buses[b].name if case.buses else None for b in loaded], sign)

    def by_bus(point: Array) -> Array:
        table = np.zeros(demand.shape)
        table[loaded] = sign * point.ravel()[shed]
        return table

    builder.reports["shed"] = by_bus


def add_flexible_loads(builder: Builder) -> None:
    if loads := builder.case.flexible_loads:
        served = builder.columns(0.0, builder.table(loads, "p_max"), -builder.table(loads, "price"))
        builder.inject(served, [load.bus for load in loads], -1.0)
        builder.report("served", served)
