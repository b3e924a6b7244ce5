"""How time and memory grow with the case, and work with the islands."""

import math
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ucray import Case

from . import markdown as md
from .fleets import enlarged, load
from .solver import solve, solve_with_memory
from .store import Row, Store, grouped

SIZES = ((1, 1), (10, 1), (1, 7), (10, 7))  # times the units, times the horizon
DEFAULT_ISLANDS = 3
# Islands of one kind, so that their iterations are the same work.
TEAMS: dict[str, dict[str, Any]] = {
    "1 levy island": {"islands": 1, "method": "levy"},
    "2 levy islands": {"islands": 2, "method": "levy"},
    "default": {"islands": DEFAULT_ISLANDS},
}


def run_ucray(store: Store, options: Namespace) -> None:
    base, limit = load("distinct-100"), options.work_seconds
    for seed in range(options.seeds):
        for team, settings in TEAMS.items():
            store.run(partial(_work, base, seed, limit, settings), base.name, seed, limit, team)
    for copies, days in SIZES:
        case, limit = enlarged(base, copies, days), options.seconds
        store.run(partial(_growth, case, limit, copies * days), case.name, 0, limit, "size")


def _work(case: Case, seed: int, seconds: float, settings: dict[str, Any]) -> Row:
    return solve(case, seed, seconds, **settings) | {"islands": settings["islands"]}


def _growth(case: Case, seconds: float, size: int) -> Row:
    return solve_with_memory(case, 0, seconds) | {"islands": DEFAULT_ISLANDS, "size": size}


def tables(folder: Path) -> dict[str, str]:
    store = Store(folder, "scaling", "ucray")
    teams = [run for run in store.rows(case="distinct-100") if run["iterations"]]
    return {
        "growth": md.table(
            "Case | Size | Limit, s | Iterations | CPU seconds an iteration | Times the first "
            "| Peak memory of an island, MB | Gap to bound",
            _growth_lines(store.rows(variant="size")),
        ),
        "work": md.table(
            "Islands | Limit, s | Island iterations a second | Times the first "
            "| Evaluations a second | Times the first | Cores busy in islands | Driver's CPU share",
            _work_lines(grouped(map(_rates, teams), "variant")),
        ),
    }


def _iteration_seconds(run: Row) -> float:
    done = (run["iterations"] or 0) * run["islands"]
    return run["island_cpu_seconds"] / done if done else math.nan


def _growth_lines(runs: list[Row]) -> Iterator[list[str]]:
    for run in runs:
        yield [
            run["case"],
            f"{run['size']}x",
            md.limits([run]),
            str(run["iterations"] or 0),
            md.figure(_iteration_seconds(run), ".4f"),
            md.figure(_iteration_seconds(run) / _iteration_seconds(runs[0]), ".1f"),
            md.megabytes(run["island_bytes"]),
            md.percent(run["gap"]),
        ]


def _rates(run: Row) -> Row:
    islands, driver = run["island_cpu_seconds"], run["driver_cpu_seconds"]
    return run | {
        "iteration_rate": run["iterations"] * run["islands"] / run["seconds"],
        "evaluation_rate": run["evaluations"] / run["seconds"],
        "busy": islands / run["seconds"],
        "driver": driver / (driver + islands),
    }


def _work_lines(teams: dict[str, list[Row]]) -> Iterator[list[str]]:
    for team, runs in teams.items():
        first, cells = next(iter(teams.values())), []
        for field, form in (("iteration_rate", ",.1f"), ("evaluation_rate", ",.0f")):
            rate = md.typical(runs, field)
            cells += [md.figure(rate, form), md.figure(rate / md.typical(first, field), ".2f")]
        busy, driver = md.typical(runs, "busy"), md.typical(runs, "driver")
        yield [team, md.limits(runs), *cells, md.figure(busy, ".2f"), md.figure(driver, ".1%")]
