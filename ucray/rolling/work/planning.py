"""The course of the stores and budgets, from one LP over the whole horizon."""

import math
import time
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucray.exact.clock import Clock
from ucray.exact.model import Model
from ucray.exact.scope import scope_of
from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.steps import budget_steps, column, energy, output_limits, store_hours, table
from ucray.problem import tuning
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening
from ucray.problem.rows import COLUMNS
from ucray.problem.scale import TYPICAL_PRICE
from ucray.problem.solution import Solution
from ucray.rolling.budgets import rates
from ucray.rolling.course import Course
from ucray.rolling.horizon import SMALL
from ucray.rolling.work.carrying import budget_prices
from ucray.rolling.work.coarse import blocks_of, coarse
from ucray.search.contract import IslandSpec
from ucray.search.island import Island

MOST_WORK = 20.0  # for an LP
SEARCH_WORK = 2.0  # about that of one window
EARLY_SPILL = 1e-3  # of a typical price, in the first step. It only breaks ties
WHOLE_UP_TO = 2 * SMALL  # steps of units and stores, for the LP with every rule


def planned(case: Case, lasting: NDArray[np.bool_], seconds: float) -> dict[str, Any]:
    """A `Course`, and a bound if the LP had every rule. Nothing if no LP could be solved."""
    until = time.monotonic() + seconds
    if (len(case.units) + len(case.storage)) * case.steps <= WHOLE_UP_TO:
        compiled = Compiled(case)
        if relaxed := _relaxed(compiled, until):
            plan, bound = _in_whole_units(case, compiled, relaxed, until)
            course = _course(case, compiled, plan, np.arange(case.steps), lasting | True)
            return vars(course) | {
                "bound": bound * compiled.scale.money,
                "is_schedule": plan is not relaxed,
            }
    blocks = blocks_of(case)
    compiled = Compiled(coarse(case, blocks))
    if relaxed := _relaxed(compiled, until):
        block_of = np.zeros(case.steps, int)
        block_of[blocks] = np.arange(len(blocks))[:, None]
        return vars(_course(case, compiled, relaxed, block_of, lasting)) | {"bound": -math.inf}
    return {}


def _relaxed(compiled: Compiled, until: float) -> Solution | None:
    """With as many of the lazy rows as there is time for."""
    problem = compiled.problem
    start = opening(problem)
    model = Model(start, scope_of(problem, start.on, True), Clock())
    if compiled.case.storage:
        _spill_late(compiled, model)
    model.program.until = MOST_WORK
    outcome, best = model.program.solve(), None
    for _ in range(2 * tuning.CUT_ROUNDS):
        if outcome.values is None:
            break
        best = model.solution(outcome)
        if time.monotonic() > until or not model.separate(outcome.values):
            break
        outcome = model.program.solve()
    return best


def _in_whole_units(
    case: Case, compiled: Compiled, relaxed: Solution, until: float
) -> tuple[Solution, float]:
    """The LP's prices at a schedule of a brief search, if the case is that small; and a bound.

    With few units, a plan that runs fractions of them can be one that no window can follow.
    """
    island = Island(case, IslandSpec(method="levy"), compiled)
    state, brief = island.state, compiled.problem.p_min.size <= tuning.SMALL_LP
    state.relaxation.dual(relaxed)  # which notes its bound
    with closing(island.engine):
        while brief and state.clock.work < SEARCH_WORK and time.monotonic() < until:
            if island.evolve(1).proven:
                break
    best = state.elites.best
    good = best and best.cost - state.bound <= tuning.WIDEST_GAP * abs(best.cost)
    plan = replace(relaxed, point=best.point) if best and good else relaxed
    return plan, min(state.bound, state.elites.cost)


def _spill_late(compiled: Compiled, model: Model) -> None:
    """Of plans that cost the same, one that keeps its water for longest leaves the most room."""
    problem, spill = compiled.problem, compiled.layout.variables["spill"]
    series = spill[:, 0] // problem.steps - COLUMNS * problem.shape[0]
    columns = model.columns[series]
    rows = model.program.rows(0.0, math.inf, columns >= 0)
    early = EARLY_SPILL * TYPICAL_PRICE * np.linspace(1, 0, problem.steps)
    paid = model.program.columns(0.0, np.where(columns >= 0, math.inf, 0.0), early)
    model.program.add(rows, paid)
    model.program.add(rows, columns, -1.0)


