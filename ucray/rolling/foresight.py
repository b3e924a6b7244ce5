"""A cheap pass over the whole horizon, and what it tells each window.

One LP plans the stores and budgets that outlast a window. Then chunks of the horizon are priced at
the same time. Their prices say what a running unit is worth, and they give the bound.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ucray.model.case import Case
from ucray.model.groups import Budget, SoftBudget, Use
from ucray.model.series import Floats
from ucray.model.steps import Mask, budget_steps, column
from ucray.rolling.budgets import over_steps
from ucray.rolling.chains import Chain, Piece, job
from ucray.rolling.course import Course, lasting_stores
from ucray.rolling.horizon import Chunk, Horizon
from ucray.rolling.joined import Joined
from ucray.rolling.multipliers import Multipliers
from ucray.rolling.window import Opening, Windows


class Foresight:
    def __init__(self, case: Case, horizon: Horizon, joined: Joined) -> None:
        """Where `joined` has kept some steps, it has settled where the cycles begin."""
        self.case, self._horizon, self._joined = case, horizon, joined
        self.course: Course | None = None
        self.complete = True  # False if there are things to plan, and no plan was found
        self._chunks, self._priced = horizon.chunks(), list[Piece]()
        self._bound = -math.inf
        self._budget = {budget.name: n for n, budget in enumerate(case.budgets)}

    def look(self, seconds: Callable[[int], float]) -> Chain:
        """`seconds` gives the time for each of so many jobs. Cycles in `case` get a beginning."""
        lasting = lasting_stores(self.case, self._horizon.ahead)
        if lasting.any() or self.case.budgets:
            piece = yield from job("plan", self.case, lasting, seconds(1))
            self.complete = "level" in piece
            if self.complete:
                self.course, self._bound = Course.in_piece(piece), float(piece["bound"])
                self._open_cycles(self.course)
        self._windows = Windows(Joined(self.case))
        share = seconds(len(self._chunks))
        chains = {f"chunk-{n}": self._price(chunk, share) for n, chunk in enumerate(self._chunks)}
        self._priced = list((yield chains).values())

    def bound(self, case: Case) -> Chain:
        """For the case as it was given, in which a cycle may begin at any level."""
        if not all(piece["boundable"] for piece in self._priced):
            return None
        tables = {
            name: np.concatenate([piece[name] for piece in self._priced], axis=-1)
            for name in ("unit_prices", "store_prices", "store_rates", "constant")
        }
        guesses = [self._budget_prices()] + ([self.course.budget_price] if self.course else [])
        alone = replace(case, renewables=(), buses=(), lines=(), links=(), contingencies=())
        guesses, scale = guesses[: 1 + bool(case.budgets)], self._priced[0]["scale"]
        piece = yield from job("bound", alone, tables, guesses, scale)
        bound = max(float(piece["bound"]), self._bound)
        return bound if bound > -math.inf else None

    @property
    def step_cost(self) -> float:
        """Of a usual step."""
        return float(np.median([abs(piece["step_cost"]) for piece in self._priced]))

    def stretch(self, first: int, end: int) -> Case:
        """These steps, from the state in which the system is likely to reach them."""
        chunk, piece = self._around(max(first - 1, 0))
        usage, power, level = (
            piece[name][:, first - 1 - chunk.own.start] for name in ("usage", "power", "level")
        )
        opening = self._opening(first, usage > 0.5, power / usage.clip(0.5), level)
        return self._windows.stretch(first, end, opening)

    def multipliers(self, first: int, end: int) -> Multipliers:
        """With steps counted from the first."""
        return Multipliers.joined(
            [
                Multipliers.in_piece(piece).within(first - chunk.first, end - chunk.first, shift)
                for chunk, piece in zip(self._chunks, self._priced, strict=True)
                if chunk.own.start < end and first < chunk.own.stop
                for shift in [chunk.first - first]
            ]
        )

    def before(self, first: int) -> Floats:
        """The least and most of each budget that the steps before this one are to use."""
        if self.course is None:
            return np.zeros((len(self.case.budgets), 2))
        allowed = [self.course.allowed(self.case, n, first) for n in self._budget.values()]
        return np.reshape(allowed, (-1, 2))

    def worth_of_stocks(
        self, window: Case, end: int, used: Callable[[str], Floats]
    ) -> Iterator[SoftBudget]:
        """Of the water and fuel that a window leaves. `used` is of a budget, before the window."""
        if self.course is None or end == self.case.steps:
            return
        yield from self.course.worth_of_levels(window, end)
        for own in window.budgets:
            n = self._budget.get(own.name)
            if n is not None and end < budget_steps(self.case, self.case.budgets[n]).stop:
                least, most = self.course.allowed(self.case, n, end) - used(own.name)
                yield from self.course.worth_of_budget(n, own, (least, most), window.steps)

    def worth_of_units(self, window: Case, end: int) -> Iterator[SoftBudget]:
        """Of those that run in a window's last step."""
        if end == self.case.steps:
            return
        chunk, piece = self._around(end - 1)
        worth = piece["worth"][:, end - 1 - chunk.own.start]
        # It is for a unit that has just stopped. One that has long been off can simply start.
        starts = np.array([unit.startup.after(unit.min_down) for unit in window.units])
        on = column(window.units, "initially_on")[:, 0] > 0
        worth = np.where(on, worth, np.minimum(worth, starts))
        for price in np.unique(worth[worth > 0]):  # identical units must stay alike
            names = [window.units[i].name for i in np.flatnonzero(worth == price)]
            uses = tuple(Use(name, per_hour_on=1 / window.step_hours) for name in names)
            running = Budget(name="for running units", uses=uses, minimum=len(names))
            last = over_steps(running, window, window.steps - 1, window.steps)
            yield SoftBudget(last, float(price))

    def used_before(self, first: int) -> Callable[[str], Floats]:
        before = self.before(first)
        return lambda name: before[self._budget[name]]

    def _price(self, chunk: Chunk, seconds: float) -> Chain:
        case, (first, own, end) = self.case, chunk
        if first:  # the margin lets the state settle, whatever it is at first
            running = np.ones(len(case.units), bool)
            level = column(case.storage, "initial_level")[:, 0]
            opening = self._opening(first, running, np.zeros(len(running)), level)
        else:
            opening = Opening(np.zeros(0, bool), *np.zeros((3, 0)))
        stretch = self._windows.stretch(first, end, opening)
        soft = tuple(self.worth_of_stocks(stretch, end, self.used_before(first)))
        horizon = self._horizon
        all_ends = range(horizon.window, horizon.steps, horizon.keep) if horizon.foresight else ()
        ends = [each - first for each in all_ends if each - 1 in own]
        own = range(own.start - first, own.stop - first)
        return (yield from job("price", stretch, soft, own, ends, horizon.ahead + 1, seconds))

    def _opening(self, first: int, on: Mask, output: Floats, level: Floats) -> Opening:
        if self.course:
            level = np.where(self.course.planned, self.course.level[:, first - 1], level)
        return Opening(on, output, level, self.before(first))

    def _around(self, step: int) -> tuple[Chunk, Piece]:
        pairs = zip(self._chunks, self._priced, strict=True)
        return next(pair for pair in pairs if step in pair[0].own)

    def _budget_prices(self) -> Floats:
        """The mean of what the chunks paid for each, by the steps that they have of it."""
        paid, weights = np.zeros((len(self._budget), 2)), np.zeros((len(self._budget), 1))
        spans = [budget_steps(self.case, budget) for budget in self.case.budgets]
        for (first, own, end), piece in zip(self._chunks, self._priced, strict=True):
            within = [n for n, s in enumerate(spans) if max(s.start, first) < min(s.stop, end)]
            for n, prices in zip(within, piece["budget_price"], strict=True):
                steps = max(min(spans[n].stop, own.stop) - max(spans[n].start, own.start), 0)
                paid[n] += steps * prices
                weights[n] += steps
        return paid / weights.clip(1)

    def _open_cycles(self, course: Course) -> None:
        levels = self._joined.opening_levels if self._joined.kept else course.level[:, -1]
        storage = tuple(
            replace(store, cyclic=False, initial_level=at, end_level_min=at, end_level_max=at)
            if store.cyclic
            else store
            for store, at in zip(self.case.storage, levels, strict=True)
        )
        self.case = replace(self.case, storage=storage)
