"""One island as a driver sees it: evolve, trade elites, save and restore."""

import math
import time
from collections.abc import Sequence

import numpy as np

from ucray.exact.program import OutOfTime
from ucray.model.case import Case
from ucray.model.schedule import Schedule
from ucray.search.contract import (
    Improvement,
    IslandSpec,
    IslandState,
    Migrant,
    Progress,
    Replacement,
    Selection,
)
from ucray.search.engine import Engine
from ucray.search.state import restore_engine, save_engine


class Island:
    """The same calls in the same order give the same schedules, however long each takes."""

    def __init__(self, case: Case, spec: IslandSpec) -> None:
        self.engine = Engine(case, spec, self._note)
        self._noted = math.inf  # the best cost that the driver has been told of
        self._found: list[Improvement] = []
        self._began = 0.0

    def evolve(self, iterations: int, seconds: float = math.inf) -> Progress:
        engine, self._found, self._began = self.engine, [], time.monotonic()
        engine.deadline, work = self._began + seconds, engine.work()
        self._note("migrant", engine.iteration + 1)
        try:
            for _ in range(iterations):
                engine.iterate()
        except OutOfTime:
            return Progress(complete=False)
        best = engine.elites.best
        return Progress(
            complete=True,
            improvements=tuple(self._found),
            best=best if self._found else None,
            bound=engine.bound(),
            proven=engine.is_done(),
            least_violation=0.0 if best else engine.dispatcher.least_violation,
            evaluations=engine.work() - work,
        )

    def emigrants(self, count: int, selection: Selection) -> list[Migrant]:
        return list(map(Migrant.of, self.engine.elites.select(count, selection, self.engine.rng)))

    def accept(self, migrants: Sequence[Migrant], replacement: Replacement) -> list[bool]:
        """Returns which migrants were new here."""
        accepted = []
        for migrant in migrants:
            # Arrays from Ray are read-only, for which numba would compile everything again.
            names = ("commitment", "power", "renewable_power", "price")
            on, power, renewable, price = (np.array(migrant.arrays[name]) for name in names)
            own = Schedule(on, power, renewable, migrant.cost, price)
            accepted.append(self.engine.elites.admit(own))
            if accepted[-1]:
                self.engine.adopt(on, at_random=replacement == "random")
        return accepted

    def save(self) -> IslandState:
        return save_engine(self.engine) | {"noted": np.array(self._noted)}

    def restore(self, state: IslandState) -> None:
        restore_engine(self.engine, state)
        self._noted = float(state["noted"])

    def _note(self, operator: str, iteration: int | None = None) -> None:
        if self.engine.elites.cost < self._noted:
            self._noted, seconds = self.engine.elites.cost, time.monotonic() - self._began
            iteration = iteration or self.engine.iteration
            self._found.append(Improvement(iteration, seconds, self._noted, operator))
