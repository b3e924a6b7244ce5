"""A stored commitment, tried on the scenarios of a case."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ucray.archipelago.pools.pool import Pool
from ucray.campaign.failures import refuse_if_infeasible
from ucray.formats.solution import read_shared_commitment
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.scenarios import combined, probabilities
from ucray.model.schedule import Commitment, Schedule
from ucray.scenarios.replay import replayed


@dataclass(frozen=True, kw_only=True)
class Replay:
    """What a commitment costs in each scenario of a case."""

    cost: float  # expected; infinite if it cannot serve them all
    unserved: tuple[str, ...]  # the scenarios in which it has no dispatch
    unserved_chance: float
    costs: dict[str, float] = field(repr=False)  # by scenario; infinite for those
    schedule: Schedule | None = field(repr=False)  # if it serves them all


def commitment_for(case: Case, source: Schedule | str | Path) -> Commitment:
    """A file's units are matched by name, and a schedule's by their order."""
    if case.nonconvex:
        raise InputError(f"{case.name}: a replay cannot be combined with {case.nonconvex}")
    if not isinstance(source, Schedule):
        return read_shared_commitment(source, case)
    on, shape = np.asarray(source.commitment), (len(case.units), case.steps)
    if on.shape != shape or not np.isin(on, (0, 1)).all():
        raise InputError(f"replay: the commitment must be 0s and 1s of shape {shape}")
    return on.astype(np.int8, order="C")


def replay_on(pool: Pool, case: Case, commitment: Commitment) -> Replay:
    refuse_if_infeasible(case)
    parts = replayed(case, commitment, pool)
    names = [scenario.name for scenario in case.scenarios] or [case.name]
    chances = probabilities(case) if case.scenarios else np.ones(1)
    costs = {n: part.cost if part else math.inf for n, part in zip(names, parts, strict=True)}
    served, whole = [part for part in parts if part], None
    if len(served) == len(parts):
        whole = combined(case, served) if case.scenarios else served[0]
    return Replay(
        cost=whole.cost if whole else math.inf,
        unserved=tuple(name for name, cost in costs.items() if cost == math.inf),
        unserved_chance=float(chances[[part is None for part in parts]].sum()),
        costs=costs,
        schedule=whole,
    )
