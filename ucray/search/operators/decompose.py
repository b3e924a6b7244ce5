"""Operators that rest on column generation, which suits a problem with few rows for its units."""

import math

import numpy as np

from ucray.exact.highs import Effort
from ucray.exact.model import Model
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.solution import Solution
from ucray.search.board import Board
from ucray.search.decomposition.dive import dive
from ucray.search.decomposition.relaxed import Decomposition, forcing
from ucray.search.decomposition.tree import Tree
from ucray.search.guide import Guide
from ucray.search.neighbourhood import around, likeliest, shuffled, stretch
from ucray.search.operator import Bound, Findings, Operator, Turns
from ucray.search.operators.repair import mended, redispatched


class Decomposing(Operator):
    name = "exact"

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Turns()

    @property
    def work(self) -> float:
        """For each of the root, the cuts and the dive."""
        return tuning.DECOMPOSITION_WORK * self.board.milp_work

    def relaxed(self, guide: Guide, rules: Array, tolerance: float) -> Decomposition | None:
        lp = Decomposition(guide.relaxed, rules, self.board.clock, self.board.rng)
        return lp if lp.converge(tolerance, self.work) else None

    def dived(
        self, lp: Decomposition, tolerance: float, guide: Guide, incumbent: Solution | None
    ) -> Solution | None:
        """Branch and bound settles the last few units, which fit a need as in a knapsack."""
        board, rng = self.board, self.board.rng
        if (mixed := dive(lp, tolerance / 3, self.work)) is None:
            return None
        if (doubt := np.abs(mixed.usage - mixed.on) > 1e-6).any():
            score = shuffled(guide.reluctance(mixed.on), rng)
            free = doubt | likeliest(score, doubt.sum(axis=0) > 0, tuning.FIRST_SIZE)
            scope = around(mixed, guide.relaxed, free, rng)
            model = Model(mixed, scope, board.clock, [guide.relaxed], elastic=())
            outcome = model.branch(Effort(board.milp_work, tolerance), mixed, math.inf)
            mixed = mixed if outcome.values is None else model.solution(outcome)
        found = redispatched(mixed, guide, incumbent)
        promising = found and (incumbent is None or found.cost < incumbent.cost)
        return mended(found, guide, rng, board.milp_work) if found and promising else found


class Opening(Decomposing):
    """The whole problem, once. Its multipliers give the bound, and guide all other operators."""

    def is_ready(self) -> bool:
        board = self.board
        # A team's leader first anneals, which brings a good schedule sooner where this is slow.
        waits = board.leads and board.team > 1 and board.elites.best and not board.count.turns
        priced = board.relaxation.settled and math.isfinite(board.bound)
        return priced and board.under_way and not (waits or self.memory.count)

    def run(self) -> Findings:
        board, self.memory.count = self.board, 1
        tolerance = tuning.PRICED_WITHIN * abs(board.relaxation.memory.value)
        if lp := self.relaxed(board.guide, board.problem.fleet.rules, tolerance):
            board.relaxation.consider(lp.solution(lp.centre))
            if lp.tighten(tolerance, self.work / 2, tuning.CUT_PATIENCE):
                yield Bound(lp.value)
                board.relaxation.blend(lp.master.point())
                yield self.dived(lp, tolerance, board.guide, board.elites.best)


class Decompose(Decomposing):
    """A dive in a window, or in a stretch outside which the incumbent keeps its commitment."""

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.share = tuning.DECOMPOSE_SHARES[board.prices_windows]

    def is_ready(self) -> bool:
        return self.board.relaxation.settled and self.board.elites.best is not None

    def run(self) -> Findings:
        board, (window, incumbent, guide, gap) = self.board, self.board.site()
        rules, steps = guide.problem.fleet.rules, guide.problem.steps
        if guide.problem is board.problem:
            width = round(steps * board.rng.uniform(*tuning.DECOMPOSED_SHARE))
            rules = rules | forcing(incumbent.on, ~stretch(np.ones(steps), width, board.place()))
        tolerance = max(tuning.PRICED_WITHIN * abs(incumbent.cost), tuning.PRICED_GAP * gap)
        lp = self.relaxed(guide, rules, tolerance)
        if lp and lp.tighten(tolerance, self.work / 2, tuning.CUT_PATIENCE):
            found = self.dived(lp, tolerance, guide, incumbent)
            yield found and window.spliced(found)


class Branch(Decomposing):
    """Branch and price, for the bound. Each turn starts afresh, with thrice the work."""

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.share = tuning.BRANCH_SHARES[board.team > 1]

    def is_ready(self) -> bool:
        board = self.board
        waited = board.clock.work >= self._allowance() / tuning.BRANCH_SHARES[board.team > 1]
        return waited and board.elites.best is not None and board.gap > self._tolerance()

    def run(self) -> Findings:
        board, tolerance, cost = self.board, self._tolerance(), self.board.elites.cost
        until, self.memory.count = board.clock.work + self._allowance(), self.memory.count + 1
        lp = self.relaxed(board.guide, board.problem.fleet.rules, tolerance)
        if not lp or not lp.tighten(tolerance, self.work, 4 * tuning.CUT_PATIENCE):
            return
        for bound in Tree(lp, tolerance).bounds(cost):
            yield Bound(bound)
            if board.clock.work > until:
                return
        if board.gap > 0:
            yield redispatched(lp.solution(lp.centre), board.guide, board.elites.best)

    def _allowance(self) -> float:
        return float(tuning.BRANCH_WORK * 3**self.memory.count)

    def _tolerance(self) -> float:
        board = self.board
        least = tuning.PRICED_WITHIN * abs(board.elites.cost) / 2
        return max(least, tuning.PRICED_GAP * board.gap / 3)
