"""When a run ends."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from ucray.archipelago.history import History
from ucray.model.case import Case

StopReason = Literal[
    "seconds",
    "iterations",
    "evaluations",
    "target",
    "stall",
    "gap",
    "proven",
    "infeasible",
    "signal",
    "error",
    "windows",
]

DEFAULT_STALL = 400  # long enough for the proof of a small case, which finds no better schedule
SMALL_GAP, SHORT_STALL = 1e-4, 15  # within 0.01% of the bound there is little left to wait for
STALLED_ROUNDS = 8  # for a case with scenarios, whose iterations are long
CLOSED_GAP = 1e-6  # nor is there any here, whatever time is left
PATIENCE, LEAST_PATIENCE = 20, 300.0  # with no schedule: so many caps, and at least so many seconds


@dataclass(frozen=True, kw_only=True)
class Stop:
    """Each rule is optional, and the first one met ends the run."""

    seconds: float | None = None
    iterations: int | None = None
    evaluations: int | None = None  # over all islands
    target: float | None = None
    stall: int | None = None  # iterations without a better schedule
    gap: float | None = None  # (cost - bound) / |cost|
    # These two are set only where the rules are ucray's own.
    patience: float | None = None  # the seconds for a run that has no schedule
    stall_at_small_gap: int | None = None

    @property
    def is_open_ended(self) -> bool:
        return (self.seconds, self.iterations, self.evaluations, self.stall) == (None,) * 4

    def completed_for(self, case: Case) -> "Stop":
        """Add default rules if these might never be met."""
        if not self.is_open_ended:
            return self
        cap = default_seconds(case)
        capped = replace(self, seconds=cap, patience=max(PATIENCE * cap, LEAST_PATIENCE))
        if self != Stop():
            return capped
        if case.scenarios:
            return replace(capped, stall=STALLED_ROUNDS, stall_at_small_gap=1)
        return replace(capped, stall=DEFAULT_STALL, stall_at_small_gap=SHORT_STALL)

    def limit(self, first_found: float | None) -> float:
        """The time limit, given when the first schedule came. A late one gets as long again."""
        if self.seconds is None or self.patience is None:
            return self.seconds or math.inf
        return self.patience if first_found is None else max(self.seconds, 2 * first_found)

    def met_by(self, history: History) -> StopReason | None:
        """The rule that the work done so far meets. The clock is for the driver to watch."""
        gap = math.inf if history.gap is None else history.gap
        stalled = history.iterations - history.last_gain
        if self.target is not None and history.cost <= self.target:
            return "target"
        if self.gap is not None and gap <= self.gap:
            return "gap"
        if history.proven:
            return "proven"
        if self.iterations is not None and history.iterations >= self.iterations:
            return "iterations"
        if self.evaluations is not None and history.evaluations >= self.evaluations:
            return "evaluations"
        if history.best is None and self.patience is not None:
            return None
        if gap <= SMALL_GAP and stalled >= (self.stall_at_small_gap or math.inf):
            return "gap"
        if gap <= CLOSED_GAP and stalled >= SHORT_STALL and (self.gap, self.target) == (None, None):
            return "gap"
        return "stall" if stalled >= (self.stall or math.inf) else None


def default_seconds(case: Case) -> float:
    """10 s up to a day of 100 units, 60 s for one or two days of 1,000, and pro rata beyond.

    Lines and storage make each dispatch an LP, so they get at least 20 s unless the case is tiny.
    A grid gets 60 s from 1,000 buses to 3,500, and 300 s at 6,500. Every 30 scenarios add as much.
    """
    size = len(case.units) * case.steps / 2400
    seconds = min(10 * max(size, 1) ** 0.78, max(60, 3 * size))
    parts = len(case.units) + len(case.lines) + len(case.storage)
    if (case.lines or case.storage) and parts * case.steps > 240:
        seconds = max(seconds, 20)
    if case.lines:
        buses = len(case.buses)
        seconds = max(seconds, min(60, 0.06 * buses), 60 + 0.08 * (buses - 3500))
    return float(round(seconds * (1 + len(case.scenarios) / 30)))
