"""How time and memory grow with the case."""

import math
from argparse import Namespace
from functools import partial
from pathlib import Path

from ucray import Case

from . import markdown as md
from .fleets import enlarged, load
from .solver import solve_with_memory
from .store import Row, Store
from .targets import time_to

SIZES = ((1, 1), (10, 1), (1, 7), (10, 7))  # times the units, times the horizon


def run_ucray(store: Store, options: Namespace) -> None:
    base = load("distinct-100")
    for copies, days in SIZES:
        case, limit = enlarged(base, copies, days), options.seconds
        store.run(partial(_growth, case, limit, copies * days), case.name, 0, limit, "size")


def _growth(case: Case, seconds: float, size: int) -> Row:
    return solve_with_memory(case, 0, seconds) | {"size": size}


def tables(folder: Path) -> dict[str, str]:
    headings = "Case | Size | Limit, s | First schedule, s | Gap to bound | An island's memory, MB"
    runs = Store(folder, "scaling", "ucray").rows(variant="size")
    return {"growth": md.table(headings, map(_line, runs))}


def _line(run: Row) -> list[str]:
    return [
        run["case"],
        f"{run['size']}x",
        md.limits([run]),
        md.seconds(time_to(run, math.inf)),
        md.percent(run["gap"]),
        md.megabytes(run["island_bytes"]),
    ]
