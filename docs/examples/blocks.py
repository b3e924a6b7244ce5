"""An example of a method of your own: switch one unit on or off for a block of hours."""

from typing import ClassVar

import numpy as np

import ucray


class Blocks(ucray.Method):
    name = "blocks"
    defaults: ClassVar = {"children": 20}
    ranges: ClassVar = {"children": (1, 1000)}

    def start(self):
        self.select([np.ones(self.evaluate.shape)])

    def step(self):
        self.select([self.child() for _ in range(int(self.parameters["children"]))])

    def adopt(self, commitment, fitness, at_random):
        self.state["parent"] = commitment.copy()

    def child(self):
        child = self.state["parent"].copy()
        units, hours = child.shape
        first, last = np.sort(self.rng.integers(hours, size=2))
        child[self.rng.integers(units), first : last + 1] = self.rng.integers(2)
        return child

    def select(self, children):
        batch = np.array([self.evaluate.legalised(child) for child in children])
        self.state["parent"] = batch[self.evaluate(batch).argmin()]
