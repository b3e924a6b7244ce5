"""An island that searches outputs. A driver sees it as it sees any other."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ucray.continuous.hour import Hour
from ucray.continuous.improver import Improver
from ucray.continuous.methods import OutputEvaluator, on_outputs
from ucray.continuous.scope import refuse_unless_served
from ucray.continuous.tree import Tree, is_closed
from ucray.exact.clock import Clock, OutOfTime
from ucray.model.case import Case, Floats
from ucray.model.wording import quoted, some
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

SPLIT_CELLS, MOST_SPLITS = 12_000, 400  # in an iteration: boxes times plants, and boxes
SPLITS_AT_ONCE = 20  # between two looks at the clock


class OutputIsland:
    """Each iteration is a generation, then the improver and, on the first island, the tree."""

    def __init__(self, case: Case, spec: IslandSpec) -> None:
        refuse_unless_served(case, [spec.method])
        self.hour, self.spec, self.clock = Hour(case), spec, Clock()
        self.rng = np.random.Generator(np.random.PCG64([spec.seed, spec.index]))
        evaluator: Any = OutputEvaluator(self.hour, self._cost)
        self.method = on_outputs(spec.method)(evaluator, self.rng, spec.parameters)
        self.improver, self.tree = Improver(self.hour, self.rng, self._cost), Tree(self.hour)
        self.iteration, self.best, self.fitness = 0, self.hour.high, math.inf
        self._noted, self._evaluations, self._began = math.inf, 0, 0.0
        self._found: list[Improvement] = []
        self._proposal, self._proposal_fitness = self.best, math.inf

    @property
    def cost(self) -> float:
        """Of the best dispatch, or infinite while that misses a rule."""
        return math.inf if any(self.hour.misses(self.best)) else self.fitness

    def evolve(self, iterations: int, seconds: float = math.inf) -> Progress:
        if stranded := self.hour.stranded:
            rule = f"the limits and zones of unit {some([*map(quoted, stranded)])}"
            return Progress(complete=True, infeasible=True, unmet=rule)
        self._found, self._evaluations, self._began = [], 0, time.monotonic()
        self.clock.deadline = self._began + seconds
        try:
            for _ in range(iterations):
                self._iterate()
        except OutOfTime:
            return self._progress(complete=False)
        finally:
            self.clock.deadline = math.inf
        return self._progress(complete=True)

    def emigrants(self, count: int, selection: Selection) -> list[Migrant]:
        """An island keeps one elite, and fills a larger party from its population."""
        party = self.best[None]
        if self.method.state and (count > 1 or selection == "random"):
            members = self.method.members[np.argsort(self.method.fitness, kind="stable")]
            party = np.vstack([party, self.method.commitments(members)])
        party = (self.rng.permutation(party) if selection == "random" else party)[:count]
        return [Migrant.of(self.hour.schedule(mw)) for mw in party if not any(self.hour.misses(mw))]

    def accept(self, migrants: Sequence[Migrant], replacement: Replacement) -> list[bool]:
        accepted = []
        for migrant in migrants:
            tables = (migrant.arrays[key] for key in ("commitment", "power", "renewable_power"))
            mw = self.hour.outputs(*tables)
            accepted.append(not np.array_equal(mw, self.best))
            self._adopt(mw, at_random=replacement == "random")
            self._keep(mw)
        return accepted

    def save(self) -> IslandState:
        parts = {"method": self.method.state, "tree": self.tree.save()}
        state = {f"{p}.{key}": np.array(v) for p, part in parts.items() for key, v in part.items()}
        tally = np.array([self.iteration, self.fitness, self._noted])
        return state | {"rng": memory.generator_words(self.rng), "best": self.best, "tally": tally}

    def restore(self, state: IslandState) -> None:
        memory.set_generator(self.rng, state["rng"])
        iteration, self.fitness, self._noted = state["tally"].tolist()
        self.iteration, self.best = int(iteration), np.array(state["best"])
        self.method.state = memory.part_of("method", state)
        self.tree.restore(memory.part_of("tree", state))

    def _iterate(self) -> None:
        self.iteration += 1
        self._note("migrant")
        self._generation()
        if self.spec.published:
            return
        if self.spec.improver:
            # By turns, so that the method can lead the improver away from the best's own basin.
            start = self.best if self.iteration % 2 else self._proposal
            self._offer(self.improver.levelled(self.improver.reanchored(start)), "improver")
        if self.spec.exact and self.spec.index == 0:
            self._branch()

    def _generation(self) -> None:
        self._proposal_fitness, first = math.inf, not self.method.state
        (self.method.start if first else self.method.step)()
        self._keep(self._proposal)
        self._note(self.spec.method)
        if first and (on := self.spec.warm_start) is not None:
            units, high = len(on), self.hour.high
            mw = self.hour.outputs(on[:, 0], high[:units], high[units:])
            self._offer(self.hour.balanced(mw[None])[0], "warm start")

    def _branch(self) -> None:
        splits = min(MOST_SPLITS, SPLIT_CELLS // self.hour.size)
        for done in range(0, splits + 1, SPLITS_AT_ONCE):
            self.clock.seconds_left()
            count = min(SPLITS_AT_ONCE, splits - done + 1)
            if relaxed := self.tree.grow(count, self.best, self.cost):
                batch = self.hour.balanced(np.array(relaxed))
                scores = self._cost(batch)
                if scores.min() < self.fitness:
                    self._offer(batch[scores.argmin()], "exact")

    def _cost(self, batch: Floats) -> Floats:
        self.clock.seconds_left()
        scores = self.hour.fitness(batch)
        self._evaluations += len(batch)
        if scores.min(initial=math.inf) < self._proposal_fitness:
            self._proposal, self._proposal_fitness = batch[scores.argmin()].copy(), scores.min()
        return scores

    def _offer(self, mw: Floats, operator: str) -> None:
        if self._keep(mw):
            self._adopt(mw)
            self._note(operator)

    def _keep(self, mw: Floats) -> bool:
        fitness = float(self.hour.fitness(mw))
        if better := fitness + 1e-12 * abs(fitness) < self.fitness:
            self.best, self.fitness = mw, fitness
        return better

    def _adopt(self, mw: Any, at_random: bool = False) -> None:
        if self.method.state:
            self.method.adopt(mw, float(self.hour.fitness(mw)), at_random)

    def _note(self, operator: str) -> None:
        if self.fitness < self._noted and (cost := self.cost) < self._noted:
            self._noted, seconds = cost, time.monotonic() - self._began
            self._found.append(Improvement(self.iteration, seconds, cost, operator))

    def _progress(self, complete: bool) -> Progress:
        cost, missed = self.cost, self.hour.misses(self.best)
        bound = min(self.tree.bound, cost)
        unmet = [rule for rule, mw in zip(("demand", "reserve"), missed, strict=True) if mw]
        return Progress(
            complete=complete,
            improvements=tuple(self._found),
            best=self.hour.schedule(self.best) if self._found else None,
            bound=bound if math.isfinite(bound) else None,
            proven=complete and is_closed(bound, cost),
            infeasible=bound == math.inf,
            least_violation=float(sum(missed)),
            unmet=some(unmet) if unmet else None,
            evaluations=self._evaluations * complete,
        )
