"""Islands as Ray actors, spread over the nodes of a cluster."""

import time
from collections import Counter
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ucray.archipelago.actor import IslandActor, software
from ucray.archipelago.errors import RunError
from ucray.archipelago.pool import Host, Pool
from ucray.archipelago.ray_session import RaySession
from ucray.model.errors import InputError

NODE_LIST_SECONDS = 5.0
SWEEP_FROM = 8  # among this many hosts, a second look saves more waits than it costs


class RayPool(Pool):
    """Actors reserve no CPU, since one that finds none free would wait for ever.

    The pool shares out the cores itself, so more islands than cores still run.
    """

    def __init__(self, address: str | None = None) -> None:
        super().__init__()
        self.session = RaySession(address)
        self._actor_type: Any = ray.remote(IslandActor)
        self._software = None if self.session.embedded else software()
        self._nodes: dict[str, dict[str, Any]] = {}
        self._nodes_due = 0.0

    def cores(self) -> int:
        return max(1, int(sum(self._cores_by_node().values())))

    def close(self) -> None:
        super().close()
        self.session.close()

    def _cores_by_node(self) -> dict[str, float]:
        """The nodes that offer CPUs, or all of them while none does."""
        if time.monotonic() >= self._nodes_due:
            self._nodes = {node["NodeID"]: node for node in ray.nodes() if node["Alive"]}
            self._nodes_due = time.monotonic() + NODE_LIST_SECONDS
        if not self._nodes:
            raise RunError("Ray has no live node left. Run the same command to go on.")
        cores = {name: node["Resources"].get("CPU", 0) for name, node in self._nodes.items()}
        return {name: count for name, count in cores.items() if count} or dict.fromkeys(cores, 1)

    def _find_host(self, avoid: str | None) -> Host:
        cores = self._cores_by_node()
        idle = {host.node: host for host in reversed(self.hosts) if host.on_loss is None}
        busy = Counter(host.node for host in self.hosts if host.on_loss is not None)
        node = min(cores, key=lambda at: (at == avoid, busy[at] / cores[at], at not in idle))
        if node in idle:
            return idle[node]
        placement = NodeAffinitySchedulingStrategy(node, soft=False)  # a soft one often strays
        options = {"num_cpus": 0, "scheduling_strategy": placement, "enable_task_events": False}
        return Host(self._actor_type.options(**options).remote(self._software), node)

    def _submit(self, host: Host, payload: bytes) -> Any:
        return host.worker.handle.remote(payload)

    def _collect(self, timeout: float) -> None:
        waiting = {host.calls[0].ticket: host for host in self.hosts if host.calls}
        ready, others = ray.wait(list(waiting), timeout=timeout)
        if len(others) >= SWEEP_FROM:
            ready += ray.wait(others, num_returns=len(others), timeout=0)[0]
        for ticket in ready:
            if waiting[ticket].calls:
                self._receive(waiting[ticket], ticket)

    def _answered(self, host: Host) -> bool:
        return bool(ray.wait([host.calls[0].ticket], timeout=0)[0])

    def _receive(self, host: Host, ticket: Any) -> None:
        try:
            payload = ray.get(ticket)
        except RayError as error:
            # A worker reports its own exceptions, so one that Ray reports is a faulty install.
            if isinstance(error, RayTaskError) or getattr(error, "actor_init_failed", False):
                raise self._unfit(host, error) from None
            self._forget_idle(host.node)
            self._lose(host, "died" if host.node in self._cores_by_node() else None)
        else:
            self._deliver(host, payload)

    def _unfit(self, host: Host, error: RayError) -> InputError:
        address = self._nodes.get(host.node, {}).get("NodeManagerAddress", host.node)
        cause = str(getattr(error, "cause", None) or error).strip().splitlines()[-1]
        self._discard(host)
        return InputError(
            f"Ray node {address} cannot run islands: {cause}. "
            "Install the same ucray and libraries on every node."
        )

    def _forget_idle(self, node: str) -> None:
        """The whole node may be gone, and Ray takes a while to say so."""
        self._nodes_due = 0.0
        for host in list(self.hosts):
            if host.node == node and host.on_loss is None and not host.calls:
                self._discard(host)

    def _discard(self, host: Host) -> None:
        super()._discard(host)
        if self.session.alive():
            ray.kill(host.worker)
