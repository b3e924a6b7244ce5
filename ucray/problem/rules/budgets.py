"""Fuel, water, energy or emissions used over a stretch of hours stay within limits."""

import math

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.groups import Budget
from ucray.model.series import SAME_HOURS
from ucray.problem.builder import NO_ROW, BudgetRow, Builder, Requirement, Source


def add_budgets(builder: Builder) -> None:
    for n, budget in enumerate(builder.case.budgets):
        _add_budget(builder, budget, math.inf, n)
    for budget, price in builder.soft_budgets:
        _add_budget(builder, budget, price)


def _add_budget(builder: Builder, budget: Budget, price: float, place: int | None = None) -> None:
    """`place` is the budget's in the case, if it is there."""
    hours = builder.case.step_hours
    begins = np.arange(builder.steps) * hours + SAME_HOURS
    counted = (begins >= budget.first_hour - 1) & (begins < (budget.last_hour or math.inf))
    units = builder.units(use.unit for use in budget.uses)
    terms = (
        (builder.on, builder.table(budget.uses, "per_hour_on") * hours),
        (builder.power, builder.table(budget.uses, "per_mwh") * hours),
        (builder.start, builder.table(budget.uses, "per_start")),
    )
    fixed, levels = _drawn_by_stores(builder, budget, np.flatnonzero(counted))
    sides = np.full((2, builder.steps), NO_ROW)  # the maximum's row and the minimum's, in step 0
    for sign, field, limit in ((1, "minimum", budget.minimum), (-1, "maximum", budget.maximum)):
        if not math.isfinite(limit):
            continue
        label, need = f"budget {budget.name}", sign * (limit - fixed)
        source = None if place is None else Source("budgets", place, field)
        row = builder.rows(label, need, price=price / hours, in_mw=False, source=source)
        builder.budget_rows.append(BudgetRow(budget.name, int(row), sign))
        for variables, rate in terms:
            builder.add(row, variables[units], sign * rate * counted)
        for level, factor in levels:
            builder.add(row, level, sign * factor)
        sides[int(sign > 0), 0] = row
    if place is not None:
        rows, eased = sides if budget.maximum < math.inf else sides[::-1]
        builder.requirements.append(Requirement("budget_price", place, rows, eased, None))


def _drawn_by_stores(
    builder: Builder, budget: Budget, steps: Array
) -> tuple[float, list[tuple[int, float]]]:
    """What the falls in level over these steps draw: a fixed part, and variables with factors."""
    case, fixed, terms = builder.case, 0.0, []
    place = {store.name: n for n, store in enumerate(case.storage)} if budget.storage else {}
    for use in budget.storage if len(steps) else ():
        n, rate = place[use.unit], builder.table([use], "per_mwh")[0, 0]
        ends = [(steps[-1], -rate)]
        if steps[0] or case.storage[n].cyclic:
            ends.append((steps[0] - 1, rate))  # before a cycle's first step comes its last
        else:
            fixed += rate * case.storage[n].initial_level
        for step, factor in ends:
            fixed += factor * builder.level_base[n, step]
            terms.append((builder.variables["level"][n, step], factor * case.step_hours))
    return fixed, terms
