"""Two measures of time: counted work, which steers the search, and a deadline, which ends it."""

import math
import time
from collections.abc import Callable


class OutOfTime(Exception):
    """The clock ran out. What was under way is dropped, so that no result depends on timing."""


class Clock:
    def __init__(self, deadline: float = math.inf) -> None:
        self.deadline = deadline  # on time.monotonic
        self.work = 0.0  # in nominal seconds, from counts alone
        self.on_spend: Callable[[], None] | None = None  # may pause the search

    def seconds_left(self) -> float:
        left = self.deadline - time.monotonic()
        if left <= 0:
            raise OutOfTime
        return left

    def spend(self, work: float) -> None:
        self.work += work
        self.seconds_left()
        if self.on_spend:
            self.on_spend()
