"""What the published methods share: a population of coded commitments with their fitness.

A migrant or an improved schedule takes the place of the worst member, or of a random one, unless
the population holds it already.
"""

from abc import abstractmethod

import numpy as np

from ucray.kernels.jit import Array
from ucray.methods.method import Method
from ucray.model.schedule import Commitment

POPULATION_RANGE = (2, 10_000)
RESCORE_EVERY = 8  # generations, at the most


class Population(Method):
    """Keeps `state["members"]` and `state["fitness"]`. Subclasses give a coding and a move."""

    @abstractmethod
    def encode(self, batch: Array) -> Array:
        """The members that stand for legal commitments."""

    @abstractmethod
    def commitments(self, members: Array) -> Array:
        """The commitments that members stand for."""

    @abstractmethod
    def found(self) -> tuple[Array, Array]:
        """The first members, and their fitness."""

    @abstractmethod
    def move(self) -> None:
        """Make one generation of the paper's moves."""

    @property
    def size(self) -> int:
        return int(self.parameters["population"])

    @property
    def members(self) -> Array:
        return self.state["members"]

    @property
    def fitness(self) -> Array:
        return self.state["fitness"]

    def start(self) -> None:
        self.state["members"], self.state["fitness"] = self.found()
        self.state["needs"] = self._needs()
        self.state["generation"] = np.zeros(1, np.int64)

    def step(self) -> None:
        due = self.state["generation"][0] % RESCORE_EVERY == 0
        if due and not np.array_equal(self._needs(), self.state["needs"]):
            self.rescore()
        self.move()
        self.state["generation"] += 1

    def adopt(self, commitment: Commitment, fitness: float, at_random: bool) -> None:
        member = self.encode(commitment[None])
        # Moves feed on differences, so copies must not crowd the others out.
        if not (self.members == member).all(axis=(1, 2)).any():
            place = self.rng.integers(self.size) if at_random else self.fitness.argmax()
            self.members[place], self.fitness[place] = member[0], fitness

    def keep_fitter(self, places: Array, members: Array, fitness: Array) -> Array:
        """Let newcomers take the places whose holders they beat. Returns which did."""
        fitter = fitness < self.fitness[places]
        self.members[places[fitter]] = members[fitter]
        self.fitness[places[fitter]] = fitness[fitter]
        return fitter

    def rescore(self) -> None:
        """Once the island has learnt of ramps or other rows, old scores would be unbeatable."""
        self.state["needs"] = self._needs()
        self.state["fitness"] = self.evaluate(self.commitments(self.members))
        self.evaluate.take_fittest()  # an old member is no proposal

    def _needs(self) -> Array:
        """A summary of all that fitness depends on."""
        needs, fleet = self.evaluate.state.merit.needs, self.evaluate.surrogate.fleet
        costs = fleet.ratings["base_cost"][fleet.rating].sum(axis=0)
        return np.array([needs["demand"], needs["headroom"], needs["footroom"], costs])
