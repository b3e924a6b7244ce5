"""How many steps an ascent takes, and how long each is."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.problem import Problem


class Pace(NamedTuple):
    shares: Array  # of the price, by step
    rough: int  # first steps, which are long enough to do without exact ramps
    enough: int  # steps after which the search sets out


def full(problem: Problem, work: float, rough_work: float) -> Pace:
    """Where nothing else will mend the prices."""
    steps = int(np.clip(tuning.ASCENT_WORK / work, *tuning.COUPLED_STEPS))
    if problem.separable or problem.p_min.size < tuning.TINY:
        steps = tuning.PLAIN_STEPS
    elif problem.lazy and not problem.rows.lasting.any():
        steps = tuning.COUPLED_STEPS[0]
    dear = (
        problem.steps > tuning.WHOLE_STEPS and (work - rough_work) * steps > 2 * tuning.ASCENT_WORK
    )
    return Pace(np.geomspace(tuning.FIRST_STEP, tuning.LAST_STEP, steps), dear * steps // 2, steps)


def brief(problem: Problem, work: float, rough_work: float) -> Pace:
    """Column generation goes on from it, or each window does. Later steps are for the bound."""
    later = int(np.clip(tuning.ASCENT_WORK / work, *tuning.FINE_STEPS))
    first = np.geomspace(tuning.FIRST_STEP, tuning.BRIEF_LAST_STEP, tuning.BRIEF_STEPS)
    shares = np.append(first, np.geomspace(2 * tuning.BRIEF_LAST_STEP, tuning.LAST_STEP, later))
    rough = tuning.BRIEF_ROUGH if problem.steps <= tuning.WHOLE_STEPS else len(first)
    return Pace(shares, rough, len(first))


def local(work: float, rough_work: float) -> Pace:
    """From the whole horizon's prices to those of a window, with its ends as they are."""
    shares = np.geomspace(tuning.LOCAL_FIRST, tuning.LOCAL_LAST, tuning.LOCAL_STEPS)
    return Pace(shares, 0, len(shares))
