"""A given commitment, dispatched in every scenario of a case."""

import math
from contextlib import closing
from dataclasses import replace
from functools import partial

from ucray.archipelago.driver import POLL_SECONDS
from ucray.archipelago.errors import RunError
from ucray.archipelago.jobs import Jobs
from ucray.archipelago.plan import Plan
from ucray.archipelago.pools.pool import Pool
from ucray.archipelago.stop import Stop
from ucray.model.case import Case
from ucray.model.schedule import Commitment, Schedule
from ucray.scenarios.contract import Future, Offer, Trial, futures_of, new_worker, shared_rows
from ucray.scenarios.rounds import shares
from ucray.search.contract import IslandSpec


def replayed(case: Case, commitment: Commitment, pool: Pool) -> list[Schedule | None]:
    """A checked schedule for each scenario, or None where the commitment fails it.

    `fast_start` units are chosen anew in each. A case with no scenarios counts as one.
    """
    base = replace(case, scenarios=())
    futures = futures_of(case, base) if case.scenarios else [Future(0, "", 1.0, ())]
    wanted = [Plan(case=base, islands=(IslandSpec(method="priority"),) * len(futures), stop=Stop())]
    pool.want(wanted)
    try:
        while not pool.backend.ready():
            pool.poll(POLL_SECONDS)
            pool.want(wanted)
        trials = _served(base, futures, shared_rows(base, commitment), pool)
    finally:
        pool.want([])
    served = [each for trial in trials for each in trial.served]
    for future, each in zip(futures, served, strict=True):
        if each.verdict and not each.verdict.ok:
            raise RunError(f"The dispatch of {future.name} breaks a rule: {each.verdict.faults[0]}")
    return [each.schedule for each in served]


def _served(base: Case, futures: list[Future], on: Commitment, pool: Pool) -> list[Trial]:
    workers = min(pool.cores(), len(futures))
    parts, trials = shares(len(futures), workers), dict[int, Trial]()
    with closing(Jobs(pool, workers, new_worker, base, futures[0])) as jobs:
        for n, part in enumerate(parts):
            keep = partial(trials.__setitem__, n)
            jobs.submit("serve", futures[part], Offer(on, math.inf), False, then=keep)
        while len(trials) < len(parts):
            pool.poll(POLL_SECONDS)
            if jobs.error:
                raise RunError(f"The replay failed: {jobs.error}")
    return [trials[n] for n in range(len(parts))]
