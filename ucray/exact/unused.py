"""Columns that only a running unit can use, such as the slices of its reserve.

Where most units are off, these and their rows would be most of an LP, and slow every solve.
"""

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem.problem import Problem
from ucray.problem.rows import COLUMNS, Rows


class Unused:
    """The rows whose units are all off within a scope, and the columns that they hold at 0."""

    def __init__(self, problem: Problem, may_run: Array) -> None:
        self._problem, (rows, unit_terms, column_terms) = problem, problem.room_rows
        idle = unit_terms @ np.tile(may_run.ravel(), COLUMNS) == 0
        self.rows, self._terms = rows[idle], column_terms[np.flatnonzero(idle)]
        held = np.bincount(self._terms.indices, minlength=problem.columns.size) > 0
        self.columns = held.reshape(problem.columns.shape)

    def price(self, rows: Rows, multipliers: Array) -> None:
        """Give these rows multipliers at which none of their columns would pay."""
        if not len(self.rows):
            return
        multipliers[self.rows] = 0.0
        paid = self._problem.split(rows.prices(multipliers))[COLUMNS]
        profit, terms = (paid - self._problem.columns["cost"]).ravel(), self._terms
        # A row with one column can take just that column's profit, so one such row goes first.
        single, alone = np.flatnonzero(np.diff(terms.indptr) == 1), np.zeros(len(self.rows), bool)
        alone[single[np.unique(terms.indices[terms.indptr[single]], return_index=True)[1]]] = True
        for turn in (alone, ~alone):
            needed = np.maximum.reduceat(profit[terms.indices] / terms.data, terms.indptr[:-1])
            needed = needed.clip(0) * turn
            multipliers[self.rows] += needed
            profit = profit - terms.T @ needed
