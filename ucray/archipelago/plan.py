"""Everything that decides one run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ucray.archipelago.migration import Migration
from ucray.archipelago.stop import Stop
from ucray.model.case import Case
from ucray.search.contract import IslandSpec

if TYPE_CHECKING:
    from ucray.continuous.island import OutputIsland
    from ucray.search.island import Island

IslandLoader = Callable[[], "type[Island | OutputIsland]"]

ISLAND_TIMEOUT = 300.0
CHECKPOINT_SECONDS = 5.0


def load_island() -> "type[Island]":
    """Import the search with its kernels ready. Only processes that hold islands pay for it."""
    from ucray.search.island import Island
    from ucray.search.warmup import warm_up

    warm_up()
    return Island


def load_output_island() -> "type[OutputIsland]":
    from ucray.continuous.island import OutputIsland

    return OutputIsland


@dataclass(frozen=True, kw_only=True)
class Plan:
    case: Case
    islands: tuple[IslandSpec, ...]
    stop: Stop
    migration: Migration = field(default_factory=Migration)
    island_timeout: float = ISLAND_TIMEOUT  # seconds of silence that count as a hang
    checkpoint_seconds: float = CHECKPOINT_SECONDS
    loader: IslandLoader = load_island
    elastic: bool = False  # its islands stand for workers, and fewer would do
