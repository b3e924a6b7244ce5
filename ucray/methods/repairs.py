"""The priority list, and the repairs that it guides (Habachi et al. 2018, section 3)."""

import numpy as np

from ucray.kernels.evaluator import Evaluator
from ucray.kernels.jit import Array
from ucray.kernels.repair import new_bench, repair
from ucray.kernels.rng import stream


class Repairs:
    def __init__(self, evaluate: Evaluator, rng: np.random.Generator) -> None:
        self.evaluate, self.rng = evaluate, rng
        self.priority = np.argsort(evaluate.full_load_cost, kind="stable")  # Eq. 9

    def __call__(self, batch: Array, pr: float) -> Array:
        """Repaired commitments. `pr` is the chance that reserve is taken from the list."""
        return self._repair(batch, self.priority[None], self.priority[None], pr)

    def from_lists(self, starts: Array, stops: Array) -> Array:
        """A commitment for each pair of priority lists: one to start units, one to stop them."""
        return self._repair(np.zeros((len(starts), *self.evaluate.shape), bool), starts, stops, 1)

    def from_priority(self) -> Array:
        """A batch of one: the commitment of the plain priority list."""
        return self.from_lists(self.priority[None], self.priority[None])

    def _repair(self, batch: Array, starts: Array, stops: Array, pr: float) -> Array:
        fleet, batch = self.evaluate.fleet, np.array(batch, np.int8, order="C")
        bench = new_bench(fleet, self.evaluate.plan.merit.hours)
        starts, stops = starts.copy(), stops[:, ::-1].copy()  # contiguous, for one signature
        repair(fleet, bench, batch, starts, stops, float(pr), stream(self.rng))
        return batch
