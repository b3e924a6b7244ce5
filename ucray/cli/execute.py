"""A campaign as the command line runs it: notes, progress, signals, summary and exit code."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import typer

from ucray.archipelago.pools.automatic import AutomaticBackend
from ucray.archipelago.pools.fork_server import ForkServer
from ucray.archipelago.pools.options import Where, has_ray
from ucray.archipelago.pools.pool import Pool
from ucray.campaign.campaign import Campaign
from ucray.campaign.failures import refuse_if_infeasible
from ucray.campaign.runner import run_campaign
from ucray.cli.progress import Display, duration, say
from ucray.cli.summary import summarise
from ucray.results.schemas import make_first_array
from ucray.startup import hidden


def execute(
    campaign: Campaign,
    folder: Path,
    where: Where,
    ray_at_once: bool,
    fork_server: ForkServer | None = None,
    csv: bool = False,
) -> None:
    _review(campaign)
    with hidden("pandas"):  # pyarrow looks for it when it makes its first array
        make_first_array()
    open_pool = partial(_open_pool, where, ray_at_once, fork_server)
    with _caught_signals() as caught, Display(ray_at_once and where.ray and has_ray()) as display:

        def interrupted() -> bool:
            if caught:
                display.stopping()
            return bool(caught)

        run_campaign(campaign, folder, open_pool, display, interrupted)
    if caught:
        say(f"Stopped by {caught[0].name}. The work so far is in {folder}.")
        say("Run the same command to go on.")
        raise typer.Exit(128 + caught[0])
    summarise(campaign, folder, csv)


def rehearse(campaign: Campaign) -> None:
    """Print what the campaign would take, and start nothing."""
    _review(campaign)
    seeds = len(campaign.config.seed_list)
    plans = [campaign.plan(job) for job in campaign.jobs_for(0)]
    shape = f"cases {len(campaign.cases):,} x settings {len(campaign.variants):,} x seeds {seeds:,}"
    if draws := campaign.config.draws:
        shape, seeds = f"{shape} x draws {draws:,}", seeds * draws
    print(f"Runs: {len(campaign):,} ({shape})")
    timed = [plan.stop.seconds * len(plan.islands) for plan in plans if plan.stop.seconds]
    if timed:
        print(f"CPU time: at most {duration(seeds * sum(timed))}, with a core for each island")
    if untimed := seeds * (len(plans) - len(timed)):
        print(f"Runs with no time limit, whose CPU time is not known in advance: {untimed:,}")


def _review(campaign: Campaign) -> None:
    for note in campaign.notes:
        say(note)
    for case in campaign.cases:
        for variant in campaign.variants:
            variant.settings.searches_outputs(case)
        refuse_if_infeasible(case)


def _open_pool(where: Where, ray_at_once: bool, fork_server: ForkServer | None) -> Pool:
    return Pool(AutomaticBackend(where, ray_at_once, fork_server))


@contextmanager
def _caught_signals() -> Iterator[list[signal.Signals]]:
    """Only note a signal, so that it cannot cut a write short."""
    caught: list[signal.Signals] = []
    before = {
        number: signal.signal(number, lambda number, _: caught.append(signal.Signals(number)))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
