"""What passes between the driver and an island in each epoch."""

import pickle
from dataclasses import dataclass
from typing import Any

from ucray.search.contract import IslandState, Migrant, Progress, Replacement, Selection


@dataclass(frozen=True, kw_only=True)
class Order:
    """Take these migrants, evolve, then choose emigrants."""

    migrants: list[Migrant]
    replacement: Replacement
    iterations: int
    emigrants: int
    selection: Selection
    save: bool


@dataclass(frozen=True, kw_only=True)
class Report:
    """One island's answer to an order."""

    progress: Progress
    began: float = 0.0  # on the run's clock, when `evolve` was called
    accepted: tuple[bool, ...] = ()
    emigrants: tuple[Migrant, ...] = ()
    state: IslandState | None = None
    cpu_seconds: float = 0.0


@dataclass(frozen=True)
class Crash:
    """An exception on an island, as text, since its class may not exist on the driver."""

    message: str


def pack(message: object) -> bytes:
    # Protocol 4 copies arrays. Ray's own gives read-only views, which numba would compile anew for.
    return pickle.dumps(message, protocol=4)


def unpack(payload: bytes) -> Any:
    return pickle.loads(payload)
