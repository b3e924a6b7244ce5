"""Adding up gains with no LP: the better side of each stretch between steps that are the same."""

import numpy as np

from ucray.kernels.jit import Array
from ucray.kernels.units.limits import fuel_costs
from ucray.problem.rows import COLUMNS
from ucray.problem.solution import Solution
from ucray.search.neighbourhood import runs


def spliced(best: Solution, other: Solution) -> Solution:
    """A step with the same output and reserve in both keeps the ramps on either side of it.

    Minimum times, stores and budgets reach further, so each splice is judged as a whole.
    """
    apart = np.abs(best.point - other.point).max(axis=0) > 1e-7
    if len(stretches := runs(apart)) < 2:
        return best
    saving = savings(best, other)
    for first, end in stretches:
        if gain(best, other, saving, first, end) > 0:
            trial = _with_steps(best, other, first, end)
            if trial.cost < best.cost and not trial.violation:
                best = trial
    return best


def savings(best: Solution, other: Solution) -> Array:
    """What the other saves in each step, switching aside."""
    return _running_costs(best, best) - _running_costs(other, best)


def gain(best: Solution, other: Solution, saving: Array, first: int, end: int) -> float:
    """About what the other's commitment saves in these steps."""
    if np.array_equal(best.on[:, first:end], other.on[:, first:end]):
        return 0.0
    on, trace = best.on.copy(), best.problem.trace
    on[:, first:end] = other.on[:, first:end]
    return float(saving[first:end].sum() + (trace(best.on)[2] - trace(on)[2]).sum())


def _with_steps(best: Solution, other: Solution, first: int, end: int) -> Solution:
    inside = np.isin(np.arange(best.problem.steps), range(first, end))
    stated = inside[best.problem.rows.table["first"]]
    kept, taken = ~inside[best.keys[:, 0].astype(int)], inside[other.keys[:, 0].astype(int)]
    multipliers = (
        np.where(stated, other.stated_multipliers, best.stated_multipliers),
        best.lazy_multipliers[kept],
        other.lazy_multipliers[taken],
    )
    point = np.where(inside, other.point, best.point)
    keys = np.vstack([best.keys[kept], other.keys[taken]])
    return Solution(best.problem, point, keys, np.concatenate(multipliers))


def _running_costs(solution: Solution, priced: Solution) -> Array:
    """By step, with what is taken from a store or a budget counted at its price."""
    problem, rows = solution.problem, solution.problem.rows
    fuel = np.zeros(problem.shape)
    fuel_costs(problem.fleet, solution.power, fuel)
    earned = rows.prices(priced.stated_multipliers * rows.lasting) * solution.point.ravel()
    columns = problem.columns["cost"] * problem.split(solution.point)[COLUMNS]
    earned = earned.reshape(solution.point.shape).sum(axis=0)
    return (fuel * solution.on).sum(axis=0) + columns.sum(axis=0) - earned
