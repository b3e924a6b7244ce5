"""From a case to a problem, and from a solution back to a schedule."""

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.schedule import Schedule
from ucray.problem.builder import Builder
from ucray.problem.network import electrical_islands
from ucray.problem.problem import Problem
from ucray.problem.rows import BALANCE, COLUMNS
from ucray.problem.rules import RULES
from ucray.problem.rules.lines import Lines
from ucray.problem.scale import scale_of
from ucray.problem.solution import Solution
from ucray.problem.units import compile_fleet


class Compiled:
    """The only place that knows both the case's units of measure and the search's."""

    def __init__(self, case: Case) -> None:
        if case.nonconvex:
            raise InputError(f"{case.name}: {case.nonconvex} are beyond the search of commitments")
        self.case, self.scale = case, scale_of(case)
        builder = Builder(case, self.scale)
        for add_rule in RULES:
            add_rule(builder)
        self.problem = Problem(
            compile_fleet(case, self.scale),
            builder.finished_columns(),
            np.array(builder.binary[COLUMNS * len(case.units) :], bool),
            builder.finished_rows(),
            builder.lazy,
            tuple(builder.labels),
            np.zeros((len(case.units), 0)),
        )
        self._sizes, self._reports = np.array(builder.sizes)[:, None], builder.reports
        self._demand, self._island = builder.demand(), electrical_islands(case)

    def schedule(self, solution: Solution) -> Schedule:
        point = solution.point * self._sizes
        tables = {field: report(point) for field, report in self._reports.items()}
        prices, weight = self._bus_prices(solution), self._demand.clip(0)
        weight = np.where(weight.any(axis=0), weight, 1.0)
        return Schedule(
            commitment=solution.on.copy(),
            power=solution.power * self.scale.mw,
            cost=solution.cost * self.scale.money,
            price=(prices * (weight / weight.sum(axis=0))).sum(axis=0),
            bus_price=prices if self.case.buses else None,
            **tables,
        )

    def _bus_prices(self, solution: Solution) -> Array:
        problem = self.problem
        balances = solution.stated_multipliers[problem.rows.table["role"] == BALANCE]
        prices = balances.reshape(-1, problem.steps)[self._island]
        if isinstance(problem.lazy, Lines):
            prices = prices + problem.lazy.congestion(solution.keys, solution.lazy_multipliers)
        # Adding 0 turns -0.0 into 0.0.
        return prices * (self.scale.money / (self.scale.mw * self.case.step_hours)) + 0.0
