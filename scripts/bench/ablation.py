"""What each part of the search earns, with the same islands and seconds."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from . import markdown as md
from .fleets import load, pglib_name
from .solver import solve
from .store import Row, Store, grouped
from .targets import BEST_KNOWN, final_cost, least_cost, stop_at_optimum, target, time_to

CASES = ("kazarlis-80", "kazarlis-100", "distinct-100")
VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "no migration": {"migration": {"topology": "none"}},
    "levy alone": {"method": "levy"},
    "crow alone": {"method": "crow"},
    "ica alone": {"method": "ica"},
    "no improver": {"improver": False},
    "no exact step": {"exact": False},
}
NEAR = 1.001  # the target where no best cost is known, relative to the best of any variant


def run_ucray(store: Store, options: Namespace) -> None:
    for name in CASES:
        _run_variants(store, name, name, options.seeds, options.seconds)
    for path in options.pglib:
        _run_variants(
            store, pglib_name(path), str(path), options.pglib_seeds, options.pglib_seconds
        )


def _run_variants(store: Store, name: str, source: str, seeds: int, limit: float) -> None:
    case = load(source)
    for seed in range(seeds):
        for variant, settings in VARIANTS.items():
            measure = partial(solve, case, seed, limit, stop_at_optimum(name), **settings)
            store.run(measure, name, seed, limit, variant)


def tables(folder: Path) -> dict[str, str]:
    cases = grouped(Store(folder, "ablation", "ucray").rows(), "case")
    headings = (
        "Case | Variant | Limit, s | Reached | Median, s | Worst, s | Mean excess, $ | Mean excess"
    )
    lines = (line for name, runs in cases.items() for line in _lines(name, runs))
    return {"ablation": md.table(headings, lines, 2)}


def _lines(name: str, every_run: list[Row]) -> Iterator[list[str]]:
    best = BEST_KNOWN.get(name, least_cost(every_run))
    goal = target(name) if name in BEST_KNOWN else best * NEAR
    for variant, runs in grouped(every_run, "variant").items():
        excess = mean(map(final_cost, runs)) - best
        times = md.arrivals([time_to(run, goal) for run in runs])
        yield [
            name,
            variant,
            md.limits(runs),
            *times,
            md.dollars(excess),
            md.percent(excess / best),
        ]
