"""A commitment with its dispatch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ucray.model.case import Floats

Commitment = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Schedule:
    """Rows follow the order of the case's units or renewables, and columns are hours."""

    commitment: Commitment
    power: Floats
    renewable_power: Floats
    cost: float
    price: Floats | None = None  # marginal cost of demand in each hour, $/MWh
