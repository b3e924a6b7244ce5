"""HiGHS on the cases of 100 units.

A run on `kazarlis-100` stops once it has both the optimum and a 0.01% gap. One on `distinct-100`
uses all its time. The whole process is a second run of the counted model, by `milp_process.py`.
"""

import math
from argparse import Namespace
from functools import partial
from pathlib import Path
from statistics import median

from . import markdown as md
from .fleets import load
from .milp import Model, process_seconds, solve_milp
from .rounds import NEAR_GAP, Goal
from .store import Row, Store
from .targets import BEST_KNOWN, final_cost, stop_at_optimum, target, time_to

RUNS: tuple[tuple[str, Model], ...] = (
    ("kazarlis-100", "counted"),
    ("kazarlis-100", "binary"),
    ("distinct-100", "binary"),
)


def run_peer(store: Store, options: Namespace) -> None:
    for name, model in RUNS:
        seeds = options.seeds if model == "counted" else min(options.seeds, options.binary_seeds)
        for seed in range(seeds):
            measure = partial(_measure, name, model, options.seconds, seed, options.threads)
            store.run(measure, name, seed, options.seconds, model)


def _measure(name: str, model: Model, seconds: float, seed: int, threads: int) -> Row:
    case, optimum = load(name), stop_at_optimum(name)
    goal = None if optimum is None else Goal(optimum, NEAR_GAP)
    row: Row = {**solve_milp(case, model, seconds, seed, threads, goal)}
    if model == "counted":
        row["process_seconds"] = process_seconds(case, target(name), seconds, seed, threads)
    return row


def tables(folder: Path) -> dict[str, str]:
    store = Store(folder, "peers", "peer")
    headings = (
        "Case | Model | Limit, s | Reached | To target, s | Worst, s "
        f"| To a {NEAR_GAP:.2%} gap, s | Worst, s | Whole process, s | Worst, s "
        "| Worst excess, $ | Worst gap to bound"
    )
    lines = (_line(runs) for name, model in RUNS if (runs := store.rows(case=name, variant=model)))
    return {"peers": md.table(headings, lines, 2)}


def _line(runs: list[Row]) -> list[str]:
    name = runs[0]["case"]
    return [
        name,
        runs[0]["variant"],
        md.limits(runs),
        *md.arrivals([time_to(run, target(name)) for run in runs]),
        *_median_and_worst(runs, "near_seconds"),
        *_median_and_worst(runs, "process_seconds"),
        md.dollars(max(map(final_cost, runs)) - BEST_KNOWN[name]),
        md.percent(max(map(_gap, runs))),
    ]


def _median_and_worst(runs: list[Row], field: str) -> list[str]:
    times = [run.get(field) or math.inf for run in runs]
    return [md.seconds(median(times)), md.seconds(max(times))]


def _gap(run: Row) -> float:
    cost = final_cost(run)
    return math.inf if run["bound"] is None or math.isinf(cost) else 1 - run["bound"] / cost
