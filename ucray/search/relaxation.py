"""The Lagrangian relaxation: a multiplier for each row, a lower bound, and a relaxed solution.

The units' blended answers are the relaxed solution, and a unit-step's regret is what reversing it
loses at those multipliers. Units whose reserve is limited by `reserve_minutes`, and all units of a
long horizon, keep only their start and stop trajectories, which leaves the bound valid. Losses
whose matrix is not positive semidefinite have no bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ucray.exact.clock import Clock
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.columns import UNLIMITED
from ucray.problem.rows import BALANCE, COLUMNS, Rows
from ucray.problem.scale import TYPICAL_PRICE
from ucray.problem.solution import Solution, fresh_keys, pruned
from ucray.search.pace import Pace
from ucray.search.pricing import PriceTakers


@dataclass
class Ascent:
    """By row: the stated ones, then the lazy ones of `keys`."""

    keys: Array
    multipliers: Array
    drift: Array
    noise: Array
    age: Array
    streak: Array  # steps for which it has moved one way
    step: int = 0


@dataclass
class Knowledge:
    solution: Solution  # the best multipliers, with a blend of what units did at such prices
    value: float = -math.inf  # of the dual there, with columns in their working ranges
    bound: float = -math.inf  # the best value that holds for the columns' own limits too


class Relaxation:
    """Multipliers move toward those at which price-taking units just meet every row.

    Each takes steps scaled by the recent size of its own imbalance, so that a budget, a line and
    a balance need no settings of their own.
    """

    def __init__(self, start: Solution, clock: Clock, pace: Callable[[float, float], Pace]) -> None:
        """`pace` is told the work of a step with exact ramps, and of one without."""
        problem = self.problem = start.problem
        self.clock, self.memory = clock, Knowledge(start)
        self.ascent = _setting_out(start)
        self.takers, self._rough = (PriceTakers(problem, clock, exact) for exact in (True, False))
        self._shares, self._rough_steps, self._enough = pace(self.takers.work, self._rough.work)
        self.steps = len(self._shares)

    @property
    def solution(self) -> Solution:
        return self.memory.solution

    @property
    def settled(self) -> bool:
        """Whether prices are good enough to choose regions by."""
        return self.ascent.step >= self._enough

    @property
    def finished(self) -> bool:
        return self.ascent.step >= self.steps

    def ascend(self, work: float) -> None:
        """Take about so much work's worth of steps, and at least ten."""
        problem, ascent, until = self.problem, self.ascent, self.clock.work + work
        rows, blend = problem.rows_with(ascent.keys), self.solution.point.copy()
        best = self.solution.keys, self.solution.multipliers
        last = self.steps if self.settled else self._enough
        while ascent.step < last:
            prices = rows.prices(ascent.multipliers).reshape(blend.shape)
            takers = self._rough if ascent.step < self._rough_steps else self.takers
            value, point = takers.respond(prices)
            value += float((ascent.multipliers * rows.table["need"]).sum())
            self._note_bound(value, prices)
            if value > self.memory.value:
                self.memory.value, best = value, (ascent.keys, ascent.multipliers)
            share = self._shares[ascent.step]
            self._smooth(point, prices, share)
            blend += (point - blend) / min(
                ascent.step + 1, max((1 - tuning.MEMORY) * last, tuning.SEPARATE_EVERY)
            )
            self._move(rows, rows.deficit(point), share)
            self.clock.spend(1.5e-4 + 3e-9 * rows.matrix.nnz + 1e-8 * blend.size)
            if ascent.step % tuning.SEPARATE_EVERY == 0:
                rows = self._separate(rows, blend)
                if self.clock.work >= until:
                    break
        keys = np.vstack([best[0], fresh_keys(ascent.keys, best[0])])
        multipliers = np.pad(best[1], (0, len(keys) - len(best[0])))
        self.memory.solution = pruned(problem, blend, keys, problem.rows_with(keys), multipliers)

    def consider(self, relaxed: Solution) -> Array:
        """Blend in an LP's solution, and take its multipliers if they give a better bound.

        Returns the point that price takers would choose at those.
        """
        value, point = self.dual(relaxed)
        priced = relaxed if value > self.memory.value else self.solution
        self.memory.solution = priced.at(self.solution.point, relaxed.keys)
        self.memory.value = max(value, self.memory.value)
        self.blend(relaxed.point)
        return point

    def adopt(self, known: Knowledge, step: int) -> None:
        """Take over what another island has found in so many steps, unless more is known here."""
        if known.value >= self.memory.value:
            self.memory.solution, self.memory.value = known.solution, known.value
        self.memory.bound = max(self.memory.bound, known.bound)
        if step > self.ascent.step:
            self.ascent = replace(_setting_out(self.solution), step=step)

    def blend(self, point: Array, weight: float = tuning.MOMENTUM) -> None:
        """Move the relaxed solution toward an LP's point."""
        blend = self.solution.point + weight * (point - self.solution.point)
        self.memory.solution = replace(self.solution, point=blend)

    def dual(self, priced: Solution) -> tuple[float, Array]:
        rows, multipliers = priced.priced_rows()
        multipliers = rows.admissible(multipliers)
        prices = rows.prices(multipliers).reshape(priced.point.shape)
        value, point = self.takers.respond(prices)
        value += float((multipliers * rows.table["need"]).sum())
        self._note_bound(value, prices)
        return value, point

    def _note_bound(self, value: float, prices: Array) -> None:
        if self.problem.narrowed:
            value -= self.problem.gain_beyond(prices)
        if value > -(UNLIMITED**0.5):
            self.memory.bound = max(self.memory.bound, value)

    def _smooth(self, point: Array, prices: Array, share: float) -> None:
        """A column near its price takes part of its range, or it would swing from end to end."""
        columns, paid = self.problem.columns, self.problem.split(prices)[COLUMNS]
        width = 2 * share * np.maximum(np.abs(paid), TYPICAL_PRICE)
        used = (0.5 + (paid - columns["cost"]) / width).clip(0, 1)
        self.problem.split(point)[COLUMNS][:] = columns["low"] + used * (
            columns["high"] - columns["low"]
        )

    def _move(self, rows: Rows, deficit: Array, share: float) -> None:
        ascent, table = self.ascent, rows.table
        deficit = np.where(table["equal"] | (ascent.multipliers > 0), deficit, deficit.clip(0))
        ascent.age += 1
        ascent.streak = (ascent.streak + 1) * (deficit * ascent.drift > 0)
        ascent.drift += (1 - tuning.MOMENTUM) * (deficit - ascent.drift)
        ascent.noise += np.maximum(1 - tuning.MEMORY, 1 / ascent.age) * (deficit**2 - ascent.noise)
        price, balance = np.full(self.problem.steps, TYPICAL_PRICE), table["role"] == BALANCE
        np.maximum.at(price, table["first"][balance], np.abs(ascent.multipliers[balance]))
        # A lazy row enters late and with no price, which may have to rise as far as its penalty.
        haste = tuning.GROWTH ** (ascent.streak - tuning.TRIES).clip(0, 40)
        haste[: len(self.problem.rows.table)] = 1
        shares = np.minimum(share * haste, 2 * tuning.FIRST_STEP)
        size = shares * np.maximum(np.abs(ascent.multipliers), price[table["first"]])
        moved = ascent.multipliers + size * ascent.drift / np.sqrt(ascent.noise + 1e-12)
        ascent.multipliers, ascent.step = rows.admissible(moved), ascent.step + 1

    def _separate(self, rows: Rows, blend: Array) -> Rows:
        """Let in the lazy rows that the blend misses, and let go of those long without a price."""
        lazy, ascent, stated = self.problem.lazy, self.ascent, len(self.problem.rows.table)
        if lazy is None:
            return rows
        kept = (ascent.multipliers != 0) | (rows.deficit(blend) > -lazy.margin)
        kept[:stated] = True
        new = fresh_keys(lazy.violated(blend), ascent.keys, tuning.NEW_ROWS)
        ascent.keys = np.vstack([ascent.keys[kept[stated:]], new])
        for field in ("multipliers", "drift", "noise", "age", "streak"):
            setattr(ascent, field, np.pad(getattr(ascent, field)[kept], (0, len(new))))
        self.clock.spend(2e-7 * blend.size + 1e-8 * rows.matrix.nnz)
        return rows.taken(np.flatnonzero(kept)).joined(lazy.rows(new))


def _setting_out(start: Solution) -> Ascent:
    return Ascent(start.keys, start.multipliers, *np.zeros((4, len(start.multipliers))))
