"""Crow search, as in Algorithm 2 of Habachi et al. (2018)."""

from ucray.methods.binary import CROW, FLOCK, BinaryPopulation


class Crow(BinaryPopulation):
    """Crows roam in `state["positions"]`. The members are their hiding places."""

    name = "crow"
    defaults = FLOCK | CROW

    def start(self) -> None:
        super().start()
        self.state["positions"] = self.corners(self.members)

    def move(self) -> None:
        self.state["positions"], _ = self.remember(self.crow_flight(self.state["positions"]))
