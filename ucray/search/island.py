"""One island as a driver sees it: evolve, trade elites, save and restore."""

import math
import weakref
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucray.exact.clock import OutOfTime
from ucray.model.case import Case
from ucray.model.wording import some
from ucray.problem.compiled import Compiled
from ucray.search import memory
from ucray.search.contract import IslandSpec, IslandState, Migrant, Progress, Replacement, Selection
from ucray.search.engine import Engine
from ucray.search.prices import needs_pricing

# Of saved states and migrants. Raise it when a memory changes its fields or their meaning.
LAYOUT = 7
STAMP = {"layout": np.array(LAYOUT)}
REMEMBERED = 64  # costs of migrants, so that one that comes again is not even unpacked


class Island:
    """The same calls in the same order give the same schedules, however long each takes."""

    def __init__(self, case: Case, spec: IslandSpec, compiled: Compiled | None = None) -> None:
        self.compiled, self.spec = compiled or Compiled(case), spec
        self.engine = Engine(self.compiled, spec)
        self.state = self.engine.state
        self._heard: list[float] = []
        self._sent: list[float] = []  # costs, as above
        self._prices_sent = 0.0  # a checksum of the relaxed solution
        weakref.finalize(self, self.engine.close)

    def evolve(self, iterations: int, seconds: float = math.inf) -> Progress:
        engine, state, evaluations = self.engine, self.state, self.engine.evaluations()
        engine.log.begin()
        engine.note_news()
        state.clock.deadline = engine.log.began + seconds
        try:
            for _ in range(iterations):
                state.clock.seconds_left()
                engine.iterate()
        except OutOfTime:
            return self._progress(complete=False, evaluations=0)
        finally:
            state.clock.deadline = math.inf
        return self._progress(complete=True, evaluations=engine.evaluations() - evaluations)

    def emigrants(self, count: int, selection: Selection) -> list[Migrant]:
        state, money = self.state, self.compiled.scale.money
        # The island's own stream may be in the middle of a round, which has to be repeatable.
        rng = np.random.default_rng([self.spec.seed, self.spec.index, state.counters.iteration])
        elites = state.elites.with_migrants(self.engine.inbox.waiting)
        if selection == "best":
            # Other basins would never travel if the same best schedule went again and again.
            elites.sort(key=lambda elite: (elite.cost in self._sent, elite.cost))
        else:
            elites = [elites[n] for n in rng.permutation(len(elites))]
        fresh = [elite.cost for elite in elites[:count] if elite.cost not in self._sent]
        self._sent = [*fresh, *self._sent][:REMEMBERED]
        return self._new_prices() + [
            Migrant(
                math.inf if elite.violation else elite.cost * money, memory.packed(elite) | STAMP
            )
            for elite in elites[:count]
        ]

    def accept(self, migrants: Sequence[Migrant], replacement: Replacement) -> list[bool]:
        """Returns which migrants were new here."""
        return [self._accept(migrant, replacement) for migrant in migrants]

    def save(self) -> IslandState:
        own = {"layout": LAYOUT, "noted": self.engine.log.best, "heard": self._heard}
        own |= {"sent": self._sent, "prices sent": self._prices_sent}
        return self.engine.save() | {name: np.array(value) for name, value in own.items()}

    def restore(self, state: IslandState) -> None:
        """From the state of another release, the island goes on with its commitments alone."""
        if state.get("layout") == LAYOUT:
            self.engine.restore(state)
            self.engine.log.best, self._heard = float(state["noted"]), state["heard"].tolist()
            self._sent, self._prices_sent = state["sent"].tolist(), float(state["prices sent"])
            return
        for name in (name for name in state if name.startswith(("elites.", "best."))):
            if name.endswith("commitment"):
                self.engine.seeds.add(state[name])
        for name in ("engine.iteration", "count.iteration", "counters.iteration"):
            if name in state:
                self.state.counters.iteration = int(state[name])
        self.state.team.memory.took_over = True  # the leader's prices are lost too

    def _new_prices(self) -> list[Migrant]:
        state, relaxation = self.state, self.state.relaxation
        if not state.team.sends_prices or not relaxation.ascent.step:
            return []
        checksum = float(relaxation.solution.point.sum() + relaxation.solution.multipliers.sum())
        if checksum == self._prices_sent:
            return []
        self._prices_sent = checksum
        return [Migrant(-math.inf, state.packed_prices() | STAMP)]

    def _accept(self, migrant: Migrant, replacement: Replacement) -> bool:
        if migrant.arrays.get("layout") != LAYOUT:  # from another release
            if "commitment" in migrant.arrays:
                self.engine.seeds.add(migrant.arrays["commitment"])
            return True
        if migrant.cost == -math.inf:
            self.engine.inbox.prices = dict(migrant.arrays)
            return True
        if migrant.cost in self._heard:
            return False
        if math.isfinite(migrant.cost):
            self._heard = [migrant.cost, *self._heard][:REMEMBERED]
        solution = memory.unpacked(migrant.arrays, self.state.problem)
        return self.engine.receive(solution, at_random=replacement == "random")

    def _progress(self, complete: bool, evaluations: int) -> Progress:
        (mw, money), elites, bound = self.compiled.scale, self.state.elites, self.engine.bound()
        nearest, found = None if elites.best else elites.incumbent, self.engine.log.found
        # A migrant's schedule is known to the driver already.
        best = self.engine.leading() if any(new.operator != "migrant" for new in found) else None
        return Progress(
            complete=complete,
            improvements=tuple(replace(new, cost=new.cost * money) for new in found),
            best=self.compiled.schedule(best) if best else None,
            rough_prices=needs_pricing(self.state.problem),
            bound=bound * money if math.isfinite(bound) else None,
            proven=complete and self.engine.is_done(),
            infeasible=bound == math.inf,
            least_violation=nearest.violation * mw if nearest else 0.0,
            unmet=some(nearest.unmet) if nearest else None,
            evaluations=evaluations,
        )
