"""The imperialist competitive algorithm on integer cycles, as in Verma and Kumar (2015).

Where it departs from the paper, or fills a gap in it:
- Base units are the cheapest that cover the lowest step, and any that tie with them. Of the rest,
  peak units have minimum times of one hour or are not needed in the highest step. The others are
  medium, and each country shuffles them once for starting units and once for stopping them. A
  country that costs the same as another is drawn at random instead.
- The repairs of Habachi et al. turn those lists into cycles.
- A colony that revolts becomes its imperialist with one or two units nudged or drawn afresh. The
  paper has no revolution. Without it the first generation is seldom beaten, and a crew or a budget
  that the lists miss may never be met.
- Each imperialist gets one colony before the rest are shared out by power, and equal costs give
  equal power. As printed, the weakest gets none and a tie divides by zero.
- When ramps or losses change a step's needs, the plain priority list founds one new country.
- Once all countries cost the same, the paper stops. Here all but one are founded anew.
"""

from typing import ClassVar

import numpy as np

from ucray.kernels.jit import Array
from ucray.methods.integer import CYCLES_RANGE, CyclePopulation
from ucray.methods.population import POPULATION_RANGE
from ucray.methods.repairs import Repairs

BASE, MEDIUM, PEAK = range(3)
AFRESH = 0.3  # the share of a revolution's changes that are drawn anew, not nudged


class Imperialist(CyclePopulation):
    """`state["ruler"]` holds each country's imperialist. An imperialist rules itself."""

    name = "ica"
    defaults: ClassVar = {
        "population": 100,
        "empires": 10,
        "assimilation": 2.0,
        "xi": 0.1,
        "revolution": 0.3,
        "cycles_per_day": 5,
    }
    ranges: ClassVar = {
        "population": POPULATION_RANGE,
        "empires": (1, 5_000),
        "assimilation": (0, 100),
        "xi": (0, 1),
        "revolution": (0, 1),
        "cycles_per_day": CYCLES_RANGE,
    }

    @property
    def ruler(self) -> Array:
        return self.state["ruler"]

    def start(self) -> None:
        super().start()
        self._form_empires()

    def found(self) -> tuple[Array, Array]:
        """Countries from priority lists that differ in the order of medium-load units."""
        repairs = Repairs(self.evaluate, self.rng)
        classes = self.load_classes(repairs.priority)
        shape = (2, self.size, len(classes))
        within = np.where(classes == MEDIUM, self.rng.random(shape), 0.0)
        starts, stops = repairs.priority[np.argsort(classes + within, kind="stable")]
        members, fitness = self.visit(self.encode(repairs.from_lists(starts, stops)))
        # A small fleet has few lists, and copies of one country could never move.
        copies = np.setdiff1d(np.arange(self.size), np.unique(fitness, return_index=True)[1])
        members[copies], fitness[copies] = self.visit(self.random_members(len(copies)))
        return members, fitness

    def load_classes(self, priority: Array) -> Array:
        """The class of each unit of the priority list."""
        units, needs = self.evaluate.fleet.units[priority], self.evaluate.state.merit.needs
        need = needs["demand"] - needs["spill"] + needs["reserve"]
        p_max = self.evaluate.problem.p_max.max(axis=1)[priority]
        cost = self.evaluate.full_load_cost[priority]
        cheaper = np.append(0.0, p_max.cumsum())[np.searchsorted(cost, cost)]
        quick = np.maximum(units["min_up"], units["min_down"]) <= max(
            1, 1 / self.evaluate.case.step_hours
        )
        peak = quick | (cheaper >= need.max())
        return np.select([cheaper < need.min(), peak], [BASE, PEAK], MEDIUM)

    def rescore(self) -> None:
        """Countries founded for the old needs may all fall short, so one is founded for the new."""
        super().rescore()
        batch = Repairs(self.evaluate, self.rng).from_priority()
        self.adopt(batch[0], self.evaluate(batch)[0], at_random=False)

    def move(self) -> None:
        if (self.fitness == self.fitness[0]).all():
            self._restart()
            return
        self._exchange()  # a newcomer may outdo its imperialist
        self._assimilate()
        self._exchange()
        self._compete()

    def _form_empires(self) -> None:
        """Share out colonies by power (Eqs. 8 to 10), after one for each imperialist."""
        count = min(int(self.parameters["empires"]), self.size // 2)
        imperialists, colonies = np.split(np.argsort(self.fitness, kind="stable"), [count])
        shares = powers(self.fitness[imperialists]).cumsum() * (len(colonies) - count)
        sizes = 1 + np.diff(shares.round().astype(int), prepend=0)
        self.state["ruler"] = np.arange(self.size)
        self.ruler[self.rng.permutation(colonies)] = np.repeat(imperialists, sizes)

    def _colonies(self) -> Array:
        return np.flatnonzero(self.ruler != np.arange(self.size))

    def _assimilate(self) -> None:
        """Eq. 11. A colony moves whether or not it gains."""
        colonies = self._colonies()
        moved = self.toward(colonies, self.ruler[colonies], self.parameters["assimilation"])
        rebels = self.rng.random(len(colonies)) < self.parameters["revolution"]
        moved[rebels] = self._revolt(self.members[self.ruler[colonies[rebels]]])
        self.members[colonies], self.fitness[colonies] = self.visit(moved, colonies)

    def _revolt(self, rulers: Array) -> Array:
        """Copies with a unit or two changed. Eq. 11 alone tries nothing that no country has."""
        count, units = rulers.shape[:2]
        changed = np.zeros((count, units, 1), bool)
        picks = self.rng.integers(units, size=(2, count))
        changed[np.arange(count), picks[0]] = True
        changed[np.arange(count), picks[1], 0] |= self.rng.random(count) < 0.5
        afresh = self.rng.random(changed.shape) < AFRESH
        others = np.where(afresh, self.random_members(count), self.nudged(rulers))
        return np.where(changed, others, rulers)

    def _exchange(self) -> None:
        """The fittest country of each empire rules it. An imperialist wins a tie."""
        order = np.lexsort((self.ruler != np.arange(self.size), self.fitness, self.ruler))
        _, first, empire = np.unique(self.ruler[order], return_index=True, return_inverse=True)
        self.ruler[order] = order[first][empire]

    def _compete(self) -> None:
        """The weakest empire loses its weakest colony (Eqs. 12 to 14), and falls with its last."""
        colonies = self._colonies()
        imperialists, empire = np.unique(self.ruler[colonies], return_inverse=True)
        if len(imperialists) == 1:
            return
        mean = np.bincount(empire, self.fitness[colonies]) / np.bincount(empire)
        total_cost = self.fitness[imperialists] + self.parameters["xi"] * mean
        weakest = total_cost.argmax()
        rivals = np.delete(np.arange(len(imperialists)), weakest)
        chances = powers(total_cost)[rivals]
        winner = imperialists[self.rng.choice(rivals, p=chances / chances.sum())]
        held = colonies[empire == weakest]
        self.ruler[held[self.fitness[held].argmax()]] = winner
        if len(held) == 1:
            self.ruler[imperialists[weakest]] = winner

    def _restart(self) -> None:
        """The paper stops here. The survivor joins a new world instead."""
        members, fitness = self.found()
        self.members[1:], self.fitness[1:] = members[1:], fitness[1:]
        self._form_empires()


def powers(costs: Array) -> Array:
    """Shares that grow with the distance below the highest cost, and are equal if all tie."""
    lead = costs.max() - costs if np.isfinite(costs).all() else np.zeros(len(costs))
    return lead / lead.sum() if lead.any() else np.full(len(costs), 1 / len(costs))
