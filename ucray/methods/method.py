"""What every method is: a population, a generation of moves, and a door for outsiders."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ucray.kernels.jit import Array
from ucray.methods.evaluator import Evaluator
from ucray.model.schedule import Commitment


class Method(ABC):
    """A search method. The fittest commitment that it evaluates in a generation is its proposal.

    All that it remembers lives in `state`, as numeric arrays, and all its randomness comes
    from `rng`. That is what makes a run repeatable and lets it be checkpointed.
    """

    name: ClassVar[str]
    defaults: ClassVar[Mapping[str, float]] = {}  # an int stands for a whole number
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {}  # the least and most of a parameter
    finite: ClassVar[bool] = False  # whether its first generation is all that it has to offer

    def __init__(
        self, evaluate: Evaluator, rng: np.random.Generator, parameters: Mapping[str, float]
    ) -> None:
        self.evaluate = evaluate
        self.rng = rng
        self.parameters = {**self.defaults, **parameters}
        self.state: dict[str, Array] = {}

    @abstractmethod
    def start(self) -> None:
        """Make and evaluate the first generation."""

    @abstractmethod
    def step(self) -> None:
        """Make and evaluate the next generation."""

    @abstractmethod
    def adopt(self, commitment: Commitment, fitness: float, at_random: bool) -> None:
        """Take in an improved or migrant commitment, in place of the worst or a random member."""
