"""A network's tables as arrays, and the record of what cannot be modelled."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ucray.model.series import Floats, Series
from ucray.model.wording import quoted, some


class Component:
    """The active members of one kind, such as Generator. Each attribute that is read is noted."""

    def __init__(self, network: Any, kind: str, problems: list[str]) -> None:
        self.kind, self.source, self._problems = kind, network.components[kind], problems
        self._snapshots, static = network.snapshots, self.source.static
        self.table = static[static["active"].astype(bool)] if "active" in static else static
        self.names: list[str] = [str(name) for name in self.table.index]
        self.read = {"name", "active"}

    def static(self, attribute: str) -> NDArray[Any]:
        self.read.add(attribute)
        return np.asarray(self.table[attribute])

    def numbers(self, attribute: str) -> Floats:
        return self.static(attribute).astype(float)

    def series(self, attribute: str) -> Floats:
        """By member and snapshot, whether it is given once or for each."""
        table = np.repeat(self.numbers(attribute)[:, None], len(self._snapshots), axis=1)
        if (varying := self.source.dynamic.get(attribute)) is not None and varying.size:
            given = self.table.index.isin(varying.columns)
            table[given] = (
                varying.reindex(self._snapshots)[self.table.index[given]].to_numpy(float).T
            )
        return table

    def steady(self, attribute: str, where: ArrayLike = True) -> Floats:
        """One value for each member, which must not change with the snapshot."""
        table = self.series(attribute)
        same = (table == table[:, :1]) | (np.isnan(table) & np.isnan(table[:, :1]))
        self.refuse(~same.all(axis=1) & np.asarray(where), attribute, "varies by snapshot")
        return table[:, 0]

    def sized(self, per_unit: str, size: str) -> Floats:
        share = self.series(per_unit)
        return share * np.where(share == 0, 0.0, self.numbers(size)[:, None])  # a size may be inf

    def refuse(self, which: ArrayLike, attribute: str, what: str) -> None:
        if len(members := np.flatnonzero(which)):
            names = some([quoted(self.names[k]) for k in members], 3)
            self._problems.append(
                f"{self.kind} {names}: {attribute} {what}, which ucray does not model"
            )


def plain(row: Floats) -> Series:
    """One number, if that is all there is to it."""
    return float(row[0]) + 0.0 if (row == row[0]).all() else tuple((row + 0.0).tolist())


def rows(**tables: Floats) -> list[dict[str, Any]]:
    """For each member, its row of each table."""
    return [
        dict(zip(tables, map(plain, each), strict=True))
        for each in zip(*tables.values(), strict=True)
    ]


def distinct_names(kinds: Sequence[Component]) -> list[list[str]]:
    """PyPSA lets a line and a transformer share a name, as it does the two kinds of store."""
    first, second = kinds
    if set(first.names).isdisjoint(second.names):
        return [first.names, second.names]
    return [[f"{kind.kind} {name}" for name in kind.names] for kind in kinds]
