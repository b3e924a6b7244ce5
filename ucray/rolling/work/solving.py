"""One window, until it is near its bound or has had its work."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.archipelago.history import History
from ucray.archipelago.messages import Report
from ucray.archipelago.stop import Stop, StopReason, default_seconds
from ucray.problem.compiled import Compiled
from ucray.problem.solution import Solution
from ucray.rolling.jobs import LIMITS, WindowJob
from ucray.rolling.work.carrying import given_to, taken_from
from ucray.rolling.work.kept_first import Limits, kept_first, suits
from ucray.search.contract import IslandSpec
from ucray.search.island import Island
from ucray.search.mending import without_needless_penalties
from ucray.search.prices import needs_pricing, with_exact_prices

# Work is capped by the default time for a case of a window's size, in counted seconds.
ISLAND_SHARE, DIVE_SHARE = 1 / 8, 1 / 20  # of that, unless the schedule is poor
POOR = 0.02  # of a window's cost, above its bound


def solved(window: WindowJob, spec: IslandSpec, stop: Stop) -> dict[str, Any]:
    """Without a commitment if no schedule was found."""
    return _Search(window, spec, stop).answer()


class _Search:
    def __init__(self, window: WindowJob, spec: IslandSpec, stop: Stop) -> None:
        self._window, self._stop, case = window, stop, window.case
        self._until, self._most = time.monotonic() + window.seconds, default_seconds(case)
        self._soft = window.stocks + window.running
        # A separable problem is solved many times as fast, and one more row would spoil that.
        plain = window.sees_minimum_times and not (window.stocks or case.storage or case.lines)
        if plain and Compiled(case).problem.separable:
            self._soft = ()
        self._compiled = Compiled(case, soft=self._soft)
        self._island = Island(case, replace(spec, warm_start=window.start), self._compiled)
        self._state, self._history = self._island.state, History()
        known = given_to(self._compiled, window.multipliers)
        self._state.set_out_from(known, near=not (window.stocks or case.budgets))
        self._dives = 0
        self._ended_by: StopReason | None = None  # a rule that has left the schedule poor

    def answer(self) -> dict[str, Any]:
        state, history, window = self._state, self._history, self._window
        try:
            best = (self._dive() if self._may_dive() else None) or self._evolve()
        finally:
            self._island.engine.close()
        answer = {
            "iterations": history.iterations + self._dives,
            "evaluations": history.evaluations,
        }
        if best is None:
            return answer | {"unmet": np.frombuffer((history.unmet or "").encode(), np.uint8)}
        state.clock.on_spend, state.clock.deadline = None, math.inf
        if self._island.spec.moves and self._island.spec.exact and self._stop.is_open_ended:
            best = without_needless_penalties(best, state.duals, state.rng, state.move_work)
        schedule = self._compiled.schedule(best)
        if window.exact_prices and needs_pricing(state.problem):
            schedule = with_exact_prices(window.case, schedule, self._soft)
        if self._ended_by in LIMITS:
            answer["cut_short"] = LIMITS.index(self._ended_by)
        prices = taken_from(self._compiled, state.relaxation.solution)
        return answer | vars(schedule) | prices.as_piece()

    def _may_dive(self) -> bool:
        """Not where the user asks for an island's iterations, or gives it the time to do better."""
        spec, stop, window = self._island.spec, self._stop, self._window
        counted = (stop.iterations, stop.evaluations, stop.stall) != (None,) * 3
        ample = stop.seconds is not None and window.seconds > self._most / 2
        scant = window.seconds < DIVE_SHARE * self._most  # then a first schedule has to do
        wanted = (
            spec.moves and spec.exact and not (counted or ample or scant or window.start_is_given)
        )
        return wanted and suits(self._state)

    def _dive(self) -> Solution | None:
        """None if the island has to go on."""
        state, window, money = self._state, self._window, self._compiled.scale.money
        while not state.relaxation.settled:
            state.relaxation.ascend(math.inf)
        bound, share = state.relaxation.memory.value, window.kept / window.case.steps
        poor = self._poor(bound * money) / money
        usual = 2 * share * DIVE_SHARE * self._most if self._stop.is_open_ended else math.inf
        near = (self._stop.gap or 0.0) * abs(bound) * share
        limits = Limits(near, poor * share, usual, self._most, self._until)
        dived = kept_first(state, window.kept, window.start, limits)
        if dived is None:
            return None
        self._dives = dived.dives
        if dived.rise <= poor:
            return dived.found
        if time.monotonic() >= self._until:
            self._ended_by = "seconds"
            return dived.found
        self._island.engine.seeds.add(dived.found.on)
        return None

    def _evolve(self) -> Solution | None:
        history, stop, clock = self._history, self._stop, self._state.clock
        usual = clock.work + self._most * max(ISLAND_SHARE, 1 / self._window.windows)
        gained_at = 0.0
        while not (reason := self._iterate()):
            gained_at = clock.work if history.last_gain == history.iterations else gained_at
            if history.best is None:
                late = stop.is_open_ended or time.monotonic() > self._until
                if self._state.bound == math.inf or (late and clock.work >= self._most):
                    return None
            elif stop.is_open_ended:
                # A wide gap may be the bound's fault, so only gains earn more work.
                longer = min(usual + 2 * gained_at, self._most) if self._is_poor() else 0.0
                if clock.work >= max(usual, longer):
                    break
        self._ended_by = reason if self._is_poor() else None
        return self._state.elites.best

    def _iterate(self) -> StopReason | None:
        """The clock cannot end a window that has no schedule."""
        history = self._history
        progress = self._island.evolve(
            1, self._until - time.monotonic() if history.best else math.inf
        )
        history.add_miss(progress)
        report = Report(iteration=history.iterations + 1, progress=progress)
        history.add_iteration({0: report}, [self._island.spec])
        return self._stop.met_by(history) if progress.complete else "seconds"

    def _is_poor(self) -> bool:
        cost, bound = self._history.cost, self._history.bound
        return bound is not None and cost - bound > self._poor(bound)

    def _poor(self, bound: float) -> float:
        """A window that costs little, as on a windy day, is measured against a usual one."""
        return POOR * max(abs(bound), self._window.usual_cost)
