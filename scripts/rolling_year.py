"""Time a rolled case as the command line runs it, and work out its speed on up to 32 workers.

python scripts/rolling_year.py RTS-GMLC                               the year
python scripts/rolling_year.py RTS-GMLC --from 2020-03-01 --days 28   four weeks
python scripts/rolling_year.py RTS-GMLC --days 56 --cores 1 2         by the clock, on 1 core and 2
python scripts/rolling_year.py RTS-GMLC --days 28 --shed-price 10000  with load that may be shed
python scripts/rolling_year.py --stocks 20                            random reservoirs and budgets

Windows are 48 hours that keep 24. Other options go to `ucray solve`.
"""

import argparse
import heapq
import json
import os
import runpy
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import psutil

WORKERS = (1, 2, 4, 8, 16, 32)
AWAITS = {
    "plan": (),
    "chunk": ("plan",),
    "bound": ("chunk",),
    "part": ("chunk",),
    "seam": ("part",),
    "whole": ("chunk", "part", "seam"),
}


def timed_solve(record: str, arguments: list[str]) -> None:
    """In a process of its own: `ucray solve`, with the CPU time of each job and of the driver."""
    from ucray.rolling.chains import Chains
    from ucray.rolling.run import RollingRun

    keep, verify, driver = Chains._keep, RollingRun.verify, {}

    def timed_keep(chains, job, *rest):
        began = time.thread_time()
        keep(chains, job, *rest)
        driver[job] = time.thread_time() - began

    def timed_verify(run):
        began, schedule = time.thread_time(), run.passes.schedule
        verify(run)
        figures.update(
            jobs={job: (cpu, driver.get(job, 0)) for job, cpu in run.job_seconds.items()},
            check=time.thread_time() - began,
            cost=run.history.cost,
            bound=run.history.bound,
            seconds=run.clock(),
            budgets=bool(run._case.budgets),
            shed=0.0 if schedule is None or schedule.shed is None else float(schedule.shed.sum()),
            driver=run.history.usage.driver_cpu_seconds,
        )

    Chains._keep, RollingRun.verify, figures = timed_keep, timed_verify, {}
    sys.argv = ["ucray", "solve", *arguments]
    report = Path(record).write_text
    exit_now = os._exit

    def save_and_exit(code):
        report(json.dumps(figures | {"process": time.process_time()}))
        exit_now(code)

    os._exit = save_and_exit
    try:
        runpy.run_module("ucray", run_name="__main__")
    finally:
        report(json.dumps(figures | {"process": time.process_time()}))


def measure(case: str, options: list[str], cores: int | None, folder: Path) -> dict:
    record, cpus = folder / f"{cores}.json", sorted(os.sched_getaffinity(0))[:cores]
    command = [sys.executable, __file__, "--timed", str(record), case, "--window", "48"]
    command += ["--keep", "24", "--out", str(folder / f"out-{cores}"), *options]
    began, memory, physical = time.monotonic(), 0.0, 0.0
    with psutil.Popen(command, preexec_fn=partial(os.sched_setaffinity, 0, cpus)) as process:
        while process.poll() is None:
            if (resident := gigabytes(process, "rss")) > memory:
                memory, physical = resident, max(physical, gigabytes(process, "pss"))
            time.sleep(0.5)
    if process.returncode:
        sys.exit(process.returncode)
    run = json.loads(record.read_text()) | {"clock": time.monotonic() - began}
    print(
        f"\nOn {len(cpus)} core(s): {run['clock']:.0f} s from the command to its exit, "
        f"{run['seconds']:.0f} s of them solving; at most {memory:.1f} GB in all its processes, "
        f"or {physical:.1f} with shared pages counted once\n"
        f"Cost {run['cost']:,.2f}, bound {run['bound']:,.2f}, "
        f"gap {1 - run['bound'] / run['cost']:.3%}; {run['shed']:,.3f} MW shed, over all steps"
    )
    return run


def gigabytes(process: psutil.Process, kind: str) -> float:
    try:
        every = [process, *process.children(recursive=True)]
        sizes = (p.memory_info() if kind == "rss" else p.memory_full_info() for p in every)
        return sum(getattr(size, kind) for size in sizes) / 1e9
    except psutil.Error:
        return 0.0


def awaited(name: str, chains: dict, budgets: bool) -> list[str]:
    """The chains of jobs that have to end before this one begins."""
    kind, _, number = name.partition("-")
    if kind == "seam" and not budgets:
        return [f"part-{int(number) - 1}", f"part-{number}"]
    return [other for other in chains if other.partition("-")[0] in AWAITS[kind]]


