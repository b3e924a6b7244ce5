"""From scenarios' prices to an estimate of the expected cost, and to what a commitment must meet.

One set of prices gives the cost near one commitment only. But a unit more or less moves every
scenario along its own merit order by about the same MW. So each step is also priced as if its load
were higher or lower by several amounts, and the estimate takes whichever says the most.
"""

import numpy as np
from scipy import sparse

from ucray.exact.fuel import linear_pieces
from ucray.kernels.fleet import MUST_OFF
from ucray.kernels.jit import Array
from ucray.kernels.units.levels import LEVELS
from ucray.problem.opening import full_load_costs
from ucray.problem.problem import Problem
from ucray.problem.rows import BALANCE, COLUMNS, FOOTROOM, MET, POWER, SPINNING
from ucray.problem.solution import Solution
from ucray.scenarios.contract import Estimate, Needs
from ucray.scenarios.lagrangian import Lagrangian, by_first_step, switch_rows

LOAD_SHIFTS = 8  # each way, from a part of a usual unit to a quarter of the fleet
FAINT = 1e-3  # of the largest multiplier of a failed dispatch: the others only come from costs


class Estimator:
    """Sums over scenarios. `first` is the same for all workers, so that their sums add up."""

    def __init__(self, first: Problem, shared: Array) -> None:
        sizes = first.p_max.max(axis=1)
        least = max(float(np.median(sizes)), 1.0) / LOAD_SHIFTS
        loads = np.geomspace(least, max(sizes.sum() / 4, sizes.max(), 1.0), LOAD_SHIFTS)
        self._shared, self._loads = shared, np.hstack([0, loads, -loads])
        self._levels = np.zeros((1 + len(self._loads), LEVELS, shared.sum(), first.steps))
        self._rest = np.zeros((1 + len(self._loads), first.steps))
        self._constant, self._valid = 0.0, True

    def add(self, priced: Solution, probability: float, on: Array | None) -> None:
        """The prices are those of a dispatch of `on`; or with None, any at all."""
        problem, lagrangian = priced.problem, Lagrangian(priced, self._shared)
        balance = problem.rows.table["role"] == BALANCE
        supply = problem.rows.prices(balance).reshape(priced.point.shape)
        load = by_first_step(problem, problem.rows.table, balance)
        settled = self._shared & (on is not None)
        running = np.zeros(problem.shape) if on is None else on * settled[:, None]
        loads = load + self._loads[:, None]
        shifts = _clearing_shifts(problem, lagrangian.prices, supply, running, ~settled, loads)
        for n, shift in enumerate([shifts[0] * (on is None), *shifts]):
            self._rest[n] += lagrangian.add_to(self._levels[n], probability, shift * supply)
            self._rest[n] += probability * shift * load
        self._constant += probability * lagrangian.switching
        self._valid &= lagrangian.valid

    def estimate(self) -> Estimate:
        levels, rest = self._levels, self._rest
        gradient = switch_rows(levels[0]).sum(axis=0)
        rises = sparse.vstack([switch_rows(each - levels[0]) for each in levels[1:]], format="csr")
        constant = self._constant + float(rest[0].sum())
        return Estimate(constant, gradient, rises, rest[1:] - rest[0], self._valid)


def _clearing_shifts(
    problem: Problem, prices: Array, supply: Array, running: Array, free: Array, loads: Array
) -> Array:
    """By how much each step's price must move for the merit order to meet each of these loads.

    Any shift would be valid, so a rough merit order will do.
    """
    steps, columns, paid = problem.steps, problem.columns, problem.unit_prices(prices)
    margin, cap = paid.energy - paid.reserve.clip(0), problem.trace(running)[0]
    cells = np.flatnonzero(running)
    pieces = linear_pieces(problem.fleet, cells, problem.p_min.ravel()[cells], cap.ravel()[cells])
    curvature = problem.fleet.ratings["curvature"][problem.fleet.rating.ravel()[pieces.cell]]
    ladder = []  # the step, the shift and the MW of each rung
    for share in (0.5,) if not curvature.any() else (0.1, 0.3, 0.5, 0.7, 0.9):
        width = pieces.high - pieces.low
        shift = pieces.slope + 2 * curvature * share * width - margin.ravel()[pieces.cell]
        ladder.append((pieces.cell % steps, shift, width / (5 if curvature.any() else 1)))

    unit, step = np.nonzero(free[:, None] & (problem.fleet.rules & MUST_OFF == 0))
    shift = full_load_costs(problem)[unit] - paid.energy[unit, step]
    ladder.append((step, shift, problem.p_max[unit, step]))

    factor, reduced = problem.split(supply)[COLUMNS], columns["cost"] - problem.split(prices)[-1]
    ends = np.sort([factor * columns["low"], factor * columns["high"]], axis=0)
    moving = np.nonzero(ends[0] < ends[1])
    ladder.append((moving[1], reduced[moving] / factor[moving], (ends[1] - ends[0])[moving]))

    least = ends[0].sum(axis=0) + (problem.split(supply)[POWER] * problem.p_min * running).sum(0)
    step, shift, width = map(np.concatenate, zip(*ladder, strict=True))
    return _rungs(step, shift, width, loads - least)


