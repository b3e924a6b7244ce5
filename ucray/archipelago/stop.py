"""When a run ends."""

from dataclasses import dataclass, replace
from typing import Literal

from ucray.archipelago.history import History
from ucray.model.case import Case

StopReason = Literal["seconds", "iterations", "target", "stall", "gap", "proven", "signal", "error"]

DEFAULT_STALL = 100


@dataclass(frozen=True, kw_only=True)
class Stop:
    """Each rule is optional, and the first one met ends the run."""

    seconds: float | None = None
    iterations: int | None = None
    target: float | None = None
    stall: int | None = None  # iterations without a better schedule
    gap: float | None = None  # (cost - bound) / |cost|

    def completed_for(self, case: Case) -> "Stop":
        """Add default rules if these might never be met."""
        if self == Stop():
            return Stop(seconds=default_seconds(case), stall=DEFAULT_STALL)
        if self.seconds is None and self.iterations is None and self.stall is None:
            return replace(self, seconds=default_seconds(case))
        return self

    def met_by(self, history: History) -> StopReason | None:
        """The rule that the work done so far meets. The clock is for the driver to watch."""
        if self.target is not None and history.cost <= self.target:
            return "target"
        if self.gap is not None and history.gap is not None and history.gap <= self.gap:
            return "gap"
        if history.proven:
            return "proven"
        if self.iterations is not None and history.iterations >= self.iterations:
            return "iterations"
        if self.stall is not None and history.iterations - history.last_gain >= self.stall:
            return "stall"
        return None


def default_seconds(case: Case) -> float:
    """10 s for a day of 100 units, 60 s for one or two days of 1,000, and pro rata beyond."""
    size = len(case.units) * case.hours / 2400
    return float(round(min(max(5, 10 * size**0.78), max(60, 3 * size))))
