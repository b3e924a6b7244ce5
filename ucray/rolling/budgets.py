"""What a window may and must use of each budget."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.model.case import Case
from ucray.model.groups import Budget
from ucray.model.series import Floats
from ucray.model.slicing import sliced_budget
from ucray.model.steps import budget_steps, column, forced_states, output_limits, table
from ucray.rolling.horizon import Attempt
from ucray.rolling.joined import Joined


class Allowances:
    def __init__(self, joined: Joined) -> None:
        self._joined, case = joined, joined.case
        self._row = {unit.name: i for i, unit in enumerate(case.units)}
        self._store = {store.name: n for n, store in enumerate(case.storage)}
        self._load = np.maximum(case.demand, 0) + 1e-9
        if case.budgets:
            self._limits, self._forced = output_limits(case), forced_states(case)
        self.ranges = [self._range(budget) for budget in case.budgets]

    def within(self, attempt: Attempt, before: Floats | None = None) -> Iterator[Budget]:
        """Of a budget that goes on afterwards, the window gets a share of what is left.

        Where earlier steps are not solved yet, `before` has the least and most that they will use.
        """
        case = self._joined.case
        for n, (budget, (least, most)) in enumerate(zip(case.budgets, self.ranges, strict=True)):
            span = budget_steps(case, budget)
            first, end = max(span.start, attempt.first), min(span.stop, attempt.end)
            if first >= end:
                continue
            used = (
                [self.used(budget, slice(span.start, first))] * 2 if before is None else before[n]
            )
            ahead = least[first - span.start :], most[first - span.start :]
            left = budget.minimum - used[0], budget.maximum - used[1]
            load = self._load[first : span.stop]
            stored = self.store_reach(budget)
            low, high = _share(left, *ahead, stored, load, end - first, attempt.leeway)
            # Earlier windows may have overstepped by a rounding error, which cannot be undone.
            slack, here = 1e-8 * abs(used[1]), slice(end - first)
            low = min(low, max(float(ahead[1][here].sum()), low - slack))
            high = max(high, min(float(ahead[0][here].sum()), high + slack))
            own = sliced_budget(budget, attempt.first, attempt.end)
            own = over_steps(own, case, first - attempt.first, end - attempt.first)
            yield replace(own, minimum=low, maximum=high)

    def _range(self, budget: Budget) -> tuple[Floats, Floats]:
        """No step of the budget can use less than the first, or more than the second."""
        case = self._joined.case
        cells = [self._row[use.unit] for use in budget.uses], budget_steps(case, budget)
        hourly, per_mwh, per_start = rates(case, budget, cells[1])
        running = [(hourly + per_mwh * mw[cells]) * case.step_hours for mw in self._limits]
        on, off = (states[cells] for states in self._forced)
        least = np.minimum(*running) + np.minimum(per_start, 0)
        most = np.maximum(*running) + np.maximum(per_start, 0)
        least, most = np.where(on, least, least.clip(None, 0)), np.where(on, most, most.clip(0))
        return (least * ~off).sum(axis=0), (most * ~off).sum(axis=0)

    def store_reach(self, budget: Budget) -> float:
        """The most that the budget's stores could draw or give back, over any steps."""
        case = self._joined.case
        stores = [case.storage[self._store[use.unit]] for use in budget.storage]
        full = table(stores, "level_max", case.steps).max(axis=1, keepdims=True)
        rate = np.abs(column(budget.storage, "per_mwh"))
        return float((rate[rate > 0] * full[rate > 0]).sum())

    def used(self, budget: Budget, steps: slice) -> float:
        if steps.start >= steps.stop:
            return 0.0
        case, tables = self._joined.case, self._joined.tables
        rows = [self._row[use.unit] for use in budget.uses]
        hourly, per_mwh, per_start = rates(case, budget, steps)
        on, initially = tables["commitment"][rows, steps], column(case.units, "initially_on")[rows]
        before = tables["commitment"][rows, steps.start - 1][:, None] if steps.start else initially
        running = hourly * on + per_mwh * tables["power"][rows, steps]
        used = (running * case.step_hours + per_start * (np.diff(on, prepend=before) > 0)).sum()
        if budget.storage:
            level = np.column_stack([self._joined.opening_levels, tables["level"][:, : steps.stop]])
            fall = level[:, steps.start] - level[:, steps.stop]
            used += sum(use.per_mwh * fall[self._store[use.unit]] for use in budget.storage)
        return float(used)


def over_steps(budget: Budget, case: Case, first: int, end: int) -> Budget:
    """No user could state these hours, which need not be whole."""
    hours: dict[str, Any] = {
        "first_hour": first * case.step_hours + 1,
        "last_hour": end * case.step_hours,
    }
    return replace(budget, **hours)


def rates(case: Case, budget: Budget, steps: slice) -> tuple[Floats, Floats, Floats]:
    """For each hour on, MWh and start."""
    per_mwh = table(budget.uses, "per_mwh", case.steps)[:, steps]
    return column(budget.uses, "per_hour_on"), per_mwh, column(budget.uses, "per_start")


def _share(
    left: tuple[float, float],
    least: Floats,
    most: Floats,
    stored: float,
    load: Floats,
    steps: int,
    leeway: float,
) -> tuple[float, float]:
    """The limits for the first so many of the steps that are to come. Shares follow the load.

    `least` and `most` are what the units can draw. Stores can add or take back `stored` in all.
    """
    low, high = left
    # Beyond these, the later steps could not make up for it.
    floor, ceiling = low - float(most[steps:].sum()), high - float(least[steps:].sum())
    if steps == len(load):
        return floor, ceiling
    if stored:  # any share may then be possible, so only the leeway tells how far to stray from it
        part = float(load[:steps].sum() / load.sum())
        if leeway == 1:
            return floor - stored, ceiling + stored
        spare = leeway * max((abs(limit) for limit in left if math.isfinite(limit)), default=0.0)
        return max(low * part - spare, floor - stored), min(high * part + spare, ceiling + stored)
    weight, base = (most - least) * load, float(least[:steps].sum())
    part = float(weight[:steps].sum() / max(weight.sum(), 1e-300))
    if math.isfinite(low):
        fair = base + (low - float(least.sum())) * part
        floor = max(floor, floor + (1 - leeway) * (min(fair, float(most[:steps].sum())) - floor))
    if math.isfinite(high):
        fair = max(base + (high - float(least.sum())) * part, floor)
        ceiling = min(ceiling, ceiling + (1 - leeway) * (fair - ceiling))
    return floor, ceiling
