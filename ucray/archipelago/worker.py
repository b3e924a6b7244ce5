"""The island's end of the conversation with the driver."""

import time
import traceback
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ucray.archipelago.messages import Order, Reply, Report, Saved, pack, unpack
from ucray.archipelago.migration import Migration
from ucray.archipelago.plan import IslandLoader
from ucray.model.errors import UcrayError
from ucray.search.contract import IslandSpec, Progress

if TYPE_CHECKING:
    from ucray.continuous.island import OutputIsland
    from ucray.search.island import Island


class Worker:
    """Holds one island at a time, or does jobs, and is reused from run to run."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._island: Island | OutputIsland | None = None
        self._doer: object = None
        self._orders: deque[Order] = deque()
        self._reports: list[Report] = []
        self._void = True  # cut off in the middle of an iteration, or not yet opened

    def handle(self, payload: bytes) -> bytes:
        """Call the method that the payload names."""
        self._reports = []
        try:
            method, *arguments = unpack(payload)
            answer = getattr(self, method)(*arguments)
            if isinstance(answer, Reply):
                return pack(answer)
            return pack(Reply(reports=tuple(self._reports), saved=answer))
        except Exception as error:
            self._island, self._void = None, True
            return pack(Reply(reports=tuple(self._reports), crash=_describe(error)))

    def install(self, setup: bytes) -> None:
        """Build what does the jobs of `jobs.py`, in place of any island."""
        self._island, self._void, self._doer = None, True, None
        maker, arguments = unpack(setup)
        self._doer = maker(*arguments)

    def work(self, method: str, arguments: tuple[Any, ...]) -> Reply:
        began = time.process_time()
        result = getattr(self._doer, method)(*arguments)
        return Reply(result=result, cpu_seconds=time.process_time() - began)

    def prepare(self, loader: IslandLoader, case: bytes, spec: IslandSpec) -> None:
        """Do all that is start-up, and so off the clock."""
        self._island, self._void, self._doer = None, True, None
        self._island_type, self._case, self._spec = loader(), unpack(case), spec

    def open(self, clock: float, migration: Migration, saved: Saved) -> None:
        """`clock` is the run's time now: nodes share no clock of their own."""
        self._origin, self._migration = self._now() - clock, migration
        self._saved, self._done, self._void = saved, saved.iteration, False
        self._orders.clear()

    def advance(self, orders: list[Order], limit: float, incumbent: float, turn: float) -> None:
        """Work on the orders for a turn of about so many seconds, or until there is news."""
        self._orders.extend(orders)
        reply_at = self._clock() + turn
        while self._orders and not self._void:
            report = self._iterate(self._orders[0], limit)
            best = report.progress.best
            news = best is not None and best.cost < incumbent
            if not news:
                report = replace(report, progress=replace(report.progress, best=None))
            self._reports.append(report)
            if self._done == self._orders[0].end:
                self._orders.popleft()
            if news or report.progress.infeasible or self._clock() >= reply_at:
                return

    def save(self) -> Saved | None:
        if self._void or self._island is None:
            return None
        return Saved(self._done, self._island.save())

    def _iterate(self, order: Order, limit: float) -> Report:
        self._done += 1
        if self._clock() >= limit:
            self._void = True
            return Report(iteration=self._done, progress=Progress(complete=False))
        cpu_before, migration = time.process_time(), self._migration
        island = self._island = self._island or self._build()
        arriving = self._done == order.start + 1 and order.migrants
        accepted = island.accept(order.migrants, migration.replacement) if arriving else []
        began = self._clock()
        progress = island.evolve(1, limit - began)
        self._void = not progress.complete
        leaving = self._done == order.end and migration.topology != "none" and not self._void
        emigrants = island.emigrants(migration.count, migration.selection) if leaving else []
        return Report(
            iteration=self._done,
            progress=progress,
            began=began,
            accepted=tuple(map(bool, accepted)),
            emigrants=tuple(emigrants),
            cpu_seconds=time.process_time() - cpu_before,
        )

    def _build(self) -> "Island | OutputIsland":
        island, saved = self._island_type(self._case, self._spec), self._saved
        try:
            if saved.state is not None:
                island.restore(saved.state)
        except Exception:
            if not saved.foreign:
                raise
            island = self._island_type(self._case, self._spec)
        if saved.heirloom is not None:
            island.accept([saved.heirloom], self._migration.replacement)
        return island

    def _clock(self) -> float:
        return self._now() - self._origin


def _describe(error: Exception) -> str:
    if isinstance(error, UcrayError):
        return str(error)
    if isinstance(error, MemoryError):
        return "ran out of memory; try fewer islands"
    return f"{type(error).__name__}: {error} ({_place(error)})"


def _place(error: Exception) -> str:
    """Where it was raised, and the lines of a plugin that led there, innermost first."""
    places = []
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file, function = frame.f_code.co_filename, frame.f_code.co_name
        if frame.f_globals.get("__name__", "").startswith("ucray_plugin_"):
            places.append(f"{file.strip('<>')}, line {line}, in {function}")
        elif not places:
            places.append(f"{Path(file).name}, line {line}")
    return "; called from ".join(dict.fromkeys(places))  # a recursion repeats its lines
