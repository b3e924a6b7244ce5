"""The fitness of whole commitments."""

import math

import numpy as np

from ucray.kernels.fleet import build_fleet
from ucray.kernels.jit import Array
from ucray.kernels.plan import evaluate, new_plan
from ucray.kernels.unit_dp import MOST_LEVELS, nearest_legal_rows, new_table
from ucray.model.case import Case, Floats
from ucray.model.schedule import Commitment


class Evaluator:
    """Costs batches of commitments, and remembers the fittest that it has seen lately."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.fleet = build_fleet(case)
        self.plan = new_plan(case, self.fleet)
        self.shape: tuple[int, int] = self.plan.on.shape
        self.full_load_cost = np.array(
            [u.fuel.at(np.array([u.p_max]))[0] / max(u.p_max, 1e-9) for u in case.units]
        )
        starts = np.abs(self.fleet.start_cost).max(axis=1)
        dearest = np.abs(self.full_load_cost * self.fleet.units["p_max"]) * case.hours + starts
        # So dear that the least violation outweighs running any one more unit all day.
        self.penalty = float(dearest.max()) + 1.0
        self.count = 0
        self._table, self._levels = new_table(case.hours), np.zeros((MOST_LEVELS, case.hours))
        self._fittest: Commitment | None = None
        self._fitness = math.inf

    def __call__(self, batch: Array) -> Floats:
        """Cost plus penalty of each (units, hours) commitment. Infinite if a row is illegal."""
        batch = np.require(batch, np.int8, ["C", "W"])
        if batch.shape[1:] != self.shape:
            raise ValueError(f"a batch has shape (n, {self.shape[0]}, {self.shape[1]})")
        cost, missed = np.empty(len(batch)), np.empty(len(batch))
        evaluate(self.fleet, self.plan, batch, cost, missed)
        fitness = cost + self.penalty * (missed + (missed > 0))
        self.count += len(batch)
        if len(batch) and (self._fittest is None or fitness.min() < self._fitness):
            self._fittest, self._fitness = batch[fitness.argmin()].copy(), fitness.min()
        return fitness

    def legalised(self, on: Array) -> Commitment:
        """The nearest commitment that each unit can follow."""
        legal = np.array(on, np.int8, order="C")
        nearest_legal_rows(self.fleet, legal, self._levels, self._table)
        return legal

    def take_fittest(self) -> Commitment | None:
        """The fittest commitment evaluated since this was last called."""
        fittest, self._fittest = self._fittest, None
        return fittest
