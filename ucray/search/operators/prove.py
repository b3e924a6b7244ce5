"""A MILP whose bound holds for the whole problem.

A unit-step whose regret exceeds the gap keeps its state in every better schedule, so it is fixed.
"""

import math
from dataclasses import dataclass

import numpy as np

from ucray.exact.highs import Effort
from ucray.exact.scope import scope_of
from ucray.exact.switching import group_units
from ucray.problem import tuning
from ucray.search.board import Board, Bound, Findings, Operator
from ucray.search.operators.milp import branched, counted


@dataclass
class Tries:
    count: int = 0


class Prove(Operator):
    """Each try has thrice the work of the last, and waits until more than that has been done."""

    name = "exact"

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Tries()

    def is_ready(self) -> bool:
        board = self.board
        if board.elites.best is None or not board.relaxation.settled:
            return False
        # Counted neighbourhoods mostly reach the optimum, and a proof would hold them up.
        turns_first = 5 * board.head_start * board.problem.separable
        waited = board.clock.work > turns_first + 1.5 * self._allowance()
        return waited or board.problem.p_min.size < tuning.TINY

    def _allowance(self) -> float:
        problem, keys = self.board.problem, self.board.relaxation.guide.keys
        cells = (
            (problem.kinds.max() + 1) * problem.steps if problem.separable else problem.p_min.size
        )
        cells *= 1 + tuning.RAMP_HARDNESS * problem.fleet.units["slow"].mean()
        dense = len(keys) * (problem.shape[0] + len(problem.columns))
        return tuning.root_work(cells + dense / tuning.TERMS_FOR_A_CELL) * 3**self.memory.count

    def run(self) -> Findings:
        board, problem = self.board, self.board.problem
        site, mates = board.site(whole=True), board.elites.ranked()[1:]
        cost = site.incumbent.cost
        regret = board.relaxation.takers.regrets(board.relaxation.guide.prices)
        fixed = (
            regret > cost - board.relaxation.memory.value + 1e-6 * abs(cost) + 1e-6
        ) & problem.boundable
        effort = Effort(self._allowance(), 1e-9 * abs(cost), int(board.rng.integers(2**30)))
        self.memory.count += 1
        if problem.separable:
            groups = group_units(problem.kinds)
            limits = np.array([groups.counts(fixed[0]), groups.counts(~fixed[1])])
            found, outcome = counted(site, groups, limits, mates, effort)
        else:
            scope = scope_of(problem, site.incumbent.on, ~fixed.max(axis=0))
            found, outcome = branched(site, scope, [*mates, site.guide.relaxed], effort)
        yield found
        if math.isfinite(outcome.bound):
            yield Bound(outcome.bound)
