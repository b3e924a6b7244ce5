"""What each part of the search earns, with the same islands and seconds."""

import math
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, variance
from typing import Any

from . import markdown as md
from .fleets import load, pglib_name
from .solver import solve
from .store import Row, Store, grouped
from .targets import BEST_KNOWN, final_cost, stop_at_optimum, target, time_to

CASES = ("kazarlis-80", "kazarlis-100")
VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "no migration": {"migration": {"topology": "none"}},
    **{f"{name} alone": {"method": name} for name in ("levy", "crow", "ica", "priority")},
    "no improver": {"improver": False},
    "no exact step": {"exact": False},
}


def run_ucray(store: Store, options: Namespace) -> None:
    for name in CASES:
        _run_variants(store, name, name, options.seeds, options.seconds)
    for path in options.files:
        _run_variants(store, pglib_name(path), str(path), options.file_seeds, options.file_seconds)


def _run_variants(store: Store, name: str, source: str, seeds: int, limit: float) -> None:
    case = load(source)
    for seed in range(seeds):
        for variant, settings in VARIANTS.items():
            measure = partial(solve, case, seed, limit, stop_at_optimum(name), **settings)
            store.run(measure, name, seed, limit, variant)


def tables(folder: Path) -> dict[str, str]:
    cases = grouped(Store(folder, "ablation", "ucray").rows(), "case")
    headings = " | ".join(["Variant", *(_heading(*case) for case in cases.items())])
    columns = [dict(_cells(*case)) for case in cases.items()]
    lines = ([name, *(column.get(name, "-") for column in columns)] for name in VARIANTS if cases)
    return {"ablation": md.table(headings, lines)}


def _heading(name: str, runs: list[Row]) -> str:
    seeds = len({run["seed"] for run in runs})
    return f"{name}, {seeds} seeds of {md.limits(runs)} s"


def _cells(name: str, every_run: list[Row]) -> Iterator[tuple[str, str]]:
    """The default's geometric mean, and each other's over it, with a standard error."""
    bound = max(run["bound"] or -math.inf for run in every_run)

    def measure(run: Row) -> float:
        if name in BEST_KNOWN:
            return min(time_to(run, target(name)), run["limit"])
        return max(final_cost(run) / bound - 1, 1e-9)

    variants = grouped(every_run, "variant")
    logs = {variant: [math.log(measure(run)) for run in runs] for variant, runs in variants.items()}
    for variant, own in logs.items():
        if not math.isfinite(typical := mean(own)):
            yield variant, "no schedule"
        elif variant == "default":
            value = math.exp(typical)
            yield variant, f"{value:.2f} s" if name in BEST_KNOWN else md.percent(value)
        else:
            ratio = math.exp(typical - mean(logs["default"]))
            spread = sum(variance(x) / len(x) for x in (own, logs["default"]) if len(x) > 1)
            yield variant, f"{ratio:.2f} ± {ratio * math.sqrt(spread):.2f}"
