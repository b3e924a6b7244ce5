"""The master LP of a Dantzig-Wolfe decomposition: the rows alone, over moves from a base point.

A move is one unit's other schedule, or more of one column. However many ramps and minimum times
a problem has, this LP has only its rows, and one more for each unit.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ucray.exact.clock import Clock
from ucray.exact.highs import DUAL, PRIMAL, new_highs, packed, require, run_simplex
from ucray.exact.program import NONE
from ucray.kernels.jit import Array
from ucray.problem.rows import Rows

# A column of the LP. Its owner is a unit, NONE for a problem's column, or else it is a row's slack.
MOVE = np.dtype([("owner", "i8"), ("barred", "?"), ("weight", "f8"), ("reduced", "f8")])
SHORT, SPARE = -2, -3


class Master:
    """Each row has a slack on either side, whose prices keep its multiplier within limits."""

    def __init__(self, base: Array, units: int, rows: Rows, guess: Array, clock: Clock) -> None:
        """`guess` is priced into the costs, so that the dual simplex method sets out from it."""
        self.base, self.clock, self._highs = base, clock, new_highs()
        self.rows, self.guess, self.need = rows.taken(np.zeros(0, int)), guess[:0], guess[:0]
        self.moves, self._changes = np.zeros(0, MOVE), sparse.csc_array((base.size, 0))
        self.cost, self.multipliers = math.inf, guess  # the cost is beyond that of the base
        self.gains = np.zeros(units)  # what each unit's best move saves at the multipliers
        self._add_rows(sparse.csr_array((units, 0)), np.zeros(units), np.ones(units))
        self.state(rows, guess)

    def state(self, rows: Rows, guess: Array | float = 0.0) -> None:
        need, first = rows.deficit(self.base), self._highs.getNumRow()
        self._add_rows((rows.matrix @ self._changes).tocsr(), need, need)
        own = sparse.eye_array(first + len(need), len(need), k=-first, format="csc")
        for side, matrix in ((SHORT, own), (SPARE, -own)):
            nothing = sparse.csc_array((self.base.size, len(need)))
            self._add(matrix, nothing, 0 * need, side, math.inf)
        self.rows, self.need = self.rows.joined(rows), np.append(self.need, need)
        self.guess, self._feasible = np.append(self.guess, guess + 0 * need), False

    def offer(
        self, changes: sparse.csc_array, cost: Array, owner: Array, most: Array | float
    ) -> None:
        """`changes` has a flat point for each move."""
        terms, owned = (self.rows.matrix @ changes).tocoo(), np.flatnonzero(owner != NONE)
        cost = cost - np.bincount(terms.col, terms.data * self.guess[terms.row], len(cost))
        places = np.append(len(self.gains) + terms.row, owner[owned]), np.append(terms.col, owned)
        entries = np.append(terms.data, np.ones(len(owned))), places
        matrix = sparse.csc_array(entries, (self._highs.getNumRow(), len(cost)))
        self._add(matrix, changes, cost, owner, most)
        self.clock.spend(2e-3 + 2e-8 * (self.rows.matrix.nnz + self._changes.nnz))

    def limit_multipliers(self, least: Array, most: Array) -> None:
        places, cost = self._slacks().ravel(), np.append(most - self.guess, self.guess - least)
        require(self._highs.changeColsCost(len(places), places, cost))

    def bar(self, moves: Array, barred: Array, units: Array, leaving: Array) -> None:
        """Say which of these moves are ruled out, and which of these units must leave the base."""
        limits = np.zeros(len(moves)), np.where(barred, 0.0, math.inf)
        require(self._highs.changeColsBounds(len(moves), moves.astype(np.int32), *limits))
        limits = leaving.astype(float), np.ones(len(units))
        highs: Any = self._highs  # its type stubs leave this method out
        require(highs.changeRowsBounds(len(units), units.astype(np.int32), *limits))
        self.moves["barred"][moves], self._feasible = barred, False

    def prune(self, kept: int) -> None:
        """Pivots take time in the number of moves, so the units' least promising ones go."""
        moves, owned = self.moves, self.moves["owner"] >= 0
        if owned.sum() > 1.5 * kept:
            loss = np.where(moves["barred"], math.inf, moves["reduced"])
            gone = owned & (loss >= np.partition(loss[owned], kept)[kept])
            gone &= np.abs(moves["reduced"]) > 1e-7  # or it may be in the basis
            require(self._highs.deleteCols(gone.sum(), np.flatnonzero(gone).astype(np.int32)))
            self.moves, self._changes = moves[~gone], self._changes[:, np.flatnonzero(~gone)]

    def solve(self) -> bool:
        """New moves and prices leave the last solution feasible, for the primal method."""
        method = PRIMAL if self._feasible else DUAL
        if run_simplex(self._highs, self.clock, method, pricing=1.3e-9) != "optimal":
            return False
        solution, self._feasible = self._highs.getSolution(), True
        self.moves["weight"], self.moves["reduced"] = solution.col_value, solution.col_dual
        choices, duals = np.split(np.array(solution.row_dual), [len(self.gains)])
        self.gains, self.multipliers = -choices, duals + self.guess
        self.cost = self._highs.getObjectiveValue() + float((self.guess * self.need).sum())
        return True

    def slack(self) -> Array:
        """By how much each row is short, and how much it has to spare."""
        return self.moves["weight"][self._slacks()]

    def point(self) -> Array:
        return self.base + (self._changes @ self.moves["weight"]).reshape(self.base.shape)

    def commitments(self, moves: Array) -> Array:
        """The `on` of each move's unit, which is in the first block of a point."""
        terms, steps = self._changes[:, moves].tocoo(), self.base.shape[1]
        rows, on = self.base[self.moves["owner"][moves]], terms.row < len(self.gains) * steps
        rows[terms.col[on], terms.row[on] % steps] += terms.data[on]
        return rows

    def _slacks(self) -> Array:
        return np.array(
            [np.flatnonzero(self.moves["owner"] == s) for s in (SHORT, SPARE)], np.int32
        )

    def _add_rows(self, matrix: sparse.csr_array, least: Array, most: Array) -> None:
        require(self._highs.addRows(len(least), least, most, *packed(matrix)))

    def _add(
        self,
        matrix: sparse.csc_array,
        changes: sparse.csc_array,
        cost: Array,
        owner: Array | int,
        most: Array | float,
    ) -> None:
        new, none = np.zeros(len(cost), MOVE), np.zeros(len(cost))
        new["owner"] = owner
        require(self._highs.addCols(len(cost), cost, none, none + most, *packed(matrix)))
        self.moves = np.append(self.moves, new)
        self._changes = sparse.hstack([self._changes, changes], format="csc")
