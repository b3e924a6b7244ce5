"""ucray on the classic fleets, on 1,000 units, on distinct units and as a whole process."""

import math
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from . import markdown as md
from .fleets import load
from .solver import solve, solve_as_command, solve_with_memory
from .store import Row, Store, grouped
from .targets import BEST_KNOWN, final_cost, target, time_to

SIZES = tuple(f"kazarlis-{size}" for size in (10, 20, 40, 60, 80, 100))
LARGE, DISTINCT = "kazarlis-1000", "distinct-100"
PROCESS_SEEDS = 7
COMMANDS = (
    "kazarlis-10",
    "kazarlis-100",
    f"kazarlis-100 --target {target('kazarlis-100'):.2f}",
)


def run_ucray(store: Store, options: Namespace) -> None:
    limit = options.seconds
    for name in SIZES:
        for seed in range(options.seeds):
            store.run(partial(solve, load(name), seed, limit, target(name)), name, seed, limit)
    for seed in range(min(options.seeds, options.distinct_seeds)):
        measure = partial(solve, load(DISTINCT), seed, limit, target(DISTINCT))
        store.run(measure, DISTINCT, seed, limit)
    for seed in range(min(options.seeds, options.large_seeds)):
        measure = partial(solve_with_memory, load(LARGE), seed, limit, target(LARGE))
        store.run(measure, LARGE, seed, limit)
    for command in COMMANDS:
        name, *flags = command.split()
        for seed in range(min(options.seeds, PROCESS_SEEDS)):
            store.run(partial(solve_as_command, name, seed, *flags), command, seed, 0, "process")


def tables(folder: Path) -> dict[str, str]:
    store = Store(folder, "classic", "ucray")
    runs = grouped(store.rows(variant=""), "case")
    peers = Store(folder, "peers", "peer").rows(case=DISTINCT)
    return {
        "classic": md.table(
            "Case | Optimum | Limit, s | Reached | Median, s | Worst, s | Worst excess, $ "
            "| Median gap to bound",
            (_size(name, runs[name]) for name in SIZES if name in runs),
        ),
        "large": md.table(
            "Seed | Limit, s | Cost | Excess | Gap to bound | Peak memory of an island, MB",
            map(_large, runs.get(LARGE, [])),
        ),
        "distinct": md.table(
            "Target | Cost | HiGHS, s | ucray reached | Median, s | Worst, s | Times sooner",
            _distinct(runs[DISTINCT], peers) if DISTINCT in runs else (),
        ),
        "process": md.table(
            "Command | Whole process, s | On the clock, s | Cost | Gap to bound",
            map(_process, grouped(store.rows(variant="process"), "case").values()),
        ),
    }


def _size(name: str, runs: list[Row]) -> list[str]:
    return [
        name,
        md.dollars(BEST_KNOWN[name]),
        md.limits(runs),
        *md.arrivals([time_to(run, target(name)) for run in runs]),
        md.dollars(max(map(final_cost, runs)) - BEST_KNOWN[name]),
        md.percent(md.typical(runs, "gap")),
    ]


def _large(run: Row) -> list[str]:
    return [
        str(run["seed"]),
        md.limits([run]),
        md.dollars(final_cost(run)),
        md.percent(final_cost(run) / BEST_KNOWN[LARGE] - 1),
        md.percent(run["gap"]),
        md.megabytes(run["island_bytes"]),
    ]


def _distinct(runs: list[Row], peers: list[Row]) -> Iterator[list[str]]:
    best = target(DISTINCT)
    goals = [("Best known", best, min((time_to(peer, best) for peer in peers), default=math.inf))]
    for peer in peers:
        if math.isfinite(cost := final_cost(peer)):
            label = f"HiGHS after {peer['limit']:g} s, seed {peer['seed']}"
            goals.append((label, cost, time_to(peer, cost)))
    for label, cost, peer_time in goals:
        times = [time_to(run, cost) for run in runs]
        ratio = peer_time / median(times) if math.isfinite(median(times)) else None
        cells = [md.dollars(cost), md.seconds(peer_time), *md.arrivals(times)]
        yield [label, *cells, md.figure(ratio, ".1f")]


def _process(runs: list[Row]) -> list[str]:
    """Median times, and the worst cost and gap."""
    return [
        f"ucray solve {runs[0]['case']}",
        md.seconds(md.typical(runs, "process_seconds")),
        md.seconds(md.typical(runs, "seconds")),
        md.dollars(max(run["cost"] for run in runs)),
        md.percent(max(run["gap"] for run in runs)),
    ]
