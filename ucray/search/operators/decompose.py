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
from ucray.search.operators.repair import mended_if_promising, redispatched


class Decomposing(Operator):
    name = "exact"

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Turns()

    @property
    def work(self) -> float:
        """For each of the root, the cuts and the dive."""
        return tuning.DECOMPOSITION_WORK * self.board.milp_work

    def relaxed(self, guide: Guide, tolerance: float) -> Decomposition | None:
        lp = Decomposition(guide.relaxed, self.board.clock, self.board.rng)
        return lp if lp.converge(tolerance, self.work) else None

    def dived(self, lp: Decomposition, tolerance: float, cutoff: float) -> Solution | None:
        """The last few units fit a need as in a knapsack, so branch and bound settles them.

        If it cannot prove its choice, the dive goes on too.
        """
        board, guide, best = self.board, self.board.guide, self.board.elites.best
        if (mixed := dive(lp, tolerance / 3, self.work, cutoff, tuning.FEW_MIXED)) is None:
            return None
        tries, settled = list[Solution | None](), False
        if (doubt := np.abs(mixed.usage - mixed.on) > 1e-6).any():
            score = shuffled(guide.reluctance(mixed.on), board.rng)
            free = doubt | likeliest(score, doubt.sum(axis=0) > 0, tuning.FIRST_SIZE)
            scope = around(mixed, guide.relaxed, free, board.rng)
            model = Model(mixed, scope, board.clock, [guide.relaxed], elastic=())
            outcome = model.branch(Effort(board.milp_work, tolerance), mixed, cutoff)
            if outcome.values is not None:
                tries.append(model.solution(outcome))
                cutoff, settled = outcome.cost, outcome.status == "optimal"
        if not settled:
            tries.append(dive(lp, tolerance / 3, tuning.LAST_CHOICES * board.milp_work, cutoff, 0))
        found = filter(None, (redispatched(each, guide, best) for each in tries if each))
        nearest = min(found, key=lambda each: (each.violation, each.cost), default=None)
        return mended_if_promising(nearest, best, guide, board)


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
        if lp := self.relaxed(board.guide, tolerance):
            board.relaxation.consider(lp.solution(lp.centre))
            if lp.tighten(tolerance, self.work / 2, tuning.CUT_PATIENCE):
                yield Bound(lp.value)
                board.relaxation.blend(lp.master.point())
                yield self.dived(lp, tolerance, math.inf)


class Decompose(Decomposing):
    """A dive in a window, or dives in which the best schedule keeps a part of its commitment."""

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.share = tuning.DECOMPOSE_SHARE

    def is_ready(self) -> bool:
        board = self.board
        visible = board.gap > 2 * tuning.PRICED_WITHIN * abs(board.elites.cost)
        return board.relaxation.settled and board.elites.best is not None and visible

    def run(self) -> Findings:
        board, (window, incumbent, guide, gap) = self.board, self.board.site()
        tolerance = max(tuning.PRICED_WITHIN * abs(incumbent.cost), tuning.PRICED_GAP * gap)
        began, lp = board.clock.work, self.relaxed(guide, tolerance)
        if not lp or not lp.tighten(tolerance, self.work / 2, tuning.CUT_PATIENCE):
            return
        if not board.windowed:
            yield from self._redived(lp, tolerance, tuning.REDIVE_WORK * (board.clock.work - began))
        elif mixed := dive(lp, tolerance / 3, self.work, incumbent.cost, tuning.FEW_MIXED):
            # The master knows nothing of a window's last outputs, so there is mending to do anyway.
            found = redispatched(mixed, guide, incumbent)
            found = mended_if_promising(found, incumbent, guide, board)
            yield found and window.spliced(found)

    def _redived(self, lp: Decomposition, tolerance: float, work: float) -> Findings:
        """Dives on the same master, each with a part of the best schedule held."""
        board, root, until = self.board, lp.root(), self.board.clock.work + work
        while (best := board.elites.best) and board.clock.work < until:
            rules = board.problem.fleet.rules | forcing(best.on, self._held(best))
            if lp.restart(root, rules) and lp.converge(tolerance, tuning.NODE_WORK, best.cost):
                yield self.dived(lp, tolerance, best.cost)

    def _held(self, best: Solution) -> Array:
        """All but some hours; or most of the large units, around which the small ones are set."""
        board, problem, rng = self.board, self.board.problem, self.board.rng
        astray = np.abs(board.relaxation.guide.usage - best.on) * problem.p_max
        if rng.random() < tuning.REDIVED_STRETCHES:
            width = round(problem.steps * rng.uniform(*tuning.REDIVED_STEPS))
            return ~stretch(np.sqrt(astray.sum(axis=0)), width, board.place())
        bulk = problem.bulk.max(axis=1)
        largest = bulk[astray.any(axis=1)].max(initial=0)
        large = bulk > largest * np.exp(rng.uniform(*np.log(tuning.LARGE)))
        return (large & (rng.random(len(bulk)) > tuning.LARGE_FREED))[:, None]


class Branch(Decomposing):
    """Branch and price, for the bound. Each turn starts afresh, with thrice the work."""

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.size = min(board.team, len(tuning.BRANCH_SHARES))
        self.share = tuning.BRANCH_SHARES[self.size - 1]

    def is_ready(self) -> bool:
        board = self.board
        waited = board.clock.work >= self._allowance() / self.share
        return waited and board.elites.best is not None and board.gap > self._tolerance()

    def run(self) -> Findings:
        board, tolerance, cost = self.board, self._tolerance(), self.board.elites.cost
        until, self.memory.count = board.clock.work + self._allowance(), self.memory.count + 1
        lp = self.relaxed(board.guide, tolerance)
        if not lp or not lp.tighten(tolerance, self.work, 4 * tuning.CUT_PATIENCE):
            return
        for bound in Tree(lp, tolerance).bounds(cost):
            yield Bound(bound)
            if board.clock.work > until:
                return
        if board.gap > 0:
            yield redispatched(lp.solution(lp.centre), board.guide, board.elites.best)

    def _allowance(self) -> float:
        return float(tuning.BRANCH_WORK * self.size * 3**self.memory.count)

    def _tolerance(self) -> float:
        board = self.board
        least = tuning.PRICED_WITHIN * abs(board.elites.cost) / 2
        return max(least, tuning.PRICED_GAP * board.gap / 3)
