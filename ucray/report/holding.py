"""Why a unit runs while the price does not pay for its fuel.

Each stretch of such steps is taken on its own: what would stand in the way of switching the unit
off for just those steps, with every other unit committed as it is?
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucray.model.check import line_loading
from ucray.model.series import SAME_HOURS, Floats
from ucray.model.steps import budget_steps, forced_states, standby_output, steps_in, table
from ucray.report.accounts import Accounts

NO_RULE = "no rule: its output would cost more to replace than the price shows"
_LEAST_SHARE = 0.1  # of a unit's output that a line would take on, to be what holds it


class Stretch(NamedTuple):
    unit: int
    first: int
    end: int
    loss: float
    reasons: list[str]


def stretches_at_a_loss(accounts: Accounts) -> Iterator[Stretch]:
    return _Holds(accounts).stretches()


def _spans(labels: NDArray[np.int_]) -> Iterator[tuple[int, int]]:
    """Each run of equal labels other than 0."""
    edges = np.flatnonzero(np.diff(labels, prepend=0, append=0)).tolist()
    return ((a, b) for a, b in pairwise(edges) if labels[a])


class _Holds:
    def __init__(self, accounts: Accounts) -> None:
        self.accounts, self.case, self.line = accounts, accounts.case, accounts.timeline
        self.slack = self.line.audit.system_slack
        self.forced = forced_states(self.case)[0]
        self.may_start, self.may_stop = self.line.within_switching_limits()
        self.spare = accounts.headroom.sum(axis=0)
        self.curtailed = accounts.curtailed.sum(axis=0)

    def stretches(self) -> Iterator[Stretch]:
        case, fuel = self.case, self.accounts.money["fuel"]
        loss = fuel - self.line.power * self.accounts.unit_prices * case.step_hours
        losing = self.line.on & (loss > 1e-6 * np.abs(fuel) + 1e-9)
        for i in np.flatnonzero(losing.any(axis=1)).tolist():
            for first, end in _spans(losing[i] * (1 + self.forced[i])):
                lost = float(loss[i, first:end].sum())
                yield Stretch(
                    i, first, end, lost, [*self._reasons(i, first, end, lost)] or [NO_RULE]
                )

    def _reasons(self, i: int, first: int, end: int, loss: float) -> Iterator[str]:
        if self.forced[i, first]:
            yield "must run"
            return
        unit, line, hours = self.case.units[i], self.line, (end - first) * self.case.step_hours
        stops = bool(line.was_on[i, first])
        restarts = end < self.case.steps and bool(line.on[i, end])
        too_soon = stops and line.spell[i, first] < unit.min_up - SAME_HOURS
        if too_soon or (restarts and self._too_brief_from(i, end)):
            yield "minimum up time"
        if stops and restarts and hours < unit.min_down - SAME_HOURS:
            yield "minimum down time"
        if (stops and not self.may_stop[i, first]) or (restarts and not self.may_start[i, end]):
            yield "ramp"
        yield from self._needs_of_the_system(i, slice(first, end))
        yield from self._groups(i, first, end, restarts)
        saved = unit.startup.after(hours) + unit.shutdown_cost
        if stops and restarts and saved >= loss:
            yield f"a start saved ({saved:,.2f})"
        elif stops and end == self.case.steps and unit.shutdown_cost >= loss:
            yield f"a stop saved ({unit.shutdown_cost:,.2f})"

    def _too_brief_from(self, i: int, start: int) -> bool:
        least = steps_in(self.case, self.case.units[i].min_up)
        return not self.line.on[i, start : start + least].all()

    def _needs_of_the_system(self, i: int, steps: slice) -> Iterator[str]:
        accounts, mw = self.accounts, self.line.power[i, steps]
        own = accounts.headroom[i, steps]
        left = self.spare[steps] - own - np.maximum(mw - self.curtailed[steps], 0)
        if (left < -self.slack).any():
            yield "load: the other running units cannot take it on"
        required = accounts.reserve_required[steps] - accounts.other_reserve[steps]
        short = (np.maximum(left, 0) < required - self.slack).any()
        if short or any((mw[i, steps] > spare[steps]).any() for mw, spare in self._products):
            yield "reserve"
        if self.case.lines and (name := self._line_in_the_way(i, steps)):
            yield f"line {name}"
        elif self._islands is not None:
            island, spare = self._islands
            if (left >= 0).all() and (spare[island[i], steps] - own < mw - self.slack).any():
                yield "load: the other running units in its sub-network cannot take it on"

    def _groups(self, i: int, first: int, end: int, restarts: bool) -> Iterator[str]:
        case, name = self.case, self.case.units[i].name
        for budget in case.budgets:
            if budget.minimum > 0 and any(use.unit == name for use in budget.uses):
                span = budget_steps(case, budget)
                if span.start < end and first < span.stop:
                    yield f"the minimum of budget {budget.name}"
        for rule, total in zip(case.constraints, self.accounts.constraint_sums, strict=True):
            own = sum(term.factor for term in rule.on if term.name == name)
            per_mw = sum(term.factor for term in rule.power if term.name == name)
            low, high = (
                table([rule], "minimum", case.steps)[0],
                table([rule], "maximum", case.steps)[0],
            )
            without = total - own - per_mw * self.line.power[i]
            worse = (without < np.minimum(low, total) - 1e-6) | (
                without > np.maximum(high, total) + 1e-6
            )
            if worse[first:end].any():
                yield f"constraint {rule.name}"
        for crew in case.crews if restarts else ():
            if name in crew.units:
                others = [k for k, u in enumerate(case.units) if k != i and u.name in crew.units]
                hour = slice(max(end + 1 - steps_in(case, 1), 0), end + 1)
                if self.line.starts[others, hour].sum() >= crew.max_starts:
                    yield f"crew {crew.name}"

    @cached_property
    def _products(self) -> list[tuple[Floats, Floats]]:
        """For each product, what each unit's stop would take from it, and what it can spare."""
        offers, products = self.accounts.offers, []
        for k, required in enumerate(self.accounts.required):
            most = offers.most(k)
            spare = np.where(required > 0, most.sum(axis=0) - required + self.slack, np.inf)
            lost = most[: len(self.case.units)]
            if not offers.products[k].spinning:
                lost = lost - standby_output(self.case)
            products.append((np.where(lost > 0, lost, -np.inf), spare))
        return products

    @cached_property
    def _grid(self) -> "_Grid":
        return _Grid(self.accounts)

    @cached_property
    def _islands(self) -> tuple[NDArray[np.intp], Floats] | None:
        if len(self.case.buses) < 2 or self.case.copper_plate:
            return None
        return self._grid.network.island[self._grid.bus], self._grid.island_spare

    def _line_in_the_way(self, i: int, steps: slice) -> str | None:
        t = steps.start + int(self.line.power[i, steps].argmax())
        worst = self._grid.overloaded(i, t, self.slack)
        return None if worst is None else self.case.lines[worst].name


