"""The time to a first schedule, on generated hard cases and on long horizons."""

import math
from argparse import Namespace
from functools import partial
from pathlib import Path

import ucray

from . import markdown as md
from .generated import hard_case, ramped
from .solver import solve
from .store import Row, Store
from .targets import time_to

ANY_COST = 1e18
HORIZONS = ((10, 1008), (10, 4380), (10, 8760), (100, 336), (100, 1008))


def run_ucray(store: Store, options: Namespace) -> None:
    """A target alone leaves the default time rules in force."""
    for seed in range(options.offset, options.offset + options.count):
        store.run(lambda seed=seed: _first(hard_case(seed)), f"hard-{seed}", 0, math.inf, "random")
    for units, hours in HORIZONS:
        measure = partial(_first, ramped(units, hours))
        store.run(measure, f"{units} units, {hours:,} h", 0, math.inf, "long")


def tables(folder: Path) -> dict[str, str]:
    store = Store(folder, "feasibility", "ucray")
    times = [time_to(run, math.inf) for run in store.rows(variant="random")]
    long = (
        [run["case"], md.seconds(time_to(run, math.inf)), md.seconds(run["seconds"])]
        for run in store.rows(variant="long")
    )
    return {
        "random": md.table(
            "With a schedule | Median, s | Worst, s", [md.arrivals(times)] if times else [], 0
        ),
        "long": md.table("Case | First schedule, s | Run ended, s", long),
    }


def _first(case: ucray.Case) -> Row:
    return solve(case, 0, None, ANY_COST)