def _rungs(step: Array, shift: Array, width: Array, wanted: Array) -> Array:
    """For each amount wanted in each step, the shift of the rung that reaches it."""
    order = np.lexsort((shift, step))
    order = order[width[order] > 0]
    if not len(order):
        return np.zeros(wanted.shape)
    reached = np.append(0.0, np.cumsum(width[order]))
    ends = step[order].searchsorted(np.arange(wanted.shape[1] + 1))
    rung = (reached.searchsorted(reached[ends[:-1]] + wanted) - 1).clip(ends[:-1], ends[1:] - 1)
    return np.asarray(shift[order][rung.clip(0)] * (ends[:-1] < ends[1:]))


def capacity_needs(problem: Problem, shared: Array, place: int) -> Needs:
    """In each step, enough capacity for load and reserve, and little enough minimum output."""
    table, parts = problem.rows.table, []
    role = np.where(np.isinf(table["penalty"]), table["role"], -1)
    balance, point = 1.0 * (role == BALANCE), np.zeros(problem.rows.matrix.shape[1])
    for multipliers in ((role == SPINNING) + balance, (role == FOOTROOM) - balance):
        priced = Solution(problem, point.reshape(-1, problem.steps), problem.no_keys(), multipliers)
        matrix, least = _shortfall(priced, shared)
        needed = np.flatnonzero(matrix.minimum(0).sum(axis=1) < least)
        parts.append(Needs(matrix[needed], least[needed], np.full(len(needed), place)))
    return Needs.strictest(parts)


def needs_after_failure(failed: Solution, shared: Array, x: Array, place: int) -> Needs | None:
    """The prices of a dispatch that misses hard rows say what those need of the commitment.

    None if they do not rule out this one, whose switches are `x`.
    """
    problem = failed.problem
    hard = np.isinf(problem.rows_with(failed.keys).table["penalty"])

    def relative(multipliers: Array) -> Array:
        share = multipliers / problem.violation_price
        return np.asarray(share * (np.abs(share) > FAINT))

    ramps = None if failed.ramp_multipliers is None else relative(failed.ramp_multipliers)
    ray = Solution(problem, failed.point, failed.keys, relative(failed.multipliers * hard), ramps)
    matrix, least = _shortfall(ray, shared)
    # Stretches of the horizon that no priced row or ramp joins each stand on their own.
    table, tied = (
        problem.rows_with(ray.keys).table[ray.multipliers != 0],
        np.zeros(len(least), bool),
    )
    for first, last in zip(table["first"], table["last"], strict=True):
        tied[first + 1 : last + 1] = True
    tied |= ramps is not None and ramps.any(axis=(0, 1))
    stretch = np.cumsum(~tied)
    sums = sparse.csr_array(1.0 * (np.unique(stretch)[:, None] == stretch))
    matrix, least = sums @ matrix, sums @ least
    missed = np.flatnonzero(least - matrix @ x > 100 * MET)
    if not len(missed):
        return None
    return Needs(matrix[missed], least[missed], np.full(len(missed), place))


def _shortfall(ray: Solution, shared: Array) -> tuple[sparse.csr_array, Array]:
    """By step: what the shared units can give to these rows, and what the rest leaves them to."""
    levels = np.zeros((LEVELS, shared.sum(), ray.problem.steps))
    lagrangian = Lagrangian(ray, shared, with_costs=False)
    least = lagrangian.add_to(levels, 1.0)
    return switch_rows(-levels), least if lagrangian.valid else np.full(len(least), -np.inf)