class _Grid:
    """What the lines would carry if a unit's output went to the headroom in its sub-network."""

    def __init__(self, accounts: Accounts) -> None:
        from ucray.model.power_flow import Network  # scipy is slow to import

        self.accounts, case = accounts, accounts.case
        self.network = Network(case)
        self.bus = np.array([accounts.bus_index[unit.bus or ""] for unit in case.units])
        self.spare = np.zeros((len(case.buses), case.steps))
        np.add.at(self.spare, self.bus, accounts.headroom)
        plants = np.array([accounts.bus_index[plant.bus or ""] for plant in case.renewables], int)
        np.add.at(self.spare, plants, accounts.curtailed)
        self.island_spare = np.zeros((self.network.island.max() + 1, case.steps))
        np.add.at(self.island_spare, self.network.island, self.spare)
        loading = line_loading(case, accounts.schedule, accounts.timeline.audit.system_slack)
        self.flow, self.room = loading.flow, -np.maximum(loading.excess, loading.emergency_excess)

    def overloaded(self, i: int, t: int, slack: float) -> int | None:
        bus, mw, island = self.bus[i], self.accounts.timeline.power[i, t], self.network.island
        shift = self.spare[:, t] * (island == island[bus])
        shift[bus] -= self.accounts.headroom[i, t]
        if shift.sum() <= slack or shift[bus] >= mw:  # there is no room, or enough at its own bus
            return None
        shift *= mw / shift.sum()
        shift[bus] -= mw
        flow = self.flow[:, t]
        added = np.abs(flow + self.network.flows(shift[:, None])[:, 0]) - np.abs(flow)
        excess = np.where(added >= _LEAST_SHARE * mw, added - self.room[:, t], 0)
        return int(excess.argmax()) if excess.max() > slack else None
