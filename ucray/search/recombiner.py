"""The exact step: choosing a small part of the problem around the elites, for HiGHS to solve."""

import math

import numpy as np

from ucray.exact.recombine import Effort, Limits, Recombined, recombine_coupled, recombine_separable
from ucray.exact.switching import group_units
from ucray.kernels.dispatch import outputs_at, prices_around
from ucray.kernels.evaluator import Evaluator
from ucray.kernels.jit import Array
from ucray.kernels.plan import load
from ucray.model.schedule import Commitment, Schedule
from ucray.search.prices import Market

R = dict(r0=50, r1=120, nodes=200, mates=4, extra=10, budget=1500, pm=0.5, grow=1.25, log=0)
LOAD_OFFSETS = np.array([0, 0.25, -0.25, 0.5, -0.5, 1, -1, 2, -2, 4, -4])  # in typical unit sizes
PRICE_BAND = 0.3


class Recombiner:
    saved = ("reach", "patience", "bound", "turn", "tried_prices")

    def __init__(
        self, evaluator: Evaluator, market: Market, rng: np.random.Generator, separable: bool
    ) -> None:
        self.case, self.fleet, self.plan = evaluator.case, evaluator.fleet, evaluator.plan
        self.market, self.rng, self.separable = market, rng, separable
        self.groups = group_units(self.fleet, identical=separable)
        self.reach = np.array([R["r0"], R["r1"]], float)
        self.patience = 1.0
        self.turn = 0
        self.bound = -math.inf
        self.tried_prices = np.zeros((0, self.case.hours))

    def recombine(
        self, elites: list[Schedule], guess: Commitment, deadline: float
    ) -> Commitment | None:
        """`elites` has the best first. Without any, the search is around `guess`."""
        merging = self.turn % 2 == 0 and len(elites) > 1
        self.turn += 1
        centre = elites[0].commitment if elites else guess
        mates = [elites[n] for n in 1 + self.rng.permutation(max(len(elites) - 1, 0))[: R["mates"]]]
        limits = self._limits(centre, mates, merging, bool(elites))
        whole = bool((limits.low == 0).all() and (limits.high == self.groups.size[:, None]).all())
        cost = abs(elites[0].cost) if elites else 0.0
        effort = Effort(
            int(R["nodes"] * self.patience), 1e-9 * cost, int(self.rng.integers(2**30)), deadline
        )
        import time

        t0 = time.process_time()
        found = self._solve(limits, elites[:1] + mates, centre, whole, effort)
        if R["log"]:
            print(
                f"    merge={merging} free={(limits.low < limits.high).sum()} reach={self.reach.round()} it={found.iterations} closed={found.closed} {time.process_time() - t0:.2f}s"
            )
        if whole and elites and not self.case.loss_matrix:
            self.bound = max(self.bound, found.bound)
        if not elites:
            self.reach *= 3
        elif not merging or (limits.low < limits.high).sum() >= int(self.reach[1]):
            cheap = found.closed and found.iterations < R["budget"] * self.patience
            self.reach[int(merging)] *= R["grow"] if cheap else 1 / R["grow"]
        self.reach = np.clip(self.reach, 10, 2 * centre.size)
        return found.commitment

    def _limits(
        self, centre: Commitment, mates: list[Schedule], merging: bool, feasible: bool
    ) -> Limits:
        """Free the group-hours in which elites differ, and those that prices are least sure of."""
        groups, hours = self.groups, self.case.hours
        size = groups.size[:, None]
        own = groups.count(centre)
        if self.reach[0] >= own.size:
            return Limits(groups, 0 * own, size + 0 * own)
        counts = np.array([own, *(groups.count(mate.commitment) for mate in mates)])
        low, high = counts.min(axis=0), counts.max(axis=0)
        doubt = np.full(own.shape, math.inf)
        np.minimum.at(doubt, groups.member_of, self.market.reluctance(centre))
        doubt = (doubt + 1e-12) * self.rng.uniform(0.5, 1.5, own.shape)
        doubt[low < high] *= 1e-3
        window = np.ones(hours, bool)
        if not merging and feasible:
            width = self.rng.integers(min(hours, 6), min(hours, 16) + 1)
            first = np.clip(
                self.rng.integers(-width // 3, hours - 2 * width // 3 + 1), 0, hours - width
            )
            window = (np.arange(hours) >= first) & (np.arange(hours) < first + width)
        if merging:
            differing = _least(np.where(low < high, doubt, math.inf), self.reach[1])
            low, high = np.where(differing, low, own), np.where(differing, high, own)
            freed = _least(doubt, R["extra"])
        else:
            low, high = np.where(window, low, own), np.where(window, high, own)
            freed = _least(np.where(window, doubt, math.inf), self.reach[0])
        return Limits(groups, np.where(freed, 0, low), np.where(freed, size, high))

    def _solve(
        self,
        limits: Limits,
        elites: list[Schedule],
        centre: Commitment,
        whole: bool,
        effort: Effort,
    ) -> Recombined:
        best = centre if elites else None
        if self.separable:
            hours = self.plan.merit.hours
            return recombine_separable(
                self.fleet, hours, limits, self._cuts(centre, elites), best, effort
            )
        units = self.fleet.units[:, None]
        box = units["p_min"] + 0 * limits.low, units["p_max"] + 0 * limits.low
        if elites and not whole and not self.case.loss_matrix:
            box = self._box(limits, elites[0], box)
        dispatches = [elite.power for elite in elites]
        return recombine_coupled(self.case, self.fleet, limits, box, dispatches, best, effort)

    def _cuts(self, centre: Commitment, elites: list[Schedule]) -> Array:
        """Prices at which the MILP's hourly costs are to be exact."""
        load(self.fleet, self.plan, centre)
        prices = np.zeros((len(LOAD_OFFSETS), self.case.hours))
        prices_around(
            self.fleet, self.plan, LOAD_OFFSETS * np.median(self.fleet.units["p_max"]), prices
        )
        return np.vstack([prices, *(elite.price for elite in elites[1:]), self.tried_prices])

    def _box(self, limits: Limits, best: Schedule, box: tuple[Array, Array]) -> tuple[Array, Array]:
        """Pin the output that is far from any free hour, or far from the margin."""
        free = limits.low < limits.high
        near = np.convolve(free.any(axis=0), np.ones(7), "full")[3:-3] > 0
        low, high = best.power.copy(), best.power.copy()
        energy, reserve = self.market.best_prices
        band = PRICE_BAND * np.maximum(np.abs(energy), self.market.typical)
        outputs_at(self.fleet, np.minimum(energy - reserve, best.price) - band, low)
        outputs_at(self.fleet, np.maximum(energy, best.price) + band, high)
        loose = free.any(axis=1, keepdims=True)
        low = np.where(loose, box[0], np.minimum(low, best.power))
        high = np.where(loose, box[1], np.maximum(high, best.power))
        return np.where(near, low, best.power), np.where(near, high, best.power)


def _least(score: Array, count: float) -> Array:
    """Marks the lowest finite scores."""
    marks = np.zeros(score.size, bool)
    marks[np.argsort(score, axis=None, kind="stable")[: int(count)]] = True
    return marks.reshape(score.shape) & np.isfinite(score)
