"""The island's end of the conversation with the driver."""

import math
import time
import traceback
from pathlib import Path
from typing import TYPE_CHECKING

from ucray.archipelago.messages import Crash, Order, Report, pack, unpack
from ucray.archipelago.plan import IslandLoader
from ucray.model.case import Case
from ucray.model.errors import UcrayError
from ucray.search.contract import IslandSpec, IslandState, Progress

if TYPE_CHECKING:
    from ucray.search.island import Island


class Worker:
    """Holds one island at a time, and is reused from run to run."""

    def __init__(self) -> None:
        self._island: Island | None = None

    def handle(self, payload: bytes) -> bytes:
        """Call the method that the payload names."""
        try:
            method, *arguments = unpack(payload)
            return pack(getattr(self, method)(*arguments))
        except Exception as error:
            self._island = None
            return pack(Crash(_describe(error)))

    def prepare(self, loader: IslandLoader, case: Case, spec: IslandSpec) -> None:
        """Do all that is start-up, and so off the clock."""
        self._island = None
        self._island_type, self._case, self._spec = loader(), case, spec

    def open(self, clock: float, limit: float | None, state: IslandState | None) -> None:
        """Build the island. `clock` is the run's time now: nodes share no clock of their own."""
        self._origin = time.monotonic() - clock
        self._limit = math.inf if limit is None else limit
        cpu_before = time.process_time()
        self._island = self._island_type(self._case, self._spec)
        if state is not None:
            self._island.restore(state)
        self._setup_cpu_seconds = time.process_time() - cpu_before

    def step(self, order: Order) -> Report:
        island = self._island
        if island is None or self._clock() >= self._limit:
            return Report(progress=Progress(complete=False))
        cpu_before = time.process_time()
        accepted = island.accept(order.migrants, order.replacement) if order.migrants else []
        began = self._clock()
        progress = island.evolve(order.iterations, self._limit - began)
        if not progress.complete:
            self._island = None
            return Report(progress=progress)
        emigrants = island.emigrants(order.emigrants, order.selection) if order.emigrants else []
        setup, self._setup_cpu_seconds = self._setup_cpu_seconds, 0.0
        return Report(
            progress=progress,
            began=began,
            accepted=tuple(map(bool, accepted)),
            emigrants=tuple(emigrants),
            state=island.save() if order.save else None,
            cpu_seconds=setup + time.process_time() - cpu_before,
        )

    def _clock(self) -> float:
        return time.monotonic() - self._origin


def _describe(error: Exception) -> str:
    if isinstance(error, UcrayError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
