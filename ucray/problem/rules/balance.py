"""Supply equals demand in each electrical island and step."""

import numpy as np

from ucray.problem.builder import Builder
from ucray.problem.network import electrical_islands
from ucray.problem.rows import BALANCE


def add_balance(builder: Builder) -> None:
    island, injection = electrical_islands(builder.case), builder.injection()
    demand = np.zeros((island.max() + 1, builder.steps))
    np.add.at(demand, island, builder.demand())
    rows = builder.rows("demand", demand, equal=True, role=BALANCE)
    variables = injection.series[:, None] * builder.steps + np.arange(builder.steps)
    builder.add(rows[island[injection.bus]], variables, injection.factor)
