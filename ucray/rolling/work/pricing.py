"""The prices of a chunk: for the windows in it, and as its part of the whole case's bound."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ucray.exact.clock import Clock
from ucray.kernels.fleet import Prices
from ucray.kernels.jit import Array
from ucray.kernels.units.price_taking import new_response, respond
from ucray.model.case import Case
from ucray.model.groups import SoftBudget
from ucray.problem.columns import UNLIMITED
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening
from ucray.problem.problem import Problem
from ucray.problem.rows import COLUMNS, POWER
from ucray.problem.solution import Solution
from ucray.problem.units import begun
from ucray.rolling.work.carrying import budget_prices, taken_from
from ucray.search import pace
from ucray.search.pricing import NO_REGRET
from ucray.search.relaxation import Relaxation

STORE_SERIES = ("charge", "discharge", "spill", "level")


def priced(
    case: Case,
    soft: Sequence[SoftBudget],
    own: range,
    ends: Sequence[int],
    steps_off: int,
    seconds: float,
) -> dict[str, Any]:
    """Tables are for the `own` steps. Windows end before the steps `ends`."""
    compiled = Compiled(case, soft=soft)
    problem, (mw, money), units = compiled.problem, compiled.scale, len(case.units)
    relaxation = Relaxation(opening(problem), Clock(), partial(pace.for_bound, problem, seconds))
    relaxation.ascend(math.inf)
    relaxed, steps = relaxation.solution, slice(own.start, own.stop)
    worth = np.zeros(problem.shape)
    for end in ends:
        worth[:, end - 1] = _worth_of_running(relaxed, end, steps_off) * money
    level = compiled.schedule(relaxed).table(case, "level") if case.storage else np.zeros((0, 0))
    return {
        **taken_from(compiled, relaxed).within(own.start, own.stop).as_piece(),
        **_for_bound(compiled, relaxed, steps, units),
        "scale": compiled.scale,
        "boundable": problem.boundable,
        "budget_price": budget_prices(compiled, relaxed.multipliers),
        "step_cost": relaxation.memory.value * money / case.steps,
        "usage": relaxed.usage[:units, steps],
        "power": relaxed.power[:units, steps] * mw,
        "level": level.reshape(len(case.storage), case.steps)[:, steps],
        "worth": worth[:units, steps],
    }


def _worth_of_running(relaxed: Solution, first: int, steps_off: int) -> Array:
    """What each unit gains from this step on by being on, and not off for so many steps."""
    problem = relaxed.problem
    prices = Prices(*(table[:, first:].copy() for table in problem.unit_prices(relaxed.prices)))
    off, on = (_least_costs(problem, prices, each) for each in (steps_off, 0))
    known = np.isfinite(off) & np.isfinite(on)
    return np.where(known, off, 0.0) - np.where(known, on, 0.0)


def _least_costs(problem: Problem, prices: Prices, steps_off: int) -> Array:
    """Less earnings, over the last steps, for which there are these prices."""
    whole, steps = problem.fleet, prices.on.shape[1]
    units = whole.units.copy()
    units["initially_on"], units["initial_above"] = not steps_off, 0.0
    off = np.minimum(steps_off + np.arange(steps), units["cold"][:, None])
    fleet = whole._replace(
        units=units,
        rating=whole.rating[:, -steps:].copy(),
        rules=whole.rules[:, -steps:].copy(),
        first_start_cost=np.take_along_axis(whole.start_cost, off, axis=1),
    )
    fleet = begun(fleet, (units["min_down"] - steps_off) * bool(steps_off))
    response = new_response(fleet, exact=False)
    respond(fleet, np.arange(len(units)), prices, response, NO_REGRET)
    return response.cost


def _for_bound(compiled: Compiled, relaxed: Solution, steps: slice, units: int) -> dict[str, Any]:
    """What the rows within these steps pay to units and stores, and what all else comes to.

    Nothing here may rest on the state from which the chunk began, which was only a guess. So rows
    of stores and budgets are left to the whole case, and with them the limits that they imply.
    """
    problem, layout, (mw, money) = compiled.problem, compiled.layout, compiled.scale
    rows, multipliers = relaxed.priced_rows()
    own = (rows.table["first"] >= steps.start) & (rows.table["last"] < steps.stop)
    own[layout.level_rows] = own[[each.row for each in layout.budget_rows]] = False
    multipliers = rows.admissible(multipliers * own)
    prices = rows.prices(multipliers).reshape(-1, problem.steps)

    first_column, stores = COLUMNS * problem.shape[0], len(layout.level_rows)
    places = [layout.variables[name][:, 0] // problem.steps for name in STORE_SERIES if stores]
    series = np.reshape(places, (len(STORE_SERIES), stores)).astype(int)
    columns = layout.columns.copy()
    columns["least"][series[-1] - first_column] = -UNLIMITED
    columns["most"][series[-1] - first_column] = UNLIMITED
    stated = np.flatnonzero(own[: len(problem.rows.table)])
    columns = compiled.columns_under(columns, problem.rows.taken(stated))

    reduced = columns["cost"] - prices[first_column:]
    limit = np.where(reduced > 0, columns["least"], columns["most"])
    # As in any LP, a column with no limit gives a bound where its profit is 0 but for rounding.
    counted = (np.abs(reduced) > 1e-9) | (np.abs(limit) < UNLIMITED / 2)
    counted[series.ravel() - first_column] = False
    constant = (reduced * limit * counted)[:, steps].sum() + multipliers @ rows.table["need"]

    # A level's column is its distance from a base, in MW for one step.
    store_prices = prices[series] * (money / mw)
    store_prices[-1] /= compiled.case.step_hours
    constant = constant * money + (store_prices[-1] * layout.level_base)[:, steps].sum()
    unit_prices = np.array(problem.unit_prices(prices)) * money
    unit_prices[POWER:] /= mw
    return {
        "constant": [constant],
        "unit_prices": unit_prices[:, :units, steps],
        "store_prices": store_prices[..., steps],
        "store_rates": columns["most"][series[:2] - first_column][..., steps] * mw,
    }
