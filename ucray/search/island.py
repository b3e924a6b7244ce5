"""One island as a driver sees it: evolve, trade elites, save and restore."""

import math
import time
from collections.abc import Sequence

import numpy as np

from ucray.exact.clock import OutOfTime
from ucray.model.case import Case
from ucray.model.wording import some
from ucray.problem.compiled import Compiled
from ucray.search import memory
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

LAYOUT = 2  # of a saved state. Raise it when a memory changes its fields or their meaning.


class Island:
    """The same calls in the same order give the same schedules, however long each takes."""

    def __init__(self, case: Case, spec: IslandSpec) -> None:
        self.compiled = Compiled(case)
        self.engine = Engine(self.compiled, spec, self._note)
        self.board = self.engine.board
        self._noted = math.inf  # the best cost that the driver has been told of
        self._found: list[Improvement] = []
        self._began = 0.0

    def evolve(self, iterations: int, seconds: float = math.inf) -> Progress:
        engine, self._found, self._began = self.engine, [], time.monotonic()
        self.board.clock.deadline, evaluations = self._began + seconds, engine.evaluations()
        self._note("migrant", engine.count.iteration + 1)
        try:
            for _ in range(iterations):
                self.board.clock.seconds_left()
                engine.iterate()
        except OutOfTime:
            return self._progress(complete=False, evaluations=0)
        finally:
            self.board.clock.deadline = math.inf
        return self._progress(complete=True, evaluations=engine.evaluations() - evaluations)

    def emigrants(self, count: int, selection: Selection) -> list[Migrant]:
        money, chosen = self.compiled.scale.money, self.board.elites.select
        return [
            Migrant(math.inf if elite.violation else elite.cost * money, memory.packed(elite))
            for elite in chosen(count, selection, self.board.rng)
        ]

    def accept(self, migrants: Sequence[Migrant], replacement: Replacement) -> list[bool]:
        """Returns which migrants were new here."""
        accepted = []
        for migrant in migrants:
            if "columns" in migrant.arrays:
                solution = memory.unpacked(migrant.arrays, self.board.problem)
                accepted.append(self.engine.admit(solution, at_random=replacement == "random"))
            else:
                self.engine.seeds.add(migrant.arrays["commitment"])  # from another release
                accepted.append(True)
        return accepted

    def save(self) -> IslandState:
        state = {"layout": np.array(LAYOUT), "rng": memory.generator_words(self.board.rng)}
        for name, part in self.engine.memories().items():
            state |= memory.saved(name, part)
        return state | {"work": np.array(self.board.clock.work), "noted": np.array(self._noted)}

    def restore(self, state: IslandState) -> None:
        """From the state of another release, the island goes on with its commitments alone."""
        if state.get("layout") != LAYOUT:
            for name in (name for name in state if name.startswith(("elites.", "best."))):
                if name.endswith("commitment"):
                    self.engine.seeds.add(state[name])
            done = state.get("engine.iteration", state.get("count.iteration"))
            self.engine.count.iteration = 0 if done is None else int(done)
            return
        memory.set_generator(self.board.rng, state["rng"])
        for name, part in self.engine.memories().items():
            memory.restore(name, part, state, self.board.problem)
        self.board.clock.work, self._noted = float(state["work"]), float(state["noted"])

    def _progress(self, complete: bool, evaluations: int) -> Progress:
        (mw, money), elites, bound = self.compiled.scale, self.board.elites, self.engine.bound()
        nearest = None if elites.best else elites.incumbent
        return Progress(
            complete=complete,
            improvements=tuple(self._found),
            best=self.compiled.schedule(elites.best) if self._found and elites.best else None,
            bound=bound * money if math.isfinite(bound) else None,
            proven=complete and self.engine.is_done(),
            infeasible=bound == math.inf,
            least_violation=nearest.violation * mw if nearest else 0.0,
            unmet=some(nearest.unmet) if nearest else None,
            evaluations=evaluations,
        )

    def _note(self, operator: str, iteration: int | None = None) -> None:
        if self.board.elites.cost < self._noted:
            self._noted, seconds = self.board.elites.cost, time.monotonic() - self._began
            cost = self._noted * self.compiled.scale.money
            iteration = iteration or self.engine.count.iteration
            self._found.append(Improvement(iteration, seconds, cost, operator))
