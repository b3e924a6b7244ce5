"""Real-valued positions behind the bits, and the moves of Habachi et al. (2018) on them.

The sigmoid of a coordinate is the chance that its unit is on in its step. The bits then pass the
repairs. Where this departs from the paper:
- The paper applies the sigmoid to 0 and 1, which gives chances of 0.5 and 0.73: close to noise.
  Here coordinates lie within plus or minus ln(1 + units * steps). A remembered schedule sits in a
  corner, where the transfer flips about one bit.
- A flight that passes that edge is held at it. Algorithm 2 tests the new position, which the
  repairs make needless.
- All crows fly at once, toward the hiding places of the generation before.
"""

import math
from functools import cached_property
from typing import ClassVar

import numpy as np

from ucray.kernels.jit import Array
from ucray.methods.mantegna import BETA_RANGE, levy_steps
from ucray.methods.population import POPULATION_RANGE, Population
from ucray.methods.repairs import Repairs

FLOCK = {"population": 8, "pr": 0.5}
LEVY = {"beta": 1.5, "alpha": 0.2}
CROW = {"awareness": 0.2, "flight_length": 2.0}


class BinaryPopulation(Population):
    """A position has one coordinate for each unit and hour, within plus or minus `bound`.

    Members are the repaired commitments that the flock remembers. Each lies in a corner.
    """

    ranges: ClassVar = {
        "population": POPULATION_RANGE,
        "pr": (0, 1),
        "beta": BETA_RANGE,
        "alpha": (0, 100),
        "awareness": (0, 1),
        "flight_length": (0, 100),
        "radius": (0, 100),
    }

    @cached_property
    def repairs(self) -> Repairs:
        return Repairs(self.evaluate, self.rng)

    @property
    def bound(self) -> float:
        """So wide that the transfer of a corner flips about one bit, whatever the case's size."""
        return math.log(1 + math.prod(self.evaluate.shape))

    @property
    def spread(self) -> Array | float:
        """The length that `alpha` and `radius` are shares of."""
        return self.bound

    def encode(self, batch: Array) -> Array:
        return batch

    def commitments(self, members: Array) -> Array:
        return members

    def corners(self, members: Array) -> Array:
        return (2 * members - 1) * np.float32(self.bound)

    def found(self) -> tuple[Array, Array]:
        # At the centre each bit is as likely on as off.
        return self._visit(np.zeros((self.size, *self.evaluate.shape), np.float32))

    def remember(self, positions: Array) -> tuple[Array, Array]:
        """Evaluate a position for each member, which moves there if it is fitter (Eq. 14).

        Returns the repaired positions, and their fitness.
        """
        repaired, fitness = self._visit(positions)
        self.keep_fitter(np.arange(self.size), repaired, fitness)
        return self.corners(repaired), fitness

    def levy_flight(self) -> Array:
        """Where each member gets to by Eq. 18."""
        steps = levy_steps(self.rng, self.parameters["beta"], self.members.shape)
        return self._inside(
            self.corners(self.members) + self.parameters["alpha"] * self.spread * steps
        )

    def crow_flight(self, positions: Array) -> Array:
        """Where each crow gets to by following another to its hiding place (Algorithm 2)."""
        followed = self.corners(self.members[self.rng.integers(self.size, size=self.size)])
        reach = self.parameters["flight_length"] * self.rng.random((self.size, 1, 1), np.float32)
        moved = positions + reach * (followed - positions)
        fooled = self.rng.random(self.size) < self.parameters["awareness"]
        anywhere = self.rng.random((fooled.sum(), *self.evaluate.shape), np.float32)
        moved[fooled] = self.bound * (2 * anywhere - 1)
        return self._inside(moved)

    def _inside(self, positions: Array) -> Array:
        return np.clip(positions, -self.bound, self.bound)

    def _visit(self, positions: Array) -> tuple[Array, Array]:
        """The sigmoid transfer (Eq. 15), the repairs and the dispatch."""
        bits = 1 / (1 + np.exp(-positions)) >= self.rng.random(positions.shape, np.float32)
        batch = self.repairs(bits, self.parameters["pr"])
        return batch, self.evaluate(batch)
