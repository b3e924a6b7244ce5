"""The thermal units as kernels read them: in steps, and in scaled MW and money.

"Above" and "room" are MW over a unit's minimum output in that step, which is what ramps limit.
"""

from typing import NamedTuple

import numpy as np

from ucray.kernels.jit import Array

# Steps after a start, or before a stop, for which a slow unit's lower cap is tabled.
# Beyond them it counts as unrestricted, which only relaxes the problem.
TRAJECTORY = 6

MUST_ON, MUST_OFF, NO_START, NO_STOP = 1, 2, 4, 8  # the bits of Fleet.rules

UNIT = np.dtype(
    [
        ("shutdown_cost", "f8"),
        ("ramp_up", "f8"),
        ("ramp_down", "f8"),
        ("offer", "f8"),  # most reserve
        ("initial_above", "f8"),
        ("min_up", "i8"),
        ("min_down", "i8"),
        ("on_until", "i8"),  # held on in all earlier steps
        ("off_until", "i8"),
        ("cold", "i8"),  # steps off from which a start costs no more
        ("rise", "i8"),  # steps after a start with a cap below p_max
        ("fall", "i8"),  # likewise before a stop
        ("opening", "i8"),  # steps in which the initial output narrows the range
        ("kind", "i8"),  # shared by units that nothing tells apart
        ("initially_on", "?"),
        ("can_start", "?"),  # in some step
        ("can_stop", "?"),
        ("slow", "?"),  # a ramp limit can bind between two steps on
        ("capped", "?"),  # `offer` can bind
    ],
    align=True,
)
# A unit's limits and fuel curve in a step. Most units have one rating for all steps.
RATING = np.dtype(
    [
        ("p_min", "f8"),
        ("p_max", "f8"),
        ("base_cost", "f8"),  # fuel at p_min
        ("curvature", "f8"),  # the quadratic term, or 0 for a piecewise-linear curve
        ("start_room", "f8"),  # for output plus reserve, in the step of a start
        ("stop_room", "f8"),  # for output, in the step before a stop
        ("stop_headroom", "f8"),  # for output plus reserve, in that step
        ("first_segment", "i8"),
        ("end_segment", "i8"),
    ]
)
# A stretch of output over which marginal cost is constant, or rises linearly.
SEGMENT = np.dtype(
    [
        ("low", "f8"),
        ("high", "f8"),
        ("price_low", "f8"),
        ("price_high", "f8"),
        ("rate", "f8"),  # MW for each unit of price, or 0 where marginal cost is constant
        ("first", "i8"),  # where its two prices stand on a merit order's ladder
        ("last", "i8"),
    ]
)


class Fleet(NamedTuple):
    units: Array
    ratings: Array
    segments: Array
    rating: Array  # by unit and step: a place in `ratings`
    rules: Array  # by unit and step
    start_cost: Array  # by unit and steps off, up to `cold`
    first_start_cost: Array  # by unit and step, for a unit that has been off from the outset


class Prices(NamedTuple):
    """What the rows pay for each unit's four quantities, by unit and step."""

    on: Array
    start: Array
    energy: Array
    reserve: Array
