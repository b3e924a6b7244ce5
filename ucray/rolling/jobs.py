"""What the driver and a worker tell each other about a window."""

from typing import NamedTuple

from ucray.archipelago.stop import StopReason
from ucray.model.case import Case
from ucray.model.groups import SoftBudget
from ucray.model.schedule import Commitment
from ucray.rolling.multipliers import Multipliers

# An answer's `cut_short` is the place here of the limit that has left its schedule poor.
LIMITS: tuple[StopReason, ...] = ("seconds", "iterations", "evaluations", "stall")


class WindowJob(NamedTuple):
    case: Case
    kept: int  # its first steps, which no later window decides again
    multipliers: Multipliers
    start: Commitment | None
    start_is_given: bool  # by the user
    sees_minimum_times: bool
    exact_prices: bool
    usual_cost: float  # of so many steps
    seconds: float
    windows: int  # of the whole case
    stocks: tuple[SoftBudget, ...] = ()  # the worth of the water and fuel that it leaves
    running: tuple[SoftBudget, ...] = ()  # and of the units
