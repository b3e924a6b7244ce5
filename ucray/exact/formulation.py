"""What can be done with any program that has integers, and rows that enter once violated."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ucray.exact.branching import Rules, Tree
from ucray.exact.program import Outcome, Program, read
from ucray.kernels.jit import Array

MOST_ROUNDS = 200


class Formulation(ABC):
    program: Program

    @abstractmethod
    def integers(self) -> Array:
        """The integer columns, by series and step."""

    @abstractmethod
    def separate(self, values: Array) -> bool:
        """Add the lazy rows that these values miss. Returns whether there were any."""

    @abstractmethod
    def cut(self, values: Array) -> bool:
        """Likewise for rows that only tighten the LP."""

    @abstractmethod
    def rounded(self, values: Array) -> Array:
        """With integers rounded up, where no row is the worse for it."""

    def relax(
        self, lazy: bool = True, rounds: int = MOST_ROUNDS, cutoff: float = math.inf
    ) -> Outcome:
        """Solve the LP, with every lazy row that it would otherwise miss."""
        outcome = self.program.solve(cutoff)
        for _ in range(rounds * lazy):
            if outcome.values is None or not self.separate(outcome.values):
                break
            outcome = self.program.solve()
        return outcome

    def tree_toward(self, start: Array, by_bound: bool = False) -> Tree:
        """Our own branch and bound. It leans toward `start`, which is shaped as `integers`."""
        rules = Rules(self.cut, self.separate, self.rounded)
        return Tree(self.program, rules, self.program.assigned(self.integers(), start), by_bound)

    def hold_integers(self, values: Array) -> None:
        low, high = self.program.bounds()
        columns = self.integers()
        columns = columns[np.append(low < high, False)[columns]]
        whole = np.ceil(values[columns] - 1e-6)
        self.program.change(columns, whole, whole)

    def doubtful(self, values: Array) -> Array:
        """Which of `integers` are fractions, but for columns that can simply be rounded up."""
        given = read(self.rounded(values), self.integers())
        return (given > 1e-6) & (given < 1 - 1e-6)
