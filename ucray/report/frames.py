"""A schedule as pandas frames, with a row for each step and a column for each name.

pandas and matplotlib are imported only when a frame or a plot is asked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ucray.formats.solution import named_rows, row_names
from ucray.model.case import Case
from ucray.model.check import check, levels
from ucray.model.errors import InputError
from ucray.model.scenarios import outcome, probabilities
from ucray.model.schedule import Schedule
from ucray.model.wording import near_miss, quoted, some, step_word

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame, Index, Series

    from ucray.report.accounts import Accounts
    from ucray.report.table import Table


def _further(field: str, words: str) -> Any:
    """A table of the schedule. One that the schedule lacks has no columns."""

    def frame(self: "Labelled") -> "DataFrame":
        table = getattr(self.schedule, field)
        return self._frame([] if table is None else row_names(self.case, field), table)

    return property(frame, doc=words)


def _rules(maker: str, words: str) -> Any:
    def frame(self: "Labelled") -> "DataFrame":
        from ucray.report import requirements

        return _from_table(getattr(requirements, maker)(self._accounts()))

    return property(frame, doc=words)


class Labelled:
    """Frames and plots for a class with a case and its schedule. Each frame is a new copy.

    For a case with scenarios they hold expected values, and `scenario` gives those of one.
    """

    case: Case
    schedule: Schedule

    @property
    def commitment(self) -> "DataFrame":
        """1 where a unit is on."""
        return self._frame([unit.name for unit in self.case.units], self.schedule.commitment)

    @property
    def power(self) -> "DataFrame":
        """MW of the thermal units, and then of the renewables."""
        case, schedule = self.case, self.schedule
        names = [unit.name for unit in case.units] + [plant.name for plant in case.renewables]
        table = np.vstack([schedule.power, schedule.table(case, "renewable_power")])
        return self._frame(names, table)

    @property
    def price(self) -> "Series":
        """$/MWh. With buses it is their mean, weighted by demand."""
        price = np.nan if self.schedule.price is None else self.schedule.price
        return self._frame(["price"], np.full(self.case.steps, price))["price"]

    @property
    def level(self) -> "DataFrame":
        """MWh in each store at the end of the step."""
        given = self.schedule.level
        table = levels(self.case, self.schedule) if given is None else given
        return self._frame(row_names(self.case, "level"), table)

    @property
    def shed(self) -> "DataFrame":
        """MW of demand that is not served, by bus."""
        return self._frame(row_names(self.case, "shed"), self.schedule.table(self.case, "shed"))

    @property
    def reserve(self) -> "DataFrame":
        """MW offered, by product and provider."""
        import pandas as pd

        offers = [row[1:] for row in named_rows(self.case, self.schedule) if row[0] == "reserve"]
        products, providers, table = zip(*offers, strict=True) if offers else ((), (), ())
        columns = pd.MultiIndex.from_arrays([products, providers], names=["product", "provider"])
        return self._frame(providers, table).set_axis(columns, axis=1)

    charge = _further("charge", "MW that each store takes.")
    discharge = _further("discharge", "MW that each store gives.")
    spill = _further("spill", "MW of each store's inflow that are let go.")
    served = _further("served", "MW of each flexible load.")
    flow = _further("flow", "MW on each line, from its source to its target.")
    link_flow = _further("link_flow", "MW on each link, as they leave its source.")
    bus_price = _further("bus_price", "$/MWh at each bus.")
    reserve_price = _further("reserve_price", "$ for one more MW of each product for an hour.")
    constraint_price = _further("constraint_price", "$ for an hour of a limit tighter by 1.")
    budgets = _rules("budget_table", "A row for each budget, with its use and price.")
    crews = _rules("crew_table", "A row for each crew, with its starts and price.")

    @property
    def costs(self) -> "Series":
        """By kind. They add up to the cost."""
        import pandas as pd

        costs = check(self.case, self.schedule, compare_cost=False).costs
        return pd.Series(costs, dtype=float, name="cost").rename_axis("kind")

    @property
    def parts(self) -> "DataFrame":
        """A row for each plant, store, link, flexible load and penalty, over the whole horizon."""
        import pandas as pd

        from ucray.report.accounts import Part

        frame = pd.DataFrame(list(self._accounts().parts()), columns=Part._fields)
        return frame.drop(columns="thermal_costs").set_index("name")

    @property
    def scenarios(self) -> "DataFrame":
        """A row for each scenario, with its probability and cost."""
        import pandas as pd

        names = pd.Index([each.name for each in self.case.scenarios], name="scenario")
        costs = [each.cost for each in self.schedule.scenarios or ()]
        chances = probabilities(self.case) if len(names) else np.zeros(0)
        return pd.DataFrame({"probability": chances, "cost": costs}, names)

    def scenario(self, name: str) -> "Frames":
        """The frames and plots of one scenario's own schedule."""
        names = [each.name for each in self.case.scenarios]
        if name not in names or not self.schedule.scenarios:
            hint = near_miss(str(name), names) or f"; it has {some(names) or 'none'}"
            raise InputError(f"{self.case.name}: no scenario is named {quoted(name)}{hint}")
        k = names.index(name)
        return Frames(outcome(self.case, k), self.schedule.scenarios[k])

    def plot(self, kind: Literal["dispatch", "commitment", "price"] = "dispatch") -> "Axes":
        """Draw a new pyplot figure, as in the report."""
        from matplotlib import pyplot

        from ucray.report.charts import FIGURE_MAKER, chart_style

        token = FIGURE_MAKER.set(pyplot.figure)
        try:
            with chart_style():
                return self._draw(kind)
        finally:
            FIGURE_MAKER.reset(token)

    def _draw(self, kind: str) -> "Axes":
        from ucray.report import grid_charts, schedule_charts

        case, schedule = self.case, self.schedule
        if kind == "dispatch":
            self._refuse_scenarios("the dispatch")
            chart = schedule_charts.dispatch(case, schedule)
        elif kind == "commitment" and case.units:
            chart = schedule_charts.commitment(case, schedule)
        elif kind == "price" and schedule.bus_price is not None and len(case.buses) > 1:
            chart = grid_charts.price_spread(case, schedule, schedule.bus_price)
        elif kind == "price" and schedule.price is not None:
            chart = schedule_charts.price(case, schedule.price)
        elif kind in ("commitment", "price"):
            raise InputError(f"plot: the schedule of {case.name} has no {kind}")
        else:
            raise InputError(
                f"plot: kind must be dispatch, commitment or price, not {quoted(kind)}"
            )
        chart.figure.axes[0].set_title(chart.title, loc="left")
        return chart.figure.axes[0]

    def _refuse_scenarios(self, what: str) -> None:
        if self.case.scenarios:
            example = f".scenario({self.case.scenarios[0].name!r})"
            raise InputError(
                f"{self.case.name}: {what} is by scenario; choose one, as in {example}"
            )

    def _accounts(self) -> "Accounts":
        from ucray.report.accounts import Accounts

        self._refuse_scenarios("that table")
        return Accounts(self.case, self.schedule)

    def _frame(self, names: Sequence[str], table: Any) -> "DataFrame":
        import pandas as pd

        values = np.reshape(table if len(names) else [], (len(names), self.case.steps))
        return pd.DataFrame(values.T + 0, _times(self.case), pd.Index(names, name="name"))


@dataclass(frozen=True, repr=False)
class Frames(Labelled):
    case: Case
    schedule: Schedule

    def __repr__(self) -> str:
        return f"<Frames of {self.case.name!r}: cost {self.schedule.cost:,.2f}>"


def _times(case: Case) -> "Index":
    """Steps count from 1. Stamps whose offset changes with the season are given in UTC."""

    import pandas as pd

    if not case.stamps:
        return pd.RangeIndex(1, case.steps + 1, name=step_word(case.step_minutes))
    times = [datetime.fromisoformat(stamp) for stamp in case.stamps]
    mixed = len({time.utcoffset() for time in times}) > 1
    return pd.to_datetime(times, utc=mixed).rename("time")


def _from_table(table: "Table") -> "DataFrame":
    import pandas as pd

    columns = [column.heading.lower().replace(" ", "_") for column in table.columns]
    figures = {
        name: float for name, c in zip(columns, table.columns, strict=True) if "f" in c.style
    }
    return pd.DataFrame(list(table.rows), columns=columns).astype(figures).set_index(columns[0])
