"""Running what a results folder still lacks of a campaign."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Protocol

from ucray.archipelago.driver import drive
from ucray.archipelago.pools.pool import Pool
from ucray.archipelago.run import Run
from ucray.campaign.campaign import Campaign, Job
from ucray.campaign.records import hopeless_draw
from ucray.campaign.sentinel import Sentinel
from ucray.campaign.store import Store
from ucray.results.manifest import read_manifest
from ucray.results.writer import ResultsWriter
from ucray.rolling.run import new_run
from ucray.version import program

log = logging.getLogger("ucray")


class Observer(Protocol):
    def begun(self, total: int, done: int) -> None: ...
    def working(self, active: Sequence[Run]) -> None: ...
    def ended(self, job: Job, run: Run | None) -> None: ...


def run_campaign(
    campaign: Campaign,
    folder: Path,
    open_pool: Callable[[], Pool],
    observer: Observer,
    interrupted: Callable[[], bool],
) -> None:
    """The pool is opened only if there is work, and closed only once all is on the disk."""
    config, identity = campaign.resolved(), campaign.identity()
    with ResultsWriter(folder, campaign.cases, config=config, identity=identity) as writer:
        done = sum(writer.is_finished(job.key) for job in campaign.jobs())
        observer.begun(len(campaign), done)
        if done == len(campaign) or interrupted():
            return
        _tell_of_other_programs(folder)
        with closing(open_pool()) as pool, Store(writer) as store, Sentinel() as sentinel:
            jobs: dict[Run, Job] = {}

            def runs() -> Iterator[Run]:
                for job in campaign.jobs():
                    if writer.is_finished(job.key):
                        continue
                    if record := hopeless_draw(job):
                        store.keep_record(record)
                        observer.ended(job, None)
                    else:
                        keep = partial(store.keep_snapshot, job)
                        plan, horizon = campaign.plan(job), campaign.horizon(job)
                        run = new_run(plan, horizon, store.snapshot_of(job), keep, store.shelf(job))
                        jobs[run] = job
                        yield run

            def watch(active: Sequence[Run]) -> None:
                store.raise_if_failed()
                sentinel.watch(active)
                observer.working(active)

            with closing(drive(runs(), pool, watch, interrupted)) as ended:
                for run in ended:
                    job = jobs.pop(run)
                    store.keep_run(job, run)
                    observer.ended(job, run)


def _tell_of_other_programs(folder: Path) -> None:
    others = {entry.get("ucray", "?") for entry in read_manifest(folder).software} - {program()}
    if others:
        log.warning(
            "%s has work of ucray %s, and this is %s. Unfinished runs go on from their best "
            "schedules, and the `program` column of runs/ tells the results apart.",
            *(folder, ", ".join(sorted(others)), program()),
        )
