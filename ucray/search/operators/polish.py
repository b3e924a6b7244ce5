"""The LP over all unit-steps in doubt: exact multipliers for the bound, and then a dive."""

from dataclasses import dataclass

import numpy as np

from ucray.exact.dive import dive
from ucray.exact.model import Model
from ucray.exact.program import Outcome
from ucray.exact.scope import scope_of
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.solution import Solution
from ucray.search.board import Board
from ucray.search.neighbourhood import around, likeliest, shuffled
from ucray.search.operator import Findings, Operator
from ucray.search.operators.repair import mended_if_promising, redispatched


@dataclass
class Core:
    wanted: Array  # unit-steps that price takers would have reversed at an LP's prices
    count: int = 0


class Polish(Operator):
    name = "exact"
    share = tuning.MILP_SHARE

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Core(np.zeros(board.problem.shape, bool))

    def is_ready(self) -> bool:
        board, usage = self.board, self.board.relaxation.guide.usage
        doubted = (np.abs(usage - 0.5) < 0.5 - tuning.DOUBT).sum() + tuning.CORE_SHARE * usage.size
        affordable = board.clock.work * board.team > tuning.core_work(doubted, board.problem.steps)
        return board.relaxation.settled and bool(board.elites.members) and affordable

    def run(self) -> Findings:
        board, rng, guide = self.board, self.board.rng, self.board.guide
        on, incumbent = board.problem.legalised(guide.relaxed.usage > 0.5), board.elites.ranked()[0]
        reluctance, self.memory.count = guide.reluctance(on), self.memory.count + 1
        size = max(tuning.CORE_SHARE * on.size, 2 * tuning.FIRST_SIZE) + (reluctance == 0).sum()
        free = likeliest(shuffled(reluctance, rng), True, size) | self.memory.wanted
        scope = scope_of(board.problem, on, free)
        model, began = Model(guide.relaxed, scope, board.clock, [incumbent]), board.clock.work
        model.program.until = 4 * began + tuning.LP_OVERRUN * board.milp_work
        outcome = model.relax(rounds=tuning.RELAXED_ROUNDS)
        if outcome.values is None:
            return
        relaxed = model.solution(outcome)
        self.memory.wanted |= board.problem.split(board.relaxation.consider(relaxed))[0] != on
        work = max((board.clock.work - began) * tuning.DIVE_WORKS[board.is_lost()], board.milp_work)
        if work > 2 * board.milp_work:
            model, outcome = self._smaller(relaxed)
        model.program.until = board.clock.work + 3 * work
        outcome = dive(
            model,
            outcome,
            rng,
            work,
            tuning.DIVE_ROOM * min(board.gap, tuning.DIVE_ROOM * abs(outcome.cost)),
        )
        if outcome.values is not None:
            found = redispatched(model.solution(outcome), board.guide, board.elites.best)
            yield mended_if_promising(found, board.elites.best, guide, board)

    def is_urgent(self) -> bool:
        return self.board.is_lost() and not self.memory.count

    def _smaller(self, relaxed: Solution) -> tuple[Model, Outcome]:
        """The LP's own prices say what a dive can leave alone, which makes its pivots cheap."""
        board = self.board
        score = shuffled(board.guide.reluctance(relaxed.on), board.rng)
        free = likeliest(score, True, 4 * tuning.FIRST_SIZE) | (
            np.abs(relaxed.usage - relaxed.on) > 1e-6
        )
        model = Model(relaxed, around(relaxed, relaxed, free, board.rng), board.clock)
        return model, model.relax(rounds=tuning.RELAXED_ROUNDS)
