"""One window on one island, until it is near its bound or has had its work."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.archipelago.history import History
from ucray.archipelago.messages import Report
from ucray.archipelago.stop import Stop, StopReason, default_seconds
from ucray.problem.compiled import Compiled
from ucray.rolling.passes import WindowJob
from ucray.rolling.run import LIMITS
from ucray.rolling.work.carrying import given_to, taken_from
from ucray.search.contract import IslandSpec
from ucray.search.island import Island
from ucray.search.prices import with_exact_prices

MOST_SHARES = 8  # a window's work is at least one of so many shares of that for a case of its size
POOR = 0.02  # of a window's cost, above its bound. It then has all those shares


def solved(window: WindowJob, spec: IslandSpec, stop: Stop) -> dict[str, Any]:
    """Without a commitment if no schedule was found."""
    until, case, soft = (
        time.monotonic() + window.seconds,
        window.case,
        window.stocks + window.running,
    )
    # A separable problem is solved many times as fast, and one more row would spoil that.
    if window.sees_minimum_times and not (window.stocks or case.storage or case.lines):
        soft = () if Compiled(case).problem.separable else soft
    compiled = Compiled(case, soft=soft)
    island = Island(case, replace(spec, warm_start=window.start), compiled)
    near = not (window.stocks or case.budgets)
    island.state.set_out_from(given_to(compiled, window.multipliers), near)
    history = History()
    try:
        reason = _search(island, history, window, stop, until)
    finally:
        island.engine.close()
    answer = {"iterations": history.iterations, "evaluations": history.evaluations}
    if history.best is None:
        return answer | {"unmet": np.frombuffer((history.unmet or "").encode(), np.uint8)}
    schedule = history.best
    if history.rough_prices:
        schedule = with_exact_prices(case, schedule, soft)
    if reason in LIMITS and _is_poor(history, window):
        answer["cut_short"] = LIMITS.index(reason)
    prices = taken_from(compiled, island.state.relaxation.solution)
    return answer | vars(schedule) | prices.as_piece() | {"bound": history.bound}


def _search(
    island: Island, history: History, window: WindowJob, stop: Stop, until: float
) -> StopReason:
    """Returns the user's rule that ended it, or else `windows`."""
    most, clock = default_seconds(window.case), island.state.clock
    usual = most / min(window.windows, MOST_SHARES)
    while True:
        progress = island.evolve(1, until - time.monotonic() if history.best else math.inf)
        history.add_miss(progress)
        history.rough_prices |= progress.rough_prices
        report = Report(iteration=history.iterations + 1, progress=progress)
        history.add_iteration({0: report}, [island.spec])
        if not progress.complete:
            return "seconds"
        if reason := stop.met_by(history):
            return reason
        if history.best is None:
            out_of_time = stop.is_open_ended or (stop.seconds and time.monotonic() > until)
            if progress.infeasible or (out_of_time and clock.work >= most):
                return "windows"
        elif stop.is_open_ended and clock.work >= (most if _is_poor(history, window) else usual):
            return "windows"


def _is_poor(history: History, window: WindowJob) -> bool:
    """A window that costs little, as on a windy day, is measured against a usual one."""
    if history.bound is None:
        return False
    return history.cost - history.bound > POOR * max(abs(history.cost), window.usual_cost)
