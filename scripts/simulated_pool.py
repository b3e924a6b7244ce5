"""A pool that runs in one process, and keeps the time as if each island had a core of its own.

A call begins when it has been sent and its island is free, and lasts for the CPU time that it
took. The driver has a core too. Islands judge a time limit by the real clock, so give the run
none, and end it from a `watch`.
"""

import heapq
import itertools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future

from ucray.archipelago.pools.pool import Backend, Host, Pool
from ucray.archipelago.worker import Worker

Clock = Callable[[], float]


class SimulatedHost(Host):
    def __init__(self, cores: "SimulatedCores") -> None:
        super().__init__("simulated")
        self._cores, self._free_at, self._offset = cores, 0.0, 0.0
        self._worker = Worker(lambda: self._offset + cores.cpu())

    def submit(self, payload: bytes) -> Future[bytes]:
        """Does the work at once, and holds the reply back until its time has come."""
        cores, answer = self._cores, Future[bytes]()
        begins, cpu_before = max(cores.now(), self._free_at), cores.cpu()
        self._offset = begins - cpu_before
        reply = self._worker.handle(payload)
        took = cores.cpu() - cpu_before
        cores.island_cpu += took
        self._free_at = begins + took
        heapq.heappush(cores.replies, (self._free_at, next(cores.serial), answer, reply))
        return answer


class SimulatedCores(Backend):
    def __init__(self, cpu: Clock, cores: int) -> None:
        self.cpu, self.serial, self._count = cpu, itertools.count(), cores
        self.island_cpu = self.driver_idle = 0.0
        self.replies: list[tuple[float, int, Future[bytes], bytes]] = []

    def now(self) -> float:
        return self.cpu() - self.island_cpu + self.driver_idle

    def cores(self) -> int:
        return self._count

    def host(self, hosts: Sequence[Host], avoid: str | None) -> Host:
        return SimulatedHost(self)


class SimulatedPool(Pool):
    def __init__(self, cpu: Clock = time.process_time, cores: int = 1) -> None:
        """`cores` is the number of workers for jobs. Every island of a run has one anyway."""
        self._cores = SimulatedCores(cpu, cores)
        super().__init__(self._cores)

    def now(self) -> float:
        return self._cores.now()

    def driver_cpu_seconds(self) -> float:
        return self._cores.cpu() - self._cores.island_cpu

    def release(self, host: Host) -> None:
        self._discard(host)

    def poll(self, timeout: float) -> None:
        if self._cores.replies:
            due, _, answer, reply = heapq.heappop(self._cores.replies)
            self._cores.driver_idle += max(0.0, due - self.now())
            answer.set_result(reply)
        super().poll(0)
