"""Measure what islands on Ray cost the driver, and from that how many it can carry.

All settings but the island count are the defaults, snapshots included. Times are CPU times, so the
machine need not have a core for each island. What the driver uses while it only waits does not
grow with the work, so the limit leaves it out. Bytes are those of ucray's messages, without Ray's.
"""

import argparse
import time
from contextlib import closing
from dataclasses import replace

from ucray.archipelago.driver import POLL_SECONDS, drive
from ucray.archipelago.machine import usable_cores
from ucray.archipelago.plan import Plan
from ucray.archipelago.pools.handover import Handover
from ucray.archipelago.pools.options import Where
from ucray.archipelago.pools.pool import Pool
from ucray.archipelago.run import Run
from ucray.config.settings import Settings
from ucray.formats.cases import read_case

SETTLED = 3  # iterations after which set-up is over


def per_island_iteration(plan: Plan, pool: Pool) -> list[float]:
    """Messages, bytes, and seconds of clock, driver and island, between two steady moments."""
    samples = []

    def sample(active: list[Run]) -> None:
        for run in active:
            usage, traffic = run.history.usage, pool.traffic
            if run.history.iterations >= SETTLED:
                done = sum(link.host.iterations for link in run.links)
                cpu = run.clock(), usage.driver_cpu_seconds, usage.island_cpu_seconds
                samples[1:] = [(done, traffic.messages, traffic.size, *cpu)]

    list(drive([Run(plan)], pool, sample))
    pool.settle()
    done, *totals = (last - first for first, last in zip(*samples, strict=True))
    return [total / done for total in totals]


def idle_share(pool: Pool) -> float:
    began, cpu = time.monotonic(), time.process_time()
    while time.monotonic() - began < 5:
        pool.poll(POLL_SECONDS)
    return (time.process_time() - cpu) / (time.monotonic() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["kazarlis-100"])
    parser.add_argument("--islands", type=int, default=32)
    parser.add_argument("--iterations", type=int, default=10)
    parser.add_argument("--interval", type=int, help="In place of the default migration.interval.")
    options = parser.parse_args()
    migration = {"interval": options.interval} if options.interval else {}
    stop = {"iterations": options.iterations}
    settings = Settings(islands=options.islands, stop=stop, migration=migration)
    print("For each island and iteration:")
    print("| Case | Messages | kB | Driver ms | Island ms | Driver's share | Limit |")
    with closing(Pool(Handover(Where(), at_once=True))) as pool:
        for name in options.cases:
            plan = settings.plan(read_case(name), 0, ())
            # Sharing a core stretches the clock, which would bring snapshots that much more often.
            crowding = max(1, options.islands / usable_cores())
            plan = replace(plan, checkpoint_seconds=plan.checkpoint_seconds * crowding)
            messages, size, clock, whole, island = per_island_iteration(plan, pool)
            driver = whole - idle_share(pool) * clock
            print(
                f"| {name} | {messages:.2f} | {size / 1e3:,.0f} | {driver * 1e3:.2f} "
                f"| {island * 1e3:,.0f} | {whole / (whole + island):.1%} "
                f"| {island / driver:,.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
