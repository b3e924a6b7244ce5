"""How soon more islands reach the cost that one island has after so many seconds.

Each island is counted as having a core of its own, and so is the driver. A cell has the median
over the seeds of when the driver first heard of that cost. CASE is a file, or `ramped` for 40
ramped units over two weeks.
"""

import argparse
import math
from dataclasses import replace
from statistics import median

from bench.generated import ramped
from simulated_pool import SimulatedPool
from threadpoolctl import threadpool_limits

import ucray
from ucray.archipelago.driver import drive
from ucray.archipelago.plan import Plan, load_island
from ucray.archipelago.run import Run
from ucray.archipelago.stop import Stop
from ucray.config.settings import Settings

Trace = list[tuple[float, float]]  # seconds and cost
COMPARED = 8  # islands, that also run without migration
SAME = 1e-9  # the same schedule, summed in another order


def simulate(plan: Plan, seconds: float, target: float = -math.inf) -> Trace:
    trace: Trace = [(0.0, math.inf)]

    def watch(active: list[Run]) -> None:
        for run in active:
            ahead = (report.progress.best for _, report in run.ledger.uncounted())
            best = min([run.history.cost, *(each.cost for each in ahead if each)])
            if run.clock() <= seconds and best < trace[-1][1]:
                trace.append((run.clock(), best))
            if run.clock() > seconds or best <= target:
                run.end("seconds")

    (run,) = drive([Run(replace(plan, stop=Stop()))], SimulatedPool(), watch)
    if run.error:
        raise SystemExit(run.error)
    watch([run])
    return trace


def in_real_time(case: ucray.Case, islands: int, seed: int, seconds: float, target: float) -> Trace:
    stop = {"seconds": seconds} | ({"target": target} if math.isfinite(target) else {})
    result = ucray.solve(case, seed=seed, islands=islands, stop=stop)
    return [(found.seconds, found.cost) for found in result.trace]


def time_to(traces: list[Trace], target: float) -> float:
    return median(min((at for at, cost in t if cost <= target), default=math.inf) for t in traces)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--seconds", type=float, default=12)
    parser.add_argument("--seeds", type=int, default=3, help=f"for up to {COMPARED} islands")
    parser.add_argument("--curve-seeds", type=int, default=3, help="for more")
    parser.add_argument("--islands", type=int, nargs="+", default=[2, 4, 8, 16, 32])
    parser.add_argument("--real", action="store_true", help="use this machine's cores and clock")
    options = parser.parse_args()
    case = ramped(40, 336) if options.case == "ramped" else ucray.read_case(options.case)
    load_island()
    threadpool_limits(1)

    def traces(islands: int, seconds: float, target: float, topology: str = "hub") -> list[Trace]:
        seeds = range(options.seeds if islands <= COMPARED else options.curve_seeds)
        if options.real:
            return [in_real_time(case, islands, seed, seconds, target) for seed in seeds]
        settings = Settings(islands=islands, migration={"topology": topology})
        return [simulate(settings.plan(case, seed, ()), seconds, target) for seed in seeds]

    def show(label: str, taken: float, limit: float) -> None:
        found = f"{taken:.1f} | {options.seconds / taken:.1f}"
        print(f"| {label} | {found if taken < math.inf else f'over {limit:.1f} | -'} |", flush=True)

    alone = traces(1, options.seconds, -math.inf)
    if (target := median(trace[-1][1] for trace in alone)) == math.inf:
        raise SystemExit(f"One island has no schedule after {options.seconds:g} s.")
    target += SAME * abs(target)
    print(f"{case.name}: seconds to reach {target:,.2f}, and {options.seconds:g} s over them\n")
    print("| Islands | Seconds | Times sooner |\n|---|--:|--:|")
    show("1", time_to(alone, target), options.seconds)
    longest = options.seconds
    for count in options.islands:
        taken = time_to(traces(count, longest, target), target)
        show(str(count), taken, longest)
        longest = min(longest, 1.5 * taken) if count >= COMPARED else longest  # they cost the most
        if count == COMPARED and not options.real:
            limit = min(2 * taken, options.seconds)
            apart = time_to(traces(count, limit, target, "none"), target)
            show(f"{count}, no migration", apart, limit)


if __name__ == "__main__":
    main()
