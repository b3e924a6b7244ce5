"""Worker processes until Ray is worth its start and has started, and Ray from then on."""

import logging
import math
import time
from collections.abc import Sequence

from ucray.archipelago.errors import RunError
from ucray.archipelago.machine import island_memory, usable_cores, usable_memory
from ucray.archipelago.on_ray.caller import can_use_ray
from ucray.archipelago.on_ray.session import RaySession
from ucray.archipelago.plan import Plan
from ucray.archipelago.pools.fork_server import ForkServer
from ucray.archipelago.pools.options import LONG_SECONDS, Where, has_ray
from ucray.archipelago.pools.pool import Backend, Host
from ucray.archipelago.pools.processes import Processes, ProcessHost
from ucray.kernels.cache import cache_folder
from ucray.model.errors import InputError

RAY_AFTER_SECONDS = LONG_SECONDS + 2  # a solve of just that length has ended by then

log = logging.getLogger("ucray")


class AutomaticBackend(Backend):
    def __init__(self, where: Where, at_once: bool, fork_server: ForkServer | None = None) -> None:
        self.where = where
        self.at_once = at_once  # whether runs wait for Ray, if it is to be had
        self.ray_backend: Backend | None = None
        self._session: RaySession | None = None
        self._use_ray = where.ray and has_ray() and can_use_ray()
        self._processes = Processes(fork_server)
        self._backend: Backend = self._processes
        self._working_since = math.inf
        self._on_this_machine = where.address in (None, "local")
        self._told_of_memory = False
        cache_folder()  # if it is a temporary one, this process outlives all its other users
        if self._on_this_machine and where.min_cores > usable_cores():
            raise InputError(
                f"--min-cores {where.min_cores}: this machine has {usable_cores()}, and no "
                "cluster is joined; give --address"
            )
        if at_once and where.ray and not has_ray():
            log.warning("Ray is not installed, so the islands run in processes of this machine.")
        elif where.address and not self._use_ray:
            log.warning(
                "This process was forked from one that has used Ray, and cannot join %s. The "
                "islands run in processes of this machine. The start method 'spawn' avoids that.",
                where.address,
            )

    def alive(self) -> bool:
        return self._session is None or self._session.alive()

    def cores(self) -> int:
        return self._backend.cores()

    def want(self, plans: Sequence[Plan], hosts: Sequence[Host]) -> None:
        if not plans:
            self._working_since = math.inf
        elif self._use_ray and self.ray_backend is None:
            self._start_ray_if_due(hosts)
        if self.ray_backend is not None:
            self.ray_backend.want(plans, _actors(hosts))
            if plans and self._backend is not self.ray_backend and self.ray_backend.ready():
                self._backend = self.ray_backend
        self._warn_of_memory(plans)

    def ready(self) -> bool:
        if self.at_once and self._use_ray and self._backend is not self.ray_backend:
            return False
        return self._backend.ready()

    def host(self, hosts: Sequence[Host], avoid: str | None) -> Host:
        return self._backend.host(
            hosts if self._backend is self._processes else _actors(hosts), avoid
        )

    def misplaced(self, hosts: Sequence[Host]) -> list[Host]:
        if self._backend is self._processes:
            return []
        left: list[Host] = [host for host in hosts if isinstance(host, ProcessHost)]
        if not left:
            self._processes.close()
        return left + self._backend.misplaced(_actors(hosts))

    def close(self) -> None:
        self._processes.close()
        if self.ray_backend is not None:
            self.ray_backend.close()
        if self._session is not None:
            self._session.close()

    def _start_ray_if_due(self, hosts: Sequence[Host]) -> None:
        now = time.monotonic()
        if now < self._working_since and any(h.tenant and h.iterations >= 0 for h in hosts):
            self._working_since = now
        if not self.at_once and now - self._working_since < RAY_AFTER_SECONDS:
            return
        try:
            self._session = self._session or RaySession(self.where.address)
            if self._session.connect():
                from ucray.archipelago.on_ray.backend import RayBackend

                self.ray_backend = RayBackend(self._session, self.where.min_cores)
                self._on_this_machine = self._session.embedded
        except RunError as error:
            self._session = None
            if self.at_once:
                raise
            self._use_ray = False
            log.warning("%s The islands stay where they are.", error)

    def _warn_of_memory(self, plans: Sequence[Plan]) -> None:
        if plans and not self._told_of_memory and self._on_this_machine and self.ready():
            self._told_of_memory, islands = True, len(plans[0].islands)
            islands = min(islands, self.cores()) if plans[0].elastic else islands
            needed, memory = islands * island_memory(plans[0].case), usable_memory()
            if needed > memory:
                log.warning(
                    "%d islands need about %.1f GB of memory, and this machine has %.1f GB. "
                    "If some are killed, try fewer.",
                    *(islands, needed / 1e9, memory / 1e9),
                )


def _actors(hosts: Sequence[Host]) -> list[Host]:
    return [host for host in hosts if not isinstance(host, ProcessHost)]
