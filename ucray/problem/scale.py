"""The units of power and money in which the search works."""

import math
from typing import NamedTuple

import numpy as np

from ucray.model.case import Case

# Every case is scaled to about these, so that a fixed tolerance is a relative one.
LARGEST_UNIT = 400.0
TYPICAL_PRICE = 25.0
TYPICAL_UNIT = 100.0  # what a start, or a step on, weighs beside a MW


class Scale(NamedTuple):
    """What 1 stands for. Both are powers of two, so scaling rounds nothing."""

    mw: float
    money: float


def scale_of(case: Case) -> Scale:
    sizes = np.array([max(unit.p_max_by_step or (unit.p_max,)) for unit in case.units], float)
    mw = _power_of_two(sizes.max() / LARGEST_UNIT or max(map(abs, case.demand)) / LARGEST_UNIT)
    fuels = [(unit.fuel_by_step or (unit.fuel,))[0] for unit in case.units]
    hourly = np.abs([fuel.at(sizes[i : i + 1])[0] for i, fuel in enumerate(fuels)])
    paid = (hourly > 0) & (sizes > 0)
    if not paid.any():
        starts = max(abs(unit.startup.after(math.inf)) for unit in case.units)
        return Scale(mw, _power_of_two(starts / (TYPICAL_PRICE * LARGEST_UNIT)))
    price = float(np.median(hourly[paid] / sizes[paid])) * case.step_hours * mw
    return Scale(mw, _power_of_two(price / TYPICAL_PRICE))


def _power_of_two(value: float) -> float:
    return 2.0 ** round(math.log2(value)) if value > 0 else 1.0
