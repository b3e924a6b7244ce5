"""The products' rows, and the pools of providers that meet them.

Providers that serve the same products form a pool, with one column for each product rather than
one for each provider and product. For each response time, what the pool gives to the products that
are at least as quick fits in the sum of what its members can do in that time. Response times are
nested, so that loses nothing: the quickest product is shared out first, and the others in turn.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.groups import Reserve
from ucray.model.schedule import Providers
from ucray.model.series import by_step
from ucray.problem.builder import NO_ROW, Builder, Requirement, Source, grouped
from ucray.problem.rows import FOOTROOM, OFFER, SPINNING

ROLE = {"up": SPINNING, "down": FOOTROOM}


class Room(NamedTuple):
    """The MW that some providers can offer, by provider and step."""

    terms: list[tuple[Array, Array | float]]  # variables and their factors
    constant: Array | float = 0.0  # infinite where there is no limit

    def at(self, point: Array) -> Array:
        varying = sum(factor * point.ravel()[variables] for variables, factor in self.terms)
        return np.maximum(self.constant + varying, 0.0)

    def add_to(self, builder: Builder, rows: Array) -> None:
        for variables, factor in self.terms:
            builder.add(rows, variables, factor)


class Pool(NamedTuple):
    members: Array  # rows of the schedule's `reserve`
    served: Array  # products
    rooms: dict[float, Room]  # by response time, the quickest first
    parts: Array | None  # by product served and step; None if one product gets all the room


class Products:
    """The case's products, and `Case.reserve` as the last. Tables are by product first."""

    def __init__(self, builder: Builder) -> None:
        case = builder.case
        self.builder, self.providers = builder, Providers.of(case)
        self.each = (*case.reserve_products, Reserve(name="", amount=case.reserve))
        self.amount = builder.table(self.each, "amount")
        self.price = builder.table(self.each, "shortfall_price")
        self.direction, self.minutes, self.spinning, self.largest_unit = (
            np.array([getattr(product, field) for product in self.each])
            for field in ("direction", "minutes", "spinning", "largest_unit")
        )
        self.most = self._most()
        self.eligible = self._eligible() & self.most.any(axis=1, keepdims=True)
        self.rows = np.array([self._add_rows(k) for k in range(len(self.each))])
        self.pools: list[Pool] = []

    def grouped(
        self, providers: Array, wanted: Array, apart: Array | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """Providers that serve the same of the `wanted` products, and those products."""
        eligible = (self.eligible[:, providers] & wanted[:, None]).T
        if not eligible.any():
            return
        keys = [
            n if apart is not None and apart[n] else row.tobytes() for n, row in enumerate(eligible)
        ]
        group, first = grouped(keys)
        for n, leader in enumerate(first):
            if eligible[leader].any():
                yield providers[group == n], np.flatnonzero(eligible[leader])

    def response_times(self, served: Array) -> list[float]:
        return np.unique(self.minutes[served]).tolist()

    def add_pool(
        self, members: Array, served: Array, rooms: dict[float, Room], role: int = OFFER
    ) -> Array:
        """Returns the pool's columns. The row of its whole room has this `role`."""
        builder = self.builder
        parts = builder.columns(0.0, self.most[served])
        builder.add(self.rows[served], parts)
        for minutes, room in rooms.items():
            given = np.broadcast_to(room.constant, (len(members), builder.steps)).sum(axis=0)
            kind = role if minutes == max(rooms) else OFFER
            rows = builder.rows("reserve", 0.0 - given, where=np.isfinite(given), role=kind)
            room.add_to(builder, rows)
            builder.add(rows, parts[self.minutes[served] <= minutes], -1.0)
        self.pools.append(Pool(members, served, rooms, parts))
        return parts

    def offers(self, point: Array) -> Array:
        """By product, provider and step. A pool's members give the same share of their room."""
        table = np.zeros((*self.eligible.shape, self.builder.steps))
        for members, served, rooms, parts in self.pools:
            used = np.zeros((len(members), self.builder.steps))
            for n in np.argsort(self.minutes[served], kind="stable"):
                minutes = self.minutes[served[n]]
                room = next(room for within, room in rooms.items() if within >= minutes)
                offer = (room.at(point) - used).clip(0)
                if parts is not None:
                    wanted = point.ravel()[parts[n]].clip(0)
                    offer = np.where(np.isinf(offer), wanted, offer)
                    offer *= wanted / np.maximum(offer.sum(axis=0), wanted.clip(1e-300))
                table[served[n], members] += offer
                used += offer
        return table[:-1]

    def _most(self) -> Array:
        """The most that any pool ever needs to give to each product."""
        builder, most = self.builder, self.amount.copy()
        if self.largest_unit.any():
            p_max = by_step((u.p_max_by_step or u.p_max for u in builder.case.units), builder.steps)
            most[self.largest_unit] = np.maximum(most[self.largest_unit], p_max.max(axis=0))
        if builder.pricing:
            most[:-1] += builder.scale.mw
            most[-1] += builder.scale.mw * (most[-1] > 0)
        return most

    def _eligible(self) -> Array:
        place = {name: n for n, name in enumerate(self.providers.names)}
        eligible = np.zeros((len(self.each), len(self.providers.names)), bool)
        for row, product in zip(eligible, self.each, strict=True):
            if product.units is None:
                row[: len(self.builder.case.units)] = True
            else:
                row[[place[name] for name in product.units]] = True
        return eligible

    def _add_rows(self, k: int) -> Array:
        """A product that covers the largest unit has a column in place of its amount."""
        builder, product = self.builder, self.each[k]
        named = k < len(builder.case.reserve_products)
        rows = builder.rows(
            f"reserve {product.name}".strip(),
            self.amount[k] * (not product.largest_unit),
            where=self.most[k] > 0,
            price=self.price[k],
            role=ROLE[product.direction],
            source=Source("reserve_products", k, "amount") if named else Source("", 0, "reserve"),
        )
        if named:
            none = np.full(builder.steps, NO_ROW)
            builder.requirements.append(Requirement("reserve_price", k, rows, none, 1.0))
        return rows
