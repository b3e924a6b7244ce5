"""The published methods with outputs for their coding. Their moves are inherited unchanged.

Only Habachi et al. (2019) report such a search, with `eagle`, and they print no repair. Here:
- A position is moved to the nearest allowed outputs. What then misses demand and loss is shared out
  by each unit's room, and units cross a zone or switch if the room is too small.
- The flock of `levy`, `crow` and `eagle` is 30. `alpha` and `radius` are shares of its standard
  deviation in each unit, so flights shorten as it gathers.
- Every first generation is random, also that of `ica`. `pr` and `cycles_per_day` have no effect.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ucray.continuous.hour import Hour
from ucray.kernels.jit import Array
from ucray.methods.binary import BinaryPopulation
from ucray.methods.population import Population
from ucray.methods.registry import find_method

FLOCK = 30  # outputs are cheap to cost, and a flock's spread sets the length of its steps
LEAST_SPREAD, NUDGE = 1e-6, 0.1


class OutputEvaluator:
    """Costs positions, in which each plant's range runs from -1 to 1."""

    def __init__(self, hour: Hour, cost: Callable[[Array], Array]) -> None:
        self.hour, self.shape, self._cost = hour, (hour.size, 1), cost
        self._half = np.maximum((hour.high - hour.low) / 2, hour.tolerance)

    def __call__(self, outputs: Array) -> Array:
        return self._cost(outputs)

    def outputs(self, positions: Array) -> Array:
        return self.hour.balanced(self.hour.low + (positions[..., 0] + 1.0) * self._half)

    def positions(self, outputs: Array) -> Array:
        # A unit that is off lies a little outside, to tell it from one that runs at 0 MW.
        return ((outputs - self.hour.low) / self._half - 1 - 1e-9 * (outputs < 0))[..., None]


class Outputs(Population):
    """Comes before a method in a class's bases, and takes the place of its coding."""

    evaluate: Any

    @property
    def bound(self) -> float:
        return 1.0

    @property
    def spread(self) -> Array:
        return self.members.std(axis=0) + LEAST_SPREAD

    def corners(self, members: Array) -> Array:
        return members.copy()

    def encode(self, batch: Array) -> Array:
        return self.evaluate.positions(batch)

    def commitments(self, members: Array) -> Array:
        return self.evaluate.outputs(members)

    def found(self) -> tuple[Array, Array]:
        return self._visit(self.random_members(self.size))

    def random_members(self, count: int) -> Array:
        return self.rng.uniform(-1, 1, (count, *self.evaluate.shape))

    def nudged(self, members: Array) -> Array:
        return members + NUDGE * self.rng.standard_normal(members.shape)

    def _visit(self, positions: Array) -> tuple[Array, Array]:
        members, outputs = self._mend(positions)
        return members, self.evaluate(outputs)

    def _mend(self, moved: Array) -> tuple[Array, Array]:
        outputs = self.commitments(moved.astype(float))
        return self.encode(outputs), outputs

    def _needs(self) -> Array:
        return np.zeros(0)  # the fitness of outputs is exact, and never changes


def on_outputs(name: str) -> type[Population]:
    method = find_method(name)
    flock = {"population": FLOCK} if issubclass(method, BinaryPopulation) else {}
    return type(method.__name__, (Outputs, method), {"defaults": {**method.defaults, **flock}})
