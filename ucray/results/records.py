"""What a driver hands to the results folder. Importing this does not load pyarrow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from ucray.model.case import Case
from ucray.model.check import Verdict
from ucray.model.outages import Outage
from ucray.model.schedule import Schedule
from ucray.version import program

Mode = Literal["improved", "published"]


@dataclass(frozen=True, kw_only=True)
class RunKey:
    """What tells one run of a campaign from the others."""

    case: str  # Case.name
    method: str  # a method's name, or the label of an island mix
    mode: Mode = "improved"
    variant: str = ""  # the name of a study's variant, and the label of a grid point
    seed: int = 0
    draw: int | None = None  # of forced outages, counted from 1


@dataclass(frozen=True, kw_only=True, slots=True)
class ProgressRow:
    """A new best cost on one island."""

    iteration: int
    seconds: float  # on the run's clock
    island: int
    island_method: str
    operator: str
    cost: float
    best_cost: float  # over all islands, this row included
    bound: float | None = None
    evaluations: int | None = None  # of all islands, at the end of the iteration


@dataclass(frozen=True, kw_only=True, slots=True)
class MigrationRow:
    """One schedule offered by one island to another."""

    iteration: int
    source: int
    destination: int
    cost: float
    accepted: bool


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """All that is kept of one run.

    A run with an `error` has failed: only its row in `runs` and any new best solution are
    stored, and it may be added again.
    A run with neither error nor schedule has finished without finding one.
    """

    key: RunKey
    stop_reason: str
    schedule: Schedule | None = None
    case: Case | None = None  # in a study: the case of this run, with the outages of its draw
    outages: Sequence[Outage] = ()
    verdict: Verdict | None = None  # if the checker has run already, which takes seconds on a grid
    settings: Mapping[str, Any] = field(default_factory=dict)  # the grid point, as JSON values
    islands: int = 0
    bound: float | None = None
    seconds: float = 0.0
    seconds_to_best: float | None = None
    startup_seconds: float = 0.0
    driver_cpu_seconds: float = 0.0
    island_cpu_seconds: float = 0.0
    restarts: int = 0
    iterations: int = 0
    evaluations: int = 0
    error: str | None = None
    least_violation: float | None = None  # MW, for a run without a schedule
    best_island: int | None = None
    best_operator: str | None = None
    unmet: str | None = None  # the rules that a run without a schedule could not meet
    program: str = field(default_factory=program)
    progress: Sequence[ProgressRow] = ()
    migrations: Sequence[MigrationRow] = ()

    @property
    def cost(self) -> float | None:
        return None if self.schedule is None else float(self.schedule.cost)

    @property
    def gap(self) -> float | None:
        """(cost - bound) / |cost|, where both exist and the ratio has a meaning."""
        if self.cost is None or self.bound is None:
            return None
        excess = max(self.cost - self.bound, 0.0)
        if self.cost == 0:
            return None if excess else 0.0
        return excess / abs(self.cost)


@dataclass(frozen=True)
class Checkpoint:
    """The state of an unfinished run: JSON values, and named groups of numeric arrays.

    For example `Checkpoint({"iteration": 40}, {"island0": island.save(), "best": {...}})`.
    """

    metadata: Mapping[str, Any]
    arrays: Mapping[str, Mapping[str, NDArray[Any]]]
