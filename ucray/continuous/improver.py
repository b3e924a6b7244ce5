"""Better dispatches from a good one.

Between two valve points the cost is nearly all concave, and two units on concave stretches can
always trade output at a gain. So at an optimum most units sit at an anchor: a valve point, a limit
or the edge of a zone. One takes up the slack, and any on convex stretches share one marginal cost.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ucray.continuous.hour import Hour
from ucray.model.case import Floats

MOST_PLANTS = 48  # that are placed anew at once
MOST_ANCHORS = 24  # of one plant
BUCKETS = 400  # of total output, each of which keeps one way to reach it
FINEST_TRADE = 1e-6  # as a share of the widest range
MOST_TRADES = 300


class Improver:
    """`cost` gives the fitness of a batch of dispatches."""

    def __init__(
        self, hour: Hour, rng: np.random.Generator, cost: Callable[[Floats], Floats]
    ) -> None:
        self.hour, self.rng, self.cost = hour, rng, cost

    def reanchored(self, mw: Floats) -> Floats:
        """The best way found to put all plants but one at an anchor, or leave them as they are."""
        free = self.rng.permutation(np.flatnonzero(self.hour.high > self.hour.low))[:MOST_PLANTS]
        if not len(free):
            return mw
        found = np.array([mw, *_Knapsack(self, mw, free).dispatches()])
        return found[self.cost(found).argmin()]

    def levelled(self, mw: Floats) -> Floats:
        """Trade ever smaller amounts from plants that save most to those that ask least."""
        widest = float((self.hour.high - self.hour.low).max())
        amount, fitness = widest / 8, self.cost(mw[None])[0]
        for _ in range(MOST_TRADES):
            if amount <= FINEST_TRADE * widest:
                break
            trades = self._trades(mw, amount)
            scores = self.cost(trades)
            if scores.min(initial=np.inf) < fitness - 1e-13 * abs(fitness):
                mw, fitness = trades[scores.argmin()], scores.min()
            else:
                amount /= 3
        return mw

    def _trades(self, mw: Floats, amount: float) -> Floats:
        """The most gainful pair of plants trading, then the best 2 pairs, the best 4 and so on."""
        hour = self.hour
        moved = mw + np.array([[amount], [-amount]]) / hour.delivered(mw)
        allowed = (hour.nearest(moved) == moved) & (mw >= 0)
        asks = np.where(allowed, hour.costs(moved) - hour.costs(mw), np.inf)
        up, down = np.argsort(asks, axis=1, kind="stable")
        if hour.size > 1 and up[0] == down[0]:  # on a concave stretch: give it its better partner
            side = (
                up
                if asks[0, up[1]] + asks[1, down[0]] < asks[0, up[0]] + asks[1, down[1]]
                else down
            )
            side[:-1] = side[1:]
        pairs = int(np.count_nonzero(asks[0, up] + asks[1, down] < 0))
        trades = np.tile(mw, (pairs.bit_length(), 1))
        for power, trade in enumerate(trades):
            trade[up[: 2**power]] = moved[0, up[: 2**power]]
            trade[down[: 2**power]] = moved[1, down[: 2**power]]
        return hour.nearest(hour.shifted(trades, np.arange(hour.size) == up[0]))


class _Knapsack:
    """Dynamic programming over total output, with losses taken as linear around a dispatch.

    A way is a row: delivered MW, reduced cost, then the output of each free plant.
    """

    def __init__(self, improver: Improver, mw: Floats, free: NDArray[np.intp]) -> None:
        self.improver, self.mw, self.free = improver, mw, free
        hour = self.hour = improver.hour
        self.share = hour.delivered(mw)[free]
        self.need = float(self.share @ mw[free] + hour.shortfall(mw))
        self.points = [self._points(plant) for plant in free]
        costs = [hour.costs(points, plant) for points, plant in zip(self.points, free, strict=True)]
        self.gives = [points * share for points, share in zip(self.points, self.share, strict=True)]
        price = _clearing_price(self.gives, costs, self.need)
        reduced = [cost - price * gives for cost, gives in zip(costs, self.gives, strict=True)]
        self.reduced = [each - each.min() for each in reduced]
        # A way whose reduced cost passes that of a valid dispatch cannot lead to a cheaper one.
        valid = not np.add(*hour.misses(mw))
        self.allowance = sum(each[0] for each in self.reduced) + 1e-9 if valid else np.inf
        self.extent = np.array([(gives.min(), gives.max()) for gives in self.gives])

    def _points(self, plant: int) -> Floats:
        anchors = self.hour.anchors[plant]
        if len(anchors) > MOST_ANCHORS:
            anchors = self.improver.rng.choice(anchors, MOST_ANCHORS, replace=False)
        return np.append(self.mw[plant], anchors[anchors != self.mw[plant]])

    def dispatches(self) -> Iterator[Floats]:
        """The best with each plant as the slack."""
        return self._leaving_out(np.zeros((1, 2 + len(self.free))), list(range(len(self.free))))

    def _leaving_out(self, ways: Floats, unplaced: list[int]) -> Iterator[Floats]:
        """By halves, so that n choices of slack take n log n steps and not n squared."""
        if len(unplaced) == 1:
            yield self._completed(ways, unplaced[0])
            return
        halves = unplaced[: len(unplaced) // 2], unplaced[len(unplaced) // 2 :]
        for placing, rest in (halves, halves[::-1]):
            grown, left = ways, self.extent[unplaced].sum(axis=0)
            for k in placing:
                left = left - self.extent[k]
                grown = self._extended(grown, k, *left)
            if len(grown):
                yield from self._leaving_out(grown, rest)

    def _extended(self, ways: Floats, k: int, least: float, most: float) -> Floats:
        """`least` and `most` are what the plants still to be placed can give."""
        total, reduced = ways[:, :1] + self.gives[k], ways[:, 1:2] + self.reduced[k]
        slack, lack = self.hour.tolerance, self.need - total
        way, point = np.nonzero(
            (reduced <= self.allowance) & (lack >= least - slack) & (lack <= most + slack)
        )
        total, reduced = total[way, point], reduced[way, point]
        if len(way) > BUCKETS:
            place = (total - total.min()) * (BUCKETS / (np.ptp(total) + slack))
            bucket = (place + self.improver.rng.random()).astype(np.intp)
            cheapest, kept = np.full(BUCKETS + 2, np.inf), np.full(BUCKETS + 2, -1)
            np.minimum.at(cheapest, bucket, reduced)
            winners = np.flatnonzero(reduced == cheapest[bucket])
            kept[bucket[winners]] = winners
            way, point, total, reduced = (a[kept[kept >= 0]] for a in (way, point, total, reduced))
        grown = ways[way]
        grown[:, 0], grown[:, 1], grown[:, 2 + k] = total, reduced, self.points[k][point]
        return grown

    def _completed(self, ways: Floats, k: int) -> Floats:
        slack, batch = self.free[k], np.tile(self.mw, (len(ways), 1))
        batch[:, self.free] = ways[:, 2:]
        batch = self.hour.shifted(batch, np.arange(self.hour.size) == slack)
        batch[:, slack] = self.hour.nearest(batch[:, slack], slack)
        return batch[self.improver.cost(batch).argmin()]


def _clearing_price(gives: list[Floats], costs: list[Floats], need: float) -> float:
    """The price at which plants that each choose their most profitable point meet the need."""
    width = max(map(len, gives))
    mw, money = (np.array([np.resize(row, width) for row in rows]) for rows in (gives, costs))
    high = 100 * (np.ptp(money, axis=1).max() + 1) / (np.ptp(mw, axis=1).mean() + 1e-9)
    low, plants = -high, np.arange(len(mw))
    for _ in range(32):
        price = (low + high) / 2
        enough = mw[plants, (money - price * mw).argmin(axis=1)].sum() >= need
        low, high = (low, price) if enough else (price, high)
    return float(high)
