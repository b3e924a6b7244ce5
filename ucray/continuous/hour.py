"""The step as arrays. A dispatch is a row of MW, with units first and renewables after."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ucray.continuous.plants import OFF, Plant, plants_of
from ucray.model.case import Case, Floats
from ucray.model.schedule import Schedule
from ucray.model.steps import Mask
from ucray.model.tolerance import mw_scale

ALL = slice(None)
BALANCING_ROUNDS = 12


class Hour:
    def __init__(self, case: Case) -> None:
        self.case, plants = case, plants_of(case)
        units = zip(case.units, plants, strict=False)
        self.stranded = [unit.name for unit, plant in units if not plant.spans]
        self.plants = [plant if plant.spans else Plant(((OFF, OFF),)) for plant in plants]
        self.size, self.demand, self.reserve = len(plants), case.demand[0], case.reserve[0]
        self.tolerance = 1e-7 * mw_scale(case)
        self.anchors = [plant.anchors() for plant in self.plants]
        self._starts, self._ends = _padded([p.spans for p in self.plants], np.inf)
        self._kinks, self._rises = _padded([p.kinks for p in self.plants], 0.0)
        self.low, self.high = self._starts[:, 0], np.array([p.spans[-1][1] for p in self.plants])
        numbers = [name for name, value in vars(plants[0]).items() if not isinstance(value, tuple)]
        self._terms = {name: np.array([vars(p)[name] for p in self.plants]) for name in numbers}
        self.loss_matrix: Floats | None = None
        if case.loss_matrix is not None:
            given = np.pad(np.array(case.loss_matrix, float), (0, len(case.renewables)))
            self.loss_matrix = (given + given.T) / 2
        # More than any two dispatches differ by, so that none that misses a rule beats a valid one.
        ends = np.abs(self.costs(np.array([self.low, self.high]))).sum()
        self.penalty = float(2 * (ends + self._terms["amplitude"].sum()) + 1)

    def costs(self, mw: Floats, plants: Any = ALL) -> Floats:
        """What each of these plants costs, along the last axis."""
        term = self._terms
        cost = term["constant"][plants] + mw * (
            term["linear"][plants] + mw * term["quadratic"][plants]
        )
        angle = term["frequency"][plants] * (mw - term["origin"][plants])
        cost += term["amplitude"][plants] * np.abs(np.sin(angle))
        if self._kinks.size:
            beyond = np.maximum(mw[..., None] - self._kinks[plants], 0)
            cost += (beyond * self._rises[plants]).sum(axis=-1)
        return np.where(mw < 0, term["off_cost"][plants], cost)

    def nearest(self, mw: Floats, plants: Any = ALL) -> Floats:
        """The nearest allowed outputs."""
        if self._starts.shape[1] == 1:
            return np.clip(mw, self.low[plants], self.high[plants])
        options = np.clip(mw[..., None], self._starts[plants], self._ends[plants])
        closest = np.abs(options - mw[..., None]).argmin(axis=-1)[..., None]
        return np.take_along_axis(options, closest, axis=-1)[..., 0]

    def shortfall(self, mw: Floats) -> Floats:
        """Demand and loss, less output."""
        loss = 0.0 if self.loss_matrix is None else ((mw @ self.loss_matrix) * mw).sum(axis=-1)
        return self.demand + loss - mw.sum(axis=-1)

    def delivered(self, mw: Floats) -> Floats:
        """The share of one more MW from each plant that reaches the load."""
        return np.ones_like(mw) if self.loss_matrix is None else 1 - 2 * mw @ self.loss_matrix

    def headroom(self, mw: Floats) -> Floats:
        spare = np.minimum(self._terms["ceiling"] - mw, self._terms["most_reserve"])
        return np.where(mw < 0, 0, spare.clip(0)).sum(axis=-1)

    def misses(self, mw: Floats) -> tuple[Floats, Floats]:
        """The MW by which demand and reserve are missed."""
        balance = np.abs(self.shortfall(mw))
        reserve = self.reserve - self.headroom(mw) if self.reserve else np.zeros_like(balance)
        return balance * (balance > self.tolerance), reserve * (reserve > self.tolerance)

    def fitness(self, mw: Floats) -> Floats:
        """The cost of allowed outputs, with a penalty if they miss demand or reserve."""
        missed = np.add(*self.misses(mw))
        return self.costs(mw).sum(axis=-1) + self.penalty * (missed + (missed > 0))

    def shifted(self, mw: Floats, direction: Floats) -> Floats:
        """Each dispatch moved along its direction until it meets demand and loss."""
        need, gain = self.shortfall(mw), (self.delivered(mw) * direction).sum(axis=-1)
        if self.loss_matrix is not None:
            bend = ((direction @ self.loss_matrix) * direction).sum(axis=-1)
            gain = (gain + np.sqrt(np.maximum(gain**2 - 4 * bend * need, 0))) / 2
        step = np.divide(need, gain, out=np.zeros_like(need), where=gain > 1e-12)
        return mw + step[..., None] * direction

    def balanced(self, mw: Floats) -> Floats:
        """Allowed outputs near these that meet demand, shared out by the room of each plant."""
        mw = self.nearest(mw)
        for attempt in range(BALANCING_ROUNDS):
            need = self.shortfall(mw)
            if not len(rows := np.flatnonzero(np.abs(need) > self.tolerance)):
                break
            here, rising = mw[rows], need[rows, None] > 0
            room = self._room(here, rising)
            stuck = np.flatnonzero(room.sum(axis=1) < np.abs(need[rows]))
            moved = self.nearest(here + np.clip(self.shifted(here, room) - here, -room, room))
            moved[stuck] = self._crossed(moved[stuck], rising[stuck], attempt)
            mw[rows] = moved
        return mw

    def _room(self, mw: Floats, rising: Mask) -> Floats:
        """How far each plant can go before it meets a limit or a zone."""
        span = np.arange(self.size), (self._starts <= mw[..., None]).sum(axis=-1) - 1
        return np.where(rising, self._ends[span] - mw, mw - self._starts[span])

    def _crossed(self, mw: Floats, rising: Mask, attempt: int) -> Floats:
        """Plants jump a zone, or switch, narrowest gap first, until the jumps cover the need."""
        here = mw[..., None]
        above = np.where(self._starts > here, self._starts, np.inf).min(axis=-1)
        below = np.where(self._ends < here, self._ends, -np.inf).max(axis=-1)
        beyond = np.where(rising, above, below)
        gaps = np.abs(beyond - mw)
        order = np.argsort(gaps, axis=1, kind="stable")
        widths = np.take_along_axis(gaps, order, axis=1).clip(0, self.high.max())
        # Only the later tries jump more than one plant, as a jump also opens new room.
        need = np.abs(self.shortfall(mw))[:, None] * attempt / BALANCING_ROUNDS
        jumps = np.zeros(mw.shape, bool)
        np.put_along_axis(jumps, order, widths.cumsum(axis=1) - widths <= need, axis=1)
        return np.where(jumps & np.isfinite(gaps), beyond, mw)

    def schedule(self, mw: Floats) -> Schedule:
        units, power = len(self.case.units), mw.clip(0)[:, None]
        on = (mw[:units, None] >= 0).astype(np.int8)
        return Schedule(on, power[:units], power[units:], float(self.costs(mw).sum()))

    def outputs(self, on: ArrayLike, power: Floats, renewable_power: Floats) -> Floats:
        """The dispatch in a schedule's tables."""
        return np.append(np.where(on, power, OFF), renewable_power)


def _padded(lists: Sequence[Sequence[tuple[float, float]]], filler: float) -> tuple[Floats, Floats]:
    """The first and the second of each pair, as tables with a row for each list."""
    table = np.full((len(lists), max(map(len, lists)), 2), filler)
    for row, pairs in zip(table, lists, strict=True):
        row[: len(pairs)] = np.reshape(pairs, (-1, 2))
    return table[..., 0], table[..., 1]
