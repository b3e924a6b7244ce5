"""Islands that take turns in this process, without Ray."""

import itertools
import time

from ucray.archipelago.pool import Host, Pool
from ucray.archipelago.worker import Worker


class LocalPool(Pool):
    def __init__(self) -> None:
        super().__init__()
        self._turns = itertools.count()
        self._island_cpu_seconds = 0.0

    def cores(self) -> int:
        return 1

    def driver_cpu_seconds(self) -> float:
        return time.process_time() - self._island_cpu_seconds

    def release(self, host: Host) -> None:
        self._discard(host)

    def _answered(self, host: Host) -> bool:
        return True  # a call here only ever waits for its turn

    def _find_host(self, avoid: str | None) -> Host:
        return Host(Worker(), "local")

    def _submit(self, host: Host, payload: bytes) -> tuple[int, bytes]:
        return next(self._turns), payload

    def _collect(self, timeout: float) -> None:
        waiting = [host for host in self.hosts if host.calls]
        host = min(waiting, key=lambda host: host.calls[0].ticket)
        began = time.process_time()
        reply = host.worker.handle(host.calls[0].ticket[1])
        self._island_cpu_seconds += time.process_time() - began
        self._deliver(host, reply)
