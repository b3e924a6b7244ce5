"""The Lagrangian relaxation: a multiplier for each row, a lower bound, and a guide for search."""

import math
from dataclasses import dataclass

import numpy as np

from ucray.exact.clock import Clock
from ucray.kernels.jit import Array
from ucray.kernels.units.price_taking import new_response, respond
from ucray.problem import tuning
from ucray.problem.opening import opening
from ucray.problem.problem import Problem
from ucray.problem.rows import BALANCE, COLUMNS, Rows
from ucray.problem.scale import TYPICAL_PRICE
from ucray.problem.solution import Solution, fresh_keys, pruned

CELLS_AT_ONCE = 200_000  # between two looks at the clock


class PriceTakers:
    """Every unit and column on its own. Units that nothing tells apart are solved once."""

    def __init__(self, problem: Problem, clock: Clock, exact: bool = True) -> None:
        self.problem, self.clock, steps = problem, clock, problem.steps
        _, self.leaders, kind = np.unique(problem.kinds, return_index=True, return_inverse=True)
        self.leader_of = self.leaders[kind]
        exact = exact and steps <= tuning.EXACT_RUNS_UP_TO
        self.response = new_response(problem.fleet, exact)
        units = problem.fleet.units[self.leaders]
        levels = (1 + units["rise"] + units["fall"]).sum()
        self.work = steps * (2e-8 * levels + 5e-8 * len(units))
        self.work += exact * units["slow"].sum() * steps * max(steps, 48) * 7e-9

    def respond(self, prices: Array) -> tuple[float, Array]:
        """The least cost less earnings, and the point that has it."""
        problem, response, columns = self.problem, self.response, self.problem.columns
        self._solve(prices, np.zeros((2, 0, 0)), self.work)
        on = response.on[self.leader_of]
        reduced = columns["cost"] - problem.split(prices)[COLUMNS]
        chosen = np.where(reduced > 0, columns["low"], columns["high"])
        tables = (response.power[self.leader_of], response.spare[self.leader_of], chosen)
        value = response.cost[self.leader_of].sum() + (reduced * chosen).sum()
        return float(value), np.vstack([on, problem.starts(on), *tables])

    def regrets(self, prices: Array) -> Array:
        """The least profit that each unit loses if it must be off, and if on, in each step."""
        regret = np.zeros((2, *self.problem.shape))
        self._solve(prices, regret, self.work * self.problem.steps / 4)
        return regret[:, self.leader_of]

    def _solve(self, prices: Array, regret: Array, work: float) -> None:
        problem = self.problem
        parts = math.ceil(len(self.leaders) * problem.steps / CELLS_AT_ONCE + work / 0.2)
        for part in np.array_split(self.leaders, parts):
            respond(problem.fleet, part, problem.unit_prices(prices), self.response, regret)
            self.clock.spend(work / parts)


@dataclass
class Ascent:
    """By row: the stated ones, then the lazy ones of `keys`."""

    keys: Array
    multipliers: Array
    drift: Array
    noise: Array
    age: Array
    step: int = 0


@dataclass
class Knowledge:
    guide: Solution  # the best multipliers, with a blend of what units did at such prices
    value: float = -math.inf  # of the dual there


