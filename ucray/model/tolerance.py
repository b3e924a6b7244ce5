"""How far a figure may miss a limit. Tolerances follow the size of the fleet."""

from ucray.model.case import Case
from ucray.model.size import largest_plant

# In MW, for a fleet whose largest plant has from 100 to 10,000 MW.
ROUNDING = 1e-6  # in the data of a case
UNIT_TOLERANCE = 1e-5  # in the limits of one plant or store
SYSTEM_TOLERANCE = 1e-3  # in a sum over many


def mw_scale(case: Case) -> float:
    """What the tolerances are multiplied by for this case."""
    largest = largest_plant(case) or 100.0
    return float(min(largest / 100, max(largest / 1e4, 1)))


def money_slack(usual: float, size: float, least: float) -> float:
    """The `usual` slack, kept between the share `least` and 1e-5 of a sum of this size."""
    return max(min(usual, 1e-5 * size), least * size)


def is_above(bound: float, cost: float) -> bool:
    """Whether a lower bound exceeds the cost of a schedule by more than rounding explains."""
    return bound > cost + 1e-6 * (abs(cost) + 1e3)
