"""A linear or mixed-integer program, built from arrays and kept warm in HiGHS."""

import math
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucray.exact.clock import Clock
from ucray.exact.highs import Effort, Status, new_highs, require, run_milp, run_simplex
from ucray.kernels.jit import Array

NONE = -1  # in place of a row or a column that does not exist; terms that name it are dropped


class Outcome(NamedTuple):
    status: Status
    values: Array | None = None  # by column
    duals: Array = np.zeros(0)  # by row, for an LP
    cost: float = math.inf
    bound: float = -math.inf


class Program:
    """Rows and columns come in blocks of any shape, and are named by arrays of their indices.

    Columns whose bounds meet, and rows that cannot bind, never reach HiGHS. That is what makes
    it cheap to state a whole large case and free only a small part of it. After a solve, more
    of both may be added, but an old row takes no new term.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock, self.offset = clock, 0.0
        self.until = math.inf  # the work at which an LP gives up
        self.column_count = self.row_count = 0
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._terms: list[tuple[Array, Array, Array]] = []
        self._highs = new_highs()
        self._table = np.zeros((4, 0))  # low, high, cost and integer of the columns passed
        self._free, self._passed = np.zeros(0, bool), np.zeros(0, int)
        self._shift, self._guess = np.zeros(0), np.zeros(0)  # see `rows`
        self._constant, self._possible, self._lengths = 0.0, True, np.zeros(0, int)

    def columns(
        self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0, integer: ArrayLike = False
    ) -> Array:
        """New columns. One that is fixed at zero is NONE."""
        low, high, cost, integer = np.broadcast_arrays(low, high, cost, integer)
        wanted = (low != 0) | (high != 0)
        self._columns.append(np.array([x[wanted] for x in (low, high, cost, integer)], float))
        indices, self.column_count = _number(wanted, self.column_count)
        return indices

    def rows(
        self, low: ArrayLike, high: ArrayLike, where: ArrayLike = True, guess: ArrayLike = 0.0
    ) -> Array:
        """New rows. Before the first solve, an equality may have a `guess` at its dual.

        The guess is priced into the costs. That changes no optimum, and lets the dual simplex
        method set out from those prices, so it warms an LP with no basis to remember.
        """
        low, high, guess, wanted = np.broadcast_arrays(low, high, guess, where)
        self._rows.append(np.array([low[wanted], high[wanted], guess[wanted]], float))
        indices, self.row_count = _number(wanted, self.row_count)
        return indices

    def add(self, rows: ArrayLike, columns: ArrayLike, factor: ArrayLike = 1.0) -> None:
        """Add factor * column to each row. The three are broadcast together."""
        self._terms.append(terms(rows, columns, factor))

    def bounds(self) -> Array:
        """The least and most of each column, as first stated."""
        return np.concatenate([self._table, *self._columns], axis=1)[:2]

    def change(
        self, columns: Array, low: ArrayLike, high: ArrayLike, cost: Array | None = None
    ) -> None:
        """Give free columns other bounds, within those first stated."""
        self._flush()
        places = (np.cumsum(self._free) - 1)[columns].astype(np.int32).ravel()
        low, high = (np.broadcast_to(x, columns.shape).astype(float).ravel() for x in (low, high))
        require(self._highs.changeColsBounds(len(places), places, low, high))
        if cost is not None:
            cost = (cost - self._shift[columns]).ravel()
            require(self._highs.changeColsCost(len(places), places, cost))

    def solve(self) -> Outcome:
        """Solve as an LP, from where the last solve ended."""
        self._flush()
        status = (
            run_simplex(self._highs, self.clock, self.until - self.clock.work)
            if self._possible
            else "infeasible"
        )
        if status != "optimal":
            return Outcome(status)
        solution, duals = self._highs.getSolution(), self._guess.copy()
        duals[self._passed] += solution.row_dual
        cost = self._highs.getInfo().objective_function_value + self._constant + self.offset
        return Outcome(status, self._values(solution), duals, cost, cost)

    def branch(self, effort: Effort, start: Array | None = None) -> Outcome:
        """Solve as a MILP. `start` has a value, or NaN, for each column."""
        self._flush()
        highs, free = self._highs, self._free
        whole = np.flatnonzero(self._table[3, free]).astype(np.int32)
        if not self._possible or not len(whole):
            return self.solve()
        require(highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8)))
        require(highs.changeObjectiveOffset(self._constant + self.offset))
        if start is not None:
            given = np.flatnonzero(~np.isnan(start[free])).astype(np.int32)
            highs.setSolution(len(given), given, start[free][given])
        status = run_milp(highs, self.clock, effort, self._lengths)
        info, solution = highs.getInfo(), highs.getSolution()
        if status in ("infeasible", "failed"):
            return Outcome(status)
        found = solution.value_valid and math.isfinite(info.objective_function_value)
        values = self._values(solution) if found else None
        return Outcome(
            status, values, cost=info.objective_function_value, bound=info.mip_dual_bound
        )

    def _values(self, solution: highspy.HighsSolution) -> Array:
        values = self._table[0].copy()
        values[self._free] = solution.col_value
        return values.clip(*self._table[:2])

    def _flush(self) -> None:
        """Hand HiGHS what is new."""
        if not self._columns and not self._rows:
            return
        old = len(self._free)
        self._table = np.concatenate([self._table, *self._columns], axis=1)
        low, high, cost, _ = self._table
        self._free, self._columns = high > low, []
        self._possible &= not (low > high).any()
        matrix, (least, most, guess) = self._take_rows()
        self._shift = np.pad(self._shift, (0, len(low) - old)) + matrix.T @ guess
        new = old + np.flatnonzero(self._free[old:])
        self._constant += float((cost * low)[old:][~self._free[old:]].sum())
        self._constant += float((guess[guess != 0] * least[guess != 0]).sum())
        highs, none = self._highs, np.zeros(0, np.int32)
        price = (cost - self._shift)[new]
        require(highs.addCols(len(new), price, low[new], high[new], 0, none, none, np.zeros(0)))
        places = (np.cumsum(self._free) - 1)[matrix.indices].astype(np.int32)
        self._lengths = np.append(self._lengths, np.diff(matrix.indptr))
        starts = matrix.indptr[:-1].astype(np.int32)
        require(highs.addRows(len(least), least, most, matrix.nnz, starts, places, matrix.data))
        self.clock.spend(1e-3 + 1.5e-7 * (matrix.nnz + 2 * (len(low) - old)))

    def _take_rows(self) -> tuple[sparse.csr_array, Array]:
        """The new rows that can bind, over the free columns, with their limits and guesses."""
        table = np.concatenate([np.zeros((3, 0)), *self._rows], axis=1)
        count, first = table.shape[1], self.row_count - table.shape[1]
        rows, columns, factor = joined(self._terms)
        rows -= first
        self._rows, self._terms = [], []
        free, (low, high) = self._free[columns], self._table[:2]
        table[:2] -= np.bincount(rows[~free], factor[~free] * low[columns[~free]], count)
        rows, columns, factor = rows[free], columns[free], factor[free]
        ends = factor * low[columns], factor * high[columns]
        least = np.bincount(rows, np.minimum(*ends), count)
        most = np.bincount(rows, np.maximum(*ends), count)
        self._possible &= not ((least > table[1] + 1e-6) | (most < table[0] - 1e-6)).any()
        binding = ((least < table[0] - 1e-9) | (most > table[1] + 1e-9)) & (most > least)
        self._passed = np.append(self._passed, first + np.flatnonzero(binding))
        self._guess = np.append(self._guess, table[2])
        kept = binding[rows]
        places = (np.cumsum(binding) - 1)[rows[kept]], columns[kept]
        return sparse.csr_array((factor[kept], places), (binding.sum(), len(low))), table[
            :, binding
        ]


def terms(rows: ArrayLike, columns: ArrayLike, factor: ArrayLike) -> tuple[Array, Array, Array]:
    rows, columns, factor = np.broadcast_arrays(rows, columns, factor)
    real = (rows != NONE) & (columns != NONE) & (factor != 0)
    return rows[real], columns[real], factor[real].astype(float)


def joined(parts: list[tuple[Array, Array, Array]]) -> tuple[Array, Array, Array]:
    rows, columns, factor = map(np.concatenate, zip(terms(NONE, NONE, 0), *parts, strict=True))
    return rows, columns, factor


def read(values: Array, columns: Array) -> Array:
    """The values of a block of columns."""
    return np.append(values, 0.0)[columns]


def _number(wanted: Array, used: int) -> tuple[Array, int]:
    indices = np.full(wanted.shape, NONE)
    end = used + int(wanted.sum())
    indices[wanted] = np.arange(used, end)
    return indices, end
