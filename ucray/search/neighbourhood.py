"""Which part of the problem an exact step may change."""

import math

import numpy as np

from ucray.exact.recombine import Limits
from ucray.exact.switching import Groups
from ucray.kernels.dispatch import outputs_at
from ucray.kernels.jit import Array
from ucray.model.schedule import Commitment, Schedule
from ucray.search.prices import Market

MERGE_EXTRA = 10  # doubtful group-hours that a merge frees besides the differences
WINDOW_HOURS = (4, 12)
RAMP_HOURS = 3  # on either side of a free hour, in which output may move
PRICE_BAND = 0.3


class Neighbourhood:
    """Limits on the count of each group, around a commitment and those of some other elites."""

    def __init__(
        self,
        groups: Groups,
        commitments: list[Commitment],
        market: Market,
        rng: np.random.Generator,
    ) -> None:
        self.groups, self.rng = groups, rng
        counts = np.array([groups.count(on) for on in commitments])
        self.own, self.low, self.high = counts[0], counts.min(axis=0), counts.max(axis=0)
        reluctance = np.full(self.own.shape, math.inf)
        np.minimum.at(reluctance, groups.member_of, market.reluctance(commitments[0]))
        self.reluctance = (reluctance + 1e-12) * rng.uniform(0.5, 1.5, self.own.shape)
        self.reluctance[self.low < self.high] *= 1e-3

    def merge(self, size: float) -> Limits:
        """Where the elites differ, so that the best parts of each can be joined."""
        mixed = self._likeliest(self.low < self.high, size)
        return self._limits(mixed, self._likeliest(True, MERGE_EXTRA))

    def window(self, size: float) -> Limits:
        """What prices are least sure of in a random stretch of hours."""
        hours = self.own.shape[1]
        width = min(hours, self.rng.integers(*WINDOW_HOURS, endpoint=True))
        first = self.rng.integers(-width // 3, hours - 2 * width // 3, endpoint=True)
        offset = np.arange(hours) - np.clip(first, 0, hours - width)
        inside = (offset >= 0) & (offset < width)
        return self._limits(inside, self._likeliest(inside, size))

    def anywhere(self, size: float) -> Limits:
        return self._limits(False, self._likeliest(True, size))

    def _likeliest(self, among: Array, count: float) -> Array:
        score = np.where(among, self.reluctance, math.inf)
        marks = np.zeros(score.size, bool)
        marks[np.argsort(score, axis=None, kind="stable")[: int(count)]] = True
        return marks.reshape(score.shape) & among

    def _limits(self, mixed: Array, freed: Array) -> Limits:
        low, high = np.where(mixed, self.low, self.own), np.where(mixed, self.high, self.own)
        size = self.groups.size[:, None]
        return Limits(self.groups, np.where(freed, 0, low), np.where(freed, size, high))


def pinned_outputs(limits: Limits, best: Schedule, market: Market) -> tuple[Array, Array]:
    """Output limits that hold the best dispatch far from any free hour, or from the margin."""
    free, units = limits.low < limits.high, market.fleet.units[:, None]
    spread = np.convolve(free.any(axis=0), np.ones(2 * RAMP_HOURS + 1))
    near = spread[RAMP_HOURS:-RAMP_HOURS] > 0
    energy, reserve = market.best_prices
    price = energy if best.price is None else best.price
    band = PRICE_BAND * np.maximum(np.abs(energy), market.typical)
    low, high = np.zeros((2, *free.shape))
    outputs_at(market.fleet, np.minimum(energy - reserve, price) - band, low)
    outputs_at(market.fleet, np.maximum(energy, price) + band, high)
    loose = free.any(axis=1, keepdims=True)
    low = np.where(loose, units["p_min"], np.minimum(low, best.power))
    high = np.where(loose, units["p_max"], np.maximum(high, best.power))
    return np.where(near, low, best.power), np.where(near, high, best.power)
