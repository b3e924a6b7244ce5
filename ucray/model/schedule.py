"""A commitment with its dispatch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ucray.model.case import Case, Floats

Commitment = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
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
    reserve: Floats | None = None  # by reserve product, unit and step
    flow: Floats | None = None  # by line, from source to target, with no line lost
    bus_price: Floats | None = None  # $/MWh; `price` is then their mean, weighted by demand

    def table(self, case: Case, field: str) -> Floats:
        """One of the tables, with zeros in place of one that is missing."""
        shape, given = table_shapes(case)[field], getattr(self, field)
        return np.zeros(shape) if given is None else np.asarray(given, float).reshape(shape)


def table_shapes(case: Case) -> dict[str, tuple[int, ...]]:
    """The shape of each table of a schedule for this case."""
    rows = {
        **dict.fromkeys(("commitment", "power"), (len(case.units),)),
        "renewable_power": (len(case.renewables),),
        **dict.fromkeys(("charge", "discharge", "spill", "level"), (len(case.storage),)),
        "served": (len(case.flexible_loads),),
        "shed": (len(case.buses) or 1,),
        "link_flow": (len(case.links),),
        "reserve": (len(case.reserve_products), len(case.units)),
        "flow": (len(case.lines),),
        "bus_price": (len(case.buses),),
    }
    return {field: (*shape, case.steps) for field, shape in rows.items()}
