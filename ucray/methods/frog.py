"""Shuffled frog leaping on integer cycles, with the parameters of Chitra and Ravichandran.

The paper prints no moves. The worst frog of each memeplex leaps toward its best, failing that
toward the best of all, and failing that is drawn afresh. A generation is one such leap in every
memeplex.
"""

from typing import ClassVar

import numpy as np

from ucray.kernels.jit import Array
from ucray.methods.integer import CYCLES_RANGE, CyclePopulation
from ucray.methods.population import POPULATION_RANGE


class Frog(CyclePopulation):
    """A generation is one leap in every memeplex. `state["memeplex"]` says who is in which."""

    name = "frog"
    defaults: ClassVar = {
        "population": 200,
        "memeplexes": 20,
        "evolutions": 100,
        "leap": 2.0,
        "cycles_per_day": 5,
    }
    ranges: ClassVar = {
        "population": POPULATION_RANGE,
        "memeplexes": (1, 5_000),
        "evolutions": (1, 1_000_000),
        "leap": (0, 100),
        "cycles_per_day": CYCLES_RANGE,
    }

    def start(self) -> None:
        super().start()
        self._shuffle()

    def move(self) -> None:
        best, worst = self._extremes()
        stuck = self._leap(worst, best)
        stuck = self._leap(stuck, np.full(len(stuck), self.fitness.argmin()))
        self.members[stuck], self.fitness[stuck] = self.visit(self.random_members(len(stuck)))
        if (self.state["generation"][0] + 1) % self.parameters["evolutions"] == 0:
            self._shuffle()

    def _shuffle(self) -> None:
        """Sort the frogs and deal them out like cards, at least two to a memeplex."""
        count = min(int(self.parameters["memeplexes"]), self.size // 2)
        rank = np.argsort(np.argsort(self.fitness, kind="stable"))
        self.state["memeplex"] = rank % count

    def _extremes(self) -> tuple[Array, Array]:
        """The best and the worst frog of each memeplex."""
        order = np.lexsort((self.fitness, self.state["memeplex"]))
        sizes = np.bincount(self.state["memeplex"])
        ends = sizes.cumsum()
        return order[ends - sizes], order[ends - 1]

    def _leap(self, frogs: Array, leaders: Array) -> Array:
        """Move frogs toward their leaders. Returns those that gained nothing and stayed."""
        moved = self.toward(frogs, leaders, self.parameters["leap"])
        return frogs[~self.keep_fitter(frogs, *self.visit(moved, frogs))]
