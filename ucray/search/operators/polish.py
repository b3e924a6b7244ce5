"""The LP over all unit-steps in doubt: exact multipliers for the bound, and then a dive."""

from dataclasses import dataclass

import numpy as np

from ucray.exact.dispatch import ROUGH
from ucray.exact.dive import dive
from ucray.exact.model import Model
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.search.board import Board, Findings, Operator
from ucray.search.neighbourhood import around, core, likeliest, shuffled
from ucray.search.operators.repair import mended, redispatched


@dataclass
class Core:
    wanted: Array  # unit-steps that price takers would have reversed at an LP's prices


class Polish(Operator):
    name = "exact"
    share = tuning.MILP_SHARE

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Core(np.zeros(board.problem.shape, bool))

    def is_ready(self) -> bool:
        board, usage = self.board, self.board.relaxation.guide.usage
        doubted = (np.abs(usage - 0.5) < 0.5 - tuning.DOUBT).sum() + tuning.CORE_SHARE * usage.size
        affordable = board.clock.work > tuning.core_work(doubted, board.problem.steps)
        started = board.elites.members and board.clock.work > board.head_start
        return board.relaxation.settled and bool(started) and affordable

    def run(self) -> Findings:
        board, rng, guide = self.board, self.board.rng, self.board.guide
        on, incumbent = board.problem.legalised(guide.relaxed.usage > 0.5), board.elites.ranked()[0]
        reluctance = guide.reluctance(on)
        # Where the rows alone are large, more open unit-steps cost little.
        beside_rows = guide.relaxed.priced_rows()[0].matrix.nnz / tuning.TERMS_FOR_A_CELL
        size = max(tuning.CORE_SHARE * on.size, 2 * tuning.FIRST_SIZE, beside_rows)
        size += (reluctance == 0).sum()
        free = likeliest(shuffled(reluctance, rng), True, size) | self.memory.wanted
        centre = guide.dispatch(on, accuracy=ROUGH)
        if centre is None:
            return
        model = Model(guide.relaxed, core(centre, guide.relaxed, free), board.clock, [incumbent])
        began = board.clock.work
        model.program.until = 4 * began + tuning.MILP_OVERRUN * board.milp_work
        outcome = model.relax(rounds=tuning.RELAXED_ROUNDS)
        if outcome.values is None:
            return
        relaxed = model.solution(outcome)
        self.memory.wanted |= board.problem.split(board.relaxation.consider(relaxed))[0] != on
        work = max((board.clock.work - began) / 2, board.milp_work)
        if work > 2 * board.milp_work:
            # The LP's own prices say what a dive can leave alone, which makes its pivots cheap.
            score = shuffled(board.guide.reluctance(relaxed.on), rng)
            free = likeliest(score, True, 4 * tuning.FIRST_SIZE) | (
                np.abs(relaxed.usage - relaxed.on) > 1e-6
            )
            model = Model(relaxed, around(relaxed, relaxed, free, rng), board.clock)
            outcome = model.relax(rounds=tuning.RELAXED_ROUNDS)
        model.program.until = board.clock.work + 3 * work
        outcome = dive(model, outcome, rng, work)
        if outcome.values is not None:
            found = redispatched(model.solution(outcome), guide, board.elites.best)
            promising = found and (found.cost < incumbent.cost or incumbent.violation)
            yield mended(found, guide, rng, board.milp_work) if found and promising else found
