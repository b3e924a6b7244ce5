"""A linear or mixed-integer program, built from arrays and solved by HiGHS."""

import math
import time
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ucray.kernels.jit import Array

NONE = -1  # in place of a row or a column that does not exist; terms that name it are dropped
Options = dict[str, bool | int | float | str]


class OutOfTime(Exception):
    """The clock ran out. What was under way is dropped, so that no result depends on timing."""


class Outcome(NamedTuple):
    values: Array | None  # by column; None if no solution was found
    duals: Array  # by row
    cost: float
    bound: float
    closed: bool  # solved to the end, with or without a solution
    iterations: int


class Program:
    """Rows and columns come in blocks of any shape, and are named by arrays of their indices.

    Columns whose bounds meet, and rows that cannot bind, never reach HiGHS. That is what makes
    it cheap to state a whole large case and free only a small part of it.
    """

    def __init__(self) -> None:
        self.offset = 0.0
        self.column_count = self.row_count = 0
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._terms: list[tuple[Array, Array, Array]] = []
        self._highs: highspy.Highs | None = None

    def columns(
        self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0, integer: ArrayLike = False
    ) -> Array:
        """New columns. One that is fixed at zero is NONE."""
        block = np.array(np.broadcast_arrays(low, high, cost, integer), float)
        wanted = (block[0] != 0) | (block[1] != 0)
        self._columns.append(block[:, wanted])
        indices, self.column_count = _number(wanted, self.column_count)
        return indices

    def rows(self, low: ArrayLike, high: ArrayLike, where: ArrayLike = True) -> Array:
        low, high, wanted = np.broadcast_arrays(low, high, where)
        self._rows.append(np.array([low[wanted], high[wanted]], float))
        indices, self.row_count = _number(wanted, self.row_count)
        return indices

    def add(self, rows: ArrayLike, columns: ArrayLike, factor: ArrayLike = 1.0) -> None:
        """Add factor * column to each row. The three are broadcast together."""
        rows, columns, factor = np.broadcast_arrays(rows, columns, factor)
        real = (rows != NONE) & (columns != NONE) & (factor != 0)
        self._terms.append((rows[real], columns[real], factor[real].astype(float)))

    def solve(self, deadline: float, options: Options, start: Array | None = None) -> Outcome:
        """Solve. Called again after more rows are added, it goes on from where it was."""
        if self._highs is None:
            self._highs = self._pass_columns()
        highs = self._highs
        possible = self._pass_rows(highs)
        values, duals = self._low.copy(), np.zeros(self.row_count)
        if not possible or (self._low > self._high).any():
            return Outcome(None, duals, math.inf, math.inf, True, 0)
        if not self._free.any():
            return Outcome(values, duals, self._fixed_cost, self._fixed_cost, True, 0)
        if start is not None:
            given = np.flatnonzero(~np.isnan(start[self._free])).astype(np.int32)
            highs.setSolution(len(given), given, start[self._free][given])
        closed, info = _run(highs, deadline, options), highs.getInfo()
        iterations = max(info.simplex_iteration_count, 0)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(
                None, duals, math.inf, math.inf if closed else -math.inf, closed, iterations
            )
        solution, cost = highs.getSolution(), info.objective_function_value
        values[self._free] = solution.col_value
        if solution.dual_valid:
            duals[self._passed] = solution.row_dual
        bound = info.mip_dual_bound if self._integer else cost
        return Outcome(values, duals, cost, bound, closed, iterations)

    def _pass_columns(self) -> highspy.Highs:
        self._low, self._high, cost, integer = np.concatenate(self._columns, axis=1)
        free = self._free = self._high > self._low
        self._fixed_cost = self.offset + float((cost * np.where(free, 0, self._low)).sum())
        self._passed = np.zeros(0, int)
        highs, count = highspy.Highs(), int(free.sum())
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.addVars(count, self._low[free], self._high[free])
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost[free])
        highs.changeObjectiveOffset(self._fixed_cost)
        whole = np.flatnonzero(integer[free]).astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        self._integer = len(whole) > 0
        return highs

    def _pass_rows(self, highs: highspy.Highs) -> bool:
        """Hand over the rows that are new. Returns False if one of them cannot be met."""
        low, high = np.concatenate([np.zeros((2, 0)), *self._rows], axis=1)
        if not len(low):
            return True
        count, first = len(low), self.row_count - len(low)
        rows, columns, factor = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        rows -= first
        self._rows, self._terms = [], []
        ends = factor * self._low[columns], factor * self._high[columns]
        least = np.bincount(rows, np.minimum(*ends), count)
        most = np.bincount(rows, np.maximum(*ends), count)
        if (least > high + 1e-6).any() or (most < low - 1e-6).any():
            return False
        free = self._free[columns]
        binding = ((least < low - 1e-9) | (most > high + 1e-9)) & (most > least)
        fixed = np.bincount(rows[~free], ends[0][~free], count)
        keep = free & binding[rows]
        # Sorting by place in the matrix also brings together the terms that must be summed.
        places, term = np.unique(rows[keep] * len(self._free) + columns[keep], return_inverse=True)
        rows, columns = np.divmod(places, len(self._free))
        highs.addRows(
            int(binding.sum()),
            (low - fixed)[binding],
            (high - fixed)[binding],
            len(places),
            np.searchsorted(rows, np.flatnonzero(binding)).astype(np.int32),
            (np.cumsum(self._free) - 1)[columns].astype(np.int32),
            np.bincount(term, factor[keep]).astype(float),
        )
        self._passed = np.concatenate([self._passed, first + np.flatnonzero(binding)])
        return True


def read(values: Array, columns: Array) -> Array:
    """The values of a block of columns."""
    return np.append(values, 0.0)[columns]


def _number(wanted: Array, used: int) -> tuple[Array, int]:
    indices = np.full(wanted.shape, NONE)
    end = used + int(wanted.sum())
    indices[wanted] = np.arange(used, end)
    return indices, end


def _run(highs: highspy.Highs, deadline: float, options: Options) -> bool:
    left = deadline - time.monotonic()
    if left <= 0:
        raise OutOfTime
    for name, value in {"time_limit": highs.getRunTime() + left, **options}.items():
        highs.setOptionValue(name, value)
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS refuses one thread if the user's own models have started it with more.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status, known = highs.getModelStatus(), highspy.HighsModelStatus
    if status == known.kTimeLimit or time.monotonic() > deadline:
        raise OutOfTime
    return status in (known.kOptimal, known.kInfeasible, known.kUnboundedOrInfeasible)
