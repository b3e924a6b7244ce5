"""A lower bound for the whole case, from the multipliers of its chunks.

The Lagrangian dual is a bound at any multipliers. Each chunk has valued what lies within its steps.
What runs through all of them answers here, from its true initial state: each unit by its DP, and
the stores by an LP. Budgets have one price each, and other rows that cross chunks have none.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ucray.exact.clock import Clock
from ucray.exact.program import Program
from ucray.kernels.fleet import Prices
from ucray.kernels.jit import Array
from ucray.kernels.units.price_taking import new_response, respond
from ucray.model.case import Case
from ucray.problem import tuning
from ucray.problem.builder import Builder
from ucray.problem.columns import UNLIMITED
from ucray.problem.rows import COLUMNS, POWER, Rows
from ucray.problem.rules.budgets import add_budgets
from ucray.problem.rules.storage import add_storage
from ucray.problem.scale import Scale
from ucray.problem.units import compile_fleet
from ucray.rolling.work.pricing import STORE_SERIES
from ucray.search.pricing import NO_REGRET


def whole_bound(
    case: Case, tables: Mapping[str, Array], budget_prices: Sequence[Array], sizes: Array
) -> dict[str, Any]:
    """The best that any of these prices for the budgets gives. The case needs no grid."""
    scale = Scale(*sizes.tolist())
    builder = Builder(_with_rates(case, tables["store_rates"]), scale)
    add_storage(builder)
    add_budgets(builder)
    rows, columns, units = builder.finished_rows(), builder.finished_columns(), len(case.units)
    paid, constant = _paid(builder, tables)
    fleet = compile_fleet(case, scale) if units else None
    place, best = {budget.name: n for n, budget in enumerate(case.budgets)}, -math.inf
    for guess in budget_prices:
        multipliers = np.zeros(len(rows.table))
        for name, row, sign in builder.budget_rows:
            multipliers[row] = (
                guess[place[name], int(sign < 0)] * builder.weights[row] / scale.money
            )
        prices = paid + rows.prices(multipliers).reshape(paid.shape)
        value = constant + multipliers @ rows.table["need"]
        value += _least_for_stores(rows.taken(builder.level_rows.ravel()), columns, prices)
        if fleet is not None:
            response = new_response(fleet, case.steps <= tuning.EXACT_RUNS_UP_TO)
            earned = Prices(*prices[: COLUMNS * units].reshape(COLUMNS, units, -1))
            respond(fleet, np.arange(units), earned, response, NO_REGRET)
            value += response.cost.sum()
        best = max(best, value if abs(value) < UNLIMITED**0.5 else -math.inf)
    return {"bound": best * scale.money}


def _with_rates(case: Case, rates: Array) -> Case:
    """The most that each store's bus lets it move. Its switches are priced in the chunks."""
    free: dict[str, Any] = {"charge_min": 0.0, "discharge_min": 0.0, "simultaneous": True}
    rates = np.where(rates < UNLIMITED**0.5, rates, math.inf)
    storage = tuple(
        replace(store, charge_max=charge, discharge_max=discharge, **free)
        for store, charge, discharge in zip(case.storage, *rates, strict=True)
    )
    return replace(case, storage=storage)


def _paid(builder: Builder, tables: Mapping[str, Array]) -> tuple[Array, float]:
    """What the chunks pay for each place of the point, and their constant, in this scale."""
    (mw, money), units = builder.scale, len(builder.case.units)
    paid = np.zeros((len(builder.sizes), builder.steps))
    paid[: COLUMNS * units] = tables["unit_prices"].reshape(-1, builder.steps)
    paid[POWER * units :] *= mw
    for name, prices in zip(STORE_SERIES, tables["store_prices"], strict=True):
        if builder.case.storage:
            hours = builder.case.step_hours if name == "level" else 1.0
            paid.ravel()[builder.variables[name]] = prices * mw * hours
    constant = tables["constant"].sum() - (tables["store_prices"][-1] * builder.level_base).sum()
    return paid / money, float(constant / money)


def _least_for_stores(rows: Rows, columns: Array, prices: Array) -> float:
    if not len(columns):
        return 0.0
    first, program = prices.size - columns.size, Program(Clock())
    cost = columns["cost"].ravel() - prices.ravel()[first:]
    places = program.columns(columns["least"].ravel(), columns["most"].ravel(), cost)
    terms = sparse.coo_array(rows.matrix)
    stated = program.rows(rows.table["need"], rows.table["need"])
    program.add(stated[terms.row], places[terms.col - first], terms.data)
    outcome = program.solve()
    return outcome.cost if outcome.status == "optimal" else -math.inf
