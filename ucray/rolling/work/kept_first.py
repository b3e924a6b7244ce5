"""For a large window: whole units in the steps that are kept, and fractions in the look-ahead.

Work on steps that the next window decides again is lost, and a poor choice there can hide a good
one in the kept steps. So dives leave the look-ahead to the LP, and are compared by that LP's cost.
"""

import math
import time
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ucray.exact.dive import dive_early_steps
from ucray.exact.model import Model
from ucray.exact.program import Outcome
from ucray.exact.scope import scope_of
from ucray.model.schedule import Commitment
from ucray.problem import tuning
from ucray.problem.rows import ON
from ucray.problem.solution import Solution
from ucray.search.mending import mended
from ucray.search.neighbourhood import likeliest, shuffled
from ucray.search.state import SearchState, Structure

# A small fraction that is rounded down moves on to the next unit, and at last to one that is dear.
# So the first dives round up readily.
ROUND_UP_FROM = (0.2, 0.05, tuning.ROUND_UP_FROM)
MOST_DIVES = 12


class Limits(NamedTuple):
    """No further dive begins beyond these. Money is above the LP with fractions in all steps."""

    near: float  # money that is good enough
    poor: float  # money beyond which it has the `most` work, and not only the `usual`
    usual: float
    most: float
    until: float  # on time.monotonic


class Dived(NamedTuple):
    found: Solution
    rise: float  # above the LP, with fractions in the look-ahead
    dives: int


def suits(state: SearchState) -> bool:
    """Other windows are quickly solved whole, or have better ways than the plain LP."""
    large = state.problem.p_min.size > tuning.SMALL_LP
    return large and state.structure is Structure.MANY_ROWS and not state.windowed


def kept_first(
    state: SearchState, kept: int, planned: Commitment | None, limits: Limits
) -> Dived | None:
    """`planned` is the last window's schedule, whose choices stay open."""
    model, root = _root(state, kept, planned, limits)
    program, rng, clock = model.program, state.rng, state.clock
    best, outcome, dives = Outcome("infeasible"), root, 0
    for share in islice(cycle(ROUND_UP_FROM), MOST_DIVES):
        if outcome.values is None:
            break
        found, dives = dive_early_steps(model, outcome, kept, rng, share, best.cost), dives + 1
        best = found if found.values is not None else best
        rise = best.cost - root.cost
        late = best.values is not None and time.monotonic() >= limits.until
        allowed = limits.most / 2 if rise > limits.poor else limits.usual
        if rise <= limits.near or late or clock.work >= allowed:
            break
        program.change(program.integers()[0], 0.0, 1.0)
        outcome = program.solve()
    if best.values is None or model.solution(best).violation:
        return None
    completed = _completed(state, model.solution(best), kept)
    return Dived(completed, best.cost - root.cost, dives) if completed else None


def _root(
    state: SearchState, kept: int, planned: Commitment | None, limits: Limits
) -> tuple[Model, Outcome]:
    """The LP over the unit-steps in doubt. While it is far above the bound, more are set free."""
    problem, duals = state.problem, state.duals
    on, early = problem.legalised(duals.relaxed.usage > 0.5), np.arange(problem.steps) < kept
    regret = duals.reversal_cost(on)
    score, cells = shuffled(regret, state.rng), tuning.CORE_SHARE * len(on)
    free = likeliest(score, early, 2 * cells * kept) | (regret == 0)
    free |= likeliest(score, ~early, cells * (problem.steps - kept) / 2)
    if planned is not None:
        free |= (planned != on) & early
    for _ in range(tuning.TRIES + 1):
        model = Model(duals.relaxed, scope_of(problem, on, free), state.clock)
        model.program.until = limits.most
        root = model.relax(rounds=tuning.TRIES)
        if root.values is None or root.cost - state.relaxation.memory.value <= limits.poor / 2:
            break
        # Those that would switch at the LP's own prices are the ones that it lacks.
        wanted = problem.split(state.relaxation.consider(model.solution(root)))[ON] != on
        if not (wanted & ~free).any():
            break
        free |= wanted
    else:
        return model, Outcome("stopped")
    return model, root


def _completed(state: SearchState, relaxed: Solution, kept: int) -> Solution | None:
    """A whole schedule shows that the kept steps leave a way on. It need not be a cheap one."""
    problem, duals = state.problem, state.duals
    switches = np.ceil(relaxed.columns[problem.binary] - 1e-6)
    settled = not problem.binary.any() or kept == problem.steps
    on = problem.legalised(relaxed.usage > 1e-6)
    found = duals.dispatch(on, relaxed, switches=switches if settled else None)
    found = found and mended(found, duals, state.rng, tuning.OVERRUN * tuning.MOVE_WORK)
    return found if found and not found.violation and found.cost < math.inf else None
