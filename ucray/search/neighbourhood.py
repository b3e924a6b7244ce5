"""Which part of the problem an LP or a MILP may change."""

import math

import numpy as np

from ucray.exact.dispatch import unused_columns, without
from ucray.exact.scope import Scope, narrowed, scope_of, widened
from ucray.kernels.jit import Array
from ucray.kernels.units.limits import outputs_at
from ucray.problem.scale import TYPICAL_PRICE
from ucray.problem.solution import Solution
from ucray.search.tuning import MOVING_CELLS, MOVING_STEPS, PRICE_BAND


def shuffled(reluctance: Array, rng: np.random.Generator) -> Array:
    """Scores that vary mostly by unit, so that a run is freed as a whole."""
    by_unit = rng.uniform(0.4, 1.6, (len(reluctance), 1))
    return (reluctance + 1e-9) * by_unit * rng.uniform(0.9, 1.1, reluctance.shape)


def likeliest(score: Array, among: Array | bool, count: float) -> Array:
    """Marks for the lowest finite scores."""
    score = np.where(among, score, math.inf)
    marks = np.zeros(score.size, bool)
    marks[np.argsort(score, axis=None, kind="stable")[: int(count)]] = True
    return marks.reshape(score.shape) & (score < math.inf)


def stretch(steps: int, width: int, rng: np.random.Generator) -> Array:
    """Marks for some steps in a row. The ends of the horizon get their fair share."""
    width = min(steps, width)
    first = rng.integers(-width // 3, steps - 2 * width // 3, endpoint=True)
    offset = np.arange(steps) - np.clip(first, 0, steps - width)
    return (offset >= 0) & (offset < width)


def around(centre: Solution, relaxed: Solution, free: Array, rng: np.random.Generator) -> Scope:
    """Free these unit-steps, and hold the dispatch far from them or far from the margin."""
    problem, scope = centre.problem, scope_of(centre.problem, centre.on, free)
    near = widened(free.max(axis=0), MOVING_STEPS)
    low, high = outputs_near([centre, relaxed], PRICE_BAND)
    loose = free.any(axis=1, keepdims=True)
    marginal, order = (
        (near & (low < high) & (centre.on > 0) & ~loose).sum(axis=1),
        rng.permutation(len(free)),
    )
    moving = np.zeros((len(free), 1), bool)
    moving[order, 0] = np.cumsum(marginal[order]) <= max(MOVING_CELLS, 2 * free.sum())
    if (centre.on * near).sum() <= MOVING_CELLS:
        loose = np.ones_like(loose)
    moving = near & (moving | loose)
    low = np.where(moving, np.where(loose, 0.0, low), centre.power)
    high = np.where(moving, np.where(loose, math.inf, high), centre.power)
    # Binary columns are as hard for a MILP as unit-steps, so about as many are open.
    number, count = np.cumsum(problem.binary), max(2, free.sum() // max(near.sum(), 1))
    open_binary = (number - rng.integers(max(number.max(initial=0), 1))) % max(
        number.max(initial=0), 1
    ) < count
    held = unused_columns(centre) & unused_columns(relaxed)
    held |= problem.binary[:, None] & ~(near & open_binary[:, None])
    columns = np.where(
        held,
        np.where(problem.binary[:, None], centre.columns.round(), scope.columns[0]),
        scope.columns,
    )
    return Scope(scope.on, narrowed(scope.power, low, high), columns)


def core(centre: Solution, relaxed: Solution, free: Array) -> Scope:
    """As `around`, but every output near the margin may move, so that the LP's prices are true."""
    scope = without(scope_of(relaxed.problem, centre.on, free), unused_columns(relaxed))
    low, high = outputs_near([relaxed], PRICE_BAND)
    low, high = np.minimum(low, centre.power), np.maximum(high, centre.power)
    loose = free.any(axis=1, keepdims=True)
    box = narrowed(scope.power, np.where(loose, 0.0, low), np.where(loose, math.inf, high))
    return scope._replace(power=box)


def outputs_near(solutions: list[Solution], band: float) -> tuple[Array, Array]:
    """The range of each unit's outputs in these solutions, and at any price near theirs."""
    problem = solutions[0].problem
    prices = [problem.unit_prices(solution.prices) for solution in solutions]
    width = band * np.maximum(np.abs(prices[-1].energy), TYPICAL_PRICE)
    low, high = np.zeros((2, *problem.shape))
    outputs_at(problem.fleet, np.min([p.energy - p.reserve for p in prices], axis=0) - width, low)
    outputs_at(problem.fleet, np.max([p.energy for p in prices], axis=0) + width, high)
    powers = [solution.power for solution in solutions]
    return np.min([low, *powers], axis=0), np.max([high, *powers], axis=0)
