"""The best that one scenario can do under a shared commitment."""

import math
from typing import NamedTuple

import numpy as np

from ucray.exact.clock import Clock
from ucray.exact.dispatch import dispatch
from ucray.exact.highs import Effort
from ucray.exact.model import Model
from ucray.exact.program import read
from ucray.exact.scope import scope_of, unrestricted
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.opening import opening
from ucray.problem.problem import Problem
from ucray.problem.solution import Solution


class Recourse(NamedTuple):
    found: Solution | None  # None if it has no schedule
    priced: Solution | None  # of its LP, in which `fast_start` units may be partly on


def recourse(problem: Problem, shared: Array, on: Array, hint: Array | None = None) -> Recourse:
    """`hint` has choices for the scenario's own integers, which are kept unless others pay."""
    near, clock = opening(problem), Clock()
    if shared.all() and not problem.binary.any():
        found = dispatch(on, near, clock)
        return Recourse(found if is_schedule(found) else None, found)

    scope = scope_of(problem, on, ~shared[:, None])
    model = Model(near, unrestricted(scope, problem), clock, elastic=(), for_proof=True)
    relaxed = model.relax()
    if relaxed.values is None:
        model = Model(near, scope, clock)
        relaxed = model.relax()
        return Recourse(None, None if relaxed.values is None else model.solution(relaxed))

    priced = model.solution(relaxed)
    best = None if hint is None else with_choices(priced, shared, on, hint, clock)
    gap = tuning.NEGLIGIBLE * abs(relaxed.cost) / tuning.TRIES
    cutoff = best.cost if best else math.inf
    outcome = model.tree(best or priced).search(cutoff, tuning.MOVE_WORK / tuning.TRIES, gap)
    if best is None and outcome.values is None and outcome.status != "optimal":
        model = Model(priced, model.scope, clock, elastic=(), for_proof=True)
        outcome = model.prove(Effort(tuning.MOVE_WORK * tuning.LONG_MOVE**2, gap, thorough=True))
    if outcome.values is not None:
        choices = own_rows(read(outcome.values, model.integers()), shared)
        found = with_choices(priced, shared, on, choices, clock)
        best = found if found and found.cost < cutoff else best
    return Recourse(best, priced)


def with_choices(
    near: Solution, shared: Array, on: Array, choices: Array, clock: Clock
) -> Solution | None:
    """The dispatch with every integer given, if that is a schedule."""
    own, fast = on.copy(), np.count_nonzero(~shared)
    own[~shared] = choices[:fast]
    found = dispatch(own, near, clock, switches=choices[fast:])
    return found if is_schedule(found) else None


def choices_of(found: Solution, shared: Array) -> Array:
    return own_rows(np.vstack([found.usage, found.columns[found.problem.binary]]), shared)


def own_rows(integers: Array, shared: Array) -> Array:
    """Of a scenario's integers by series and step, those that it does not share."""
    return np.asarray(np.delete(integers, np.flatnonzero(shared), axis=0).round(), np.int8)


def is_schedule(found: Solution | None) -> bool:
    return found is not None and not found.violation and found.cost < math.inf
