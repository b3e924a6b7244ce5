"""A run whose work is jobs on any of its workers: the windows, and what foresight needs."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ucray.archipelago.history import Found, History, Usage
from ucray.archipelago.jobs import Jobs
from ucray.archipelago.messages import Saved
from ucray.archipelago.plan import Plan
from ucray.archipelago.pools.pool import Pool
from ucray.archipelago.run import Run
from ucray.archipelago.snapshot import Snapshot
from ucray.archipelago.stop import PATIENCE, Stop, StopReason, default_seconds
from ucray.model.check import check
from ucray.model.slicing import sliced
from ucray.model.tolerance import is_above
from ucray.rolling.chains import Chains, Piece, Shelf
from ucray.rolling.horizon import Horizon
from ucray.rolling.jobs import LIMITS
from ucray.rolling.joined import Joined
from ucray.rolling.passes import FORESIGHT_SHARE, Passes
from ucray.search.contract import IslandSpec

if TYPE_CHECKING:
    from ucray.rolling.work.doer import Doer

LEAST_SECONDS = 0.02

log = logging.getLogger("ucray")


def new_run(
    plan: Plan,
    horizon: Horizon | None,
    resume: Snapshot | None = None,
    on_snapshot: Callable[[Snapshot], None] | None = None,
    shelf: Shelf | None = None,
) -> Run:
    if plan.case.scenarios:
        from ucray.scenarios.run import ScenarioRun  # imports scipy, which is slow

        return ScenarioRun(plan, resume, on_snapshot)
    if horizon is None:
        return Run(plan, resume, on_snapshot)
    return RollingRun(plan, horizon, resume, on_snapshot, shelf or Shelf())


def load_doer(spec: IslandSpec, stop: Stop) -> "Doer":
    """Only workers pay for importing the search."""
    from ucray.rolling.work.doer import Doer

    return Doer(spec, stop)


class RollingRun(Run):
    """Its `plan` has a case of one window's size, and an island for each worker."""

    def __init__(
        self,
        plan: Plan,
        horizon: Horizon,
        resume: Snapshot | None,
        on_snapshot: Callable[[Snapshot], None] | None,
        shelf: Shelf,
    ) -> None:
        self._case, self._shelf, given = plan.case, shelf, plan.islands[0]
        self._saved = resume.islands[0].state if resume else None
        joined = Joined(plan.case, self._saved)
        self.passes = Passes(joined, horizon, given.warm_start, self._seconds_each)
        workers = min(len(self.passes.parts), horizon.workers or len(self.passes.parts))
        islands = (replace(given, team=1, warm_start=None),) * workers
        window = sliced(plan.case, 0, horizon.window)
        super().__init__(
            replace(plan, case=window, islands=islands, elastic=True), None, on_snapshot
        )
        if resume:
            self.history.usage = resume.history.usage
        self.job_seconds: dict[str, float] = {}  # of CPU, by the job's name
        self._jobs: Jobs | None = None
        self._cut_short: list[StopReason] = []  # for each window that a limit has left poor
        self._save_at = self.clock() + plan.checkpoint_seconds

    @property
    def share_done(self) -> float:
        if self.passes.looking:
            return 0.0
        return min(FORESIGHT_SHARE + (1 - FORESIGHT_SHARE) * self._windows_done, 1.0)

    @property
    def stage(self) -> str:
        passes = self.passes
        in_hand = min(passes.solved + 1, passes.windows)
        return (
            "pricing the horizon" if passes.looking else f"window {in_hand:,} of {passes.windows:,}"
        )

    @property
    def _windows_done(self) -> float:
        return self.passes.solved / self.passes.windows

    def seconds_left(self) -> float:
        return math.inf  # each job watches its own share

    def begin(self, pool: Pool) -> None:
        self._pool, self._begun = pool, pool.now()
        plan = self.plan = replace(self.plan, islands=self.plan.islands[: pool.cores()])
        setup = load_doer, plan.islands[0], plan.stop
        self._jobs = Jobs(pool, len(plan.islands), *setup, timeout=self._timeout())

    def tick(self) -> None:
        if self.reason or self._jobs is None:
            return
        if self._jobs.error:
            self.end("error", self._jobs.error)
        elif not self.started and self._jobs.ready:
            self.history.usage.startup_seconds += self._pool.now() - self._begun
            self._origin = self._pool.now() - self.history.usage.seconds
            Chains(self._jobs, self._shelf, self._note).start(
                "plan", self.passes.run(), self._finish
            )
        elif self.clock() >= self._save_at:
            self._save()

    def halt(self) -> None:
        self.end("signal")

    def end(self, reason: StopReason, error: str | None = None) -> None:
        if self.reason:
            return
        if reason in ("signal", "error"):
            self._save()
        if self._jobs:
            self.history.usage = self._usage()
            self._jobs.close()
        super().end(reason, error)

    def verify(self) -> None:
        schedule, bound, history = self.passes.schedule, self.passes.bound, self.history
        if schedule is None or self.reason in ("signal", "error"):
            return
        verdict = self.verdict = check(self._case, schedule, compare_cost=False)
        if not verdict.ok:
            self._fail_check(verdict.faults[0])
            return
        history.best = replace(schedule, cost=verdict.cost)
        if bound is not None and is_above(bound, verdict.cost):
            self.reason, self.error = "error", "the lower bound came out above the cost"
        elif bound is not None:
            history.bound = min(bound, verdict.cost)
        found = Found(self.clock(), verdict.cost, 0, "windows", history.iterations, history.bound)
        history.found = [found]

    def _finish(self, _: object) -> None:
        self.history.unmet = self.passes.unmet
        if not self._cut_short or self.passes.schedule is None:
            self.end("windows")
            return
        log.warning(
            "The limit on %s ended %d of %d windows on a poor schedule. With no limit, each "
            "goes on until it is near its bound.",
            *(self._cut_short[0], len(self._cut_short), self.passes.windows),
        )
        self.end(self._cut_short[0])

    def _note(self, name: str, piece: Piece) -> None:
        self.job_seconds[name] = float(piece["cpu_seconds"])
        self.history.iterations += int(piece.get("iterations", 0))
        self.history.evaluations += int(piece.get("evaluations", 0))
        if "cut_short" in piece:
            self._cut_short.append(LIMITS[int(piece["cut_short"])])

    def _seconds_each(self, jobs: int) -> float:
        if self.plan.stop.seconds is None:
            return math.inf
        rounds = math.ceil(jobs / len(self.plan.islands))
        return max((self.plan.stop.seconds - self.clock()) / rounds, LEAST_SECONDS)

    def _timeout(self) -> float:
        """A job is silent until it is done, and nothing says how long a user's count may take."""
        plan, stop = self.plan, self.plan.stop
        if not stop.is_open_ended and stop.seconds is None:
            return math.inf
        return plan.island_timeout + max(stop.seconds or 0, PATIENCE * default_seconds(plan.case))

    def _usage(self) -> Usage:
        usage, jobs = replace(self.history.usage, seconds=self.clock()), self._jobs
        usage.island_cpu_seconds += jobs.cpu_seconds if jobs else 0.0
        usage.restarts += jobs.restarts if jobs else 0
        return usage

    def _save(self) -> None:
        """The windows are on the shelf. This only adds the time that they have taken."""
        if self._on_snapshot:
            self._on_snapshot(Snapshot([Saved(state=self._saved)], History(usage=self._usage())))
        self._save_at = self.clock() + self.plan.checkpoint_seconds
