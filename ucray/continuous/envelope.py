"""A convex function that lies under a plant's cost over part of its range."""

from typing import NamedTuple

import numpy as np

from ucray.continuous.hour import Hour
from ucray.model.case import Floats

CELLS = 12  # the range is also cut evenly, so that the envelope tightens as the range shrinks


class Envelope(NamedTuple):
    mw: float  # its left end
    cost: float
    segments: Floats  # two rows: the slope and the width of each


def envelope(hour: Hour, index: int, low: float, high: float, focus: Floats) -> Envelope | None:
    """Exact at the anchors that it touches, and tightest at `focus`. None if nothing is allowed."""
    plant, near = hour.plants[index], (high - low) / CELLS**3
    points = [
        hour.anchors[index],
        np.linspace(low, high, CELLS + 1),
        focus - near,
        focus,
        focus + near,
    ]
    mw = np.unique(np.concatenate(points))
    mw = mw[(mw >= low) & (mw <= high) & (hour.nearest(mw, index) == mw)]
    if not len(mw):
        return None
    cost, width, middle = hour.costs(mw, index), np.diff(mw), (mw[:-1] + mw[1:]) / 2
    # No cell holds a valve point, so its ripple is concave, and least so at one of its ends.
    ripple = plant.amplitude * np.abs(np.sin(plant.frequency * (mw - plant.origin)))
    bend = plant.quadratic - plant.frequency**2 / 2 * np.minimum(ripple[:-1], ripple[1:])
    sags = (bend > 0) & (mw[:-1] >= 0) & (hour.nearest(middle, index) == middle)
    # The cost lies above a parabola of that bend, whose tangents at the ends meet here.
    below = (cost[:-1] + cost[1:] - bend * width**2) / 2
    mw, cost = np.append(mw, middle[sags]), np.append(cost, below[sags])
    hull = np.array(_lower_hull(sorted(zip(mw.tolist(), cost.tolist(), strict=True))))
    width, rise = np.diff(hull, axis=0).T
    width = np.maximum(width, 1e-200)  # from off to running at 0 MW
    segments = np.array([np.maximum.accumulate(rise / width), width])
    return Envelope(float(hull[0, 0]), float(hull[0, 1]), segments)


def _lower_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
