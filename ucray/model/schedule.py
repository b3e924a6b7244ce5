"""A commitment with its dispatch."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucray.model.case import Case, Floats

Commitment = NDArray[np.int8]


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Rows follow the order of the case's parts, columns are steps, and power is in MW.

    A table is None if the case has nothing to put in it.
    """

    commitment: Commitment
    power: Floats
    renewable_power: Floats
    cost: float
    price: Floats | None = None  # marginal cost of demand in each step, $/MWh
    charge: Floats | None = None  # by store, on the grid's side
    discharge: Floats | None = None
    spill: Floats | None = None  # inflow that is let go
    level: Floats | None = None  # MWh at the end of each step
    served: Floats | None = None  # by flexible load
    shed: Floats | None = None  # by bus, or one row if there are none; signed like the demand
    link_flow: Floats | None = None  # as it leaves the source
    reserve: Floats | None = None  # by reserve product, provider and step; see `Providers`
    flow: Floats | None = None  # by line, from source to target, with no line lost
    bus_price: Floats | None = None  # $/MWh; `price` is then their mean, weighted by demand
    reserve_price: Floats | None = None  # by product: $ for one more MW of it for an hour
    constraint_price: Floats | None = None  # $ for an hour of a limit that is tighter by 1
    # One for each scenario of the case. The cost and the tables above are then expected values.
    scenarios: "tuple[Schedule, ...] | None" = None
    # $ for a maximum that is lower by 1, in each of a budget's steps. Negative at its minimum.
    budget_price: Floats | None = None
    crew_price: Floats | None = None  # $ for one start fewer in the hour up to this step's end

    def __repr__(self) -> str:
        tables = [k for k, v in vars(self).items() if isinstance(v, np.ndarray) and v.size]
        size = " x ".join(map(str, np.shape(self.commitment)))
        more = f", {len(self.scenarios):,} scenarios" if self.scenarios else ""
        return f"<Schedule: cost {self.cost:,.2f}, {size} units x steps{more}; {', '.join(tables)}>"

    @property
    def nbytes(self) -> int:
        own = sum(table.nbytes for table in vars(self).values() if isinstance(table, np.ndarray))
        return own + sum(each.nbytes for each in self.scenarios or ())

    def table(self, case: Case, field: str) -> Floats:
        """One of the tables, with zeros in place of one that is missing."""
        shape, given = table_shapes(case)[field], getattr(self, field)
        return np.zeros(shape) if given is None else np.asarray(given, float).reshape(shape)


class Providers(NamedTuple):
    """The rows of `Schedule.reserve`: all thermal units, then the renewables and the stores that
    some product names. A name that a store shares with a plant means the plant."""

    names: list[str]
    renewables: list[int]  # places in the case
    stores: list[int]

    @classmethod
    def of(cls, case: Case) -> "Providers":
        names = [unit.name for unit in case.units]
        named = {name for product in case.reserve_products for name in product.units or ()}
        named -= set(names)
        renewables = [n for n, plant in enumerate(case.renewables) if plant.name in named]
        names += [case.renewables[n].name for n in renewables]
        named -= set(names)
        stores = [n for n, store in enumerate(case.storage) if store.name in named]
        return cls(names + [case.storage[n].name for n in stores], renewables, stores)


def table_shapes(case: Case) -> dict[str, tuple[int, ...]]:
    """The shape of each table of a schedule for this case."""
    rows = {
        **dict.fromkeys(("commitment", "power"), (len(case.units),)),
        "renewable_power": (len(case.renewables),),
        **dict.fromkeys(("charge", "discharge", "spill", "level"), (len(case.storage),)),
        "served": (len(case.flexible_loads),),
        "shed": (len(case.buses) or 1,),
        "link_flow": (len(case.links),),
        "reserve": (len(case.reserve_products), len(Providers.of(case).names)),
        "flow": (len(case.lines),),
        "bus_price": (len(case.buses),),
        "reserve_price": (len(case.reserve_products),),
        "constraint_price": (len(case.constraints),),
        "budget_price": (len(case.budgets),),
        "crew_price": (len(case.crews),),
    }
    return {field: (*shape, case.steps) for field, shape in rows.items()}