def _course(
    case: Case, compiled: Compiled, relaxed: Solution, block_of: Array, lasting: NDArray[np.bool_]
) -> Course:
    """What a step of the LP does is shared evenly among the steps that it stands for."""
    plain, (mw, money), layout = compiled.case, compiled.scale, compiled.layout
    share, dispatch = 1 / np.bincount(block_of)[block_of], compiled.schedule(relaxed)
    levels = dispatch.table(plain, "level")
    before = np.where(
        column(case.storage, "cyclic"), levels[:, -1:], column(case.storage, "initial_level")
    )
    level = before + (np.diff(levels, prepend=before)[:, block_of] * share).cumsum(axis=1)
    level = level.clip(*(table(case.storage, f"level_{end}", case.steps) for end in ("min", "max")))
    values = -relaxed.multipliers[layout.level_rows] * (money / mw / plain.step_hours)

    used, units = np.zeros((len(case.budgets), case.steps)), len(case.units)
    on, start, power = (each[:units] for each in relaxed.problem.split(relaxed.point)[:3])
    row = {unit.name: i for i, unit in enumerate(case.units)}
    store = {each.name: n for n, each in enumerate(case.storage)}
    falls = -np.diff(level, prepend=before)
    for n, (budget, own) in enumerate(zip(case.budgets, plain.budgets, strict=True)):
        rows, span = [row[use.unit] for use in own.uses], budget_steps(case, budget)
        hourly, per_mwh, per_start = rates(plain, own, slice(None))
        drawn = (hourly * on[rows] + per_mwh * power[rows] * mw) * plain.step_hours
        drawn = (drawn + per_start * start[rows]).sum(axis=0)
        counted = np.bincount(block_of[span], minlength=plain.steps).clip(1)
        used[n, span] = (drawn / counted)[block_of[span]]
        for use in budget.storage:
            used[n, span] += np.mean(use.per_mwh) * falls[store[use.unit], span]
    usual, throughput = _measures(case, TYPICAL_PRICE * money / mw / plain.step_hours)
    return Course(
        planned=lasting,
        level=level,
        water_value=values[:, np.append(block_of[1:], block_of[-1])],
        used=used.cumsum(axis=1),
        budget_price=budget_prices(compiled, relaxed.multipliers),
        usual_price=usual,
        throughput=throughput,
    )


def _measures(case: Case, price: float) -> tuple[Array, Array]:
    """For each store and budget: a usual price, and what it can move in a step."""
    peak, (_, p_max) = max(max(case.demand), 1e-9), output_limits(case)
    rate = np.maximum(
        *(table(case.storage, f"{way}_max", case.steps) for way in ("charge", "discharge"))
    )
    moved = energy(np.minimum(rate, peak), store_hours(case)).mean(axis=1)
    usual, throughput = [price] * len(moved), list(moved)
    row = {unit.name: i for i, unit in enumerate(case.units)}
    store = {each.name: n for n, each in enumerate(case.storage)}
    for budget in case.budgets:
        hourly, per_mwh, per_start = (np.abs(x) for x in rates(case, budget, slice(None)))
        mw = np.minimum(p_max[[row[use.unit] for use in budget.uses]], peak)
        # A unit that runs by turns starts about once a day.
        drawn = ((hourly + per_mwh * mw + per_start / 24) * case.step_hours).sum(axis=0).mean()
        mwh = mw.sum(axis=0).mean() * case.step_hours
        for use in budget.storage:
            drawn += np.abs(np.mean(use.per_mwh)) * moved[store[use.unit]]
            mwh += moved[store[use.unit]]
        usual.append(price * mwh / drawn if drawn else 0.0)
        throughput.append(drawn)
    return np.array(usual), np.array(throughput)
