"""The costs to reach, and when a run reached them."""

import math
from collections.abc import Iterable

from ucray.formats.builtin import OPTIMA

from .store import Row

TOLERANCE = 0.5  # $ from the optimum that still counts as reaching it
# distinct-100 has no proven optimum. HiGHS found this cost in minutes.
BEST_KNOWN = {**OPTIMA, "distinct-100": 5_382_412.0}


def target(case: str) -> float:
    return BEST_KNOWN[case] + (TOLERANCE if case in OPTIMA else 0)


def stop_at_optimum(case: str) -> float | None:
    """A cost that is only the best known may still be beaten, so it stops no run."""
    return target(case) if case in OPTIMA else None


def trace(row: Row) -> list[tuple[float, float]]:
    """Each new best cost found within the time limit."""
    records: list[tuple[float, float]] = []
    for seconds, cost in row["trace"]:
        if seconds <= row["limit"] and (not records or cost < records[-1][1]):
            records.append((seconds, cost))
    return records


def time_to(row: Row, goal: float) -> float:
    return next((seconds for seconds, cost in trace(row) if cost <= goal), math.inf)


def final_cost(row: Row) -> float:
    return min((cost for _, cost in trace(row)), default=math.inf)


def least_cost(rows: Iterable[Row]) -> float:
    return min(map(final_cost, rows), default=math.inf)
