"""Exact dispatch of quadratic costs, for the MILP peers."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def dispatch(units: Sequence[Any], running: np.ndarray, demand: Sequence[float]) -> np.ndarray:
    """The MW of one such unit at each hour's marginal cost, whether or not any is running."""
    table = [(u.p_min, u.p_max, u.fuel.linear, 2 * u.fuel.quadratic) for u in units]
    p_min, p_max, linear, slope = np.array(table).T[:, :, None]
    low, high = np.full(len(demand), linear.min()), (linear + slope * p_max).max()
    for _ in range(60):
        price = (low + high) / 2
        each = np.clip((price - linear) / slope, p_min, p_max)
        short = (running * each).sum(axis=0) < demand
        low, high = np.where(short, price, low), np.where(short, high, price)
    return each
