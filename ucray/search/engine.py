"""An island's search: rounds of its routine steps and one turn of an operator that pays.

Iterations cut across rounds. Each is the same counted work on every island, even if that stops an
operator halfway, so that no island has to wait for another's long turn.
"""

import math
from typing import Any

import numpy as np

from ucray.exact.clock import Clock
from ucray.problem import tuning
from ucray.problem.compiled import Compiled
from ucray.problem.solution import Solution
from ucray.search import memory
from ucray.search.board import Board
from ucray.search.contract import IslandSpec, IslandState
from ucray.search.coroutine import Coroutine
from ucray.search.inbox import Inbox
from ucray.search.log import Log
from ucray.search.operator import Bound, Operator
from ucray.search.operators import line_up
from ucray.search.rota import Rota

ROUNDING = 1e-6  # the share by which a bound may exceed a cost before that is an error


class Engine:
    def __init__(self, compiled: Compiled, spec: IslandSpec) -> None:
        rng = np.random.Generator(np.random.PCG64([spec.seed, spec.index]))
        board = self.board = Board(compiled.problem, spec, rng, Clock())
        self.seeds, self.generation, self.routine, operators = line_up(board, compiled, spec)
        self.rota = Rota(operators, tuning.LEAD * board.milp_work)
        self.inbox, self.log, self._splices = Inbox(), Log(), spec.exact
        self._coroutine = Coroutine(self._search)
        self._round_began: IslandState | None = None  # while a round is under way

    def iterate(self) -> None:
        self.board.count.iteration += 1
        if self.rota.operators:
            self._coroutine.resume()
        else:
            self._round()

    def close(self) -> None:
        self.board.clock.deadline = -math.inf  # in case an interrupt has left it at work
        self._coroutine.close()

    def receive(self, migrant: Solution, at_random: bool) -> bool:
        """Returns whether it is new here."""
        if self._round_began is None:
            return self._admit(migrant, at_random)
        if new := self.board.elites.lacks(migrant):
            if self._splices:
                self.inbox.splice(migrant, self.board.elites.best)
            self.inbox.add(migrant)
            self.inbox.at_random = at_random
        return new

    def leading(self) -> Solution | None:
        """The best schedule here, even if it has yet to join the elites."""
        return self.inbox.leading(self.board.elites.best)

    def note_news(self) -> None:
        if leading := self.leading():
            origin = "exact" if leading.cost == self.inbox.joined else "migrant"
            self.log.note(leading.cost, origin, self.board.count.iteration + 1)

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

    def save(self) -> IslandState:
        """A round that is under way is saved as it began, with the iterations to do again."""
        state, iteration = self._round_began or self._state(), self.board.count.iteration
        again = iteration + 1 - int(state["count.iteration"]) if self._round_began else 0
        return state | memory.saved("inbox", self.inbox) | {"again": np.array(again)}

    def restore(self, state: IslandState) -> None:
        board, again = self.board, int(state["again"])
        memory.set_generator(board.rng, state["rng"])
        for name, part in self._memories().items():
            memory.restore(name, part, state, board.problem)
        board.clock.work = float(state["work"])
        board.count.iteration -= again > 0
        for _ in range(again):
            self.iterate()
        memory.restore("inbox", self.inbox, state, board.problem)

    def _memories(self) -> dict[str, Any]:
        """Every dataclass that holds working state, each under a name of its own."""
        board, operators = self.board, self.routine + self.rota.operators
        parts = {"count": board.count, "elites": board.elites, "proof": board.proof}
        parts |= {"ascent": board.relaxation.ascent, "relaxation": board.relaxation.memory}
        parts |= {f"operator {n}": op.memory for n, op in enumerate(operators) if op.memory}
        return parts | {"rota": self.rota.memory}

    def _state(self) -> IslandState:
        board = self.board
        state = {"rng": memory.generator_words(board.rng), "work": np.array(board.clock.work)}
        for name, part in self._memories().items():
            state |= memory.saved(name, part)
        return state

    def _search(self) -> None:
        board, clock = self.board, self.board.clock
        while True:
            for migrant in reversed(self.inbox.waiting):
                self._admit(migrant, self.inbox.at_random)
            self.inbox.waiting = []
            self._round_began = self._state()
            # A first round ends whole, so that one iteration can be enough for a schedule.
            clock.on_spend = self._end_iteration if board.under_way else None
            self._round()
            clock.on_spend = self._round_began = None
            self._end_iteration(early=self.is_done())

    def _end_iteration(self, early: bool = False) -> None:
        """Work beyond an iteration's due counts toward the next, but never for more than that."""
        board, work = self.board, self.board.clock.work
        if work >= board.count.due or early:
            due = max(min(board.count.due, work), work - board.quantum) if board.under_way else work
            board.count.due = due + board.quantum
            self._coroutine.pause()

    def _round(self) -> None:
        board, clock = self.board, self.board.clock
        began = clock.work
        for operator in self.routine:
            if operator.is_ready():
                self._run(operator)
        wanted = board.under_way or (board.leads and board.elites.best is None)
        if wanted and not self.is_done() and (turn := self.rota.next()):
            cost, work = board.elites.cost, clock.work
            self._run(turn)
            board.count.turns += 1
            gain = cost - board.elites.cost if board.elites.best else 0.0
            self.rota.credit(turn, gain, clock.work - work + 1e-3)
        clock.spend(1e-3 if clock.work > began else board.quantum / 4)  # with nothing to do

    def _run(self, operator: Operator) -> None:
        board = self.board
        for finding in operator.run():
            if isinstance(finding, Bound):
                board.proof.raise_to(finding.value)
                board.elites.blame(finding.witness)
            elif finding and self._admit(finding):
                board.elites.claim(finding)
                self.log.note(board.elites.cost, operator.name, board.count.iteration)

    def _admit(self, solution: Solution, at_random: bool = False) -> bool:
        new = self.board.elites.admit(solution)
        if new and not solution.violation:
            self.generation.adopt(solution.on, at_random)
        return new
