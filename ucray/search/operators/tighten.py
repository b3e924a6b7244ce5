"""The LP of a separable problem, with cuts: a far better bound and guide than prices alone give."""

import numpy as np

from ucray.exact.highs import Effort
from ucray.exact.program import read
from ucray.exact.switching import group_units
from ucray.problem import tuning
from ucray.problem.rows import ON
from ucray.search.board import Board
from ucray.search.operator import Bound, Findings, Operator, Turns
from ucray.search.operators.milp import branch_counted, counted


class Tighten(Operator):
    """The best schedule mostly has within one of that LP's counts, so it looks there at once.

    If it `persists`, it looks again in more steps and with thrice the work, whenever the island
    has done twice that. So the search is not bound to the incumbent's neighbourhood.
    """

    name = "exact"

    def __init__(self, board: Board, persists: bool) -> None:
        super().__init__(board)
        self.persists, self.memory = persists, Turns()
        # A large LP waits for annealing to narrow the gap, which rules out most of it.
        cells = (int(board.problem.kinds.max()) + 1) * board.problem.steps
        self.wait = tuning.COUNTED_CELL_WORK * max(cells - tuning.FEW_COUNTED, 0)

    def is_ready(self) -> bool:
        board, count = self.board, self.memory.count
        if (count and not self.persists) or board.elites.best is None:
            return False
        wait = self.wait * 3**count + bool(count) * 2 * self._allowance()
        return board.relaxation.settled and board.clock.work > wait

    def run(self) -> Findings:
        board, work, again = self.board, self._allowance(), self.memory.count > 0
        self.memory.count += 1
        site, fixed = board.site(whole=True), board.ruled_out()
        cost, groups = site.incumbent.cost, group_units(board.problem.kinds)
        limits = groups.limits(fixed)
        model = counted(site, groups, limits, [])
        if (outcome := model.relax()).values is None:
            return
        yield Bound(min(outcome.cost, cost))
        counts, point = read(outcome.values, model.switching.on), site.guide.relaxed.point.copy()
        board.problem.split(point)[ON][:] = (counts / groups.size[:, None])[groups.member_of]
        board.relaxation.blend(point, 1.0)

        whole, regret = counts.round(), site.guide.regret.max(axis=0)
        mixed = np.abs(counts - whole) > 1e-6
        cheap = groups.counts(regret < tuning.CHEAP * (cost - outcome.cost)) > 0
        reach = mixed | (cheap & (again | mixed.any(axis=0)))
        near = counted(site, groups, np.clip([whole - reach, whole + reach], *limits), [])
        yield branch_counted(site, near, Effort(work, 1e-9 * abs(cost)))[0]

    def _allowance(self) -> float:
        return float(tuning.COUNTED_WORK * 3**self.memory.count)
