"""How many steps an ascent takes, and how long each is.

Steps shrink geometrically from `FIRST_STEP` to `LAST_STEP`, and each kind of ascent takes a part of
that way.
"""

from typing import NamedTuple

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.problem import Problem

WORK = tuning.LONG_MOVE * tuning.MOVE_WORK  # what an ascent should take


class Pace(NamedTuple):
    shares: Array  # of the price, by step
    rough: int  # first steps, which are long enough to do without exact ramps
    enough: int  # steps after which the prices count as settled


def full(problem: Problem, work: float, rough_work: float) -> Pace:
    """Where nothing else will mend the prices. A step takes `work`, or less with no exact ramps."""
    steps = int(np.clip(WORK / work, tuning.MOST_STEPS / 2, tuning.MOST_STEPS))
    if problem.separable:
        steps = tuning.FEWEST_STEPS
    elif problem.lazy and not problem.rows.lasting.any():  # no price has to travel along a store
        steps = tuning.MOST_STEPS // 2
    long = problem.steps > tuning.WHOLE_STEPS
    dear_ramps = long and (work - rough_work) * steps > 2 * WORK
    return Pace(_shares(0, 1, steps), steps // 2 if dear_ramps else 0, steps)


def brief(problem: Problem, work: float, rough_work: float) -> Pace:
    """Column generation goes on from it, or each window does. Later steps are for the bound."""
    first = tuning.FEWEST_STEPS
    later = int(np.clip(WORK / work, first / 2, tuning.MOST_STEPS - first))
    shares = np.append(_shares(0, 0.55, first), _shares(0.4, 1, later))
    return Pace(shares, first if problem.steps > tuning.WHOLE_STEPS else first // 3, first)


def local(work: float, rough_work: float) -> Pace:
    """From the whole horizon's prices to those of a window, with its ends as they are."""
    steps = tuning.FEWEST_STEPS // 3
    return Pace(_shares(0.25, 0.75, steps), 0, steps)


def for_bound(problem: Problem, seconds: float, work: float, rough_work: float) -> Pace:
    """For a stretch of a long horizon, whose prices no LP will mend.

    With little time it takes fewer steps, as one that is cut off among its long ones is useless.
    """
    most = tuning.MOST_STEPS // (2 if problem.separable else 1)
    each = work + 1e-8 * problem.rows.matrix.nnz + 1e-8 * problem.rows.matrix.shape[1]
    steps = int(np.clip(seconds / each, tuning.FEWEST_STEPS, most))
    return Pace(_shares(0, 1, steps), steps * 3 // 4, steps)


def warm(work: float, rough_work: float) -> Pace:
    """From the prices of a case that has the same steps, but begins and ends elsewhere."""
    steps = tuning.FEWEST_STEPS
    return Pace(_shares(0.3, 1, steps), 0, steps)


def _shares(begin: float, end: float, steps: int) -> Array:
    ratio = tuning.LAST_STEP / tuning.FIRST_STEP
    return tuning.FIRST_STEP * ratio ** np.linspace(begin, end, steps)