class Relaxation:
    """Multipliers move toward those at which price-taking units just meet every row.

    Each takes steps scaled by the recent size of its own imbalance, so that a budget, a line and
    a balance need no settings of their own.
    """

    def __init__(self, problem: Problem, clock: Clock, rng: np.random.Generator) -> None:
        self.problem, self.clock, self.takers = problem, clock, PriceTakers(problem, clock)
        start = opening(problem)
        multipliers = start.multipliers * rng.uniform(0.95, 1.05, len(start.multipliers))
        self.ascent = Ascent(start.keys, multipliers, *np.zeros((3, len(multipliers))))
        self.memory = Knowledge(start)
        affordable = int(np.clip(tuning.ASCENT_WORK / self.takers.work, *tuning.COUPLED_STEPS))
        self._rough = PriceTakers(problem, clock, exact=False)
        # Long steps need no exact ramps, so where those are dear the first half does without.
        dear = self.takers.work - self._rough.work > 2 * tuning.ASCENT_WORK / affordable
        self._rough_steps = affordable // 2 if dear and problem.steps > tuning.WHOLE_STEPS else 0
        plain = problem.separable or problem.p_min.size < tuning.TINY
        self.steps = tuning.PLAIN_STEPS if plain else affordable

    @property
    def guide(self) -> Solution:
        return self.memory.guide

    @property
    def settled(self) -> bool:
        return self.ascent.step >= self.steps

    def ascend(self, work: float) -> None:
        """Take about so much work's worth of steps, and at least ten."""
        problem, ascent, until = self.problem, self.ascent, self.clock.work + work
        rows, blend = problem.rows_with(ascent.keys), self.guide.point.copy()
        best = self.guide.keys, self.guide.multipliers
        while not self.settled:
            prices = (rows.prices(ascent.multipliers)).reshape(blend.shape)
            takers = self._rough if ascent.step < self._rough_steps else self.takers
            value, point = takers.respond(prices)
            value += float((ascent.multipliers * rows.table["need"]).sum())
            if value > self.memory.value:
                self.memory.value, best = value, (ascent.keys, ascent.multipliers)
            share = tuning.FIRST_STEP * (tuning.LAST_STEP / tuning.FIRST_STEP) ** (
                ascent.step / self.steps
            )
            self._smooth(point, prices, share)
            blend += (point - blend) / min(ascent.step + 1, tuning.AVERAGED_SHARE * self.steps)
            self._move(rows, rows.deficit(point), share)
            self.clock.spend(1.5e-4 + 3e-9 * rows.matrix.nnz + 1e-8 * blend.size)
            if ascent.step % tuning.SEPARATE_EVERY == 0:
                rows = self._separate(rows, blend)
                if self.clock.work >= until:
                    break
        keys = np.vstack([best[0], fresh_keys(ascent.keys, best[0])])
        multipliers = np.pad(best[1], (0, len(keys) - len(best[0])))
        self.memory.guide = pruned(problem, blend, keys, problem.rows_with(keys), multipliers)

    def consider(self, relaxed: Solution) -> Array:
        """Take an LP's solution as the guide, and its multipliers if they give a better bound.

        Returns the point that price takers would choose at those.
        """
        value, point = self.dual(relaxed)
        priced = relaxed if value > self.memory.value else self.guide
        blend = self.guide.point + tuning.LP_WEIGHT * (relaxed.point - self.guide.point)
        self.memory.guide = priced.at(blend, relaxed.keys)
        self.memory.value = max(value, self.memory.value)
        return point

    def dual(self, priced: Solution) -> tuple[float, Array]:
        rows, multipliers = priced.priced_rows()
        multipliers = _feasible(rows, multipliers)
        value, point = self.takers.respond((rows.prices(multipliers)).reshape(priced.point.shape))
        return value + float((multipliers * rows.table["need"]).sum()), point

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
        ascent.drift += (1 - tuning.MOMENTUM) * (deficit - ascent.drift)
        ascent.noise += np.maximum(1 - tuning.MEMORY, 1 / ascent.age) * (deficit**2 - ascent.noise)
        price, balance = np.full(self.problem.steps, TYPICAL_PRICE), table["role"] == BALANCE
        np.maximum.at(price, table["first"][balance], np.abs(ascent.multipliers[balance]))
        size = share * np.maximum(np.abs(ascent.multipliers), price[table["first"]])
        moved = ascent.multipliers + size * ascent.drift / np.sqrt(ascent.noise + 1e-12)
        ascent.multipliers, ascent.step = _feasible(rows, moved), ascent.step + 1

    def _separate(self, rows: Rows, blend: Array) -> Rows:
        """Let in the lazy rows that the blend misses, and let go of those long without a price."""
        lazy, ascent, stated = self.problem.lazy, self.ascent, len(self.problem.rows.table)
        if lazy is None:
            return rows
        kept = (ascent.multipliers != 0) | (rows.deficit(blend) > -lazy.margin)
        kept[:stated] = True
        new = fresh_keys(lazy.violated(blend), ascent.keys, tuning.SEPARATED)
        ascent.keys = np.vstack([ascent.keys[kept[stated:]], new])
        for field in ("multipliers", "drift", "noise", "age"):
            setattr(ascent, field, np.pad(getattr(ascent, field)[kept], (0, len(new))))
        self.clock.spend(2e-7 * blend.size + 1e-8 * rows.matrix.nnz)
        return rows.taken(np.flatnonzero(kept)).joined(lazy.rows(new))


def _feasible(rows: Rows, multipliers: Array) -> Array:
    """No inequality has a negative price, and the rows of a slack earn no more than its penalty."""
    multipliers = np.where(rows.table["equal"], multipliers, multipliers.clip(0))
    if np.isinf(rows.table["penalty"]).all():
        return multipliers
    slack, penalty = rows.slacks
    total = np.bincount(slack, np.abs(multipliers))
    return multipliers * np.where(total > penalty, penalty / np.maximum(total, 1e-9), 1.0)[slack]
