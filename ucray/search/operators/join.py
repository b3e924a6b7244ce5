"""Adding up gains: the better side of each stretch in which two schedules differ."""

from dataclasses import dataclass, field

import numpy as np

from ucray.exact.scope import widened
from ucray.kernels.jit import Array
from ucray.problem.solution import Solution
from ucray.problem.window import CLOSING_STEPS, Window
from ucray.search.board import Board, Findings, Operator


@dataclass
class Seen:
    costs: Array = field(default_factory=lambda: np.zeros(0))  # of the elites at the last turn


class Join(Operator):
    """Islands that mend different windows of one schedule would otherwise keep only one mend."""

    name = "exact"

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Seen()

    def is_ready(self) -> bool:
        return len(self.board.elites.members) > 1

    def run(self) -> Findings:
        best, *others = self.board.elites.ranked()
        joined, seen = best, self.memory.costs
        for other in others:
            # A new best may lack what the last one had gained.
            if other.cost not in seen or (best.cost not in seen and other.cost == seen.min()):
                joined = self._joined(joined, other)
        yield None if joined is best else joined
        self.memory.costs = np.array([elite.cost for elite in self.board.elites.members])

    def _joined(self, best: Solution, other: Solution) -> Solution:
        apart = widened(np.abs(best.point - other.point).max(axis=0) > 1e-7, CLOSING_STEPS)
        switched = (best.on != other.on).any(axis=0)
        for first, end in np.flatnonzero(np.diff(apart, prepend=False, append=False)).reshape(
            -1, 2
        ):
            if end - first < len(apart) and switched[first:end].any():
                window = Window(best, int(first), int(end), closed=True)
                trial = window.spliced(window.restricted(other))
                if trial.cost < best.cost and not trial.violation:
                    best = trial
                self.board.clock.spend(3e-3 + 1e-7 * best.on.size)
        return best
