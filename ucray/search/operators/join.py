"""Adding up gains: the better side of each stretch in which two schedules differ."""

from dataclasses import dataclass, field

import numpy as np

from ucray.exact.scope import widened
from ucray.kernels.jit import Array
from ucray.kernels.units.limits import fuel_costs
from ucray.problem import tuning
from ucray.problem.rows import COLUMNS
from ucray.problem.solution import Solution
from ucray.problem.window import CLOSING_STEPS, Window
from ucray.search.board import Board
from ucray.search.guide import Guide
from ucray.search.neighbourhood import runs
from ucray.search.operator import Findings, Operator


@dataclass
class Seen:
    costs: Array = field(default_factory=lambda: np.zeros(0))  # of the elites at the last turn


class Join(Operator):
    """Islands that mend different places of one schedule would otherwise keep only one mend.

    Where two schedules have the same dispatch on both sides of a stretch, it is simply spliced.
    Any other join takes an LP, which only the island that made the mend spends on it.
    """

    name = "exact"

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Seen()

    def is_ready(self) -> bool:
        members = self.board.elites.members
        return len(members) > 1 and any(elite.cost not in self.memory.costs for elite in members)

    def run(self) -> Findings:
        elites, seen = self.board.elites, self.memory.costs
        best, *others = elites.ranked()
        joined = best
        for other in others if best.problem.steps > tuning.WHOLE_STEPS else []:
            # A new best may lack what the last one had gained.
            if other.cost not in seen or (best.cost not in seen and other.cost == seen.min()):
                joined = self._spliced(joined, other)
        for own in list(elites.own):
            if own.cost != best.cost and (own.cost not in seen or best.cost not in seen):
                joined = self._dispatched(joined, own)
        yield None if joined is best else joined
        self.memory.costs = np.array([elite.cost for elite in elites.members + elites.own])

    def _spliced(self, best: Solution, other: Solution) -> Solution:
        apart = widened(np.abs(best.point - other.point).max(axis=0) > 1e-7, CLOSING_STEPS)
        saving = _running_costs(best, best) - _running_costs(other, best)
        self.board.clock.spend(5e-4 + 3e-8 * best.point.size)
        for first, end in runs(apart):
            if end - first < len(apart) and self._gain(best, other, saving, first, end) > 0:
                window = Window(best, first, end, closed=True)
                trial = window.spliced(window.restricted(other))
                if trial.cost < best.cost and not trial.violation:
                    best = trial
                self.board.clock.spend(3e-3 + 1e-7 * best.on.size)
        return best

    def _dispatched(self, best: Solution, other: Solution) -> Solution:
        board, steps, on = self.board, best.problem.steps, best.on.copy()
        saving = _running_costs(best, best) - _running_costs(other, best)
        board.clock.spend(5e-4 + 3e-8 * best.point.size)
        for first, end in runs(widened((best.on != other.on).any(axis=0), tuning.JOIN_STEPS)):
            if self._gain(best, other, saving, first, end) > tuning.JOIN_GAIN * board.gap / steps:
                on[:, first:end] = other.on[:, first:end]
        before, changed = best, (on != best.on).any(axis=0)
        reach = steps if steps <= tuning.WHOLE_STEPS else tuning.LOOK_AHEAD_STEPS
        for first, end in runs(widened(changed, reach)):
            window = Window(best, first, end, closed=True)
            part = window.restricted(best)
            found = Guide(part, board.clock).dispatch(on[:, first:end], part, cutoff=part.cost)
            if found and found.cost < part.cost and not found.violation:
                best = window.spliced(found)
        if changed.any() and best is before:
            board.elites.disown(other)
        return best

    def _gain(self, best: Solution, other: Solution, saving: Array, first: int, end: int) -> float:
        """About what the other's commitment saves in these steps."""
        if np.array_equal(best.on[:, first:end], other.on[:, first:end]):
            return 0.0
        on, trace = best.on.copy(), best.problem.trace
        on[:, first:end] = other.on[:, first:end]
        self.board.clock.spend(1e-4 + 2e-8 * on.size)
        return float(saving[first:end].sum() + (trace(best.on)[2] - trace(on)[2]).sum())


def _running_costs(solution: Solution, priced: Solution) -> Array:
    """By step, with what is taken from a store or a budget counted at its price."""
    problem, table = solution.problem, solution.problem.rows.table
    fuel, lasting = np.zeros(problem.shape), table["first"] < table["last"]
    fuel_costs(problem.fleet, solution.power, fuel)
    earned = problem.rows.prices(priced.stated_multipliers * lasting) * solution.point.ravel()
    columns = problem.columns["cost"] * problem.split(solution.point)[COLUMNS]
    earned = earned.reshape(solution.point.shape).sum(axis=0)
    return (fuel * solution.on).sum(axis=0) + columns.sum(axis=0) - earned
