"""The plain priority list, as a baseline."""

from ucray.methods.method import Method
from ucray.methods.repairs import Repairs
from ucray.model.schedule import Commitment


class Priority(Method):
    """Commits units in order of full-load cost until each hour's reserve is met."""

    name = "priority"
    finite = True

    def start(self) -> None:
        self.evaluate(Repairs(self.evaluate, self.rng).from_priority())

    def step(self) -> None:
        """The same list again, for the island may have learnt that ramps or losses need more."""
        self.start()

    def adopt(self, commitment: Commitment, fitness: float, at_random: bool) -> None:
        """A list has no population to join."""
