"""The part of a problem that a model leaves open."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import MUST_OFF, MUST_ON
from ucray.kernels.jit import Array
from ucray.problem.problem import Problem


class Scope(NamedTuple):
    """The least and most of each quantity, as a pair of tables.

    The least power counts only where a unit is sure to be on, with no open choice next to it.
    """

    on: Array
    power: Array
    columns: Array


def scope_of(problem: Problem, on: Array, free: Array | bool = False) -> Scope:
    """A commitment with some unit-steps set free, and any dispatch."""
    rules = problem.fleet.rules
    counts = np.where(free, [rules & MUST_ON > 0, rules & MUST_OFF == 0], on).astype(float)
    power = np.array([problem.p_min, problem.p_max])
    power[:, :, problem.steps - problem.closing.shape[1] :] = problem.closing
    return Scope(counts, power, np.array([problem.columns["low"], problem.columns["high"]]))


def narrowed(limits: Array, low: Array, high: Array) -> Array:
    """A pair of limits, tightened but never crossed."""
    return np.array([np.clip(low, *limits), np.clip(np.maximum(low, high), *limits)])


def widened(marks: Array, steps: int) -> Array:
    """Marks spread by so many steps to either side."""
    counts = np.cumsum(np.pad(marks, [(0, 0)] * (marks.ndim - 1) + [(steps + 1, steps)]), axis=-1)
    return counts[..., 2 * steps + 1 :] > counts[..., : -2 * steps - 1]
