"""What operators may read of an island, and the form of what they hand back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ucray.exact.clock import Clock
from ucray.problem import tuning
from ucray.problem.problem import Problem
from ucray.problem.solution import Solution
from ucray.problem.window import Window
from ucray.search.elites import Elites
from ucray.search.guide import Guide
from ucray.search.relaxation import Relaxation


class Bound(NamedTuple):
    value: float  # no schedule costs less; infinite if there is none
    witness: Solution | None = None  # then a try that shows which rules are to blame


class Site(NamedTuple):
    """A window around the incumbent, with the incumbent and the guide as seen from inside it."""

    window: Window
    incumbent: Solution
    guide: Guide


@dataclass
class Proof:
    bound: float = -math.inf


class Board:
    def __init__(self, problem: Problem, rng: np.random.Generator, clock: Clock) -> None:
        self.problem, self.rng, self.clock = problem, rng, clock
        self.relaxation = Relaxation(problem, clock, rng)
        self.elites, self.proof = Elites(), Proof()
        self.quantum = (
            tuning.ITERATION_WORK * (problem.p_min.size / 2400) ** tuning.ITERATION_GROWTH
        )
        self.quantum /= 2 if problem.separable else 1  # no LP, so one anneal fills it
        rough = problem.fleet.units["slow"].any() or problem.lazy is not None
        self.head_start = 0.0 if rough else tuning.HEAD_START * self.quantum
        self._guide = Guide(self.relaxation.guide, clock)

    @property
    def guide(self) -> Guide:
        if self._guide.relaxed is not self.relaxation.guide:
            self._guide = Guide(self.relaxation.guide, self.clock)
        return self._guide

    @property
    def bound(self) -> float:
        known = max(self.relaxation.memory.value, self.proof.bound)
        return known if self.problem.boundable else -math.inf

    @property
    def gap(self) -> float:
        """In money; an estimate where there is no bound."""
        return self.elites.cost - max(self.relaxation.memory.value, self.proof.bound)

    @property
    def milp_work(self) -> float:
        patience = math.sqrt(1 + 3 * self.clock.work / tuning.PATIENT_AFTER)
        least = tuning.COUNTED_WORK if self.problem.separable else tuning.MILP_WORK
        return max(least * patience, self.quantum)

    def site(self, around: int | None = None, whole: bool = False) -> Site:
        """The whole horizon if it is short, or else a window at random, or around a step."""
        incumbent, steps = self.elites.incumbent, self.problem.steps
        assert incumbent is not None
        if whole or steps <= tuning.WHOLE_STEPS:
            return Site(Window(incumbent, 0, steps, closed=True), incumbent, self.guide)
        width = int(self.rng.integers(*tuning.WINDOW_STEPS))
        middle = self.rng.integers(steps) if around is None else around
        first = int(np.clip(middle - width // 2, 0, steps - width))
        window = Window(incumbent, first, first + width, closed=True)
        self.clock.spend(3e-3 + 1e-7 * self.problem.p_min.size + 2e-6 * window.problem.p_min.size)
        guide = Guide(window.restricted(self.relaxation.guide), self.clock)
        return Site(window, window.restricted(incumbent), guide)


Findings = Iterator[Solution | Bound | None]


class Operator(ABC):
    """One way to find schedules or bounds. All that it remembers is in the dataclass `memory`."""

    name: ClassVar[str]  # under which the log shows what it finds
    memory: Any = None
    share = 1.0  # of the work, beside other operators, until gains say otherwise
    evaluations = 0  # schedules and moves costed, for the record

    def __init__(self, board: Board) -> None:
        self.board = board

    @abstractmethod
    def is_ready(self) -> bool: ...

    @abstractmethod
    def run(self) -> Findings: ...
