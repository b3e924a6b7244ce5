"""Values that may vary by step."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Series = float | tuple[float, ...]  # one value for all steps, or one for each

SAME_HOURS = 1e-9  # twelve steps of five minutes make an hour, whatever the rounding


def by_step(rows: Iterable[Series], steps: int) -> Floats:
    """A table with a row for each series."""
    listed = list(rows)
    table = np.empty((len(listed), steps))
    for row, series in zip(table, listed, strict=True):
        row[:] = series
    return table
