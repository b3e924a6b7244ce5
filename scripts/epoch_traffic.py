"""Measure what one epoch costs the driver, and from that how many islands it can serve.

Bytes are those of ucray's messages, without Ray's headers. Snapshots are left out of the epoch's
figures and measured apart.
"""

import argparse
import math
from contextlib import closing
from dataclasses import replace

from ucray.archipelago.driver import drive
from ucray.archipelago.messages import pack
from ucray.archipelago.plan import Plan
from ucray.archipelago.pool import Pool
from ucray.archipelago.ray_pool import RayPool
from ucray.archipelago.run import Run
from ucray.archipelago.stop import Stop
from ucray.config.settings import Settings
from ucray.formats.cases import read_case

SETTLED = 2  # epochs after which set-up is over and migrants flow


def per_island_epoch(plan: Plan, pool: Pool) -> list[float]:
    """Messages, bytes, driver CPU seconds and island CPU seconds, between two steady moments."""
    samples = []

    def sample(active: list[Run]) -> None:
        history, traffic = active[0].history, pool.traffic
        if history.epochs >= SETTLED and (not samples or history.epochs > samples[-1][0]):
            cpu = history.usage.driver_cpu_seconds, history.usage.island_cpu_seconds
            samples.append((history.epochs, traffic.messages, traffic.size, *cpu))

    list(drive([Run(replace(plan, checkpoint_seconds=math.inf))], pool, sample))
    pool.settle()
    epochs, *totals = (last - first for first, last in zip(samples[0], samples[-1], strict=True))
    return [total / epochs / len(plan.islands) for total in totals]


def snapshot_bytes(plan: Plan, pool: Pool) -> float:
    sizes = []
    short = replace(plan, stop=Stop(iterations=2), checkpoint_seconds=0)
    list(drive([Run(short, on_snapshot=lambda kept: sizes.append(len(pack(kept.states))))], pool))
    return sizes[0] / len(plan.islands)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["kazarlis-100", "kazarlis-1000"])
    parser.add_argument("--islands", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=15)
    options = parser.parse_args()
    settings = Settings(islands=options.islands, stop={"seconds": options.seconds})
    print("For each island and epoch:")
    print("| Case | Messages | kB | Driver ms | Island ms | Islands at the limit | Snapshot kB |")
    with closing(RayPool()) as pool:
        for name in options.cases:
            plan = settings.plan(read_case(name), 0, ())
            messages, size, driver, island = per_island_epoch(plan, pool)
            print(
                f"| {name} | {messages:.1f} | {size / 1e3:,.0f} | {driver * 1e3:.1f} "
                f"| {island * 1e3:,.0f} | {island / driver:,.0f} "
                f"| {snapshot_bytes(plan, pool) / 1e3:,.0f} |"
            )


if __name__ == "__main__":
    main()
