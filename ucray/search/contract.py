"""What a driver tells an island, and what it hears back. Importing this compiles nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ucray.model.schedule import Commitment, Schedule

# Numeric arrays only, so that a checkpoint needs no pickle.
IslandState = dict[str, NDArray[Any]]
Selection = Literal["best", "random"]
Replacement = Literal["worst", "random"]


@dataclass(frozen=True, kw_only=True)
class IslandSpec:
    """Everything but the case that decides what an island does."""

    method: str
    seed: int = 0
    index: int = 0
    team: int = 1  # islands that trade elites, and so can share out the work
    shares_prices: bool = True  # False if migration is too slow for others to wait for the first's
    published: bool = False  # the paper's method alone: no prices, improver or exact step
    improver: bool = True
    exact: bool = True
    parameters: Mapping[str, float] = field(default_factory=dict)
    plugins: tuple[str, ...] = ()  # source text of the user's own method files
    warm_start: Commitment | None = None

    @property
    def moves(self) -> bool:
        """Whether the method chooses moves, or only proposes whole commitments."""
        return (self.improver or self.exact) and not self.published


@dataclass(frozen=True)
class Migrant:
    """What one island sends to another. The driver reads only the cost."""

    cost: float  # infinite for a nearest try, and minus infinity for the leader's prices
    arrays: IslandState

    @classmethod
    def of(cls, schedule: Schedule) -> "Migrant":
        """A schedule's tables under their field names, which every version's islands accept."""
        parts = (vars(schedule) | {"scenarios": None}).items()
        return cls(schedule.cost, {name: np.array(v) for name, v in parts if v is not None})


@dataclass(frozen=True)
class Improvement:
    """A new best cost on one island."""

    iteration: int  # counted from 1
    seconds: float  # since the call to `evolve` began
    cost: float
    operator: str  # the method's name, "prices", "exact", "migrant" or "warm start"


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The outcome of one call to `evolve`."""

    # False if time ran out. The island is then void, and so is all below but what it had found.
    complete: bool
    improvements: tuple[Improvement, ...] = ()
    best: Schedule | None = None  # given only when this call improved it, and not by a migrant
    rough_prices: bool = False  # its schedules have plain duals, and `with_exact_prices` mends them
    bound: float | None = None  # the island's best valid lower bound so far
    proven: bool = False  # nothing is left to search: the best is optimal, or the method is done
    infeasible: bool = False  # it is proved that the case has no schedule
    least_violation: float = 0.0  # MW missed by the nearest try, while there is no schedule
    unmet: str | None = None  # the rules that this try misses, such as "budget gas"
    evaluations: int = 0  # schedules and moves costed in this call
