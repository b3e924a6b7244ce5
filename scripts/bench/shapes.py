"""ucray against the counted MILP on generated loads and fleets."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ucray import Case

from . import markdown as md
from .fleets import variant
from .milp import solve_milp
from .solver import solve
from .store import Row, Store
from .targets import TOLERANCE, final_cost, time_to


def run_peer(store: Store, options: Namespace) -> None:
    for case in _cases(options):
        store.run(partial(_optimum, case, options.peer_seconds), case.name, 0, options.peer_seconds)


def run_ucray(store: Store, options: Namespace) -> None:
    peers = {row["case"]: row["cost"] for row in Store(options.results, "shapes", "peer").rows()}
    for case in _cases(options):
        if peers.get(case.name) is None:
            raise SystemExit(f"{case.name} has no target yet: run it with --only peer first")
        for seed in range(options.seeds):
            measure = partial(solve, case, seed, options.seconds, peers[case.name] + TOLERANCE)
            store.run(measure, case.name, seed, options.seconds)


def _cases(options: Namespace) -> Iterator[Case]:
    return map(variant, range(options.offset, options.offset + options.count))


def _optimum(case: Case, seconds: float) -> Row:
    facts = {"units": len(case.units), "reserve": case.reserve[0] / case.demand[0]}
    return facts | solve_milp(case, "counted", seconds)


def tables(folder: Path) -> dict[str, str]:
    ours, peers = Store(folder, "shapes", "ucray"), Store(folder, "shapes", "peer")
    headings = (
        "Case | Units | Reserve | HiGHS's cost | HiGHS found it, s | Proof, s | Limit, s "
        "| ucray reached | Median, s | Worst, s | Worst excess, $"
    )
    lines = (_line(peer, runs) for peer in peers.rows() if (runs := ours.rows(case=peer["case"])))
    return {"shapes": md.table(headings, lines)}


def _line(peer: Row, runs: list[Row]) -> list[str]:
    goal = peer["cost"] + TOLERANCE
    return [
        peer["case"],
        str(peer["units"]),
        f"{peer['reserve']:.0%}",
        md.dollars(peer["cost"]),
        md.seconds(time_to(peer, goal)),
        md.seconds(peer["seconds"]) if peer["proven"] else f"not in {peer['limit']:g}",
        md.limits(runs),
        *md.arrivals([time_to(run, goal) for run in runs]),
        md.dollars(max(map(final_cost, runs)) - peer["cost"]),
    ]
