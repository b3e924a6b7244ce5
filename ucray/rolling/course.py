"""What foresight plans for the stores and budgets, and what it costs a window to stray from that.

A price alone would have a window use all or nothing, and a quantity alone would have it shed load
for a drop of fuel. So what it leaves is worth the planned price where it is the planned amount,
more for each unit below that, and less for each above.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucray.model.case import Case
from ucray.model.groups import Budget, SoftBudget, Use
from ucray.model.series import Floats
from ucray.model.steps import budget_steps, energy, store_hours, table
from ucray.rolling.budgets import over_steps
from ucray.rolling.chains import Piece

# The distances from the plan at which the worth changes, as shares of what a window could move;
# and by what share of the price it is higher before, between and after those.
BENDS = np.array([-0.15, -0.05, 0.0, 0.05, 0.15])
MARKUPS = np.array([1.0, 0.25, 0.05, -0.05, -0.25, -1.0])
FIRMNESS = 10  # times those for a plan that is a good schedule, as straying then gains nothing
LEAST_PRICE = 0.2  # of a usual one, on which markups are taken. What has none may yet run short


@dataclass(frozen=True)
class Course:
    """Tables are by store or budget, and then by step. They tell of the end of each step."""

    planned: NDArray[np.bool_]  # by store: whether it matters beyond a window
    level: Floats
    water_value: Floats  # $/MWh
    used: Floats  # so far
    budget_price: Floats  # of its minimum, and of its maximum
    usual_price: Floats  # for what each store, and then each budget, holds
    throughput: Floats  # in a step, likewise
    is_schedule: bool = False  # with whole units, and near its bound

    @classmethod
    def in_piece(cls, piece: Piece) -> "Course":
        given: dict[str, Any] = {field.name: piece[field.name][()] for field in fields(cls)}
        return cls(**given)

    def allowed(self, case: Case, n: int, step: int) -> tuple[float, float]:
        """The least and most of a budget to use before a step: the plan, and its spare so far."""
        budget, span = case.budgets[n], budget_steps(case, case.budgets[n])
        if step <= span.start or span.start >= span.stop:
            return 0.0, 0.0
        step = min(step, span.stop)
        share, total = (step - span.start) / (span.stop - span.start), self.used[n, span.stop - 1]
        least, most = (
            self.used[n, step - 1] + share * (limit - total if math.isfinite(limit) else 0.0)
            for limit in (budget.minimum, budget.maximum)
        )
        return least, most

    def worth_of_levels(self, window: Case, end: int) -> Iterator[SoftBudget]:
        """For a window that ends before this step of the whole case."""
        for n in np.flatnonzero(self.planned):
            store = window.storage[n]
            fall = Budget(name=f"for store {store.name}", storage=(Use(store.name, per_mwh=1.0),))
            reach = min(self.throughput[n] * window.steps, np.max(store.level_max))
            slopes = self._slopes(self.water_value[n, end - 1], self.usual_price[n])
            planned = store.initial_level - self.level[n, end - 1]
            yield from _hinges(over_steps(fall, window, 0, window.steps), planned, -reach, slopes)

    def worth_of_budget(
        self, n: int, own: Budget, left: tuple[float, float], steps: int
    ) -> Iterator[SoftBudget]:
        """`own` is the budget within a window, and `left` what is allowed there."""
        place = len(self.planned) + n
        for side, (limit, sign) in enumerate(((own.minimum, 1), (own.maximum, -1))):
            if math.isfinite(limit):
                slopes = self._slopes(self.budget_price[n, side], self.usual_price[place]).clip(0)
                reach = sign * self.throughput[place] * steps
                yield from _hinges(own, left[side], reach, slopes)

    def _slopes(self, price: float, usual: float) -> Floats:
        markups = MARKUPS * (FIRMNESS if self.is_schedule else 1)
        return np.asarray(price + markups * max(abs(price), LEAST_PRICE * usual))


def lasting_stores(case: Case, ahead: int) -> NDArray[np.bool_]:
    """Those that the steps that a window looks ahead are too few to empty, or to fill."""

    def of(field: str) -> Floats:
        return table(case.storage, field, case.steps)

    hours, size = store_hours(case), of("level_max").max(axis=1, initial=0)
    drawn = energy(np.minimum(of("discharge_max"), max(case.demand)), hours).mean(axis=1)
    gained = energy(np.minimum(of("charge_max"), max(case.demand)) + of("inflow"), hours)
    # A store that fills from other buses may do so far more slowly than its own rates allow.
    endless = np.isinf(of("charge_max") + of("discharge_max")).any(axis=1)
    cyclic = np.array([store.cyclic for store in case.storage], bool)
    return np.asarray((size > ahead * np.minimum(drawn, gained.mean(axis=1))) | endless | cyclic)


def _hinges(budget: Budget, planned: float, reach: float, slopes: Floats) -> Iterator[SoftBudget]:
    """A worth with these falling slopes, as soft limits. If `reach` is negative, less is better."""
    better, worse = ("minimum", "maximum") if reach > 0 else ("maximum", "minimum")
    free = replace(budget, minimum=-math.inf, maximum=math.inf)
    for side, prices in (
        (better, -np.diff(slopes.clip(0))),
        (worse, -np.diff(slopes.clip(None, 0))),
    ):
        for bend, price in zip(BENDS, prices, strict=True):
            if price > 0 and reach:
                limit: dict[str, Any] = {side: planned + bend * reach}
                yield SoftBudget(replace(free, **limit), float(price))
