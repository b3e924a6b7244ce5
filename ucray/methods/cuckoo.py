"""Integer-coded cuckoo search, as in section 3 of Chitra and Ravichandran."""

from typing import ClassVar

import numpy as np

from ucray.kernels.jit import Array
from ucray.methods.integer import CYCLES_RANGE, CyclePopulation
from ucray.methods.mantegna import BETA_RANGE, levy_steps
from ucray.methods.population import POPULATION_RANGE


class Cuckoo(CyclePopulation):
    """Each nest tries a Lévy flight, then a new egg where the host found the old one."""

    name = "cuckoo"
    defaults: ClassVar = {
        "population": 25,
        "pa": 0.25,
        "beta": 1.5,
        "alpha": 0.5,
        "cycles_per_day": 5,
    }
    ranges: ClassVar = {
        "population": POPULATION_RANGE,
        "pa": (0, 1),
        "beta": BETA_RANGE,
        "alpha": (0, 100),
        "cycles_per_day": CYCLES_RANGE,
    }

    def move(self) -> None:
        nests = np.arange(self.size)
        for change in (self._flight, self._discovery):
            self.keep_fitter(nests, *self.visit(self.members + change(), nests))

    def _flight(self) -> Array:
        """Eqs. 13 to 17."""
        shape = self.members.shape
        steps = levy_steps(self.rng, self.parameters["beta"], shape)
        away = self.members - self.members[self.fitness.argmin()]
        return self.parameters["alpha"] * self.rng.standard_normal(shape, np.float32) * steps * away

    def _discovery(self) -> Array:
        """Eqs. 18 to 20."""
        shape = (*self.members.shape[:2], 1)
        found = self.rng.random(shape) < self.parameters["pa"]
        one, other = (self.members[self.rng.permutation(self.size)] for _ in range(2))
        return found * self.rng.random(shape, np.float32) * (one - other)
