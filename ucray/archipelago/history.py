"""What a run has achieved in the epochs that all its islands have completed."""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ucray.archipelago.messages import Report
from ucray.model.schedule import Schedule
from ucray.search.contract import IslandSpec

# The same schedule, summed in another order on another island, is no gain.
SAME_COST = 1e-11


class Found(NamedTuple):
    """A new best cost on one island."""

    seconds: float
    cost: float
    island: int
    operator: str
    iteration: int
    bound: float | None = None  # the island's, at the end of that epoch


class Arrival(NamedTuple):
    """One migrant reaching one island."""

    iteration: int  # completed when it arrived
    source: int
    destination: int
    cost: float
    accepted: bool


@dataclass(kw_only=True)
class Usage:
    """What a run has cost. Unlike its schedule, this depends on the machine."""

    seconds: float = 0.0
    startup_seconds: float = 0.0
    island_cpu_seconds: float = 0.0
    driver_cpu_seconds: float = 0.0
    restarts: int = 0


@dataclass(kw_only=True)
class History:
    epochs: int = 0
    iterations: int = 0
    last_gain: int = 0  # the iteration that found the best schedule
    evaluations: int = 0
    best: Schedule | None = None
    bound: float | None = None
    proven: bool = False
    least_violation: float | None = None
    found: list[Found] = field(default_factory=list)
    # Flat, as a night's run logs millions of them.
    arrival_log: "array[float]" = field(default_factory=lambda: array("d"))
    usage: Usage = field(default_factory=Usage)

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.best.cost

    @property
    def gap(self) -> float | None:
        if self.best is None or self.bound is None:
            return None
        return max(0.0, self.cost - self.bound) / max(abs(self.cost), 1e-9)

    def trace(self) -> list[Found]:
        """The finds that beat everything found before them on any island."""
        records: list[Found] = []
        # Clocks differ by a hair, which could put a migrant before its own discovery.
        for find in sorted(find for find in self.found if find.operator != "migrant"):
            if not records or _beats(find.cost, records[-1].cost):
                records.append(find)
        return records

    def arrivals(self) -> Iterator[Arrival]:
        rows = zip(*[iter(self.arrival_log)] * len(Arrival._fields), strict=True)
        for iteration, source, destination, cost, accepted in rows:
            yield Arrival(int(iteration), int(source), int(destination), cost, bool(accepted))

    def add_epoch(
        self, iterations: int, reports: Sequence[Report], specs: Sequence[IslandSpec]
    ) -> None:
        self.epochs += 1
        self.iterations += iterations
        for island, report in enumerate(reports):
            self._add_report(island, report)
        done = [report.progress.proven for report in reports]
        # A bare method that is done has only run out of moves, so the others go on.
        self.proven = all(done) or any(
            proven and spec.improver and not spec.published
            for proven, spec in zip(done, specs, strict=True)
        )

    def _add_report(self, island: int, report: Report) -> None:
        progress = report.progress
        self.evaluations += int(progress.evaluations)
        self.usage.island_cpu_seconds += report.cpu_seconds
        self.found += [
            Found(
                report.began + new.seconds,
                float(new.cost),
                island,
                new.operator,
                int(new.iteration),
                progress.bound,
            )
            for new in progress.improvements
        ]
        if progress.best is not None and _beats(progress.best.cost, self.cost):
            self.best = progress.best
            self.last_gain = max(self.last_gain, self.found[-1].iteration)
        if progress.bound is not None and (self.bound is None or progress.bound > self.bound):
            self.bound = float(progress.bound)
        if 0 < progress.least_violation < (self.least_violation or math.inf):
            self.least_violation = float(progress.least_violation)


def _beats(cost: float, other: float) -> bool:
    return cost + SAME_COST * abs(cost) < other
