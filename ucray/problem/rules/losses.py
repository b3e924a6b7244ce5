"""Losses by B matrix: a column in each balance, held above tangent planes as they are needed."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ucray.kernels.jit import Array
from ucray.problem.builder import Builder
from ucray.problem.rows import OTHER, POWER, ROW, Rows

UNDERSTATED = 1e-5  # scaled MW by which a tangent may miss the loss


@dataclass(frozen=True)
class Losses:
    """A key is a step and the outputs at which the plane touches."""

    matrix: Array
    series: int  # of the loss, which is the last
    steps: int
    label: int
    width: int
    valid: bool  # the loss is convex
    margin: float = 0.0

    def at(self, power: Array) -> Array:
        return (power * self._half_slope(power)).sum(axis=0)

    def error(self, point: Array) -> Array:
        """The true loss, less the one booked."""
        return self.at(self._power(point)) - point[self.series]

    def touching(self, point: Array) -> Array:
        return np.column_stack([np.arange(self.steps), self._power(point).T])

    def violated(self, point: Array) -> Array:
        return self.touching(point)[self.error(point) > UNDERSTATED]

    def rows(self, keys: Array) -> Rows:
        step, power, units = keys[:, 0].astype(int), keys[:, 1:].T, len(self.matrix)
        table = np.zeros(len(keys), ROW)
        table["need"], table["first"], table["last"] = -self.at(power), step, step
        table["penalty"], table["slack"] = math.inf, -1
        table["label"], table["role"] = self.label, OTHER
        series = np.append(POWER * units + np.arange(units), self.series)
        factors = np.vstack([-2 * self._half_slope(power), np.ones(len(keys))]).T
        places = series * self.steps + step[:, None]
        entries = factors.ravel(), places.ravel(), np.arange(len(keys) + 1) * len(series)
        return Rows(sparse.csr_array(entries, (len(keys), (self.series + 1) * self.steps)), table)

    def cuts(self, keys: Array) -> Array:
        return np.zeros(len(keys), bool)

    def window(self, first: int, end: int) -> Self:
        return replace(self, steps=end - first)

    def _power(self, point: Array) -> Array:
        return point[POWER * len(self.matrix) :][: len(self.matrix)]

    def _half_slope(self, power: Array) -> Array:
        # Not by BLAS, whose rounding differs from one processor to the next.
        return np.einsum("ij,jt->it", self.matrix, power)


def add_losses(builder: Builder) -> None:
    case = builder.case
    if not case.loss_matrix:
        return
    matrix = np.array(case.loss_matrix, float)
    matrix = (matrix + matrix.T) / 2
    convex = bool(np.linalg.eigvalsh(matrix)[0] >= -1e-12 * np.abs(matrix).max())
    p_max = np.array([max(unit.p_max_by_step or (unit.p_max,)) for unit in case.units])
    most = np.full((1, builder.steps), (np.abs(matrix) * p_max * p_max[:, None]).sum())
    loss = builder.columns(-most * (not convex), most)
    builder.inject(loss, [None], -1.0)
    series, label = int(loss[0, 0]) // builder.steps, builder.label("losses")
    scaled = matrix * builder.scale.mw
    builder.lazy = Losses(scaled, series, builder.steps, label, 1 + len(matrix), convex)
