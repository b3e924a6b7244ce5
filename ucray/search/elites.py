"""An island's best schedules, and its latest."""

import math

import numpy as np

from ucray.model.schedule import Schedule
from ucray.search.contract import IslandState, Selection

BEST_KEPT, LATEST_KEPT = 3, 5


class Elites:
    """The latest are kept with the best because they differ more, which recombination needs."""

    def __init__(self) -> None:
        self.members: list[Schedule] = []  # oldest first

    @property
    def best(self) -> Schedule | None:
        return min(self.members, key=lambda member: member.cost, default=None)

    @property
    def cost(self) -> float:
        return min((member.cost for member in self.members), default=math.inf)

    def ranked(self) -> list[Schedule]:
        return sorted(self.members, key=lambda member: member.cost)

    def admit(self, schedule: Schedule) -> bool:
        """Equal cost counts as the same schedule, since identical units can swap rows."""
        if any(math.isclose(schedule.cost, member.cost, rel_tol=1e-11) for member in self.members):
            return False
        self.members.append(schedule)
        best = self.ranked()[:BEST_KEPT]
        older, latest = self.members[:-LATEST_KEPT], self.members[-LATEST_KEPT:]
        self.members = [member for member in older if member in best] + latest
        return True

    def select(self, count: int, selection: Selection, rng: np.random.Generator) -> list[Schedule]:
        if selection == "best":
            return self.ranked()[:count]
        return [self.members[n] for n in rng.permutation(len(self.members))[:count]]

    def save(self) -> IslandState:
        fields = ("commitment", "power", "renewable_power", "cost", "price")
        return {name: np.array([getattr(m, name) for m in self.members]) for name in fields}

    def restore(self, state: IslandState) -> None:
        self.members = [
            Schedule(
                state["commitment"][n],
                state["power"][n],
                state["renewable_power"][n],
                float(cost),
                state["price"][n],
            )
            for n, cost in enumerate(state["cost"])
        ]
