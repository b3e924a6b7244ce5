"""The closed window that leads from the end of one part into the schedule of the next."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ucray.model.case import Case, Unit
from ucray.model.groups import Budget, Use
from ucray.model.slicing import sliced_budget
from ucray.model.steps import budget_steps, steps_in
from ucray.rolling.budgets import over_steps
from ucray.rolling.horizon import Attempt, Horizon
from ucray.rolling.joined import Joined
from ucray.rolling.window import Windows


class Seams:
    """`joined` gets the parts side by side. No seam may be put in before all have been stated."""

    def __init__(self, joined: Joined, horizon: Horizon, firsts: Sequence[int]) -> None:
        self._joined, self._case, self._horizon = joined, joined.case, horizon
        self._windows, self._firsts = Windows(joined), firsts

    @cached_property
    def _totals(self) -> list[float]:
        """What all the parts use of each budget."""
        used = self._windows.allowances.used
        return [used(each, budget_steps(self._case, each)) for each in self._case.budgets]

    def case(self, free: int, end: int) -> Case:
        """Its last step only shows what follows, and is not kept. The one before is as it was."""
        first = free - self._horizon.overlap
        # Of earlier parts, only the one next to it is sure to be solved.
        since = max((each for each in self._firsts if each < free), default=0)
        window = self._windows.case(Attempt(first, free, end, 1.0), since)
        given = {budget.name for budget in self._case.budgets}
        budgets = [budget for budget in window.budgets if budget.name not in given]
        budgets += self._budgets(first, free, end)
        units = list(window.units)
        for i, unit in enumerate(window.units):
            units[i], held = self._held(i, unit, window, end)
            budgets += held
        for store, level in zip(window.storage, self._joined.tables.get("level", ()), strict=True):
            fall = store.initial_level - level[end - 2]
            pin = Budget(name=f"at a seam, for {store.name}", storage=(Use(store.name, per_mwh=1),))
            pin = replace(pin, minimum=fall, maximum=fall)
            budgets.append(over_steps(pin, window, 0, window.steps - 1))
        return replace(window, units=tuple(units), budgets=tuple(budgets))

    def is_long_enough(self, end: int) -> bool:
        """Whether each unit can have had its last state for as long as its next switch needs."""
        on = self._joined.tables["commitment"]
        owed = (self._owed(i, end) for i in range(len(on)))
        return all(
            (on[i, max(end - steps, 0) : end] == on[i, end - 1]).all()
            for i, steps in enumerate(owed)
        )

    def _owed(self, i: int, end: int) -> int:
        """For how many steps before `end` a unit must have had its state, to switch as it does."""
        unit, row = self._case.units[i], self._joined.tables["commitment"][i]
        least = steps_in(self._case, unit.min_up if row[end - 1] else unit.min_down)
        switches = np.flatnonzero(row[end : end + least] != row[end - 1])
        return least - int(switches[0]) if len(switches) else 0

    def _budgets(self, first: int, free: int, end: int) -> Iterator[Budget]:
        """What these steps use now, and a share of what the parts have left or overdrawn."""
        case, horizon = self._case, self._horizon
        for budget, total in zip(case.budgets, self._totals, strict=True):
            span = budget_steps(case, budget)
            steps = slice(max(span.start, first), min(span.stop, end - 1))
            if steps.start >= steps.stop:
                continue
            sharing = [
                each
                for each in self._firsts
                if span.start < each + horizon.seam - 1 and each - horizon.overlap < span.stop
            ]
            used = self._windows.allowances.used(budget, steps)
            least, most = (
                used + (limit - total) / len(sharing)
                if free in sharing
                else (used if math.isfinite(limit) else limit)
                for limit in (budget.minimum, budget.maximum)
            )
            own = replace(sliced_budget(budget, first, end), minimum=least, maximum=most)
            yield over_steps(own, case, steps.start - first, steps.stop - first)

    def _held(self, i: int, unit: Unit, window: Case, end: int) -> tuple[Unit, list[Budget]]:
        """The unit with its last steps as they are, as far back as its next switch needs."""
        tables, steps = self._joined.tables, window.steps
        row, name = tables["commitment"][i] == 1, f"at a seam, for {unit.name}"
        count = min(
            max(self._owed(i, end), self._horizon.overlap + 1), steps - self._horizon.overlap
        )
        held = row[end - count : end].tolist()
        given, budgets = unit.status_by_step or (None,) * steps, []
        if self._windows.stands_by(unit):  # if it were forced off, it would be out of service
            hours = Budget(name=name, uses=(Use(unit.name, per_hour_on=1.0),))
            hours = replace(hours, maximum=sum(held) * window.step_hours)
            budgets.append(over_steps(hours, window, steps - count, steps))
            held = [on or state for on, state in zip(held, given[-count:], strict=True)]
        if row[end - 2] and _has_ramps(unit, window):
            mwh = tables["power"][i, end - 2] * window.step_hours
            pin = Budget(name=name, uses=(Use(unit.name, per_mwh=1.0),), minimum=mwh, maximum=mwh)
            budgets.append(over_steps(pin, window, steps - 2, steps - 1))
        return replace(unit, status_by_step=(*given[:-count], *held)), budgets


def _has_ramps(unit: Unit, case: Case) -> bool:
    span = max(unit.p_max_by_step or (unit.p_max,)) - min(unit.p_min_by_step or (unit.p_min,))
    return min(unit.ramp_up, unit.ramp_down) * case.step_hours < span
