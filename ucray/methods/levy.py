"""Lévy flights: the first stage of Habachi et al. (2018), on its own.

Each remembered schedule makes one flight, which is kept if it is fitter.
"""

from ucray.methods.binary import FLOCK, LEVY, BinaryPopulation


class Levy(BinaryPopulation):
    """Each member takes a heavy-tailed step, and stays where it lands if that is fitter."""

    name = "levy"
    defaults = FLOCK | LEVY

    def move(self) -> None:
        self.remember(self.levy_flight())
