"""What passes between the driver and an island."""

import pickle
from dataclasses import dataclass
from typing import Any

from ucray.search.contract import IslandState, Migrant, Progress


@dataclass(frozen=True)
class Order:
    """One epoch: take these migrants, evolve, then choose emigrants."""

    start: int  # iterations completed before it
    end: int
    migrants: list[Migrant]


@dataclass(frozen=True, kw_only=True)
class Report:
    """One iteration of one island."""

    iteration: int  # counted from 1
    progress: Progress
    began: float = 0.0  # on the run's clock
    accepted: tuple[bool, ...] = ()  # in the first iteration of an epoch
    emigrants: tuple[Migrant, ...] = ()  # in the last
    cpu_seconds: float = 0.0


@dataclass(frozen=True)
class Saved:
    """All that it takes to go on with an island elsewhere."""

    iteration: int = 0
    state: IslandState | None = None
    # Given if another program saved the state: the best schedule, which this one can surely read.
    heirloom: Migrant | None = None
    foreign: bool = False


@dataclass(frozen=True, kw_only=True)
class Reply:
    reports: tuple[Report, ...] = ()
    saved: Saved | None = None
    result: Any = None  # of a job, with the time that it took
    cpu_seconds: float = 0.0
    crash: str | None = None  # an exception as text, since its class may not exist on the driver


def pack(message: object) -> bytes:
    # Protocol 4 copies arrays. Ray's own gives read-only views, which numba would compile anew for.
    return pickle.dumps(message, protocol=4)


def unpack(payload: bytes) -> Any:
    return pickle.loads(payload)
