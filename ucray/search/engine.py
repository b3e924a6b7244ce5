"""An island's search: the tasks that are due, then one move of its policy, again and again.

An *iteration* is the same counted work on every island, even if that stops a move halfway, so that
no island waits for another's long move. A *round* runs from one point at which the island can be
saved to the next: one move, or several while an LP is kept warm.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ucray.methods.registry import method_parameters
from ucray.model.tolerance import is_above
from ucray.problem import tuning
from ucray.problem.compiled import Compiled
from ucray.problem.solution import Solution
from ucray.search import memory
from ucray.search.contract import IslandSpec, IslandState
from ucray.search.coroutine import Coroutine
from ucray.search.evaluator import MoveEvaluator
from ucray.search.inbox import Inbox, Journal
from ucray.search.log import Log
from ucray.search.policies import POLICIES
from ucray.search.policies.policy import Policy, Standing
from ucray.search.policies.proposals import Proposals
from ucray.search.solvers.solver import Solver
from ucray.search.state import SearchState
from ucray.search.tasks.first_schedule import FirstSchedule
from ucray.search.tasks.generation import Generation
from ucray.search.tasks.join import Join
from ucray.search.tasks.pricing import Ascend, Root
from ucray.search.tasks.proof import Proof
from ucray.search.tasks.repair import Repair
from ucray.search.tasks.seeds import Seeds
from ucray.search.tasks.task import Task


class Engine:
    def __init__(self, compiled: Compiled, spec: IslandSpec) -> None:
        state = self.state = SearchState(compiled.problem, spec)
        self.spec, self.inbox, self.log = spec, Inbox(), Log()
        self.evaluator = MoveEvaluator(state, spec, compiled.case.step_hours)
        self.seeds, self.generation = (
            Seeds(state, spec.warm_start),
            Generation(state, compiled, spec),
        )
        self.policy: Policy = Proposals(self.generation)
        if spec.method in POLICIES:
            parameters = method_parameters(spec.method) | dict(spec.parameters)
            self.policy = POLICIES[spec.method](state.rng, parameters)

        self.tasks: list[Task] = [self.seeds, Ascend(state)]
        if spec.moves and spec.improver:
            self.tasks.append(FirstSchedule(state))
        if not (spec.moves and spec.improver and spec.method in POLICIES):
            self.tasks.append(self.generation)
        self._builder = self.tasks[2]
        if spec.moves and spec.exact:
            self.tasks += [Join(state), Proof(state), Root(state, self.evaluator), Repair(state)]

        self._coroutine = Coroutine(self._search)
        self._round_began: IslandState | None = None  # while a round is under way
        self._journal, self._looks = Journal(), 0

    def iterate(self) -> None:
        self.state.counters.iteration += 1
        if self.spec.moves:
            self._coroutine.resume()
        else:
            self._round()
            self._journal = Journal()

    def close(self) -> None:
        self.state.clock.deadline = -math.inf  # in case an interrupt has left it at work
        self._coroutine.close()

    def receive(self, migrant: Solution, at_random: bool) -> bool:
        """Returns whether it is new here."""
        if new := self.state.elites.lacks(migrant):
            if self.spec.moves and self.spec.exact:
                self.inbox.splice(migrant, self.state.elites.best)
            self.inbox.add(migrant)
            self.inbox.at_random = at_random
        return new

    def leading(self) -> Solution | None:
        """The best schedule here, even if it has yet to join the elites."""
        return self.inbox.leading(self.state.elites.best)

    def note_news(self) -> None:
        if leading := self.leading():
            origin = "exact" if leading.cost == self.inbox.joined else "migrant"
            self.log.note(leading.cost, origin, self.state.counters.iteration + 1)

    def bound(self) -> float:
        bound, cost = self.state.bound, self.state.elites.cost
        if is_above(bound, cost):
            raise ArithmeticError("the lower bound came out above the cost of a valid schedule")
        return min(bound, cost)

    def is_done(self) -> bool:
        cost, bound = self.state.elites.cost, self.state.bound
        proven = bound == math.inf or cost <= bound + 1e-3 + 5e-9 * abs(cost) < math.inf
        return proven or (not self.spec.moves and self.generation.is_exhausted())

    def evaluations(self) -> int:
        return self.generation.evaluations + self.evaluator.evaluations

    def save(self) -> IslandState:
        """A round that is under way is saved as it began, with the iterations to do again."""
        saved, iteration = self._round_began or self._memories_now(), self.state.counters.iteration
        again = iteration + 1 - int(saved["counters.iteration"]) if self._round_began else 0
        mail = memory.saved("inbox", self.inbox) | memory.saved("journal", self._journal)
        return saved | mail | {"again": np.array(again)}

    def restore(self, saved: IslandState) -> None:
        state, again = self.state, int(saved["again"])
        memory.set_generator(state.rng, saved["rng"])
        for name, part in (self._memories() | {"journal": self._journal}).items():
            memory.restore(name, part, saved, state.problem)
        state.clock.work, self.inbox.at_random = (
            float(saved["work"]),
            bool(saved["inbox.at_random"]),
        )
        state.counters.iteration -= again > 0
        for _ in range(again):
            self.iterate()
        memory.restore("inbox", self.inbox, saved, state.problem)

    def _memories(self) -> dict[str, Any]:
        """Every dataclass that holds working state, each under a name of its own."""
        state = self.state
        workers: list[Task | Solver] = [*self.tasks, *self.evaluator.solvers]
        parts = {"counters": state.counters, "elites": state.elites, "team": state.team.memory}
        parts |= {"ascent": state.relaxation.ascent, "relaxation": state.relaxation.memory}
        parts |= {"evaluator": self.evaluator.memory, "policy": self.policy.memory}
        parts |= {type(worker).__name__: worker.memory for worker in workers}
        return {name: part for name, part in parts.items() if part is not None}

    def _memories_now(self) -> IslandState:
        state = self.state
        saved = {"rng": memory.generator_words(state.rng), "work": np.array(state.clock.work)}
        for name, part in self._memories().items():
            saved |= memory.saved(name, part)
        return saved

    def _search(self) -> None:
        clock = self.state.clock
        while True:
            self._round_began, clock.on_spend = self._memories_now(), self._end_iteration
            self._round()
            self._round_began, clock.on_spend, self._journal = None, None, Journal()
            self._end_iteration(early=self.is_done())

    def _end_iteration(self, early: bool = False) -> None:
        """Work beyond an iteration's due counts toward the next, but never for more than that."""
        state, counters, work = self.state, self.state.counters, self.state.clock.work
        # The leader's first iteration lasts until its first try, so that one can give a schedule.
        opening = counters.iteration == 1 and state.leads and not self._builder.memory.count
        if early or (work >= counters.iteration_ends and not opening):
            ended = max(min(counters.iteration_ends, work), work - state.iteration_work)
            counters.iteration_ends = ended + state.iteration_work
            self._coroutine.pause()

    def _round(self) -> None:
        """Ends once a warm LP has earned its work several times over, since it cannot be saved."""
        clock, began, self._looks = self.state.clock, self.state.clock.work, 0
        self._step()
        while clock.work - began < tuning.LONG_MOVE * self.evaluator.warm_work:
            self._step()
        self.evaluator.cool()

    def _step(self) -> None:
        state, began = self.state, self.state.clock.work
        self._look_at_inbox()
        for task in self.tasks:
            if task.is_due() and not (self.spec.moves and self.is_done()):
                self._run(task)
        ready = self.spec.moves and state.relaxation.settled and not self.is_done()
        if ready and state.elites.best:
            self._move(self._standing(state.elites.best))
        if state.clock.work > began:
            state.clock.spend(1e-3)
        else:
            self._wait()

    def _wait(self) -> None:
        """With nothing to do, let the iteration pass."""
        state = self.state
        state.clock.spend(max(state.counters.iteration_ends - state.clock.work, 0) + 1e-9)

    def _run(self, task: Task) -> None:
        for found in task.run():
            if self._admit_own(found, task.name):
                self._tell_methods([found] if found else [])
            self._look_at_inbox()

    def _standing(self, best: Solution) -> Standing:
        state, counters = self.state, self.state.counters
        gained = best.cost < counters.failed_at - tuning.NEGLIGIBLE * state.gap
        counters.failures, counters.failed_at = 0 if gained else counters.failures + 1, best.cost
        fresh_starts = self.evaluator.memory.fresh_starts
        return Standing(best, state.gap, fresh_starts, counters.failures, state.windowed)

    def _move(self, standing: Standing) -> None:
        move = self.policy.next_move(standing)
        found = self.evaluator.evaluate(move)
        new = self._admit_own(found, self.spec.method)
        self.policy.learn(move, found if new else None)
        if found and new:
            self.generation.adopt(found.on)

    def _admit_own(self, found: Solution | None, origin: str) -> bool:
        elites = self.state.elites
        if found is None or not elites.admit(found):
            return False
        elites.claim(found)
        self.log.note(elites.cost, origin, self.state.counters.iteration)
        return True

    def _look_at_inbox(self) -> None:
        state, journal, self._looks = self.state, self._journal, self._looks + 1
        journal.record(self._looks, self.inbox)
        if prices := memory.part_of(str(self._looks), journal.prices):
            state.adopt_prices(prices)
        admitted = filter(state.elites.admit, journal.migrants_at(self._looks))
        self._tell_methods(admitted, self.inbox.at_random)

    def _tell_methods(self, newcomers: Iterable[Solution], at_random: bool = False) -> None:
        for newcomer in newcomers:
            if not newcomer.violation:
                self.policy.adopt(newcomer, at_random)
                self.generation.adopt(newcomer.on, at_random)
