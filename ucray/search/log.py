"""The new best costs that an island has yet to report."""

import math
import time

from ucray.search.contract import Improvement


class Log:
    def __init__(self) -> None:
        self.best = math.inf
        self.begin()

    def begin(self) -> None:
        self.found: list[Improvement] = []
        self.began = time.monotonic()

    def note(self, cost: float, operator: str, iteration: int) -> None:
        if cost < self.best:
            self.best = cost
            self.found.append(Improvement(iteration, time.monotonic() - self.began, cost, operator))
