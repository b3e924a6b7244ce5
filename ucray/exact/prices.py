"""The cost of one more MWh at each bus, or of more of a requirement, with the commitment held.

An LP's duals give that only where they are unique. Where a load equals a line's limit, or a unit
sits at a breakpoint, they may be anything from the saving on one MWh less to the cost of one more,
and no single set of duals need be right for all buses. So each bus is asked in turn, but for those
that the LP's basis already answers.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.exact.clock import Clock
from ucray.exact.model import Model
from ucray.exact.program import Outcome, Program
from ucray.exact.scope import Scope, scope_of, with_more_room
from ucray.kernels.jit import Array
from ucray.problem.builder import NO_ROW
from ucray.problem.compiled import Compiled, Prices
from ucray.problem.rows import BALANCE, COMMITMENT, POWER
from ucray.problem.rules.lines import Lines
from ucray.problem.solution import Solution

NUDGE = 1e-4  # scaled MW: far above the LP's tolerance, and far below any real distance to a limit
CHORD_ROUNDS = 60


class Priced(NamedTuple):
    dispatch: Solution
    prices: Prices


def price_dispatch(compiled: Compiled, near: Solution, work: float) -> Priced | None:
    """The best dispatch of `near`'s commitment, with its prices.

    None if the dispatch takes more than so much work. If only the prices do, those that are left
    are plain duals. Where no more can be served, the price is infinite if more load there can
    be shed, and else the saving on one MWh less.
    """
    problem = near.problem
    scope: Scope | None = scope_of(problem, near.on)
    assert scope is not None
    scope.columns[:, problem.binary] = near.columns[problem.binary]
    clock = Clock()
    while scope is not None:
        model = Model(near, scope, clock, elastic=(), drops_rows=False)
        model.program.until = work
        outcome = _best_dispatch(model)
        if outcome.values is None:
            return None
        found = model.solution(outcome)
        scope = with_more_room(scope, found)

    if isinstance(lines := problem.lazy, Lines) and model.watch(
        lines.tight(lines.flows(found.point))
    ):
        outcome = model.relax()
        if outcome.values is None:
            return None
    prices = compiled.duals(model.solution(outcome))
    for step in range(problem.steps):
        rows, needs = _load_needs(compiled, model, step)
        _settle(model, rows, needs, prices.buses[:, step], compiled.sheddable[:, step])
    for step in range(problem.steps if compiled.requirements else 0):
        rows, needs = _requirement_needs(compiled, step)
        _settle(model, rows, needs, prices.requirements[:, step], np.zeros(needs.shape[1], bool))
    _price_rows_on_the_commitment(compiled, found, clock, work, prices.requirements)
    return Priced(found, prices)


def _price_rows_on_the_commitment(
    compiled: Compiled, found: Solution, clock: Clock, work: float, prices: Array
) -> None:
    """A crew, or a budget of hours or starts, has no price while the commitment is held.

    So one that is at its limit gets that of a dispatch in which its own units may be partly on.
    """
    problem, stated = found.problem, found.problem.rows
    tight = (stated.table["role"] == COMMITMENT) & (stated.deficit(found.point) > -1e-6)
    rows = np.array([r.rows for r in compiled.requirements], int).reshape(-1, problem.steps)
    wanted = np.append(tight, False)[rows]  # NO_ROW reads the last
    wanted[[r.mw is not None for r in compiled.requirements]] = False
    if not wanted.any():
        return
    on, start, *_ = problem.split(abs(stated.matrix[rows[wanted]]).sum(axis=0))
    free = (on + start).any(axis=1, keepdims=True)
    scope = scope_of(problem, found.on, np.broadcast_to(free, problem.shape))
    scope.columns[:, problem.binary] = found.columns[problem.binary]
    model = Model(found, scope, clock, elastic=())
    model.program.until = work
    if (outcome := model.relax()).values is not None:
        prices[wanted] = compiled.duals(model.solution(outcome)).requirements[wanted]


def _load_needs(compiled: Compiled, model: Model, step: int) -> tuple[Array, Array]:
    """The rows that more load in this step bears on, and by row and bus how much more they need."""
    problem = model.problem
    rows = np.flatnonzero(problem.rows.table["role"] == BALANCE).reshape(-1, problem.steps)[:, step]
    needs = np.eye(len(rows))[:, compiled.island]
    if isinstance(problem.lazy, Lines):
        limits = np.flatnonzero(model.keys[:, 0] == step)
        rows = np.append(rows, len(problem.rows.table) + limits)
        needs = np.vstack([needs, problem.lazy.needs(model.keys[limits])])
    for term in compiled.load_terms:
        if term.rows[step] != NO_ROW:
            rows, needs = np.append(rows, term.rows[step]), np.vstack([needs, term.factor])
    return rows, needs


def _requirement_needs(compiled: Compiled, step: int) -> tuple[Array, Array]:
    """The same for requirements. A hard row on the held commitment alone has no price."""
    table = compiled.problem.rows.table
    raised, eased = np.array([(r.rows[step], r.eased[step]) for r in compiled.requirements]).T
    rows = np.setdiff1d([raised, eased], NO_ROW)
    rows = rows[(table["role"][rows] != COMMITMENT) | np.isfinite(table["penalty"][rows])]
    needs = 1.0 * (rows[:, None] == raised) - (rows[:, None] == eased)
    return rows, needs * (raised != NO_ROW)


def _settle(model: Model, rows: Array, needs: Array, prices: Array, may_be_infinite: Array) -> None:
    """Put in `prices` the cost of going a little way along each column of `needs`."""
    pending = np.count_nonzero(needs, axis=0) > 0
    prices[~pending] = 0.0
    for way in (1.0, -1.0):
        slopes = _slopes(model.program, model.stated_rows[rows], way * needs[:, pending])
        known = np.isfinite(slopes) | ((slopes == math.inf) & may_be_infinite[pending])
        prices[np.flatnonzero(pending)[known]] = way * slopes[known]
        pending[pending] = (slopes == math.inf) & ~known


def _best_dispatch(model: Model) -> Outcome:
    """The chords around each quadratic curve's output end so short that their slope is its own."""
    outcome = model.relax()
    for _ in range(CHORD_ROUNDS):
        if outcome.values is None or model.chords is None:
            break
        power = model.problem.split(model.point(outcome.values))[POWER]
        if not model.chords.close_in(power, shortest=10 * NUDGE):
            break
        model.set_chords(model.chords)
        outcome = model.relax()
    return outcome


def _slopes(program: Program, rows: Array, needs: Array) -> Array:
    """The rise in cost as the needs of these rows move along each column of `needs`.

    It is infinite for a way that the LP cannot go, and NaN for one that the work did not reach.
    """
    slopes = np.full(needs.shape[1], math.nan)
    while (open_ := np.isnan(slopes)).any() and program.clock.work < program.until:
        answered, duals = program.basis_holds(rows, needs)
        slopes[open_ & answered] = (duals @ needs)[open_ & answered]
        if not (open_ := np.isnan(slopes)).any():
            break
        asked = int(open_.argmax())
        outcome, ray = program.nudged(rows, NUDGE * needs[:, asked])
        if outcome.values is not None:
            slopes[asked] = outcome.duals[rows] @ needs[:, asked]
        elif outcome.status == "infeasible":
            # The proof that this way is barred serves for every way that leans the same.
            lean = ray @ needs
            slopes[open_ & (lean * lean[asked] > 1e-9 * lean[asked] ** 2)] = math.inf
            slopes[asked] = math.inf
        else:
            break
    return slopes
