"""How soon more islands reach the cost that one island has after so many seconds.

Each island is counted as having a core of its own, and so is the driver. A cell has the median
over the seeds of when the driver first heard of that cost, and in brackets of when every island
had completed that iteration, which is when a run with that target stops.
"""

import argparse
import math
from dataclasses import replace
from statistics import median

from simulated_pool import SimulatedPool
from threadpoolctl import threadpool_limits

from ucray.archipelago.driver import drive
from ucray.archipelago.plan import Plan, load_island
from ucray.archipelago.run import Run
from ucray.archipelago.stop import Stop
from ucray.config.settings import Settings
from ucray.formats.cases import read_case


def simulate(plan: Plan, seconds: float, target: float = -math.inf) -> tuple[float, float, float]:
    """The best cost heard of in time; when the target was heard of; and when it counted."""
    best, heard = math.inf, math.inf

    def watch(active: list[Run]) -> None:
        nonlocal best, heard
        for run in active:
            if run.clock() <= seconds:
                ahead = (report.progress.best for _, report in run.ledger.uncounted())
                best = min([best, run.history.cost, *(each.cost for each in ahead if each)])
                heard = min(heard, run.clock() if best <= target else math.inf)
            elif heard == math.inf:
                run.end("seconds")

    (run,) = drive([Run(replace(plan, stop=Stop(target=target)))], SimulatedPool(), watch)
    if run.error:
        raise SystemExit(run.error)
    watch([run])
    return best, heard, run.clock() if run.reason == "target" else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--seconds", type=float, default=12)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--islands", type=int, nargs="+", default=[1, 2, 4, 8, 16, 32])
    parser.add_argument("--target", type=float, help="In place of what one island reaches.")
    parser.add_argument("--with-migration-only", action="store_true")
    options = parser.parse_args()
    case, seeds, seconds = read_case(options.case), range(options.seeds), options.seconds
    load_island()
    threadpool_limits(1)

    def plans(islands: int, **settings: object) -> list[Plan]:
        return [Settings(islands=islands, **settings).plan(case, seed, ()) for seed in seeds]

    def cells(runs: list[Plan]) -> str:
        _, heard, counted = map(
            median, zip(*(simulate(p, seconds, target) for p in runs), strict=True)
        )
        if heard == math.inf:
            return f"over {seconds:g} |"
        return f"{heard:.2f} ({counted:.2f}) | {seconds / heard:.1f}"

    target = options.target or median(simulate(plan, seconds)[0] for plan in plans(1))
    if target == math.inf:
        raise SystemExit(f"One island has no schedule after {seconds:g} s.")
    target += 1e-9 * abs(target)  # the same schedule, summed in another order
    print(f"{case.name}: seconds to reach {target:,.2f}, and {seconds:g} s divided by them\n")
    print("| Islands | With migration | Times sooner | Without | Times sooner |")
    print("|---" * 5 + "|")
    for count in options.islands:
        alone = count == 1 or options.with_migration_only
        without = "|" if alone else cells(plans(count, migration={"topology": "none"}))
        print(f"| {count} | {cells(plans(count))} | {without} |", flush=True)


if __name__ == "__main__":
    main()
