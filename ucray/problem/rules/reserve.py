"""Spinning reserve. Each MW of a unit's headroom serves one product."""

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.groups import Reserve
from ucray.problem.builder import Builder, grouped
from ucray.problem.rows import SPINNING


def add_reserve(builder: Builder) -> None:
    """Units that are eligible for the same several products pool their headroom."""
    case = builder.case
    products = (*case.reserve_products, Reserve(name="", amount=case.reserve))
    amount, price = builder.table(products, "amount"), builder.table(products, "shortfall_price")
    eligible = np.zeros((len(case.units), len(products)), bool)
    rows = []
    for k, product in enumerate(products):
        members = slice(None) if product.units is None else builder.units(product.units)
        eligible[members, k] = amount[k].any()
        label, needed = f"reserve {product.name}".strip(), amount[k] > 0
        rows.append(builder.rows(label, amount[k], where=needed, price=price[k], role=SPINNING))

    pool, first = grouped([row.tobytes() for row in eligible])
    split: list[tuple[Array, Array, Array]] = []
    for n, leader in enumerate(first):
        served, headroom = np.flatnonzero(eligible[leader]), builder.reserve[pool == n]
        if len(served) == 1:
            builder.add(rows[served[0]], headroom)
        elif len(served):
            parts = builder.columns(0.0, amount[served])
            builder.add(np.array(rows)[served], parts)
            pooled = builder.rows("reserve", np.zeros(builder.steps), role=SPINNING)
            builder.add(pooled, headroom)
            builder.add(pooled, parts, -1.0)
            split.append((np.flatnonzero(pool == n), served, parts))
    reserve = builder.reserve

    def held(point: Array) -> Array:
        headroom = point.ravel()[reserve]
        table = eligible.T[:, :, None] * headroom
        for units, served, parts in split:
            wanted, room = point.ravel()[parts], headroom[units].sum(axis=0)
            share = wanted / np.maximum(np.maximum(room, wanted.sum(axis=0)), 1e-300)
            table[np.ix_(served, units)] = share[:, None] * headroom[units]
        return table[:-1]

    if case.reserve_products:
        builder.reports["reserve"] = held
