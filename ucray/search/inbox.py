"""Migrants that come in the middle of a round, which has to stay repeatable."""

import math
from dataclasses import dataclass, field

from ucray.problem.solution import Solution
from ucray.problem.tuning import INBOX
from ucray.search.splice import spliced


@dataclass
class Inbox:
    """Their gains are added up as they come, so that news need not wait for a long turn."""

    waiting: list[Solution] = field(default_factory=list)  # the best first
    at_random: bool = False
    joined: float = math.inf  # the cost of the latest schedule that was spliced here

    def leading(self, best: Solution | None) -> Solution | None:
        """The better of the island's best schedule and the best here."""
        valid = (each for each in (best, *self.waiting[:1]) if each and not each.violation)
        return min(valid, key=lambda each: each.cost, default=None)

    def add(self, migrant: Solution) -> None:
        ranked = sorted([*self.waiting, migrant], key=lambda each: (each.violation, each.cost))
        self.waiting = ranked[:INBOX]

    def splice(self, migrant: Solution, best: Solution | None) -> None:
        """Add what a migrant and the leading schedule make together, if that beats both."""
        if (leading := self.leading(best)) and not migrant.violation:
            better, worse = sorted([leading, migrant], key=lambda each: each.cost)
            if (joined := spliced(better, worse)) is not better:
                self.joined = joined.cost
                self.add(joined)
