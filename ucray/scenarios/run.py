"""A run of a case with scenarios: its rounds on the pool's workers, its clock and its snapshots."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ucray.archipelago.history import Found
from ucray.archipelago.jobs import Jobs
from ucray.archipelago.messages import Saved
from ucray.archipelago.plan import Plan
from ucray.archipelago.pools.pool import Pool
from ucray.archipelago.run import Run
from ucray.archipelago.snapshot import Snapshot
from ucray.archipelago.stop import CLOSED_GAP, StopReason
from ucray.model.check.scenarios import joint_verdict
from ucray.model.scenarios import combined, rules_of
from ucray.model.tolerance import is_above
from ucray.model.wording import quoted, some
from ucray.scenarios.contract import Offer, futures_of, new_worker
from ucray.scenarios.knowledge import Best
from ucray.scenarios.rounds import Rounds, Steps

MARGIN = 1.5  # times the last trials' seconds, which a search leaves before the time limit


class ScenarioRun(Run):
    """An iteration is a round. A snapshot has the best commitments, which are dispatched again."""

    def __init__(
        self, plan: Plan, resume: Snapshot | None, on_snapshot: Callable[[Snapshot], None] | None
    ) -> None:
        super().__init__(plan, None, on_snapshot)
        self._base = replace(plan.case, scenarios=())
        self._futures = futures_of(plan.case, self._base)
        self.rounds = Rounds(plan.case, self._futures, plan.islands, self._seconds_to_search)
        given = plan.islands[0].warm_start
        self._starts = [] if given is None else [Offer(given, math.inf)]
        self._restoring = resume is not None
        if resume:
            self.history, self.rounds.count = resume.history, resume.history.iterations
            self._first_found = min((find.seconds for find in self.history.found), default=None)
            state = resume.islands[0].state or {}
            self._starts = [Offer(state["commitment"], math.inf, dict(enumerate(state["choices"])))]
        self._steps = self._search()
        self._answers: list[Any] | None = None
        self._awaited, self._trial_seconds = 0, 0.0
        self._noted: Best | None = None
        self._jobs: Jobs | None = None

    def begin(self, pool: Pool) -> None:
        self._pool, self._begun = pool, pool.now()
        workers, timeout = min(len(self.plan.islands), pool.cores()), self.plan.island_timeout
        self._jobs = Jobs(pool, workers, new_worker, self._base, self._futures[0], timeout=timeout)

    def tick(self) -> None:
        if self.reason or self._jobs is None:
            return
        if self._jobs.error:
            self.end("error", self._jobs.error)
            return
        while not self.reason and not self._awaited and (self._answers or self._jobs.ready):
            self._advance(self._jobs)
        if self.seconds_left() <= 0:
            self.end("seconds")
        self._tell_of_patience()

    def halt(self) -> None:
        self.end("signal")

    def end(self, reason: StopReason, error: str | None = None) -> None:
        if not self.reason and self._jobs:
            self._count_usage(self._jobs)
            self._jobs.close()
        super().end(reason, error)

    def verify(self) -> None:
        """The workers have had each scenario checked."""
        if self._noted is None or (best := self.history.best) is None:
            return
        verdicts = [each.verdict for each in self._noted.served if each.verdict]
        self.verdict = joint_verdict(self.plan.case, best, verdicts)
        if not self.verdict.ok:
            self._fail_check(self.verdict.faults[0])
            self.history.settle_on(None)

    def _advance(self, jobs: Jobs) -> None:
        """Hand the answers to the search, and its next calls to the workers."""
        if not self.started and not self._restoring:
            self._start_clock()
        calls = next(self._steps) if self._answers is None else self._steps.send(self._answers)
        self._answers, self._awaited = [None] * len(calls), len(calls)
        for n, (method, *arguments) in enumerate(calls):
            jobs.submit(method, *arguments, then=partial(self._take, n, method, self.clock()))

    def _take(self, n: int, method: str, asked: float, answer: object) -> None:
        assert self._answers is not None
        self._answers[n], self._awaited = answer, self._awaited - 1
        if method == "serve":
            self._trial_seconds = self.clock() - asked

    def _start_clock(self) -> None:
        now, usage = self._pool.now(), self.history.usage
        usage.startup_seconds += now - self._begun
        self._origin = now - usage.seconds

    def _seconds_to_search(self) -> float:
        left = self.seconds_left()
        return max(left - MARGIN * self._trial_seconds, left / 2)

    def _search(self) -> Steps:
        rounds, history = self.rounds, self.history
        yield from rounds.begin(self._starts)
        self._note_best()
        if self._restoring:  # getting back what it had is start-up
            self._start_clock()
        while not self.reason:
            evaluations = rounds.evaluations
            yield from rounds.round()
            history.iterations += 1
            history.evaluations += rounds.evaluations - evaluations
            if rounds.known.bound == math.inf and rounds.known.best is None:
                history.unmet = self._conflict((yield from rounds.conflict()))
                self.end("infeasible")
            self._note_best()
            if is_above(rounds.known.bound, rounds.known.cost):
                history.bound = None
                self.end("error", "the lower bound came out above the cost of a valid schedule")
            if reason := self._reason_to_end():
                self.end(reason)
            self._save()
        yield []

    def _note_best(self) -> None:
        known, history = self.rounds.known, self.history
        if math.isfinite(known.bound):
            bound = min(known.bound, known.cost) * known.money
            history.bound = bound if history.bound is None else max(bound, history.bound)
        if known.nearest and not known.best and not self.reason:
            history.least_violation, history.unmet = known.nearest
        if known.best is None or known.best is self._noted:
            return
        best = self._noted = known.best
        schedules = [each.schedule for each in best.served if each.schedule]
        history.best = combined(self.plan.case, schedules)
        if history.cost < min((find.cost for find in history.found), default=math.inf):
            history.last_gain = history.iterations
            place = best.island, best.origin, history.iterations
            find = Found(self.clock(), history.cost, *place, history.bound, history.evaluations)
            history.found.append(find)
        if self._first_found is None:
            self._first_found = self.clock()

    def _reason_to_end(self) -> StopReason | None:
        stop, history, cost = self.plan.stop, self.history, self.rounds.known.cost
        history.proven = cost <= self.rounds.known.bound + 1e-3 + 5e-9 * abs(cost) < math.inf
        closed = history.gap is not None and history.gap <= CLOSED_GAP
        if (reason := stop.met_by(history)) or not closed:
            return reason
        return "gap" if (stop.gap, stop.target) == (None, None) else None

    def _conflict(self, places: list[int]) -> str:
        names = [quoted(self._futures[k].name) for k in places]
        if len(places) == 1:
            return rules_of(self._futures[places[0]].name)
        if not names:
            return "what the scenarios ask of the units that are not fast_start, all at once"
        return (
            f"scenarios {some(names)} with one commitment; more fast_start units, or a "
            "shed_price, would let them differ"
        )

    def _count_usage(self, jobs: Jobs) -> None:
        self.history.usage.island_cpu_seconds += jobs.cpu_seconds
        self.history.usage.restarts += jobs.restarts
        jobs.cpu_seconds, jobs.restarts = 0.0, 0

    def _save(self) -> None:
        if self._on_snapshot and self._noted and self._jobs and not self.reason:
            self._count_usage(self._jobs)
            offer, usage = self._noted.offer, replace(self.history.usage, seconds=self.clock())
            history = replace(self.history, best=None, found=[*self.history.found], usage=usage)
            state = {"commitment": offer.on, "choices": np.array([*offer.choices.values()])}
            self._on_snapshot(Snapshot([Saved(state=state)], history))
