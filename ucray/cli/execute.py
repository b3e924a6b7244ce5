"""A campaign as the command line runs it: notes, progress, signals, summary and exit code."""

import hashlib
import json
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import typer

from ucray.archipelago.pool import Pool
from ucray.campaign.campaign import Campaign
from ucray.campaign.failures import refuse_if_infeasible
from ucray.campaign.runner import run_campaign
from ucray.cli.progress import Display, duration, say
from ucray.cli.summary import summarise
from ucray.formats.pglib import case_to_json
from ucray.results.files import file_stem


def execute(campaign: Campaign, folder: Path, address: str | None) -> None:
    _review(campaign)
    with _caught_signals() as caught, Display() as display:
        run_campaign(campaign, folder, partial(_open_ray, address), display, lambda: bool(caught))
    if caught:
        say(f"Stopped by {caught[0].name}. The work so far is in {folder}.")
        say("Run the same command to go on.")
        raise typer.Exit(128 + caught[0])
    summarise(campaign, folder)


def rehearse(campaign: Campaign) -> None:
    """Print what the campaign would take, and start nothing."""
    _review(campaign)
    seeds = len(campaign.config.seed_list)
    plans = [campaign.plan(job) for job in campaign.jobs_for(0)]
    shape = f"cases {len(campaign.cases):,} x settings {len(campaign.variants):,} x seeds {seeds:,}"
    print(f"Runs: {len(campaign):,} ({shape})")
    timed = [plan.stop.seconds * len(plan.islands) for plan in plans if plan.stop.seconds]
    if timed:
        print(f"CPU time: at most {duration(seeds * sum(timed))}, with a core for each island")
    if untimed := seeds * (len(plans) - len(timed)):
        print(f"Runs with no time limit, whose CPU time is not known in advance: {untimed:,}")


def folder_named_for(campaign: Campaign) -> Path:
    """The same command finds the same folder, and so resumes; any other gets its own."""
    case = campaign.cases[0]
    facts = json.dumps([case_to_json(case), campaign.identity(), campaign.config.seeds])
    digest = hashlib.sha256(facts.encode()).hexdigest()
    return Path("results", f"{file_stem(case.name)}-{digest[:6]}")


def _review(campaign: Campaign) -> None:
    for note in campaign.notes:
        say(note)
    for case in campaign.cases:
        refuse_if_infeasible(case)


def _open_ray(address: str | None) -> Pool:
    from ucray.archipelago.ray_pool import RayPool

    return RayPool(address)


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
