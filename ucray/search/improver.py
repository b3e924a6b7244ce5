"""Descent by single-unit DP, and annealing, on the merit-order model.

That model is exact on a separable problem, and otherwise only guides. One of the two anneals holds
slow units in an envelope of one ramp around their best output: without it reserve is overstated,
and with it no large unit can move prices. Where a dispatch falls short, the step gets a margin,
which is far cheaper than a MILP.
"""

import math

import numpy as np

from ucray.exact.dispatch import EXACT
from ucray.kernels.jit import Array
from ucray.kernels.merit.anneal import Focus, anneal, new_journal
from ucray.kernels.merit.descent import descend, new_flips
from ucray.kernels.merit.order import MET_MW
from ucray.kernels.merit.state import State, load
from ucray.kernels.rng import stream
from ucray.model.schedule import Commitment
from ucray.problem import tuning
from ucray.problem.scale import TYPICAL_PRICE
from ucray.problem.solution import Solution
from ucray.problem.surrogate import learnt_margins
from ucray.search.duals import Duals

HARD_PENALTY = 1e4 * TYPICAL_PRICE


class Improver:
    """Owns a state for the length of one descent or anneal."""

    def __init__(self, duals: Duals, state: State, rng: np.random.Generator) -> None:
        self.duals, self.state, self.rng = duals, state, rng
        self.fleet, problem = duals.surrogate.fleet, duals.problem
        self.flips = new_flips(self.fleet)
        prices = problem.unit_prices(duals.relaxed.prices)
        reserve, energy = prices.reserve.max(axis=0), np.median(np.abs(prices.energy), axis=0)
        tied = duals.relaxed.multipliers[duals.surrogate.tied_rows]
        floor = tuning.MARKUP * max(energy.mean(), TYPICAL_PRICE / 2)
        self.least = [(1 + tuning.MARKUP) * price + floor for price in (reserve, tied)]
        levels = 1 + (self.fleet.units["rise"] + self.fleet.units["fall"]).mean()
        self._row_work, self._counted = problem.steps * (7e-8 + 4e-8 * levels), 0

    @property
    def rows_solved(self) -> int:
        return int(self.flips.work[0])

    def descend(self, on: Commitment) -> Commitment:
        """To a commitment that no one unit can improve, and that is feasible if it can be."""
        self._soften(on)
        self._harden()
        return self.state.on.copy()

    def anneal(self, on: Commitment, temperature: float, area: Array) -> Commitment:
        """Kicks go to the unit-steps of the area."""
        self._soften(on)
        units, kinds = len(on), self.duals.problem.kinds.max() + 1
        # Copies of a unit need less work than distinct ones, and small fleets can afford more.
        effective_units = min(
            3 * math.sqrt(units * kinds), units + min(units, 100), tuning.MOST_UNITS
        )
        annealing = tuning.ANNEALING._replace(
            hot=tuning.ANNEALING.hot * temperature,
            cold=tuning.ANNEALING.cold * temperature,
            work=int(tuning.ANNEALING.work * effective_units),
        )
        journal, focus, rng = new_journal(*on.shape), self._focus(area), stream(self.rng)
        best = math.inf
        for stages in np.array_split(np.arange(annealing.stages), 1 + on.size // 10_000):
            best = anneal(
                self.fleet, self.state, self.flips, journal, focus, annealing, stages, best, rng
            )
            self._count_work()
        if self._harden() > best:
            load(self.fleet, self.state, journal.best)
            self._descend(10)
        return self.state.on.copy()

    def dispatched(
        self, near: Solution | None, cutoff: float, tries: int, accuracy: float = EXACT
    ) -> Solution | None:
        """The dispatch of the latest commitment.

        Where that falls short, the state learns a margin for the step, and descends again.
        """
        state = self.state
        found = self.duals.dispatch(state.on.copy(), near, cutoff=cutoff, accuracy=accuracy)
        while found and not self.duals.problem.separable:
            needs, on = state.merit.needs, state.on.copy()
            needs["headroom"], needs["footroom"] = learnt_margins(state, found)
            tries -= 1
            if not found.violation or not tries or found.cost > cutoff:
                break
            load(self.fleet, state, on)
            self._descend(10)
            if np.array_equal(on, state.on):
                break
            other = self.duals.dispatch(state.on.copy(), near, cutoff=cutoff, accuracy=accuracy)
            # With a schedule in hand, only quick progress is worth another dispatch.
            if (
                other is None
                or other.violation > (0.7 if cutoff < math.inf else 2) * found.violation
            ):
                break
            found = other
        return found

    def _soften(self, on: Commitment) -> None:
        load(self.fleet, self.state, on)
        self.state.merit.stacks["penalty"], self.state.ties.rows["penalty"] = self.least
        self._descend(3)

    def _harden(self) -> float:
        """Raise the penalties by steps until no rule is broken. Returns the cost, if so."""
        stacks, ties = self.state.merit.stacks, self.state.ties.rows
        while True:
            broken = stacks["violation"] > 0, ties["surplus"] < -MET_MW
            pairs = list(zip((stacks["penalty"], ties["penalty"]), broken, strict=True))
            if all((penalty >= HARD_PENALTY).all() for penalty, _ in pairs):
                break
            soft = any((where & (penalty < HARD_PENALTY)).any() for penalty, where in pairs)
            for penalty, where in pairs:
                penalty[:] = (
                    penalty * np.where(where, 3, 1.5) if soft else penalty.clip(HARD_PENALTY)
                )
            self._descend(10)
        if broken[0].any() or broken[1].any():
            return math.inf
        return float(stacks["cost"].sum() + self.state.switching.sum())

    def _descend(self, passes: int) -> None:
        descend(
            self.fleet, self.state, self.flips, self.rng.permutation(len(self.state.on)), passes
        )
        self._count_work()

    def _count_work(self) -> None:
        rows, self._counted = self.rows_solved - self._counted, self.rows_solved
        self.duals.clock.spend(5e-5 + rows * self._row_work)

    def _focus(self, area: Array) -> Focus:
        """Rank each kind's steps by how little the prices mind which state they are in."""
        duals, kinds = self.duals, self.duals.problem.kinds
        members = np.argsort(kinds, kind="stable")
        first_member = np.append(0, np.cumsum(np.bincount(kinds)))
        regret: Array = np.where(
            duals.reversal_cost(self.state.on) > 0, duals.regret.max(axis=0), 0
        )
        score = np.minimum.reduceat(regret[members], first_member[:-1])
        score = (score + 1e-12) * self.rng.uniform(0.7, 1.3, score.shape)
        count = max(int(tuning.CORE_SHARE * score.size), tuning.FIRST_CELLS)
        inside = np.logical_or.reduceat(area[members], first_member[:-1])
        count = max(int(count * inside.mean()), min(tuning.FIRST_CELLS, inside.sum()), 1)
        kicks = np.argsort(np.where(inside, score, np.inf), axis=None, kind="stable")[:count]
        answers = np.argsort(score, axis=0, kind="stable")[: 2 * tuning.ANNEALING.answers].T.copy()
        return Focus(kicks, answers, members, first_member, *self.least)
