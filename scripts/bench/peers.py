"""HiGHS on the cases of 100 units."""

from argparse import Namespace
from functools import partial
from pathlib import Path

from . import markdown as md
from .fleets import load
from .milp import Model, solve_milp
from .store import Row, Store
from .targets import BEST_KNOWN, final_cost, target, time_to

RUNS: tuple[tuple[str, Model], ...] = (
    ("kazarlis-100", "binary"),
    ("kazarlis-100", "counted"),
    ("distinct-100", "binary"),
)


def run_peer(store: Store, options: Namespace) -> None:
    for seed in range(options.seeds):
        for name, model in RUNS:
            measure = partial(solve_milp, load(name), model, options.seconds, seed)
            store.run(measure, name, seed, options.seconds, model)


def tables(folder: Path) -> dict[str, str]:
    headings = (
        "Case | Model | Seed | Limit, s | Cost | Excess, $ | Found at, s | Target at, s "
        "| Proof at, s | Gap to bound"
    )
    return {"peers": md.table(headings, map(_line, Store(folder, "peers", "peer").rows()), 2)}


def _line(run: Row) -> list[str]:
    cost = final_cost(run)
    return [
        run["case"],
        run["variant"],
        str(run["seed"]),
        md.limits([run]),
        md.dollars(cost),
        md.dollars(cost - BEST_KNOWN[run["case"]]),
        md.seconds(time_to(run, cost)),
        md.seconds(time_to(run, target(run["case"]))),
        md.seconds(run["seconds"] if run["proven"] else None),
        md.percent(None if run["bound"] is None else (cost - run["bound"]) / cost),
    ]
