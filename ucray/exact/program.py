"""A linear or mixed-integer program, built from arrays and kept warm in HiGHS."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucray.exact.clock import Clock
from ucray.exact.highs import Effort, Status, new_highs, packed, require, run_milp, run_simplex
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.scale import TYPICAL_PRICE

NONE = -1  # in place of a row or a column that does not exist; terms that name it are dropped
AT_LIMIT = 1e-6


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

    def __init__(self, clock: Clock, drops_rows: bool = True) -> None:
        self.clock, self.offset = clock, 0.0
        self.until = math.inf  # the work at which an LP gives up
        self.drops_rows = drops_rows
        self.weight = 1.0  # of the costs that are being stated, such as a scenario's probability
        self._charges: list[tuple[Array, Array]] = []
        self.column_count = self.row_count = 0
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._terms: list[tuple[Array, Array, Array]] = []
        self._highs = new_highs()
        self._table = np.zeros((5, 0))  # low, high, cost, integer and idle, of the columns flushed
        self._limits, self._row_limits = np.zeros((2, 2, 0))  # as HiGHS has them now
        self._free, self._passed = np.zeros(0, bool), np.zeros(0, int)
        self._place, self._in_highs = np.zeros(0, np.int32), np.zeros(0, int)  # each by the other
        self._idle_terms = sparse.csr_array((0, 0))  # by row passed
        self._shift, self._guess = np.zeros(0), np.zeros(0)  # see `rows`
        self._constant, self.possible, self._lengths = 0.0, True, np.zeros(0, int)

    def columns(
        self,
        low: ArrayLike,
        high: ArrayLike,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
        idle: ArrayLike = False,
    ) -> Array:
        """New columns. One that is fixed at zero is NONE.

        For an integer, `integer` is about how many MW hang on it, which guides branching. An
        `idle` column is likely to stay at its least, 0, and reaches HiGHS only once it would pay.
        """
        table = np.broadcast_arrays(low, high, np.multiply(cost, self.weight), integer, idle)
        wanted = (table[0] != 0) | (table[1] != 0)
        self._columns.append(np.array([x[wanted] for x in table], float))
        indices, self.column_count = _number(wanted, self.column_count)
        return indices

    def rows(
        self, low: ArrayLike, high: ArrayLike, where: ArrayLike = True, guess: ArrayLike = 0.0
    ) -> Array:
        """New rows. Before the first solve, an equality may have a `guess` at its dual.

        The guess is priced into the costs. That changes no optimum, and lets the dual simplex
        method set out from those prices, so it warms an LP with no basis to remember.
        """
        guess = np.multiply(guess, self.weight)
        low, high, guess, wanted = np.broadcast_arrays(low, high, guess, where)
        self._rows.append(np.array([low[wanted], high[wanted], guess[wanted]], float))
        indices, self.row_count = _number(wanted, self.row_count)
        return indices

    def add(self, rows: ArrayLike, columns: ArrayLike, factor: ArrayLike = 1.0) -> None:
        """Add factor * column to each row. The three are broadcast together."""
        self._terms.append(terms(rows, columns, factor))

    def charge(self, columns: Array, cost: Array) -> None:
        """Add to the cost of columns that no solve has seen."""
        self._charges.append((columns[columns != NONE], self.weight * cost[columns != NONE]))

    def bounds(self) -> Array:
        """The least and most of each column, as first stated."""
        return np.concatenate([self._table, *self._columns], axis=1)[:2]

    def assigned(self, columns: Array, given: Array) -> Array:
        """A value for each column: as given for these, and NaN for the others."""
        values = np.full(self.column_count + 1, math.nan)
        values[columns] = given
        return values[:-1]

    def integers(self) -> tuple[Array, Array]:
        """The free integer columns, and their weights."""
        self._flush()
        columns = np.flatnonzero(self._free & (self._table[3] > 0))
        return columns, self._table[3, columns]

    def change(
        self, columns: Array, low: ArrayLike, high: ArrayLike, cost: Array | None = None
    ) -> None:
        """Give free columns other bounds, within those first stated."""
        self._flush()
        places = self._place[columns].ravel()
        low, high = (np.add(x, np.zeros(columns.shape)).ravel() for x in (low, high))
        require(self._highs.changeColsBounds(len(places), places, low, high))
        self._limits[:, columns.ravel()] = low, high
        if cost is not None:
            cost = (cost - self._shift[columns]).ravel()
            require(self._highs.changeColsCost(len(places), places, cost))

    def solve(self, cutoff: float = math.inf) -> Outcome:
        """Solve as an LP, from where the last solve ended.

        With a `cutoff`, it counts as infeasible once it passes that, even if idle columns might
        bring it back.
        """
        self._flush()
        constant, most = self._constant + self.offset, tuning.SMALL_LP
        while self.possible:
            work = self.until - self.clock.work
            status = run_simplex(self._highs, self.clock, work=work, cutoff=cutoff - constant)
            if status == "infeasible" and cutoff == math.inf and self._wake_to_mend(most):
                most *= 2
                continue
            if status != "optimal":
                return Outcome(status)
            solution = self._solution = self._highs.getSolution()
            row_duals, duals = np.array(solution.row_dual), self._guess.copy()
            cost = self._highs.getObjectiveValue() + constant
            room = max(cutoff - cost, 0) if cutoff < math.inf else 0
            if not self._wake(row_duals, most, tuning.SLIGHT * room):
                duals[self._passed] += row_duals
                return Outcome(status, self._values(solution), duals, cost, cost)
            most *= 2
        return Outcome("infeasible")

    def tightened(self, cut: Callable[[Array], bool], cutoff: float = math.inf) -> Outcome:
        """As `solve`, with some rounds in which `cut` adds rows and says whether it did."""
        outcome = self.solve(cutoff)
        for _ in range(tuning.CUT_ROUNDS):
            if outcome.values is None or outcome.cost >= cutoff or not cut(outcome.values):
                break
            outcome = self.solve(cutoff)
        return outcome

    def nudged(self, rows: Array, change: Array) -> tuple[Outcome, Array]:
        """Solve with the limits of these rows moved a little, and then put them back.

        If that is infeasible, the rows' weights in the proof come with it.
        """
        highs: Any = self._highs  # its type stubs leave out some of these methods
        places = self._passed.searchsorted(rows).astype(np.int32)
        low, high = self._row_limits[:, places]
        require(highs.changeRowsBounds(len(places), places, low + change, high + change))
        outcome = self.solve()
        ray = self._ray()[places] if outcome.status == "infeasible" else np.zeros(len(rows))
        require(highs.changeRowsBounds(len(places), places, low, high))
        self.solve()
        return outcome, ray

    def basis_holds(self, rows: Array, ways: Array) -> tuple[Array, Array]:
        """Whether the last basis stays optimal as these rows' limits move along each column of
        `ways`; and the rows' duals."""
        highs: Any = self._highs
        places, count = self._passed.searchsorted(rows), len(self._passed)
        duals = self._guess[rows] + np.array(self._solution.row_dual)[places]
        self.clock.spend(1e-4 + 3e-8 * count * (10 + len(rows)))
        if not highs.getNumNz():
            return np.zeros(ways.shape[1], bool), duals
        # HiGHS numbers a row's slack -1 - row, and that slack falls as the row's sum rises.
        basic = highs.getBasicVariables()[1]
        value = np.append(self._solution.col_value, -np.array(self._solution.row_value)[::-1])
        low, high = np.hstack([self._limits[:, self._in_highs], -self._row_limits[::-1, ::-1]])
        at_low, at_high = (np.abs(value - limit)[basic] < AT_LIMIT for limit in (low, high))
        stuck = np.flatnonzero(at_low | at_high)
        moves = np.zeros((len(stuck), len(rows)))
        for n, place in enumerate(places):
            moves[:, n] = highs.getBasisSolve(1.0 * (np.arange(count) == place))[1][stuck]
        moved = np.abs(moves).max(axis=1, initial=0) > 1e-9
        stuck, moves = stuck[moved], moves[moved] @ ways
        leaves = (at_low[stuck, None] & (moves < -1e-7)) | (at_high[stuck, None] & (moves > 1e-7))
        return ~leaves.any(axis=0), duals

    def reduced_costs(self, columns: Array) -> Array:
        """Of free columns, in the last LP."""
        return np.array(self._solution.col_dual)[self._place[columns]]

    def branch(self, effort: Effort, start: Array | None = None) -> Outcome:
        """Have HiGHS solve a MILP with no idle column. `start` has a value or NaN for each."""
        highs, whole = self._highs, self.integers()[0]
        if not self.possible or not len(whole):
            return self.solve()
        complete = None if start is None else self._completed(whole, start)
        # HiGHS would complete any other start by a smaller MILP, and report its bounds as ours.
        highs.clearSolver()
        places, kinds = self._place[whole], np.ones(len(whole), np.uint8)
        require(highs.changeColsIntegrality(len(whole), places, kinds))
        require(highs.changeObjectiveOffset(self._constant + self.offset))
        if complete is not None:
            highs.setSolution(len(complete), np.arange(len(complete), dtype=np.int32), complete)
        status = run_milp(highs, self.clock, effort, self._lengths)
        info, solution = highs.getInfo(), highs.getSolution()
        if status in ("infeasible", "failed"):
            return Outcome(status)
        found = solution.value_valid and math.isfinite(info.objective_function_value)
        values = self._values(solution) if found else None
        cost, bound = info.objective_function_value, info.mip_dual_bound
        return Outcome(status, values, cost=cost, bound=bound)

    def _completed(self, whole: Array, start: Array) -> Array | None:
        """The best solution with the integers that `start` gives, in HiGHS's order."""
        given = whole[~np.isnan(start[whole])]
        self.change(given, start[given], start[given])
        values = self.solve().values
        self.change(given, *self._table[:2, given])
        if values is None or np.abs(values[whole] - values[whole].round()).max() > 1e-8:
            return None
        return values[self._in_highs]

    def _values(self, solution: highspy.HighsSolution) -> Array:
        values = self._table[0].copy()
        values[self._in_highs] = solution.col_value
        return values.clip(*self._table[:2])

    def _wake(self, duals: Array, most: int, least: float) -> bool:
        """Pass on the idle columns that pay best, unless all could save no more than `least`."""
        if not self._idle_terms.shape[1]:
            return False
        reduced = self._table[2] - self._shift - duals @ self._idle_terms
        waiting = self._free & (self._place == NONE)
        paying = waiting & (reduced < -1e-7)
        self.clock.spend(1e-4 + 3e-9 * self._idle_terms.nnz)
        if -(reduced[paying] * self._table[1, paying]).sum() <= least:
            return False
        # HiGHS sets out anew after each change, so those that nearly pay come along.
        near = np.flatnonzero(waiting & (reduced < tuning.PRICE_BAND * TYPICAL_PRICE))
        best = np.sort(near[np.argsort(reduced[near], kind="stable")[:most]])
        self._pass(best, self._idle_terms[:, best].tocsc())
        return True

    def _wake_to_mend(self, most: int) -> bool:
        """Pass on the idle columns that bear most on the proof that the LP is infeasible."""
        if not self._idle_terms.shape[1]:
            return False
        bearing = np.abs(self._ray() @ self._idle_terms) * (self._free & (self._place == NONE))
        best = np.argsort(-bearing, kind="stable")[:most]
        best = np.sort(best[bearing[best] > 1e-9])
        self._pass(best, self._idle_terms[:, best].tocsc())
        return len(best) > 0

    def _ray(self) -> Array:
        """Weights on the rows that prove the last LP infeasible, or zeros if HiGHS has none."""
        highs: Any = self._highs
        _, found, ray = highs.getDualRay()
        return np.array(ray) if found else np.zeros(len(self._passed))

    def _pass(self, columns: Array, matrix: sparse.csc_array) -> None:
        low, high, cost = self._table[:3, columns]
        require(
            self._highs.addCols(len(cost), cost - self._shift[columns], low, high, *packed(matrix))
        )
        self._place[columns] = len(self._in_highs) + np.arange(len(columns))
        self._in_highs = np.append(self._in_highs, columns)

    def _flush(self) -> None:
        """Hand HiGHS what is new."""
        if not self._columns and not self._rows:
            return
        old = len(self._free)
        self._table = np.concatenate([self._table, *self._columns], axis=1)
        while self._charges:
            np.add.at(self._table[2], *self._charges.pop())
        low, high, cost, _, idle = self._table
        self._free, self._columns = high > low, []
        self._limits = np.hstack([self._limits, self._table[:2, old:]])
        self.possible &= not (low > high).any()
        matrix, (least, most, guess) = self._take_rows()
        self._shift = np.pad(self._shift, (0, len(low) - old)) + matrix.T @ guess
        self._constant += float((cost * low)[old:][~self._free[old:]].sum())
        self._constant += float((guess[guess != 0] * least[guess != 0]).sum())
        self._place = np.pad(self._place, (0, len(low) - old), constant_values=NONE)
        new = old + np.flatnonzero((self._free & (idle == 0))[old:])
        self._pass(new, sparse.csc_array((0, len(new))))
        self.clock.spend(1e-3 + 1.5e-7 * (matrix.nnz + 2 * (len(low) - old)))
        if idle.any():
            self._idle_terms.resize(self._idle_terms.shape[0], len(low))
            waiting = sparse.diags_array((self._place == NONE) * 1.0)
            self._idle_terms = sparse.vstack([self._idle_terms, matrix @ waiting], format="csr")
            matrix = matrix[:, self._in_highs]
        else:
            matrix.indices = self._place[matrix.indices]
        self._row_limits = np.hstack([self._row_limits, [least, most]])
        self._lengths = np.append(self._lengths, np.diff(matrix.indptr))
        require(self._highs.addRows(len(least), least, most, *packed(matrix)))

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
        self.possible &= not ((least > table[1] + 1e-6) | (most < table[0] - 1e-6)).any()
        binding = ((least < table[0] - 1e-9) | (most > table[1] + 1e-9)) & (most > least)
        binding |= not self.drops_rows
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
