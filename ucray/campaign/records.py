"""A run as the results folder keeps it."""

import math
from collections.abc import Iterator

from ucray.archipelago.run import Run
from ucray.archipelago.snapshot import Snapshot
from ucray.campaign.campaign import Job
from ucray.model.infeasible import why_infeasible
from ucray.model.scenarios import outcomes
from ucray.results.records import Checkpoint, MigrationRow, ProgressRow, RunRecord
from ucray.version import program


def run_record(job: Job, run: Run) -> RunRecord:
    history, finder = run.history, run.history.finder
    return RunRecord(
        key=job.key,
        stop_reason=run.reason or "signal",
        schedule=history.best,
        case=None if job.study_variant is None else job.drawn_case,
        outages=job.outages,
        verdict=run.verdict,
        settings=job.variant.point,
        islands=len(run.plan.islands),
        bound=history.bound,
        seconds_to_best=finder.seconds if finder else None,
        iterations=history.iterations,
        evaluations=history.evaluations,
        error=run.error,
        least_violation=None if history.best else history.least_violation,
        unmet=None if history.best else history.unmet,
        best_island=finder.island if finder else None,
        best_operator=finder.operator if finder else None,
        progress=list(_progress(run)),
        migrations=[MigrationRow(**arrival._asdict()) for arrival in history.arrivals()],
        **vars(history.usage),
    )


def hopeless_draw(job: Job) -> RunRecord | None:
    """The record of a draw that plainly has no schedule, and so needs no search."""
    reasons = map(why_infeasible, outcomes(job.drawn_case)) if job.outages else ()
    if not (reason := next(filter(None, reasons), None)):
        return None
    point = job.variant.point
    return RunRecord(
        key=job.key, stop_reason="infeasible", unmet=reason, outages=job.outages, settings=point
    )


def to_checkpoint(snapshot: Snapshot) -> Checkpoint:
    facts, groups = snapshot.to_data()
    return Checkpoint(facts | {"ucray": program()}, groups)


def from_checkpoint(checkpoint: Checkpoint | None) -> Snapshot | None:
    if checkpoint is None:
        return None
    snapshot = Snapshot.from_data(checkpoint.metadata, checkpoint.arrays)
    return snapshot if checkpoint.metadata["ucray"] == program() else snapshot.inherited()


def _progress(run: Run) -> Iterator[ProgressRow]:
    best = math.inf
    for find in sorted(run.history.found):
        best = min(best, find.cost)
        method = run.plan.islands[find.island].method
        yield ProgressRow(**find._asdict(), island_method=method, best_cost=best)
