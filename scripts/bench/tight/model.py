"""A whole case as columns and rows, and a solution of those as a schedule."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ucray import Case, Schedule
from ucray.model.groups import QUANTITIES
from ucray.model.series import by_step
from ucray.model.steps import budget_steps, bus_demand, column, steps_in, table

from .fuel import Fuel
from .lines import Lines
from .output import Output
from .program import INF, Linear, Program, stacked
from .reserves import Reserves
from .scope import require_modelled
from .storage import Stores


class Model:
    """Raises InputError for a case with a rule that it does not have."""

    def __init__(self, case: Case, program: Program | None = None) -> None:
        require_modelled(case)
        self.case, self.program = case, program or Program()
        self._output = Output(self.program, case)
        self._fuel = Fuel(self.program, case, self._output)
        self._stores = Stores(self.program, case)
        self.on, self._start = self._output.commitment.on, self._output.commitment.start
        self._tables = self._dispatch_tables()
        renewables = self._tables["renewable_power"]
        self._reserves = Reserves(self.program, case, self._output, renewables, self._stores)
        self._lines = Lines(self.program, case, self._injection())
        self._crews()
        self._budgets()
        self._constraints()

    def add_violated(self, x: np.ndarray, loading: float = 1.0) -> bool:
        """Add the lazy rows that a solution breaks. False if it breaks none."""
        rows = self.program.row_count
        self._fuel.add_violated(self.program.padded(x))
        self._lines.add_violated(self.program.padded(x), loading)
        return self.program.row_count > rows

    def schedule(self, x: np.ndarray) -> Schedule:
        """Its cost is left to the checker."""
        x = self.program.padded(x)
        tables = {name: rows.at(x) for name, rows in self._tables.items()}
        if self._reserves.offers:
            tables["reserve"] = np.array([offers.at(x) for offers in self._reserves.offers])
        return Schedule(commitment=self.on.at(x).round().astype(np.int8), cost=math.nan, **tables)

    def _of(self, parts: Sequence[Any], field: str) -> np.ndarray:
        return table(parts, field, self.case.steps)

    def _dispatch_tables(self) -> dict[str, Linear]:
        case, of, stores = self.case, self._of, self._stores

        def mw(low: Any, high: np.ndarray, price: np.ndarray) -> Linear:
            return self.program.columns(high.shape, low, high, price * case.step_hours)

        loads, links, price = (
            case.flexible_loads,
            case.links,
            by_step([case.shed_price], case.steps),
        )
        demand = bus_demand(case)
        return {
            "power": self._output.power,
            "renewable_power": mw(*case.renewable_limits(), of(case.renewables, "cost")),
            "served": mw(0, of(loads, "p_max"), -of(loads, "price")),
            "link_flow": mw(of(links, "p_min"), of(links, "p_max"), of(links, "cost")),
            "shed": mw(0, np.abs(demand) * (price < INF), price) * np.sign(demand),
            **{name: getattr(stores, name) for name in ("charge", "discharge", "spill", "level")},
        }

    def _injection(self) -> Linear:
        case, tables = self.case, self._tables
        index = {None: 0} | {bus.name: k for k, bus in enumerate(case.buses)}
        sent = tables["link_flow"]
        net = tables["shed"] - bus_demand(case)
        for parts, end, mw in (
            (case.units, "bus", tables["power"]),
            (case.renewables, "bus", tables["renewable_power"]),
            (case.storage, "bus", tables["discharge"] - tables["charge"]),
            (case.flexible_loads, "bus", tables["served"] * -1),
            (case.links, "source", sent * -1),
            (case.links, "target", sent * self._of(case.links, "efficiency")),
        ):
            net += mw.grouped([index[getattr(part, end)] for part in parts], net.shape[0])
        for port in case.ports:
            plants = tables["power"][_rows(case.units, port.units)].total()
            plants += sent[_rows(case.links, port.links)].total()
            net += (plants * self._of([port], "factor")).grouped([index[port.bus]], net.shape[0])
        return net

    def _crews(self) -> None:
        hour = dict.fromkeys(range(steps_in(self.case, 1)), 1)
        for crew in self.case.crews:
            starts = self._start[_rows(self.case.units, crew.units)].total()
            self.program.at_most(starts.lagged(hour), crew.max_starts)

    def _budgets(self) -> None:
        case = self.case
        for budget in case.budgets:
            uses, steps = budget.uses, budget_steps(case, budget)
            rows = _rows(case.units, (use.unit for use in uses))
            hourly = self.on[rows] * column(uses, "per_hour_on")
            hourly += self._tables["power"][rows] * self._of(uses, "per_mwh")
            drawn = (
                hourly * case.step_hours + self._start[rows] * column(uses, "per_start")
            ).total()
            fall = self._stores.before - self._stores.level
            stores = _rows(case.storage, (use.unit for use in budget.storage))
            drawn += (fall[stores] * self._of(budget.storage, "per_mwh")).total()
            counted = np.zeros(case.steps)
            counted[steps] = 1
            self.program.between(budget.minimum, (drawn * counted).over_time(), budget.maximum)

    def _constraints(self) -> None:
        case, tables = self.case, self._tables
        plants = stacked([tables["power"], tables["renewable_power"]])
        weighed = {
            "on": (case.units, self.on),
            "start": (case.units, self._start),
            "power": ((*case.units, *case.renewables), plants),
            "charge": (case.storage, tables["charge"]),
            "discharge": (case.storage, tables["discharge"]),
            "link_flow": (case.links, tables["link_flow"]),
        }
        for rule in case.constraints:
            low, high, price = (self._of([rule], f) for f in ("minimum", "maximum", "price"))
            under, over = (self.program.excess(price, case.step_hours) for _ in range(2))
            total = under - over
            for quantity in QUANTITIES:
                if not (terms := getattr(rule, quantity)):
                    continue
                parts, values = weighed.get(quantity, (case.lines, None))
                rows = _rows(parts, (term.name for term in terms))
                chosen = values[rows] if values else stacked([*map(self._lines.flow, rows)])
                total += (chosen * column(terms, "factor")).total()
            self.program.between(low, total, high)


def _rows(parts: Sequence[Any], names: Iterable[str]) -> list[int]:
    index = {part.name: k for k, part in enumerate(parts)}
    return [index[name] for name in names]
