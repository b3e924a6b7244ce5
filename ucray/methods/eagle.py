"""The eagle strategy with crow search (ES-CSA), as in section 5.4 of Habachi et al. (2018).

A generation is one set of Lévy flights and one of crow flights, which start around the fittest of
those Lévy flights. The paper says neither how widely nor for how long.
"""

import numpy as np

from ucray.methods.binary import CROW, FLOCK, LEVY, BinaryPopulation


class Eagle(BinaryPopulation):
    """Lévy flights explore; then crows set out from around the fittest landing."""

    name = "eagle"
    defaults = FLOCK | LEVY | CROW | {"radius": 0.7}

    def move(self) -> None:
        landed, fitness = self.remember(self.levy_flight())
        promising = landed[fitness.argmin()]
        offsets = self.rng.standard_normal(self.members.shape, np.float32)
        crows = promising + self.parameters["radius"] * self.spread * offsets
        self.remember(self.crow_flight(crows))
