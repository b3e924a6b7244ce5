"""One run: its epochs in flight, its migrants, and the way back after a lost island.

Epoch e takes the emigrants of epoch e - 1 - delay, and counts once every island has completed
it. So what an island is told never depends on timing, and a lost one can be told it all again.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from ucray.archipelago.history import Arrival, History
from ucray.archipelago.messages import Crash, Order, Report
from ucray.archipelago.migration import sources
from ucray.archipelago.plan import Plan
from ucray.archipelago.pool import Host, Pool
from ucray.archipelago.snapshot import Mail, Snapshot
from ucray.archipelago.stop import StopReason
from ucray.model.check import check
from ucray.search.contract import IslandState, Migrant

STARTUP_TIMEOUT = 900.0  # a node's first island compiles the kernels
MOST_LOSSES = 3  # of one island, with no epoch completed in between
SNAPSHOT_BYTES_PER_SECOND = 3e6  # large states are saved less often, to keep the cost near 1%


class Run:
    def __init__(
        self,
        plan: Plan,
        resume: Snapshot | None = None,
        on_snapshot: Callable[[Snapshot], None] | None = None,
    ) -> None:
        self.plan = plan
        self.history = resume.history if resume else History()
        self.reason: StopReason | None = None
        self.error: str | None = None
        self.hosts: dict[int, Host] = {}
        self._on_snapshot = on_snapshot
        self._islands = range(len(plan.islands))
        self._sources = [
            sources(plan.migration.topology, i, len(plan.islands)) for i in self._islands
        ]
        self._states: list[IslandState] | None = resume.states if resume else None
        self._mail: Mail = resume.mail if resume else {}
        self._snapshot_epoch = self._sent = self.history.epochs
        self._snapshot_due = self.history.usage.seconds + plan.checkpoint_seconds
        self._saving: int | None = None  # the epoch in flight that will bring the next snapshot
        self._reports: dict[int, dict[int, Report]] = defaultdict(dict)
        self._ready: set[int] = set()
        self._losses = [0 for _ in self._islands]
        self._origin: float | None = None

    @property
    def started(self) -> bool:
        return self._origin is not None

    def clock(self) -> float:
        """Seconds since the islands were ready, with those before a resume."""
        if self._origin is None or self.reason:
            return self.history.usage.seconds
        return time.monotonic() - self._origin

    def seconds_left(self) -> float:
        limit = self.plan.stop.seconds
        return math.inf if limit is None or not self.started else limit - self.clock()

    def begin(self, pool: Pool) -> None:
        self._pool, self._begun = pool, time.monotonic()
        for island in self._islands:
            self._place(island)

    def end(self, reason: StopReason, error: str | None = None) -> None:
        if self.reason:
            return
        self.history.usage.seconds = self.clock()
        self.reason, self.error = reason, error
        for host in self.hosts.values():
            if host in self._pool.hosts:
                self._pool.release(host)
            host.on_loss = None

    def verify(self) -> None:
        """Fail the run, and drop its schedule, unless the plain checker passes that."""
        best = self.history.best
        verdict = best and check(self.plan.case, best)
        if verdict and not verdict.ok:
            self.reason, self.error = "error", f"its schedule breaks a rule: {verdict.faults[0]}"
        if self.reason == "error":
            self.history.best = None

    def _place(self, island: int, avoid: str | None = None) -> None:
        self.hosts[island] = self._pool.acquire(partial(self._lost, island), avoid)
        message = ("prepare", self.plan.loader, self.plan.case, self.plan.islands[island])
        self._send(island, message, lambda _: self._prepared(island), STARTUP_TIMEOUT)

    def _lost(self, island: int, why: str | None) -> None:
        self._ready.discard(island)
        self._losses[island] += why is not None
        self.history.usage.restarts += self.started
        if self._losses[island] >= MOST_LOSSES:
            self._fail(island, f"{why}, {MOST_LOSSES} times in a row")
        else:
            self._place(island, avoid=self.hosts[island].node)

    def _fail(self, island: int, cause: str) -> None:
        self.end("error", f"island {island} ({self.plan.islands[island].method}): {cause}")

    def _prepared(self, island: int) -> None:
        self._ready.add(island)
        if self.started:
            self._open(island)
        elif len(self._ready) == len(self._islands):
            self.history.usage.startup_seconds += time.monotonic() - self._begun
            self._origin = time.monotonic() - self.history.usage.seconds
            for each in self._islands:
                self._open(each)
            self._send_epochs()

    def _open(self, island: int) -> None:
        """Bring an island from the last snapshot to where the others are."""
        state = self._states[island] if self._states else None
        self._send(island, ("open", self.clock(), self.plan.stop.seconds, state), lambda _: None)
        for epoch in range(self._snapshot_epoch, self._sent):
            self._send_order(island, epoch)

    def _send_epochs(self) -> None:
        last = self.history.epochs + self.plan.migration.delay
        while self._sent <= last and self.plan.iterations_in(self._sent):
            if self._saving is None and self.clock() >= self._snapshot_due:
                self._saving = self._sent
            for island in sorted(self._ready):
                self._send_order(island, self._sent)
            self._sent += 1

    def _send_order(self, island: int, epoch: int) -> None:
        migration = self.plan.migration
        order = Order(
            migrants=[migrant for _, migrant in self._arriving(island, epoch)],
            replacement=migration.replacement,
            iterations=self.plan.iterations_in(epoch),
            emigrants=migration.count if any(self._sources) else 0,
            selection=migration.selection,
            save=epoch == self._saving,
        )
        self._send(island, ("step", order), partial(self._reported, island, epoch))

    def _arriving(self, island: int, epoch: int) -> list[tuple[int, Migrant]]:
        if epoch not in self._mail:
            return []
        post = self._mail[epoch]
        return [(source, migrant) for source in self._sources[island] for migrant in post[source]]

    def _send(
        self,
        island: int,
        message: tuple[Any, ...],
        then: Callable[[Any], None],
        timeout: float | None = None,
    ) -> None:
        def on_reply(reply: Any) -> None:
            self._fail(island, reply.message) if isinstance(reply, Crash) else then(reply)

        self._pool.send(self.hosts[island], message, timeout or self.plan.island_timeout, on_reply)

    def _reported(self, island: int, epoch: int, report: Report) -> None:
        if epoch < self.history.epochs:
            return  # a restored island catching up
        self._reports[epoch].setdefault(island, report)
        while not self.reason and len(self._reports[self.history.epochs]) == len(self._islands):
            self._count(self.history.epochs)

    def _count(self, epoch: int) -> None:
        by_island = self._reports.pop(epoch)
        reports = [by_island[island] for island in self._islands]
        if not all(report.progress.complete for report in reports):
            self.end("seconds")
            return
        self._log_arrivals(epoch, reports)
        self.history.add_epoch(self.plan.iterations_in(epoch), reports, self.plan.islands)
        self._mail[epoch + 1 + self.plan.migration.delay] = [each.emigrants for each in reports]
        self._losses = [0 for _ in self._islands]
        if reason := self.plan.stop.met_by(self.history):
            self.end(reason)
            return
        self._send_epochs()
        if epoch == self._saving:
            self._keep_snapshot([report.state or {} for report in reports])

    def _log_arrivals(self, epoch: int, reports: list[Report]) -> None:
        done, log = self.history.iterations, self.history.arrival_log
        for island, report in enumerate(reports):
            arriving = self._arriving(island, epoch)
            for (source, migrant), accepted in zip(arriving, report.accepted, strict=True):
                log.extend(Arrival(done, source, island, migrant.cost, accepted))

    def _keep_snapshot(self, states: list[IslandState]) -> None:
        self._states, self._snapshot_epoch, self._saving = states, self.history.epochs, None
        self._mail = {e: post for e, post in self._mail.items() if e >= self._snapshot_epoch}
        self.history.usage.seconds = self.clock()
        if self._on_snapshot:
            self._on_snapshot(Snapshot(self.history, states, self._mail))
        size = sum(values.nbytes for state in states for values in state.values())
        size += len(self.history.arrival_log) * self.history.arrival_log.itemsize
        pause = max(self.plan.checkpoint_seconds, size / SNAPSHOT_BYTES_PER_SECOND)
        self._snapshot_due = self.clock() + pause
