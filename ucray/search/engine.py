"""One iteration of an island: its routine steps, then turns of the operators that pay."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucray.exact.clock import Clock
from ucray.problem.compiled import Compiled
from ucray.problem.solution import Solution
from ucray.search.board import Board, Bound, Operator
from ucray.search.contract import IslandSpec
from ucray.search.operators import line_up
from ucray.search.rota import Rota

ROUNDING = 1e-6  # the share by which a bound may exceed a cost before that is an error


@dataclass
class Count:
    iteration: int = 0


class Engine:
    """`admitted` hears the name of each operator that adds a schedule to the elites."""

    def __init__(
        self, compiled: Compiled, spec: IslandSpec, admitted: Callable[[str], None]
    ) -> None:
        self.admitted, self.count = admitted, Count()
        rng = np.random.Generator(np.random.PCG64([spec.seed, spec.index]))
        self.board = Board(compiled.problem, rng, Clock())
        self.seeds, self.generation, self.routine, operators = line_up(self.board, compiled, spec)
        self.rota = Rota(operators)

    def iterate(self) -> None:
        board, clock = self.board, self.board.clock
        self.count.iteration += 1
        until = clock.work + board.quantum
        for operator in self.routine:
            if operator.is_ready():
                self._run(operator)
        while not self.is_done() and (turn := self.rota.next()):
            gap, work = board.gap, clock.work
            self._run(turn)
            clock.spend(1e-3)
            self.rota.credit(turn, _closed(gap, board.gap), clock.work - work)
            if clock.work >= until:
                break

    def admit(self, solution: Solution, at_random: bool = False) -> bool:
        new = self.board.elites.admit(solution)
        if new and not solution.violation:
            self.generation.adopt(solution.on, at_random)
        return new

    def bound(self) -> float:
        bound, cost = self.board.bound, self.board.elites.cost
        if bound > cost + ROUNDING * (abs(cost) + 1e3):
            raise ArithmeticError("the lower bound came out above the cost of a valid schedule")
        return min(bound, cost)

    def is_done(self) -> bool:
        cost, bound = self.board.elites.cost, self.board.bound
        proven = bound == math.inf or cost <= bound + 1e-3 + 5e-9 * abs(cost) < math.inf
        return proven or (not self.rota.operators and self.generation.is_exhausted())

    def evaluations(self) -> int:
        return sum(operator.evaluations for operator in self.routine + self.rota.operators)

    def memories(self) -> dict[str, Any]:
        """Every dataclass that holds working state, each under a name of its own."""
        board, operators = self.board, self.routine + self.rota.operators
        parts = {"count": self.count, "elites": board.elites, "proof": board.proof}
        parts |= {"ascent": board.relaxation.ascent, "relaxation": board.relaxation.memory}
        parts |= {f"operator {n}": op.memory for n, op in enumerate(operators) if op.memory}
        return parts | {"rota": self.rota.memory}

    def _run(self, operator: Operator) -> None:
        for finding in operator.run():
            if isinstance(finding, Bound):
                self.board.proof.bound = max(self.board.proof.bound, finding.value)
                self.board.elites.blame(finding.witness)
            elif finding and self.admit(finding):
                self.admitted(operator.name)


def _closed(before: float, after: float) -> float:
    if math.isinf(before):
        return float(math.isfinite(after))
    return min(max((before - after) / max(before, 1e-9), 0.0), 1.0)
