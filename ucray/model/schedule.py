"""A commitment with its dispatch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ucray.model.case import Floats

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