def critical_path(chains: dict, workers: int, budgets: bool) -> float:
    """Jobs go to the first free worker, and one driver takes their answers in turn."""
    waiting = {name: set(awaited(name, chains, budgets)) for name in chains}
    # The driver's longest turn in the first chains sets up the next, so it comes after them all.
    setup = max(turn for name in chains if name.startswith("chunk") for _, turn in chains[name])
    events, free, driver = [], [0.0] * workers, 0.0
    while waiting or events:
        for name in [name for name, others in waiting.items() if not others]:
            del waiting[name]
            late = setup if name.startswith(("part", "bound", "whole")) else 0.0
            heapq.heappush(events, (driver + late, name, 0, False))
        now, name, place, answered = heapq.heappop(events)
        cpu, turn = chains[name][place]
        if not answered:
            done = max(now, heapq.heappop(free)) + cpu
            heapq.heappush(free, done)
            heapq.heappush(events, (done, name, place, True))
            continue
        driver = max(driver, now) + (0.0 if turn == setup else turn)
        if place + 1 < len(chains[name]):
            heapq.heappush(events, (driver, name, place + 1, False))
            continue
        for others in waiting.values():
            others.discard(name)
    return driver


def print_curve(run: dict) -> None:
    chains = defaultdict(list)
    for job, seconds in sorted(run["jobs"].items(), key=lambda j: int(j[0].rpartition("-")[2])):
        chains[job.rpartition("-")[0]].append(seconds)
    print("\nCPU seconds:", end="")
    for kind in AWAITS:
        spent = [sum(cpu for cpu, _ in c) for name, c in chains.items() if name.startswith(kind)]
        if spent:
            print(
                f" {kind} {sum(spent):.1f} (the longest of {len(spent)}: {max(spent):.1f});", end=""
            )
    files = run["process"] - run["driver"] - run["check"]
    print(f" driver {run['driver']:.1f}; check {run['check']:.1f}; start and files {files:.1f}")
    print("Worked out from those, by the critical path:")
    print("Workers  Solving, s  Speed-up  With start and files, s  Speed-up")
    paths = {n: critical_path(chains, n, run["budgets"]) + run["check"] for n in WORKERS}
    for n, path in paths.items():
        whole = (paths[1] + files) / (path + files)
        print(f"{n:7} {path:11.1f} {paths[1] / path:9.1f} {path + files:24.1f} {whole:9.1f}")


def with_shedding(case: str, period: argparse.Namespace, price: float, folder: Path) -> str:
    import ucray
    from ucray.formats.pglib import case_to_json

    read = ucray.read_case(case, start=period.start, days=period.days and float(period.days))
    (folder / "case.json").write_text(json.dumps(case_to_json(replace(read, shed_price=price))))
    return str(folder / "case.json")


def compare_stocks(count: int) -> None:
    """Windows of 24 hours that keep 12, against the case solved whole."""
    sys.path.insert(0, str(Path(__file__).parents[1]))
    import ucray
    from tests.rolling.cases import with_stocks

    print("Seed  Above the whole  The whole's gap  Rolled gap")
    for seed in range(count):
        case = with_stocks(seed)
        whole = ucray.solve(case, ray=False, islands=1, stop={"gap": 3e-4, "iterations": 200})
        rolled = ucray.solve(case, ray=False, window=24, keep=12)
        print(f"{seed:4} {rolled.cost / whole.cost - 1:16.3%} {whole.gap:16.3%} {rolled.gap:11.3%}")


def main() -> None:
    if sys.argv[1:2] == ["--timed"]:
        return timed_solve(sys.argv[2], sys.argv[3:])
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("case", nargs="?")
    parser.add_argument("--from", dest="start")
    parser.add_argument("--days")
    parser.add_argument("--cores", type=int, nargs="+", default=[None], help="a run on each count")
    parser.add_argument("--shed-price", type=float)
    parser.add_argument("--stocks", type=int, metavar="CASES")
    given, options = parser.parse_known_args()
    warnings.simplefilter("ignore")
    if given.stocks:
        return compare_stocks(given.stocks)
    if not given.case:
        parser.error("give a case, or --stocks")
    with tempfile.TemporaryDirectory() as folder:
        case = given.case
        if given.shed_price:
            case = with_shedding(case, given, given.shed_price, Path(folder))
        else:
            options += ["--from", given.start] * bool(given.start)
            options += ["--days", given.days] * bool(given.days)
        runs = [measure(case, options, cores, Path(folder)) for cores in given.cores]
    for cores, run in list(zip(given.cores, runs, strict=True))[1:]:
        same = "the same" if run["cost"] == runs[0]["cost"] else "another"
        speed = runs[0]["clock"] / run["clock"]
        print(f"\n{cores} cores are {speed:.2f} times as fast as {given.cores[0]}, for {same} cost")
    return print_curve(runs[-1])


if __name__ == "__main__":
    main()
