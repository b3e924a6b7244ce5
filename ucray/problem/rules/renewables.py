"""Plants that give any output between their limits."""

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem.builder import Builder, grouped


def add_renewables(builder: Builder) -> None:
    """Plants with the same bus and cost share a column, and are curtailed by the same share."""
    plants = builder.case.renewables
    group, first = grouped([(plant.bus, plant.cost) for plant in plants])
    least, most = builder.case.renewable_limits()
    low, high = np.zeros((2, len(first), builder.steps))
    np.add.at(low, group, least)
    np.add.at(high, group, np.maximum(least, most))
    leaders = [plants[n] for n in first]
    output = builder.columns(low, high, builder.table(leaders, "cost"))
    builder.inject(output, [plant.bus for plant in leaders])

    def shared_out(point: Array) -> Array:
        used = (point.ravel()[output] - low) / np.where(high > low, high - low, 1)
        return least + used.clip(0, 1)[group] * (most - least)

    builder.reports["renewable_power"] = shared_out
