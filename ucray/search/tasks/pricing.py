"""The leader's prices: first by an ascent, and then from the LP of the whole problem."""

from dataclasses import dataclass

from ucray.problem import tuning
from ucray.search.evaluator import MoveEvaluator
from ucray.search.state import SearchState
from ucray.search.tasks.task import Findings, Task


@dataclass
class Spent:
    work: float = 0.0


class Ascend(Task):
    """Published runs find prices too, for the bound and for rows that fitness cannot see."""

    name = "prices"

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self.memory = Spent()

    def is_due(self) -> bool:
        state, relaxation = self.state, self.state.relaxation
        # Where LPs see only windows, the bound needs the rest of the ascent.
        for_bound = state.prices_windows and not relaxation.finished
        affordable = self.memory.work < tuning.LEAST_SHARE * state.clock.work
        return state.leads and (not relaxation.settled or (for_bound and affordable))

    def run(self) -> Findings:
        state, began = self.state, self.state.clock.work
        state.relaxation.ascend(max(state.iteration_work, tuning.MOVE_WORK))
        self.memory.work += state.clock.work - began
        yield None


@dataclass
class Once:
    done: bool = False


class Root(Task):
    """One move over the whole problem, whose LP gives the team its bound and its best prices."""

    name = "exact"

    def __init__(self, state: SearchState, evaluator: MoveEvaluator) -> None:
        super().__init__(state)
        self.evaluator, self.memory = evaluator, Once()

    def is_due(self) -> bool:
        state, solver = self.state, self.evaluator.root_solver
        if solver is None or self.memory.done:
            return False
        if state.windowed and not state.problem.lazy:
            # Windows do without it, unless they have sought a schedule for as long as it takes:
            # what a store lacks at the end may have to be saved many windows before.
            work = tuning.lp_work(state.problem.p_min.size, state.problem.steps)
            if state.elites.best or state.clock.work < work:
                return False
        ready = state.leads and state.relaxation.settled and bool(state.elites.members)
        return ready and solver.has_waited()

    def run(self) -> Findings:
        found = self.evaluator.evaluate_root(self.state.elites.ranked()[0])
        self.memory.done = True
        yield found
