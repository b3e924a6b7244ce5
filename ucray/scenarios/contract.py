"""What passes between the driver and the workers of a case with scenarios. It compiles nothing.

Money and MW are scaled as in the first scenario. A shared commitment is stated by its *switches*:
the tables of on, start and stop, by shared unit and step, laid end to end.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ucray.model.case import Case
from ucray.model.changes import Change, differences
from ucray.model.check import Verdict
from ucray.model.scenarios import outcome, probabilities, shared_units
from ucray.model.schedule import Commitment, Schedule
from ucray.search.contract import IslandSpec

Array = NDArray[Any]


class Future(NamedTuple):
    """One scenario, as a job carries it."""

    place: int
    name: str
    probability: float
    changes: tuple[Change, ...]


def futures_of(case: Case, base: Case) -> list[Future]:
    found = []
    for k, (scenario, probability) in enumerate(
        zip(case.scenarios, probabilities(case).tolist(), strict=True)
    ):
        changes = scenario.changes
        if any(change.field == "status_by_step" for change in changes):
            # What an outage means depends on the other scenarios, which a worker does not have.
            changes = tuple(differences(base, outcome(case, k)))
        found.append(Future(k, scenario.name, probability, changes))
    return found


def shared_rows(case: Case, on: Commitment) -> Commitment:
    """With 0 for `fast_start` units. A case with no units has a placeholder in the search."""
    rows = on * shared_units(case)[:, None] if case.units else np.zeros((1, case.steps))
    return np.ascontiguousarray(rows, np.int8)


@dataclass(frozen=True)
class Estimate:
    """A lower limit on the expected cost of any shared commitment, but for its own switching.

    It is `constant + gradient @ x`, plus in each step the greatest of 0 and its `rises`.
    """

    constant: float
    gradient: Array
    rises: sparse.csr_array  # a row for each shift of the price and each step
    offsets: Array  # of those rows, by shift and step
    valid: bool  # if not, it is only a guide

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(
            self.constant + other.constant,
            self.gradient + other.gradient,
            self.rises + other.rises,
            self.offsets + other.offsets,
            self.valid and other.valid,
        )

    def less(self, other: "Estimate") -> "Estimate":
        """Without the other's constant and gradient."""
        constant, gradient = self.constant - other.constant, self.gradient - other.gradient
        return Estimate(constant, gradient, self.rises, self.offsets, valid=False)

    def rises_at(self, x: Array) -> Array:
        return np.asarray((self.rises @ x).reshape(self.offsets.shape) + self.offsets)

    def at(self, x: Array) -> float:
        rise = self.rises_at(x).max(axis=0).clip(0).sum()
        return float(self.constant + (self.gradient * x).sum() + rise)


@dataclass(frozen=True)
class Needs:
    """Rows `matrix @ x >= least`. To miss one is to fail the scenario at its `place`."""

    matrix: sparse.csr_array
    least: Array
    place: Array

    def of(self, places: Sequence[int]) -> "Needs":
        kept = np.flatnonzero(np.isin(self.place, places))
        return Needs(self.matrix[kept], self.least[kept], self.place[kept])

    @classmethod
    def strictest(cls, parts: Sequence["Needs"]) -> "Needs":
        """Of rows that differ only in `least`, the one that asks the most."""
        matrix = sparse.vstack([part.matrix for part in parts], format="csr")
        least, place = (np.concatenate([getattr(p, f) for p in parts]) for f in ("least", "place"))
        marks = matrix @ np.random.default_rng(0).random(matrix.shape[1])
        order = np.argsort(-least, kind="stable")
        kept = order[np.unique(marks[order], return_index=True)[1]]
        return cls(matrix[kept], least[kept], place[kept])


@dataclass(frozen=True)
class SwitchingRules:
    """How the shared units may switch in all of some scenarios, and what that is likely to cost."""

    rules: Array
    times: Array  # the least steps up, and down, and those off until a start is cold
    start_cost: Array  # this and the next two are weighted by probability
    first_start_cost: Array
    shutdown_cost: Array

    def __add__(self, other: "SwitchingRules") -> "SwitchingRules":
        return SwitchingRules(
            self.rules | other.rules,
            np.maximum(self.times, other.times),
            self.start_cost + other.start_cost,
            self.first_start_cost + other.first_start_cost,
            self.shutdown_cost + other.shutdown_cost,
        )


class Survey(NamedTuple):
    """What some scenarios show before any dispatch."""

    switching: SwitchingRules
    estimate: Estimate
    needs: Needs
    money: float  # what 1 stands for


class Served(NamedTuple):
    """One scenario under a shared commitment. It has no schedule if that fails it."""

    schedule: Schedule | None
    verdict: Verdict | None = None
    choices: Array | None = None  # its own integers: `fast_start` units and stores' switches
    missed: float = 0.0  # MW
    unmet: str = ""
    needs: Needs | None = None  # that rule this commitment out


class Trial(NamedTuple):
    served: list[Served]
    estimate: Estimate | None


@dataclass(frozen=True, eq=False)
class Offer:
    """A shared commitment, at the cost that the master problem puts on it."""

    on: Commitment  # the rows of `fast_start` units are 0
    cost: float
    choices: Mapping[int, Array] = field(default_factory=dict)  # as in `Served`, by place

    @cached_property
    def key(self) -> bytes:
        tables = (self.on, *(self.choices[place] for place in sorted(self.choices)))
        return hashlib.blake2b(b"".join(table.tobytes() for table in tables)).digest()

    def within(self, places: Sequence[int]) -> "Offer":
        """With only these scenarios' choices."""
        return Offer(self.on, self.cost, {k: self.choices[k] for k in places if k in self.choices})


@dataclass(frozen=True, kw_only=True)
class Brief:
    """The master problem of one round."""

    switching: SwitchingRules
    needs: Needs
    estimates: tuple[Estimate, ...] = ()
    core: tuple[Future, ...]  # stated in full. With a probability of 0, one only has to be served
    guide: bool = False  # the core is a sample that stands for all, so its cost is no bound
    starts: tuple[Offer, ...] = ()  # the best known first
    usage: Array | None = None  # of the latest relaxed solution
    gap: float = 0.0
    whole: bool = True  # whether the LP of all of it is worth its work


@dataclass(frozen=True, kw_only=True)
class Turn:
    """One island's part in a round, or the proof's."""

    spec: IslandSpec
    round: int
    work: float
    seconds: float  # at the most
    memory: bytes | None = None  # from its last turn


@dataclass(kw_only=True)
class Findings:
    offers: list[Offer] = field(default_factory=list)
    bound: float = -np.inf  # infinite if the master problem has no solution
    usage: Array | None = None
    memory: bytes | None = None
    moves: int = 0


def new_worker(base: Case, first: Future) -> object:
    """Only workers pay for importing the search."""
    from ucray.scenarios.worker import ScenarioWorker

    return ScenarioWorker(base, first)
