"""What an island knows: its problem, prices, best schedules and bound."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial

import numpy as np

from ucray.exact.clock import Clock
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.opening import opening
from ucray.problem.problem import Problem
from ucray.problem.solution import Solution
from ucray.search import memory, pace
from ucray.search.contract import IslandSpec, IslandState
from ucray.search.duals import Duals
from ucray.search.elites import Elites
from ucray.search.relaxation import Knowledge, Relaxation
from ucray.search.team import Team

USUAL_SIZE = 2400  # unit-steps: a day of 100 units


class Structure(Enum):
    """What ties the units together, which decides the solvers that suit a problem."""

    SEPARABLE = "one bus, and no ramps or other rows"
    FEW_ROWS = "so few rows for its units that column generation pays"
    MANY_ROWS = "lines, losses, or many stores and limits"


@dataclass
class Counters:
    iteration: int = 0
    iteration_ends: float = 0.0  # in counted work
    failures: int = 0  # moves since the best schedule last changed
    failed_at: float = math.inf  # its cost
    proved: float = -math.inf  # the best bound from an LP or a tree


class SearchState:
    def __init__(self, problem: Problem, spec: IslandSpec) -> None:
        self.problem, self.team, self.clock = problem, Team(spec), Clock()
        self.rng = np.random.Generator(np.random.PCG64([spec.seed, spec.index]))
        self.structure, self.windowed = structure_of(problem), problem.steps > tuning.WHOLE_STEPS
        size = math.sqrt(problem.p_min.size / USUAL_SIZE) / (2 if problem.separable else 1)
        self.iteration_work = tuning.ITERATION_WORK * max(size, 1 / 3)
        self.elites, self.counters = Elites(), Counters(iteration_ends=self.iteration_work)

        # Prices may stay rough if each window, or column generation, goes on from them.
        stated = spec.moves and not problem.separable and problem.lazy is None
        self.prices_windows = stated and self.windowed
        decomposed = stated and spec.exact and self.structure is Structure.FEW_ROWS
        self.rough_prices = self.prices_windows or decomposed
        steps = partial(pace.brief if self.rough_prices else pace.full, problem)
        start = opening(problem)
        shaken = start.multipliers * self.rng.uniform(0.95, 1.05, len(start.multipliers))
        self.relaxation = Relaxation(replace(start, multipliers=shaken), self.clock, steps)
        self._duals = Duals(self.relaxation.solution, self.clock)

    def set_out_from(self, known: Solution, near: bool) -> None:
        """Before any work. From prices that are `near` the best, a short ascent will do."""
        usual = partial(pace.brief if self.rough_prices else pace.full, self.problem)
        self.relaxation = Relaxation(known, self.clock, pace.warm if near else usual)

    @property
    def duals(self) -> Duals:
        if self._duals.relaxed is not self.relaxation.solution:
            self._duals = Duals(self.relaxation.solution, self.clock)
        return self._duals

    @property
    def leads(self) -> bool:
        return self.team.leads(self.counters.iteration, self.relaxation.settled)

    @property
    def bound(self) -> float:
        known = max(self.relaxation.memory.bound, self.counters.proved)
        return known if self.problem.boundable else -math.inf

    def raise_bound(self, bound: float) -> None:
        self.counters.proved = max(self.counters.proved, bound)

    @property
    def gap(self) -> float:
        """In money; an estimate where there is no bound."""
        return self.elites.cost - max(self.relaxation.memory.value, self.counters.proved)

    @property
    def move_work(self) -> float:
        """What one search of a region may use. It grows, since the easy gains come first."""
        patience = math.sqrt(1 + self.clock.work / tuning.PATIENT_AFTER)
        least = tuning.MOVE_WORK / (2 if self.problem.separable else 1)
        return max(least * patience, self.iteration_work)

    def place(self, width: float = 0.0) -> float:
        return self.team.place(self.rng, self.counters.iteration, width)

    def packed_prices(self) -> IslandState:
        """The relaxation, for the islands that follow this one."""
        figures = {"step": self.relaxation.ascent.step, "proved": self.counters.proved}
        packed = {name: np.array(value) for name, value in figures.items()}
        return packed | memory.saved("relaxation", self.relaxation.memory)

    def adopt_prices(self, packed: IslandState) -> None:
        known = Knowledge(self.relaxation.solution)
        memory.restore("relaxation", known, packed, self.problem)
        self.relaxation.adopt(known, int(packed["step"]))
        self.raise_bound(float(packed["proved"]))
        self.team.heard_from_leader(self.counters.iteration)

    def ruled_out(self) -> Array:
        """Where no better schedule has a unit off, and where on: its regret exceeds the gap."""
        problem, relaxation, cost = self.problem, self.relaxation, self.elites.cost
        room = cost - relaxation.memory.value + 1e-6 * abs(cost) + 1e-6
        if room == math.inf or problem.narrowed or not problem.boundable:
            return np.zeros((2, *problem.shape), bool)
        return relaxation.takers.regrets(relaxation.solution.prices) > room


def structure_of(problem: Problem) -> Structure:
    if problem.separable:
        return Structure.SEPARABLE
    rows = float(len(problem.rows.table))
    if problem.steps > tuning.WHOLE_STEPS:
        rows *= tuning.WINDOW_STEPS / problem.steps
    few = rows <= min(tuning.MOST_ROWS, tuning.ROWS_FOR_A_UNIT * problem.shape[0])
    if few and problem.lazy is None and not problem.narrowed:
        return Structure.FEW_ROWS
    return Structure.MANY_ROWS
