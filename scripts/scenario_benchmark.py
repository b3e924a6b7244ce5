"""Cases with scenarios: ucray beside HiGHS on the extensive form, and ucray on more workers.

A CASE is a file, or FEATURES:UNITS:SCENARIOS for a generated one, such as peakers+store:15:40.
"""

import argparse
import math
from collections.abc import Sequence
from dataclasses import replace

from bench.tight.peer import solve_tight
from bench.tight.search import Settings as PeerSettings
from bench.uncertain import uncertain
from simulated_pool import SimulatedPool
from threadpoolctl import threadpool_limits

import ucray
from ucray.archipelago.driver import drive
from ucray.archipelago.plan import load_island
from ucray.archipelago.stop import Stop
from ucray.config.settings import Settings
from ucray.scenarios.run import ScenarioRun


def load(name: str) -> ucray.Case:
    if ":" not in name:
        return ucray.read_case(name)
    features, units, scenarios = name.split(":")
    return uncertain(features, int(units), int(scenarios))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def figures(cost: float | None, bound: float | None, trace: Sequence[float]) -> list[str]:
    if cost is None:
        return ["none", "-", "-", "-"]
    gap = "-" if bound is None else f"{max(1 - bound / cost, 0):.4%}"
    return [f"{cost:,.2f}", gap, f"{trace[0]:.1f}", f"{trace[-1]:.1f}"]


def compare(options: argparse.Namespace) -> None:
    row("Case", "Solver", "Cost", "Gap", "First schedule, s", "Best, s", "Stopped, s")
    for case in map(load, options.cases):
        for seed in range(options.seeds):
            stop = {"seconds": options.seconds} if options.seconds else None
            result = ucray.solve(case, seed=seed, stop=stop)
            found = figures(result.cost, result.bound, [each.seconds for each in result.trace])
            row(case.name, f"ucray, seed {seed}", *found, f"{result.seconds:.1f}")
        if options.peer_seconds:
            facts, _ = solve_tight(case, PeerSettings(options.peer_seconds))
            found = figures(facts["cost"], facts["bound"], [at for at, _ in facts["trace"]])
            row(case.name, "HiGHS", *found, f"{facts['seconds']:.1f}")


def scale(options: argparse.Namespace) -> None:
    """Each worker counts as having a core of its own, and so does the driver."""
    load_island()
    threadpool_limits(1)
    case = load(options.case)
    row("Workers", "Rounds", "Cost", "Gap", "Seconds", "CPU seconds", "CPU seconds over seconds")
    for workers in options.workers:
        plan = Settings(islands=workers).plan(case, 0, ())
        stop = Stop(gap=options.gap, iterations=options.rounds)
        run = ScenarioRun(replace(plan, stop=stop), None, None)
        list(drive([run], SimulatedPool(cores=workers)))
        history, usage = run.history, run.history.usage
        cpu = usage.island_cpu_seconds + usage.driver_cpu_seconds
        found = figures(history.cost, history.bound, [math.nan])[:2]
        times = (f"{each:.1f}" for each in (usage.seconds, cpu, cpu / usage.seconds))
        row(workers, history.iterations, *found, *times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("compare", help="by this machine's clock")
    command.add_argument("cases", nargs="+", metavar="CASE")
    command.add_argument("--seconds", type=float, help="ucray's limit, in place of its own rules")
    command.add_argument("--seeds", type=int, default=1)
    command.add_argument("--peer-seconds", type=float, help="for HiGHS, on one thread")
    command.set_defaults(run=compare)
    command = commands.add_parser("scale", help="by the critical path in CPU time")
    command.add_argument("case", metavar="CASE")
    command.add_argument("--workers", type=int, nargs="+", default=[1, 2, 8, 64])
    command.add_argument("--gap", type=float, default=0.002, help="at which a run ends")
    command.add_argument("--rounds", type=int, default=10, help="at the most")
    command.set_defaults(run=scale)
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
