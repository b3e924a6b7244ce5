"""From a commitment that misses some rows, or pays dearly for that, to one that meets them."""

import math

import numpy as np

from ucray.exact.model import Model
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.rows import COMMITMENT
from ucray.problem.solution import Solution
from ucray.search.duals import Duals
from ucray.search.neighbourhood import around, likeliest, shuffled


def mended(found: Solution, duals: Duals, rng: np.random.Generator, work: float) -> Solution:
    """Small MILPs, one place after another, until all hard rows are met or the work is spent."""
    failures, latest, until = 0, found, duals.clock.work + work
    while latest.violation and duals.clock.work < until:
        better = nearer(latest, duals, troubled_step(latest.missed, rng), failures, rng)
        failures += better.violation > (1 - tuning.SLIGHT) * latest.violation
        latest = better
        duals.clock.spend(5e-3)
    return found if latest is found else redispatched(latest, duals) or found


def without_needless_penalties(
    found: Solution, duals: Duals, rng: np.random.Generator, work: float
) -> Solution:
    """As `mended`, for shedding and soft rows that the relaxed solution does not pay for."""
    latest, until = found, duals.clock.work + work
    tries, unavoidable = np.zeros(found.problem.steps, int), _penalties(duals.relaxed)
    while not found.violation and duals.clock.work < until:
        needless = (_penalties(latest) - unavoidable) * (tries < 2)
        step = int(needless.argmax())
        if needless[step] <= tuning.NEGLIGIBLE * abs(latest.cost):
            break
        better = nearer(latest, duals, step, int(tries[step]), rng)
        latest = min(latest, better, key=lambda each: each.cost)
        tries[step] += 1
    exact = None if latest is found else redispatched(latest, duals)
    return exact if exact and not exact.violation and exact.cost < found.cost else found


def redispatched(found: Solution, duals: Duals, near: Solution | None = None) -> Solution | None:
    """A MILP's commitment at its true cost, with every row and any output."""
    switches = found.columns[duals.problem.binary]
    on = duals.problem.legalised(found.usage > tuning.ROUND_UP_FROM)
    same = near and np.array_equal(on, near.on)
    if near and same and np.allclose(switches, near.columns[duals.problem.binary]):
        return near
    priced = (near or duals.relaxed).at(found.point, found.keys)
    return duals.dispatch(on, priced, switches=switches, cutoff=near.cost if near else math.inf)


def troubled_step(missed: Array, rng: np.random.Generator) -> int:
    return int(rng.choice(len(missed), p=missed / missed.sum()))


def nearer(
    found: Solution, duals: Duals, step: int, failures: int, rng: np.random.Generator
) -> Solution:
    """The least violation with some unit-steps around this step set free; more after failures."""
    problem, growth = found.problem, tuning.GROWTH ** (2 * min(failures, 40))
    cells = growth * tuning.FIRST_CELLS / 2 * max(1, len(found.on) / 200)
    radius = rng.uniform(1.5, 4) * math.sqrt(growth)
    # A slow unit must start well before it is needed.
    steps = np.abs(np.arange(problem.steps) - step + rng.uniform(0, radius / 2)) <= radius
    score = shuffled(duals.reversal_cost(found.on), rng)
    if failures % 2:  # which show that prices mislead here, so chance takes over
        score = np.where(score < math.inf, shuffled(np.ones(score.shape), rng), score)
    scope = around(found, duals.relaxed, likeliest(score, steps, cells), rng)
    model = Model(found, scope, duals.clock, [duals.relaxed])
    gap = tuning.WIDEST_GAP / 2 * abs(found.cost) * steps.mean()
    outcome = model.tree(found).search(math.inf, tuning.MOVE_WORK * (1 + failures), gap)
    if outcome.values is None:
        return found
    better = model.solution(outcome)
    if problem.lazy:
        better = better.at(better.point, problem.lazy.violated(better.point))
    return better if better.violation <= found.violation else found


def _penalties(solution: Solution) -> Array:
    """By step, what it pays for soft rows and for columns as dear as shedding."""
    problem, rows = solution.problem, solution.problem.rows_with(solution.keys)
    # The descent has already weighed those on the commitment alone against what they save.
    counted = np.isfinite(rows.table["penalty"]) & (rows.table["role"] != COMMITMENT)
    price = np.where(counted, rows.table["penalty"], 0.0)
    paid = np.bincount(rows.table["last"], price * rows.missed(solution.point), problem.steps)
    cost = problem.columns["cost"]
    return paid + (cost * (cost > tuning.DEAR) * solution.columns).sum(axis=0)
