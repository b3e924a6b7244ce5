"""A run that is a chain of runs, one for each window, on the same workers."""

import copy
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ucray.archipelago.history import Found
from ucray.archipelago.messages import Saved
from ucray.archipelago.plan import Plan
from ucray.archipelago.pools.pool import Pool
from ucray.archipelago.run import SNAPSHOT_BYTES_PER_SECOND, Run
from ucray.archipelago.snapshot import Snapshot
from ucray.archipelago.stop import Stop, StopReason, default_seconds
from ucray.model.case import Case
from ucray.model.check import check
from ucray.model.infeasible import why_infeasible
from ucray.model.slicing import sliced
from ucray.model.wording import step_word
from ucray.rolling.horizon import Attempt, Horizon
from ucray.rolling.joined import Joined
from ucray.rolling.window import Windows

LEAST_SECONDS = 0.02

log = logging.getLogger("ucray")


def new_run(
    plan: Plan,
    horizon: Horizon | None,
    resume: Snapshot | None = None,
    on_snapshot: Callable[[Snapshot], None] | None = None,
) -> Run:
    if plan.case.scenarios:
        from ucray.scenarios.run import ScenarioRun  # imports scipy, which is slow

        return ScenarioRun(plan, resume, on_snapshot)
    if horizon is None:
        return Run(plan, resume, on_snapshot)
    return RollingRun(plan, horizon, resume, on_snapshot)


class RollingRun(Run):
    """Its `plan` has a case of one window's size, as that is what the workers must hold."""

    def __init__(
        self,
        plan: Plan,
        horizon: Horizon,
        resume: Snapshot | None,
        on_snapshot: Callable[[Snapshot], None] | None,
    ) -> None:
        super().__init__(
            replace(plan, case=sliced(plan.case, 0, horizon.window)), None, on_snapshot
        )
        self.horizon, self.joined = (
            horizon,
            Joined(plan.case, resume.islands[0].state if resume else None),
        )
        if resume:
            self.history = resume.history
        self._windows = Windows(self.joined)
        self._tries = self._attempts()
        self._window: tuple[Attempt, Run] | None = None
        self._unmet: str | None = None
        self._save_at = self.clock() + plan.checkpoint_seconds

    def limit(self) -> float:
        return self.plan.stop.seconds or math.inf

    def seconds_left(self) -> float:
        return self._window[1].seconds_left() if self._window else 0.0

    def begin(self, pool: Pool) -> None:
        self._pool, self._begun = pool, pool.now()
        self._next_window()

    def tick(self) -> None:
        if self.reason or self._window is None:
            return
        attempt, run = self._window
        if run.started and not self.started:
            self.history.usage.startup_seconds += run.history.usage.startup_seconds
            self._origin = self._pool.now() - run.clock() - self.history.usage.seconds
        run.tick()
        if run.reason:
            self._take(attempt, run)

    def halt(self) -> None:
        self.end("signal")

    def end(self, reason: StopReason, error: str | None = None) -> None:
        if self.reason:
            return
        if self._window:
            self._window[1].end(reason)
        if reason in ("signal", "error"):
            self._save()
        super().end(reason, error)

    def verify(self) -> None:
        if self.joined.kept < self.horizon.steps:
            return
        schedule, history = self.joined.schedule(), self.history
        verdict = self.verdict = check(self.joined.case, schedule, compare_cost=False)
        if verdict.ok:
            history.best = replace(schedule, cost=verdict.cost)
            history.found = [Found(self.clock(), verdict.cost, 0, "windows", history.iterations)]
        else:
            self._fail_check(verdict.faults[0])

    def _attempts(self) -> Iterator[tuple[Attempt, Case]]:
        tried = None
        for attempt in self.horizon.attempts(self.joined.kept):
            if (case := self._windows.case(attempt)) != tried:  # leeway may change nothing
                yield attempt, (tried := case)

    def _next_window(self) -> None:
        for attempt, case in self._tries:
            if reason := why_infeasible(case):
                self._unmet = (
                    reason.partition(": ")[2] if reason[:4] in ("hour", "step") else reason
                )
                continue
            plan = replace(self.plan, case=case, stop=self._stop(attempt, case))
            given = self.plan.islands[0].warm_start
            start = self.joined.forecast(attempt)
            if given is not None:
                start = given[:, attempt.first : attempt.end].copy()
            islands = tuple(replace(spec, warm_start=start) for spec in plan.islands)
            if given is None and len(islands) > 1:
                # A forecast is a fallback. The leader's time is better spent on its own schedule.
                islands = (plan.islands[0], *islands[1:])
            self._window = attempt, _Window(replace(plan, islands=islands))
            self._window[1].begin(self._pool)
            return
        self.history.unmet = (
            f"{self._unmet}, in the window of {self._steps_in_hand()}, even when "
            "earlier windows are solved again with it; a longer window looks further ahead"
        )
        self.end("windows")

    def _stop(self, attempt: Attempt, case: Case) -> Stop:
        """An even share of the time that is left, and more for as long as it has no schedule."""
        stop = self.plan.stop
        if stop.seconds is None:
            return stop
        share = (stop.seconds - self.clock()) / self.horizon.windows_after(self.joined.kept)
        share = max(share * case.steps / self.horizon.window, LEAST_SECONDS)
        return replace(stop, seconds=share, patience=max(share, default_seconds(case)))

    def _take(self, attempt: Attempt, run: Run) -> None:
        run.verify()
        history, usage = self.history, run.history.usage
        history.iterations += run.history.iterations
        history.evaluations += run.history.evaluations
        history.usage.island_cpu_seconds += usage.island_cpu_seconds
        history.usage.restarts += usage.restarts
        if run.error:
            self.end("error", f"in the window of {self._steps_in_hand()}: {run.error}")
        elif run.history.best is None:
            self._unmet = run.history.unmet or self._unmet or "the rules"
            self._next_window()
        else:
            self._tell_of_going_back(attempt)
            kept = self.horizon.next_kept(self.joined.kept)
            self.joined.add(attempt, run.plan.case, run.history.best, kept)
            if kept == self.horizon.steps:
                self.end("windows")
                return
            if self.clock() >= self._save_at:
                self._save()
            self._tries, self._unmet = self._attempts(), None
            self._next_window()

    def _tell_of_going_back(self, attempt: Attempt) -> None:
        if self._unmet and attempt.free < self.joined.kept:
            word = step_word(self.joined.case.step_minutes)
            log.warning(
                "The window of %s had no schedule from where it found the system, and was solved "
                "from %s %d instead.",
                *(self._steps_in_hand(), word, attempt.free + 1),
            )

    def _steps_in_hand(self) -> str:
        kept, word = self.joined.kept, step_word(self.joined.case.step_minutes)
        return f"{word}s {kept + 1:,} to {min(kept + self.horizon.window, self.horizon.steps):,}"

    def _save(self) -> None:
        if self._on_snapshot:
            state, history = self.joined.saved(), copy.deepcopy(self.history)
            history.usage.seconds = self.clock()
            self._on_snapshot(Snapshot([Saved(state=state)], history))
            size = sum(table.nbytes for table in state.values())
            pause = max(self.plan.checkpoint_seconds, size / SNAPSHOT_BYTES_PER_SECOND)
            self._save_at = self.clock() + pause


class _Window(Run):
    def limit(self) -> float:
        """Its share of the time, or as long as its first schedule takes."""
        stop = self.plan.stop
        return (stop.patience if self._first_found is None else stop.seconds) or math.inf

    def _tell_of_patience(self) -> None:
        """A window that outlasts its share is no news."""
