"""HiGHS in rounds, with more tangents after each, until its bound meets the exact cost.

Each curve starts with four evenly spaced tangents. Every incumbent is dispatched exactly, on the
clock, which shows how much cost the tangents hide. Once HiGHS's gap is under five times that,
tangents are added at the incumbents' outputs and HiGHS starts again from the best schedule. They
never overstate a cost, so every bound holds for the case. Within $0.01 of the exact cost, it is a
proof.
"""

import math
import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from .formulation import Formulation

NEAR_GAP = 1e-4
CLOSED = 0.01  # $ between cost and bound at which nothing is left to prove
# A round gives way once its own gap is within this many times what its tangents hide.
PATIENCE = 5


class Find(NamedTuple):
    seconds: float
    cost: float
    values: np.ndarray  # dispatched exactly


class Goal(NamedTuple):
    """Ends a search before its proof, once the cost and the relative gap are both this low."""

    cost: float
    gap: float = math.inf


class Rounds:
    def __init__(self, model: Formulation, seed: int, threads: int = 1) -> None:
        self.finds: list[Find] = []
        self.cost, self.bound, self.seconds = math.inf, -math.inf, 0.0
        self.near_seconds: float | None = None  # when the gap first fell to NEAR_GAP
        self._model, self._highs = model, _highs(seed, threads)
        self._highs.passModel(model.to_highs())
        self._goal, self._began = Goal(-math.inf), 0.0

    def run(self, seconds: float, goal: Goal | None = None) -> None:
        self._goal, self._began = goal or self._goal, time.perf_counter()
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        self._highs.cbMipInterrupt.subscribe(self._on_progress)
        # HiGHS refuses a thread count other than that of the pool left by an earlier solve.
        highspy.Highs.resetGlobalScheduler(True)
        while (left := seconds - self._clock()) > 0:
            seen = len(self.finds)
            self._highs.setOptionValue("time_limit", left)
            self._highs.run()
            self._note_bound(self._highs.getInfo().mip_dual_bound)
            if self._done() or not self._refine(self.finds[seen:]):
                break
        self.seconds = self._clock()
        highspy.Highs.resetGlobalScheduler(True)

    def best(self) -> Find:
        return min(self.finds, key=lambda find: find.cost)

    def _clock(self) -> float:
        return time.perf_counter() - self._began

    def _gap(self) -> float:
        return (self.cost - self.bound) / abs(self.cost) if self.finds else math.inf

    def _done(self) -> bool:
        arrived = self.cost <= self._goal.cost and self._gap() <= self._goal.gap
        return arrived or self.cost - self.bound <= CLOSED

    def _note_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self.near_seconds is None and self._gap() <= NEAR_GAP:
            self.near_seconds = self._clock()

    def _on_solution(self, event: Any) -> None:
        cost, values = self._model.exact(np.array(event.data_out.mip_solution))
        self.finds.append(Find(self._clock(), cost, values))
        self.cost = min(self.cost, cost)

    def _on_progress(self, event: Any) -> None:
        objective, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        self._note_bound(bound)
        hidden = self.cost - objective
        event.interrupt(self._done() or (hidden > CLOSED and objective - bound < PATIENCE * hidden))

    def _refine(self, finds: list[Find]) -> bool:
        """Price these finds exactly from now on. False if they were already."""
        rows = [row for find in finds for row in self._model.new_tangents(find.values)]
        for low, terms, high in rows:
            columns, weights = zip(*terms, strict=True)
            self._highs.addRow(low, high, len(terms), list(columns), list(weights))
        if rows:
            start = highspy.HighsSolution()
            start.col_value = self.best().values.tolist()
            self._highs.setSolution(start)
        return bool(rows)


def _highs(seed: int, threads: int) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    if threads > 1:
        highs.setOptionValue("parallel", "on")
    highs.setOptionValue("random_seed", seed)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", CLOSED / 2)
    return highs
