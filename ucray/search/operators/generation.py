"""One generation of the island's method."""

from dataclasses import dataclass, field

import numpy as np

from ucray.kernels.jit import Array
from ucray.kernels.merit.state import load
from ucray.methods.evaluator import Evaluator
from ucray.methods.registry import find_method
from ucray.model.schedule import Commitment
from ucray.problem import tuning
from ucray.problem.compiled import Compiled
from ucray.problem.solution import Solution
from ucray.problem.surrogate import Surrogate, learnt_margins
from ucray.search.board import Board
from ucray.search.contract import IslandSpec
from ucray.search.operator import Findings, Operator
from ucray.search.operators.construct import dispatched

TRIES = 20  # generations for a method with one proposal, while it learns what dispatch needs


@dataclass
class Population:
    margins: Array
    proposal: Array  # the fittest commitment of the latest generation, or empty
    generations: int = 0
    next_at: float = 0.0  # in work
    method: dict[str, Array] = field(default_factory=dict)
    dispatched: list[Solution] = field(default_factory=list)  # the latest, for its columns


class Generation(Operator):
    """A method that is `alone` has its proposals dispatched even where that takes an LP."""

    def __init__(self, board: Board, compiled: Compiled, spec: IslandSpec, alone: bool) -> None:
        super().__init__(board)
        self.name, self.evaluator = spec.method, Evaluator(compiled, board.clock.spend)  # type: ignore[misc]
        self.method = find_method(spec.method, spec.plugins)(
            self.evaluator, board.rng, spec.parameters
        )
        self.alone, self.dispatches = alone, alone or board.problem.separable
        self.memory = Population(np.zeros((2, board.problem.steps)), np.zeros((0, 0), np.int8))
        self._view: tuple[object, ...] = ()
        self._offered: Commitment | None = None

    @property
    def proposal(self) -> Commitment | None:
        return self.memory.proposal if self.memory.proposal.size else None

    def is_ready(self) -> bool:
        board = self.board
        return self.alone or (board.relaxation.settled and board.clock.work >= self.memory.next_at)

    def is_exhausted(self) -> bool:
        tried = self.board.elites.best is not None or self.memory.generations >= TRIES
        return self.method.finite and self.board.relaxation.settled and tried

    def run(self) -> Findings:
        memory, evaluator, best = self.memory, self._evaluator(), self.board.elites.best
        board, began = self.board, self.board.clock.work
        evaluator.take_fittest()
        (self.method.step if memory.generations else self.method.start)()
        memory.method, memory.generations = self.method.state, memory.generations + 1
        pause = (board.clock.work - began) / tuning.METHOD_SHARE
        memory.next_at = began + max(board.quantum, pause)
        proposal = evaluator.take_fittest()
        memory.proposal = np.zeros((0, 0), np.int8) if proposal is None else proposal
        if best and memory.generations == 1:
            self.adopt(best.on)
        self.evaluations = evaluator.count
        if proposal is not None and self.dispatches and self._is_promising(proposal):
            self._offered = proposal
            yield self._dispatch(proposal)
            self._offered = None

    def adopt(self, on: Commitment, at_random: bool = False) -> None:
        own = self._offered is not None and np.array_equal(on, self._offered)
        if self.memory.generations and not own:
            self.method.adopt(on.copy(), float(self._evaluator()(on[None])[0]), at_random)
            self.memory.method, self.evaluations = self.method.state, self.evaluator.count

    def _is_promising(self, proposal: Commitment) -> bool:
        fleet, state, best = (
            self.evaluator.surrogate.fleet,
            self.evaluator.state,
            self.board.elites.best,
        )
        cost, missed = load(fleet, state, proposal)
        if best is None:
            # A near miss is dispatched now and then, to learn by how much it really misses.
            return not missed or self.memory.generations.bit_count() == 1
        return not missed and cost < load(fleet, state, best.on)[0] - 1e-7

    def _dispatch(self, proposal: Commitment) -> Solution | None:
        found, state = dispatched(self.board, proposal), self.evaluator.state
        if found and not self.board.problem.separable:
            load(self.evaluator.surrogate.fleet, state, proposal)
            self.memory.margins, self.memory.dispatched = learnt_margins(state, found), [found]
        return found

    def _evaluator(self) -> Evaluator:
        """The evaluator and the method, in step with what is remembered."""
        memory, guide = self.memory, self.board.guide
        self.method.state = memory.method
        view = (guide, memory.margins, *memory.dispatched)
        stale = list(map(id, view)) != list(map(id, self._view))
        if stale and not self.board.problem.separable:
            held = memory.dispatched
            surrogate = Surrogate(guide.relaxed, held[0]) if held else guide.surrogate
            self.evaluator.use(surrogate, memory.margins)
            self._view = view
        return self.evaluator
