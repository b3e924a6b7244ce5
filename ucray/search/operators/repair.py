"""From a commitment that misses some rows to one that meets them, acting where they fail."""

import math
from dataclasses import dataclass

import numpy as np

from ucray.exact.dive import dive
from ucray.exact.highs import Effort
from ucray.exact.model import Model
from ucray.exact.scope import Scope, scope_of, widened
from ucray.kernels.jit import Array
from ucray.problem.solution import Solution
from ucray.search import tuning
from ucray.search.board import Board, Bound, Findings, Operator
from ucray.search.guide import Guide
from ucray.search.neighbourhood import around, likeliest, shuffled


def mended(found: Solution, guide: Guide, rng: np.random.Generator) -> Solution:
    """The nearest to feasible of this and a few dives around the steps that it misses."""
    for radius in (2, 5):
        if not found.violation:
            break
        trouble = widened(found.missed > 0, radius)
        size = radius * tuning.FIRST_SIZE * max(1, trouble.sum() / 12, len(found.on) / 250)
        model = Model(_priced(found, guide), _opened(found, guide, trouble, size, rng), guide.clock)
        outcome = dive(model, model.relax(rounds=tuning.RELAXED_ROUNDS), rng, tuning.MILP_WORK / 2)
        if outcome.values is not None:
            other = guide.dispatch(model.solution(outcome).on)
            found = other if other and other.violation < found.violation else found
    return found


@dataclass
class Reach:
    failures: int = 0  # in a row
    whole: int = 0  # tries at the whole problem


class Repair(Operator):
    """A MILP that lessens the violation, further from the trouble after each failure.

    It ends at the whole problem, where it can also prove that there is no schedule.
    """

    name = "exact"
    share = 3.0

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Reach()

    def is_ready(self) -> bool:
        return self.board.elites.best is None and bool(self.board.elites.members)

    def run(self) -> Findings:
        board, rng, memory = self.board, self.board.rng, self.memory
        nearest = board.elites.members[0]
        reach = tuning.GROWTH ** (2 * min(memory.failures, 40))
        if tuning.FIRST_SIZE * reach > nearest.on.size and memory.failures % 3 == 0:
            yield from self._solve_whole(nearest)
        else:
            step = int(rng.choice(len(nearest.missed), p=nearest.missed / nearest.violation))
            window, part, guide = board.site(around=step)
            radius = int(rng.uniform(1, 3) * math.sqrt(reach)) + 1
            trouble = np.abs(np.arange(window.first, window.end) - step) <= radius
            scope = _opened(part, guide, trouble, 2 * tuning.FIRST_SIZE * reach, rng)
            model = Model(part, scope, board.clock, [guide.relaxed], linear=False)
            outcome = model.branch(self._effort(board.milp_work * tuning.MILP_OVERRUN), part)
            if outcome.values is not None:
                found = redispatched(model.solution(outcome), guide)
                yield found and window.spliced(found)
        nearer = board.elites.members[0].violation < 0.95 * nearest.violation
        memory.failures = memory.failures // 2 if nearer else memory.failures + 1

    def _solve_whole(self, nearest: Solution) -> Findings:
        board, guide = self.board, self.board.guide
        scope = scope_of(board.problem, nearest.on, True)
        model = Model(nearest, scope, board.clock, [guide.relaxed], elastic=False, linear=False)
        work = 2 * tuning.MILP_OVERRUN * board.milp_work * 1.5**self.memory.whole
        outcome = model.branch(self._effort(work), None)
        self.memory.whole += 1
        if outcome.status == "infeasible":
            yield Bound(math.inf)
        elif outcome.values is not None:
            yield redispatched(model.solution(outcome), guide)

    def _effort(self, work: float) -> Effort:
        """Any schedule will do, so the gap is wide."""
        gap = 0.05 * abs(self.board.elites.members[0].cost)
        return Effort(work, gap, int(self.board.rng.integers(2**30)), heuristics=True)


def redispatched(found: Solution, guide: Guide, near: Solution | None = None) -> Solution | None:
    """A MILP's commitment at its true cost, with every row and any output."""
    switches, cutoff = found.columns[guide.problem.binary], near.cost if near else math.inf
    priced = _priced(found, guide, near)
    return guide.dispatch(found.on, priced, switches=switches, cutoff=cutoff)


def _priced(found: Solution, guide: Guide, near: Solution | None = None) -> Solution:
    """This point, with prices that mean something."""
    return (near or guide.relaxed).at(found.point, found.keys)


def _opened(
    found: Solution, guide: Guide, steps: Array, size: float, rng: np.random.Generator
) -> Scope:
    free = likeliest(shuffled(guide.reluctance(found.on), rng), steps, size)
    return around(found, guide.relaxed, free, rng)
