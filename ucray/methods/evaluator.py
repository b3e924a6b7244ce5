"""The fitness of whole commitments.

Where it departs from the papers:
- Each step is dispatched exactly at equal marginal cost, not by iterating on lambda.
- Fitness is cost plus a penalty for the MW by which steps miss demand or reserve. Any miss
  outweighs running one more unit for the whole horizon.
- It sees ramps only from the initial output, after a start and before a stop. Crews count in the
  penalty; budgets, lines and losses at their Lagrangian prices. Where a proposal's dispatch falls
  short, that step's needs rise, and the population is scored again within eight generations.
- The 10-minute reserve is ten minutes of ramping from the present output. Chitra's Eqs. 5 and 7
  count from the hour before, under which a unit that has ramped for over ten minutes would offer
  less than none.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ucray.kernels.jit import Array
from ucray.kernels.merit.state import evaluate
from ucray.model.case import Floats
from ucray.model.schedule import Commitment
from ucray.problem.compiled import Compiled
from ucray.problem.opening import full_load_costs, opening
from ucray.problem.surrogate import Surrogate

CELLS_AT_ONCE = 500_000  # unit-steps between two looks at the clock
WORK_FOR_A_CELL = 6e-8


class Evaluator:
    """Costs batches of commitments, and remembers the fittest that it has seen lately."""

    def __init__(self, compiled: Compiled, spend: Callable[[float], None] = lambda _: None) -> None:
        problem = self.problem = compiled.problem
        self.case, self.shape, self.fleet = compiled.case, problem.shape, problem.fleet
        self.full_load_cost = full_load_costs(problem)
        starts = np.abs(self.fleet.start_cost).max(axis=1)
        dearest = np.abs(self.full_load_cost) * problem.p_max.sum(axis=1) + starts
        # So dear that the least violation outweighs running any one more unit all day.
        self.penalty = float(dearest.max()) + 1.0
        self.count = 0
        self._money, self._spend = compiled.scale.money, spend
        self._fittest: Commitment | None = None
        self._fitness = math.inf
        start = opening(problem)
        self.use(Surrogate(start, start))

    def use(self, surrogate: Surrogate, margins: Array | None = None) -> None:
        """Judge by this view of the problem from now on."""
        self.surrogate, self.state = surrogate, surrogate.state(margins)

    def __call__(self, batch: Array) -> Floats:
        """Cost plus penalty of each (units, steps) commitment. Infinite if a row is illegal."""
        batch = np.require(batch, np.int8, ["C", "W"])
        if batch.shape[1:] != self.shape:
            raise ValueError(f"a batch has shape (n, {self.shape[0]}, {self.shape[1]})")
        cost, missed = np.empty(len(batch)), np.empty(len(batch))
        for part in self.parts(batch):
            evaluate(self.surrogate.fleet, self.state, batch[part], cost[part], missed[part])
        fitness = (cost + self.penalty * (missed + (missed > 0))) * self._money
        self.count += len(batch)
        if len(batch) and (self._fittest is None or fitness.min() < self._fitness):
            self._fittest, self._fitness = batch[fitness.argmin()].copy(), fitness.min()
        return fitness

    def parts(self, batch: Array) -> Iterator[slice]:
        """Stretches of a batch, each short enough that the clock is heard between them."""
        size = max(CELLS_AT_ONCE // math.prod(batch.shape[1:]), 1)
        for first in range(0, len(batch), size):
            yield slice(first, first + size)
            self._spend(WORK_FOR_A_CELL * batch[first : first + size].size)

    def legalised(self, on: Array) -> Commitment:
        """The nearest commitment, or batch of them, that each unit can follow."""
        return self.problem.legalised(on)

    def take_fittest(self) -> Commitment | None:
        """The fittest commitment evaluated since this was last called."""
        fittest, self._fittest = self._fittest, None
        return fittest
