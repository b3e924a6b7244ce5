"""ucray and Egret on a folder of PGLib-UC files."""

import json
import math
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from . import markdown as md
from .egret_peer import solve_with_egret
from .fleets import pglib_name
from .solver import solve_as_command
from .store import Row, Store, grouped
from .targets import final_cost, least_cost, time_to

CORES = 2
REFERENCE = "pglib.reference.json"
TIMES = "First feasible, s | To 1%, s | To 0.1%, s"


def run_ucray(store: Store, options: Namespace) -> None:
    limit = options.seconds
    for name, path, seed in _jobs(options):
        keep = options.results / f"solutions/{name}/seed-{seed}/solution.json"
        measure = partial(solve_as_command, path, seed, "--time-limit", str(limit), keep=keep)
        store.run(measure, name, seed, limit)


def run_peer(store: Store, options: Namespace) -> None:
    limit, threads = options.peer_seconds or options.seconds, CORES // options.peer_jobs

    def run(job: tuple[str, Path, int]) -> None:
        name, path, seed = job
        measure = partial(solve_with_egret, options.peer_python, path, seed, limit, threads)
        store.run(measure, name, seed, limit)

    with ThreadPoolExecutor(options.peer_jobs) as pool:
        list(pool.map(run, _jobs(options)))


def _jobs(options: Namespace) -> list[tuple[str, Path, int]]:
    folder = options.folder
    paths = sorted([*folder.rglob("*.json"), *folder.rglob("*.json.gz")])
    chosen = {name: path for path in paths if options.match in (name := pglib_name(path))}
    if not chosen:
        raise SystemExit(f"{folder}: no .json or .json.gz file to solve")
    if options.reference:
        _keep_reference(options.reference, options.results)
    return [(name, path, seed) for seed in range(options.seeds) for name, path in chosen.items()]


def _keep_reference(source: Path, folder: Path) -> None:
    cases = json.loads(source.read_text("utf-8"))["cases"]
    costs = {pglib_name(Path(name)): case["cost"] for name, case in cases.items() if "cost" in case}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / REFERENCE).write_text(json.dumps(costs, indent=1), "utf-8")


def tables(folder: Path) -> dict[str, str]:
    ours, peers = Store(folder, "pglib", "ucray").rows(), Store(folder, "pglib", "peer").rows()
    path = folder / REFERENCE
    reference = json.loads(path.read_text("utf-8")) if path.exists() else {}
    best = {
        name: min(least_cost(runs), reference.get(name, math.inf))
        for name, runs in grouped(ours + peers, "case").items()
    }
    return {
        "pglib": md.table(
            f"Case | Limit, s | Cost | Above best known | {TIMES} | Above reference "
            "| Gap to bound | Overrun, s | Whole process, s | Peak memory, MB",
            _our_lines(ours, best, reference),
        ),
        "pglib-peer": md.table(
            f"Case | Limit, s | Cost | Above best known | {TIMES} | Gap to bound | Cores "
            "| Model build, s | Objective less checked cost | Incumbents with faults",
            _peer_lines(peers, best),
        ),
    }


def _in_order(runs: list[Row]) -> list[Row]:
    return sorted(runs, key=lambda run: (run["case"], run["seed"]))


def _progress(run: Row, best: float) -> list[str]:
    name = run["case"] + (f", seed {run['seed']}" if run["seed"] else "")
    cost = final_cost(run)
    times = (md.seconds(time_to(run, best * factor)) for factor in (math.inf, 1.01, 1.001))
    return [name, md.limits([run]), md.dollars(cost), md.percent(cost / best - 1), *times]


def _our_lines(
    runs: list[Row], best: dict[str, float], reference: dict[str, float]
) -> Iterator[list[str]]:
    for run in _in_order(runs):
        yield [
            *_progress(run, best[run["case"]]),
            md.percent(final_cost(run) / reference.get(run["case"], math.nan) - 1),
            md.percent(run["gap"]),
            md.seconds(run["seconds"] and max(0, run["seconds"] - run["limit"])),
            md.seconds(run["process_seconds"]),
            md.megabytes(run["tree_bytes"]),
        ]


def _peer_lines(runs: list[Row], best: dict[str, float]) -> Iterator[list[str]]:
    for run in _in_order(runs):
        cost, found = final_cost(run), run["trace"]
        yield [
            *_progress(run, best[run["case"]]),
            md.percent(None if run["bound"] is None else (cost - run["bound"]) / cost),
            str(run["threads"]),
            md.seconds(run["build_seconds"]),
            md.dollars(run["objectives"][-1][1] - found[-1][1] if found else None),
            f"{len(run['faults'])}/{len(found)}",
        ]
