"""A lower bound, by branching on the ranges of plants and dispatching their convex envelopes.

It takes losses at a tangent, and of the reserve it sees only whether enough units can run. With
either, the bound is valid but may stay below the optimum.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from ucray.continuous.envelope import Envelope, envelope
from ucray.continuous.hour import Hour
from ucray.continuous.plants import OFF
from ucray.model.case import Floats

MOST_CELLS = 4_000_000  # of all open boxes together; beyond it the bound stays where it is
MOST_ENVELOPES = 50_000

# The bound, a serial number that settles ties, the plant to split, where, and the ranges.
Node = tuple[float, int, int, float, Floats]


def is_closed(bound: float, cost: float) -> bool:
    return bound >= cost - 1e-8 * abs(cost) if math.isfinite(cost) else bound == math.inf


class Tree:
    """Best bound first. The bound is valid whenever it is read."""

    def __init__(self, hour: Hour) -> None:
        self.hour, self.count = hour, 0
        self.open: list[Node] = []
        self.floor = math.inf  # the least bound of the boxes that were given up
        kinds = {plant: index for index, plant in enumerate(hour.plants)}
        alike = [kinds[plant] for plant in hour.plants]  # with losses, no two are
        self._kinds = alike if hour.loss_matrix is None else list(range(hour.size))
        self._twins = np.equal.outer(self._kinds, self._kinds)
        self._envelopes: dict[tuple[int, float, float], Envelope | None] = {}
        self._focus = np.zeros(0)
        self._sag = 0.0  # how far losses can fall below a tangent, for each MW squared from it
        if hour.loss_matrix is not None:
            self._sag = max(-float(np.linalg.eigvalsh(hour.loss_matrix)[0]), 0.0)

    @property
    def bound(self) -> float:
        return (
            min(self.floor, self.open[0][0] if self.open else math.inf) if self.count else -math.inf
        )

    def grow(self, splits: int, best: Floats, cost: float) -> list[Floats]:
        """Returns the relaxed dispatches that promise less than `cost`, which is that of `best`."""
        if not np.array_equal(best, self._focus) or len(self._envelopes) > MOST_ENVELOPES:
            self._focus, self._envelopes = best, {}
        found: list[Floats] = []
        if not self.count:
            found += self._add(np.array([self.hour.low, self.hour.high]), -math.inf, cost)
        for _ in range(splits):
            full = 2 * len(self.open) * self.hour.size > MOST_CELLS
            if not self.open or full or is_closed(self.open[0][0], cost):
                break
            bound, _, plant, at, box = heapq.heappop(self.open)
            for part in self._halves(box, plant, at):
                found += self._add(part, bound, cost)
        return found

    def _halves(self, box: Floats, plant: int, at: float) -> tuple[Floats, Floats]:
        """Identical plants are taken in falling order of output, which loses no cost."""
        lower, upper, twins = box.copy(), box.copy(), np.flatnonzero(self._twins[plant])
        later, earlier = twins[twins >= plant], twins[twins <= plant]
        lower[1, later] = np.minimum(box[1, later], at)
        upper[0, earlier] = np.maximum(box[0, earlier], max(at, 0.0))
        return lower, upper

    def _add(self, box: Floats, parent: float, cost: float) -> Iterator[Floats]:
        self.count += 1
        if not (relaxed := self._relaxed(box)):
            return
        mw, under = relaxed
        bound = max(float(under.sum()), parent)
        if is_closed(bound, cost):
            self.floor = min(self.floor, bound)
            return
        yield mw
        if split := self._split(box, mw, under):
            heapq.heappush(self.open, (bound, self.count, *split, box))
        else:
            self.floor = min(self.floor, bound)

    def _split(self, box: Floats, mw: Floats, under: Floats) -> tuple[int, float] | None:
        hour, (low, high) = self.hour, box
        forbidden = np.abs(hour.nearest(mw) - mw) > hour.tolerance
        error = np.where(forbidden, np.inf, hour.costs(mw) - under)
        plant = int(error.argmax())
        if error[plant] > 1e-9 * abs(under.sum()) / hour.size:
            if low[plant] < 0 <= high[plant] and mw[plant] <= hour.tolerance:
                return plant, OFF
            if low[plant] < mw[plant] < high[plant]:
                return plant, float(mw[plant])
        # The envelopes are exact here, so what is missed is the reserve, or part of the losses.
        if len(undecided := np.flatnonzero((low < 0) & (high >= 0))):
            return int(undecided[mw[undecided].argmin()]), OFF
        return None

    def _relaxed(self, box: Floats) -> tuple[Floats, Floats] | None:
        """Outputs in merit order of the envelopes, and their costs. None if the box holds none."""
        hour, keys = self.hour, zip(self._kinds, *box.tolist(), strict=True)
        parts = [part for key in keys if (part := self._envelope(key))]
        if len(parts) < hour.size or (hour.reserve and self._lacks_reserve(box)):
            return None
        starts, costs, segments = zip(*parts, strict=True)
        (slope, width), mw = np.concatenate(segments, axis=1), np.array(starts)
        owner = np.repeat(np.arange(hour.size), [each.shape[1] for each in segments])
        share, least, most = self._balance(box)
        order = np.argsort(slope / share[owner], kind="stable")
        slope, width, owner = slope[order], width[order], owner[order]
        gives, base = width * share[owner], float(share @ mw)
        reach = np.append(0.0, gives.cumsum())
        if base > most + hour.tolerance or base + reach[-1] < least - hour.tolerance:
            return None
        wanted = min(max(reach[np.searchsorted(slope, 0)], least - base), most - base)
        taken = np.clip((wanted - reach[:-1]) / share[owner], 0, width)
        taken = np.where((slope < 0) & (width < 1e-100), width, taken)  # a switch that moves no MW
        added = (np.bincount(owner, each, hour.size) for each in (taken, taken * slope))
        return mw + next(added), np.array(costs) + next(added)

    def _balance(self, box: Floats) -> tuple[Floats, float, float]:
        """Weights of the outputs, and limits on their sum. Losses lie above their tangent."""
        hour, focus = self.hour, self._focus
        share = hour.delivered(focus)
        if hour.loss_matrix is None:
            return share, hour.demand, hour.demand
        need, far = float(share @ focus + hour.shortfall(focus)), np.abs(box - focus).max(axis=0)
        return share, need - self._sag * far @ far, need + far @ np.abs(hour.loss_matrix) @ far

    def _lacks_reserve(self, box: Floats) -> bool:
        hour, (low, high) = self.hour, box
        idling = np.where(high < 0, OFF, low.clip(0))
        lacking = hour.reserve - hour.tolerance
        tops = [p.ceiling or top for p, top in zip(hour.plants, high, strict=True) if top >= 0]
        lossless = hour.loss_matrix is None or not self._sag
        return bool(
            hour.headroom(idling) < lacking or (lossless and sum(tops) - hour.demand < lacking)
        )

    def _envelope(self, key: tuple[int, float, float]) -> Envelope | None:
        if key not in self._envelopes:
            self._envelopes[key] = envelope(self.hour, *key, self._focus[self._twins[key[0]]])
        return self._envelopes[key]

    def save(self) -> dict[str, Floats]:
        nodes = np.array([node[:4] for node in self.open], float)
        boxes = np.array([node[4] for node in self.open])
        return {"nodes": nodes, "boxes": boxes, "tally": np.array([self.count, self.floor])}

    def restore(self, state: dict[str, Floats]) -> None:
        self.count, self.floor = int(state["tally"][0]), float(state["tally"][1])
        nodes = zip(state["nodes"].tolist(), state["boxes"], strict=True)
        self.open = [(bound, int(n), int(plant), at, box) for (bound, n, plant, at), box in nodes]
