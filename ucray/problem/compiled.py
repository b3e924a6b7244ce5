"""From a case to a problem, and from a solution back to a schedule."""

from collections.abc import Sequence, Sized
from typing import NamedTuple

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.groups import SoftBudget
from ucray.model.schedule import Schedule
from ucray.model.steps import budget_steps
from ucray.problem.builder import NO_ROW, Builder
from ucray.problem.columns import with_working_ranges
from ucray.problem.network import electrical_islands
from ucray.problem.opening import opening
from ucray.problem.presolve import presolved
from ucray.problem.problem import Problem
from ucray.problem.round_trips import without_round_trips
from ucray.problem.rows import BALANCE, COLUMNS, POWER, Rows
from ucray.problem.rules import RULES
from ucray.problem.rules.lines import Lines
from ucray.problem.scale import LARGEST_UNIT, Scale, scale_of
from ucray.problem.solution import Solution
from ucray.problem.units import FLEET_FACTS, by_step, compile_fleet

AMPLE = 10  # times demand and capacity together: the working range of a column with no limit


class Prices(NamedTuple):
    """In the search's units, and by step."""

    buses: Array
    requirements: Array  # as in `Compiled.requirements`


class Compiled:
    """The only place that knows both the case's units of measure and the search's."""

    def __init__(
        self,
        case: Case,
        pricing: bool = False,
        like: "Compiled | None" = None,
        soft: Sequence[SoftBudget] = (),
    ) -> None:
        """For `pricing`, every requirement has a row, and room to rise a little.

        Another scenario of the same case, `like`, lends its scale, and its fleet if that is alike.
        """
        if case.nonconvex:
            raise InputError(f"{case.name}: {case.nonconvex} are beyond the search of commitments")
        self._units, case = len(case.units), presolved(case)
        self.case = case
        self.scale: Scale = like.scale if like else scale_of(case)
        builder = Builder(case, self.scale, pricing)
        builder.soft_budgets = soft
        for add_rule in RULES:
            add_rule(builder)
        alike = like is not None and FLEET_FACTS(case) == FLEET_FACTS(like.case)
        fleet = like.problem.fleet if like and alike else compile_fleet(case, self.scale)
        rows = builder.finished_rows()
        p_max = by_step(fleet, "p_max")
        most = np.vstack([np.ones((POWER * len(p_max), case.steps)), p_max, p_max])
        moved = np.abs(builder.demand()).sum(axis=0).max() / self.scale.mw + p_max.sum(axis=0).max()
        self._reach = most, AMPLE * (moved + LARGEST_UNIT)
        self.problem: Problem = Problem(
            fleet,
            with_working_ranges(builder.finished_columns(), rows, *self._reach),
            np.array(builder.binary[COLUMNS * len(case.units) :], bool),
            rows,
            builder.lazy,
            tuple(builder.labels),
            np.zeros((len(case.units), 0)),
        )
        self._sizes, self._reports = np.array(builder.sizes)[:, None], builder.reports
        injected = builder.injection().series
        self._exchanges, self._moved = injected[injected >= COLUMNS * len(case.units)], moved
        self.layout = builder.layout()
        self._switch_readers = builder.switch_readers
        self.requirements, self.load_terms = builder.requirements, builder.load_terms
        self._demand, self.island = builder.demand(), electrical_islands(case)
        self.sheddable = (self._demand >= 0) & np.isfinite(case.shed_price)  # one more MWh is

    def schedule(self, solution: Solution, exact: Prices | None = None) -> Schedule:
        """Without `exact` prices, it has the solution's duals."""
        point = without_round_trips(solution, self._exchanges, self._moved) * self._sizes
        tables = {field: report(point) for field, report in self._reports.items()}
        if "reserve" in tables and not self._units:  # the placeholder is no provider
            tables["reserve"] = tables["reserve"][:, 1:]
        scaled = exact or self.duals(solution)
        tables |= self._requirement_prices(scaled.requirements)
        prices = self._bus_prices(scaled.buses)
        weight = self._demand.clip(0)
        weight = np.where(weight.any(axis=0), weight, 1.0)
        return Schedule(
            commitment=solution.on[: self._units].copy(),
            power=solution.power[: self._units] * self.scale.mw,
            cost=solution.cost * self.scale.money,
            price=(prices * (weight / weight.sum(axis=0))).sum(axis=0),
            bus_price=prices if self.case.buses else None,
            scenarios=None,
            **tables,
        )

    def columns_under(self, columns: Array, rows: Rows) -> Array:
        """Such as `layout.columns`, with the limits that only these rows imply."""
        return with_working_ranges(columns, rows, *self._reach)

    def start_from(self, schedule: Schedule) -> Solution:
        """A schedule's commitment, output, switches and tight lines, from which to dispatch it."""
        problem, start = self.problem, opening(self.problem)
        on, _, power, _, columns = problem.split(start.point)
        on[: self._units], power[: self._units] = (
            schedule.commitment,
            schedule.power / self.scale.mw,
        )
        if self._switch_readers:
            columns[problem.binary] = np.vstack([read(schedule) for read in self._switch_readers])
        if isinstance(problem.lazy, Lines) and schedule.flow is not None:
            return start.at(start.point, problem.lazy.tight(schedule.flow / self.scale.mw))
        return start

    def duals(self, solution: Solution) -> Prices:
        """The prices that came with a solution. Where they are not unique, these are any."""
        problem = self.problem
        balances = solution.stated_multipliers[problem.rows.table["role"] == BALANCE]
        prices = balances.reshape(-1, problem.steps)[self.island]
        if isinstance(problem.lazy, Lines):
            prices = prices + problem.lazy.congestion(solution.keys, solution.lazy_multipliers)
        duals = np.append(solution.stated_multipliers, 0.0)  # NO_ROW reads the last
        for rows, factor in self.load_terms:
            prices = prices + factor[:, None] * duals[rows]
        asked = [(duals[r.rows] - duals[r.eased]) * (r.rows != NO_ROW) for r in self.requirements]
        return Prices(prices, np.reshape(asked, (-1, problem.steps)))

    def _requirement_prices(self, scaled: Array) -> dict[str, Array]:
        """Those in MW are for an hour."""
        case = self.case
        parts: dict[str, Sized] = {
            "reserve_price": case.reserve_products,
            "constraint_price": case.constraints,
            "budget_price": case.budgets,
            "crew_price": case.crews,
        }
        tables = {field: np.zeros((len(each), case.steps)) for field, each in parts.items() if each}
        for (field, part, rows, _, mw), dual in zip(self.requirements, scaled, strict=True):
            size = self.layout.weights[rows] if mw is None else self.scale.mw * case.step_hours / mw
            price, row = dual * (self.scale.money / size), tables[field][part]
            if field == "budget_price":
                budget = case.budgets[part]
                sign = 1 if budget.maximum < np.inf else -1
                row[budget_steps(case, budget)] = sign * price[0] + 0.0
            else:
                row[:] = np.maximum(row, price) + 0.0
        return tables

    def _bus_prices(self, scaled: Array) -> Array:
        """For a MWh. More load can always be shed, and it takes up an inflow that is being shed."""
        prices = scaled * (self.scale.money / (self.scale.mw * self.case.step_hours))
        shed = np.array(self.case.shed_price)
        prices = np.where(self._demand < 0, np.maximum(prices, -shed), np.minimum(prices, shed))
        return prices + 0.0  # turns -0.0 into 0.0
