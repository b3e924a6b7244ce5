"""A program that goes to HiGHS as it is, for questions that are asked only once."""

import math
import time
from dataclasses import dataclass
from threading import Event
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ucray.exact.clock import OutOfTime
from ucray.exact.highs import new_highs, packed, require
from ucray.exact.program import Outcome
from ucray.kernels.jit import Array


@dataclass(frozen=True)
class Deadline:
    """A time on `time.monotonic`. Another thread may end the work sooner, through `cancel`."""

    at: float
    cancel: Event | None = None

    @classmethod
    def after(cls, seconds: float, cancel: Event | None = None) -> "Deadline":
        return cls(time.monotonic() + seconds, cancel)

    def within(self, seconds: float) -> "Deadline":
        return Deadline(min(self.at, time.monotonic() + seconds), self.cancel)

    def left(self) -> float:
        if self.cancel and self.cancel.is_set():
            return 0.0
        return max(self.at - time.monotonic(), 0.0)


class PlainProgram:
    """Solves raise OutOfTime at the deadline, unless a MILP has a solution by then."""

    def __init__(self, low: Array, high: Array, cost: Array, deadline: Deadline) -> None:
        self._highs: Any = new_highs()
        self._deadline = deadline
        self.add_columns(low, high, cost)
        if cancel := deadline.cancel:
            for event in (self._highs.cbSimplexInterrupt, self._highs.cbMipInterrupt):
                event.subscribe(lambda call: call.interrupt() if cancel.is_set() else None)

    def add_columns(self, low: Array, high: Array, cost: Array) -> None:
        empty = sparse.csc_array((0, len(cost)))
        require(self._highs.addCols(len(cost), cost, low, high, *packed(empty)))

    def add_rows(self, matrix: sparse.csr_array, low: Array, high: Array) -> None:
        require(self._highs.addRows(len(low), low, high, *packed(matrix)))

    def limit(self, columns: Array, low: Array, high: Array) -> None:
        require(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), low, high))

    def price(self, columns: Array, cost: Array) -> None:
        require(self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost))

    def ray(self) -> Array | None:
        """Weights on the rows that show the last LP to be infeasible."""
        _, found, weights = self._highs.getDualRay()
        return np.array(weights) if found else None

    def solve(self, integers: Array | None = None, gap: float = 0.0) -> Outcome:
        """An LP sets out from where the last one ended."""
        highs, known = self._highs, highspy.HighsModelStatus
        if not (seconds := self._deadline.left()):
            raise OutOfTime
        whole = np.zeros(0, np.int32) if integers is None else integers.astype(np.int32)
        if len(whole):
            highs.clearSolver()
            highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
            highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("presolve", "on" if len(whole) else "off")  # it would lose the ray
        # The limit of a MILP counts from its own start, and that of an LP from the first solve.
        highs.setOptionValue("time_limit", seconds + (0.0 if len(whole) else highs.getRunTime()))
        highspy.Highs.resetGlobalScheduler(True)  # as in `highs.py`
        highs.run()
        highspy.Highs.resetGlobalScheduler(True)
        status, solution = highs.getModelStatus(), highs.getSolution()
        cost = highs.getInfo().objective_function_value
        found = len(whole) and solution.value_valid and math.isfinite(cost)
        outcome = Outcome("infeasible" if status == known.kInfeasible else "failed")
        if found or status in (known.kOptimal, known.kModelEmpty):
            outcome = Outcome("optimal", np.array(solution.col_value), cost=cost)
        elif status in (known.kTimeLimit, known.kInterrupt):
            raise OutOfTime
        if len(whole):
            highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), np.uint8))
        return outcome
