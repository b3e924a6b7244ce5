"""Counting the work of a run of HiGHS while it goes on, so that the search can pause in it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ucray.exact.clock import Clock


class Meter:
    def __init__(self, clock: Clock) -> None:
        self.clock, self.work = clock, 0.0

    def reach(self, work: float) -> None:
        more, self.work = max(work - self.work, 0), max(work, self.work)
        self.clock.spend(more)

    @contextmanager
    def watching(
        self, event: Any, progress: Callable[[Any], float], most: float = math.inf
    ) -> Iterator[None]:
        """`progress` reads the work so far from each callback. HiGHS is stopped after `most`."""
        errors: list[BaseException] = []

        def call(happening: Any) -> None:
            try:
                if not errors:
                    self.reach(progress(happening.data_out))
            except BaseException as error:  # it cannot pass through HiGHS
                errors.append(error)
            happening.interrupt(bool(errors) or self.work > most)

        event.subscribe(call)
        try:
            yield
        finally:
            event.unsubscribe(call)
            if errors:
                raise errors[0]
