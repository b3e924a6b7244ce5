"""Hosts for islands, lent to one run after another."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ucray.archipelago.messages import pack, unpack

# Replacing a host takes about this long, so waiting longer for an unwanted answer does not pay.
ABANDONED_SECONDS = 2.0

# Told why a host was lost, or None if its whole node went, which is no fault of the island.
OnLoss = Callable[[str | None], None]


@dataclass
class Call:
    ticket: Any
    timeout: float
    on_reply: Callable[[Any], None] | None  # None once its run has ended


@dataclass(eq=False)
class Host:
    """One worker, which answers its calls in order."""

    worker: Any
    node: str
    calls: deque[Call] = field(default_factory=deque)
    waiting_since: float = 0.0
    on_loss: OnLoss | None = None  # None while no run holds it


@dataclass
class Traffic:
    messages: int = 0
    size: int = 0

    def count(self, payload: bytes) -> bytes:
        self.messages += 1
        self.size += len(payload)
        return payload


class Pool(ABC):
    """Sends calls without waiting, and hands out replies and losses when polled."""

    def __init__(self) -> None:
        self.hosts: list[Host] = []
        self.traffic = Traffic()

    @abstractmethod
    def cores(self) -> int:
        """How many islands can work at once."""

    @abstractmethod
    def _find_host(self, avoid: str | None) -> Host:
        """An idle host or a new one, away from the node `avoid` if there is a choice."""

    @abstractmethod
    def _submit(self, host: Host, payload: bytes) -> Any:
        """Start a call and return a ticket for its reply."""

    @abstractmethod
    def _collect(self, timeout: float) -> None:
        """Wait for replies, and pass each to `_deliver` or its host to `_lose`."""

    @abstractmethod
    def _answered(self, host: Host) -> bool:
        """Whether it is the driver, not the host, that keeps the next reply waiting."""

    def driver_cpu_seconds(self) -> float:
        return time.process_time()

    def acquire(self, on_loss: OnLoss, avoid: str | None = None) -> Host:
        host = self._find_host(avoid)
        host.on_loss = on_loss
        if host not in self.hosts:
            self.hosts.append(host)
        return host

    def release(self, host: Host) -> None:
        host.on_loss = None
        host.waiting_since = time.monotonic()
        for call in host.calls:
            call.on_reply, call.timeout = None, ABANDONED_SECONDS

    def send(
        self, host: Host, message: tuple[Any, ...], timeout: float, on_reply: Callable[[Any], None]
    ) -> None:
        if not host.calls:
            host.waiting_since = time.monotonic()
        ticket = self._submit(host, self.traffic.count(pack(message)))
        host.calls.append(Call(ticket, timeout, on_reply))

    def poll(self, timeout: float) -> None:
        now = time.monotonic()
        self._collect(timeout)
        for host in list(self.hosts):
            overdue = host.calls and now - host.waiting_since > host.calls[0].timeout
            if overdue and not self._answered(host):
                self._lose(host, f"gave no answer in {host.calls[0].timeout:g} s")

    def settle(self) -> None:
        """Wait until no host still works for a run that has ended."""
        while any(host.calls for host in self.hosts):
            self.poll(0.1)

    def close(self) -> None:
        for host in list(self.hosts):
            self._discard(host)

    def _deliver(self, host: Host, payload: bytes) -> None:
        call = host.calls.popleft()
        host.waiting_since = time.monotonic()
        self.traffic.count(payload)
        if call.on_reply is not None:
            call.on_reply(unpack(payload))

    def _lose(self, host: Host, why: str | None) -> None:
        self._discard(host)
        if host.on_loss is not None:
            host.on_loss(why)

    def _discard(self, host: Host) -> None:
        host.calls.clear()
        self.hosts.remove(host)
