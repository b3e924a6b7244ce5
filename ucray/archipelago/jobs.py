"""Work that is not an island's: jobs that any of a run's workers can do.

A job carries all that it needs and leaves nothing behind that another one relies on. So it may go
to whichever worker is free, and the job of a lost worker is simply done again.
"""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ucray.archipelago.link import MORE_TIME, MOST_LOSSES, STARTUP_TIMEOUT
from ucray.archipelago.messages import Reply, pack
from ucray.archipelago.plan import ISLAND_TIMEOUT
from ucray.archipelago.pools.pool import Host, Loss, Pool

log = logging.getLogger("ucray")


@dataclass
class Job:
    method: str
    arguments: tuple[Any, ...]
    then: Callable[[Any], None]
    losses: int = 0


class Jobs:
    """Each worker builds `maker(*arguments)` once, and a job calls one of that object's methods.

    Nothing here waits: answers arrive while the pool is polled. After a failure, `error` says what
    went wrong and no more answers come.
    """

    def __init__(
        self,
        pool: Pool,
        workers: int,
        maker: Callable[..., object],
        *arguments: Any,
        timeout: float = ISLAND_TIMEOUT,
    ) -> None:
        self.pool, self.timeout, self.setup = pool, timeout, pack((maker, arguments))
        self.waiting: deque[Job] = deque()
        self.error: str | None = None
        self.cpu_seconds, self.restarts = 0.0, 0
        self._workers = [_Worker(self) for _ in range(workers)]

    @property
    def ready(self) -> bool:
        """Whether every worker has built its object."""
        return all(worker.ready for worker in self._workers)

    def submit(self, method: str, *arguments: Any, then: Callable[[Any], None]) -> None:
        """Jobs begin in the order in which they are submitted. `then` gets the result."""
        self.waiting.append(Job(method, arguments, then))
        self.hand_out()

    def hand_out(self) -> None:
        for worker in self._workers:
            if self.waiting and worker.ready and worker.job is None:
                worker.begin(self.waiting.popleft())

    def fail(self, cause: str) -> None:
        self.error = self.error or cause
        self.close()

    def close(self) -> None:
        """Give the hosts back, and forget the jobs that are not done."""
        self.waiting.clear()
        while self._workers:
            self._workers.pop().close()


class _Worker:
    """The driver's end of one worker, wherever that lives for now."""

    host: Host

    def __init__(self, jobs: Jobs) -> None:
        self._jobs, self._pool = jobs, jobs.pool
        self.job: Job | None = None
        self.ready, self._failed_starts = False, 0
        self._next_home: Host | None = None
        self._next_is_ready = False
        self._place()

    def begin(self, job: Job) -> None:
        self.job = job
        self._send(self.host, ("work", job.method, job.arguments), self._done, self._jobs.timeout)

    def close(self) -> None:
        self._stay()
        self._pool.release(self.host)

    def lost(self, host: Host, loss: Loss) -> None:
        if host is not self.host:
            self._next_home, self.host.leaving = None, False
            return
        jobs, job = self._jobs, self.job
        self._stay()
        self.job, self.ready = None, False
        jobs.restarts += 1
        jobs.timeout *= MORE_TIME if loss.slow else 1
        if job:
            job.losses += loss.own_fault
            jobs.waiting.appendleft(job)
        else:
            self._failed_starts += loss.own_fault
        if max(self._failed_starts, job.losses if job else 0) >= MOST_LOSSES:
            jobs.fail(f"a worker {loss.cause}, {MOST_LOSSES} times in a row")
            return
        log.warning("A worker %s. Its job is done again.", loss.cause)
        self._place(avoid=host.node)
        jobs.hand_out()

    def move(self) -> None:
        """Get a better host ready, and change over to it between two jobs."""
        if self.ready and self._next_home is None:
            self.host.leaving, self._next_is_ready = True, False
            self._next_home = self._pool.acquire(self)
            self._install(self._next_home, self._next_installed)

    def _place(self, avoid: str | None = None) -> None:
        self.host = self._pool.acquire(self, avoid)
        self._install(self.host, self._installed)

    def _install(self, host: Host, then: Callable[[Reply], None]) -> None:
        host.iterations = -1
        self._send(host, ("install", self._jobs.setup), then, STARTUP_TIMEOUT)

    def _installed(self, _: Reply) -> None:
        self.ready, self._failed_starts, self.host.iterations = True, 0, 0
        self._jobs.hand_out()

    def _next_installed(self, _: Reply) -> None:
        self._next_is_ready = True
        self._change_over()

    def _change_over(self) -> None:
        if self._next_home is not None and self._next_is_ready and self.job is None:
            self._pool.release(self.host)
            self.host, self._next_home = self._next_home, None
            self.host.iterations = 0

    def _stay(self) -> None:
        if self._next_home is not None:
            self._pool.release(self._next_home)
            self._next_home, self.host.leaving = None, False

    def _done(self, reply: Reply) -> None:
        assert self.job is not None
        job, self.job = self.job, None
        self.host.iterations += 1
        self._jobs.cpu_seconds += reply.cpu_seconds
        self._change_over()
        self._jobs.hand_out()
        job.then(reply.result)

    def _send(
        self, host: Host, message: tuple[Any, ...], then: Callable[[Reply], None], timeout: float
    ) -> None:
        def on_reply(reply: Reply) -> None:
            if reply.crash is None:
                then(reply)
            else:
                self._jobs.fail(reply.crash)

        self._pool.send(host, message, timeout, on_reply)
