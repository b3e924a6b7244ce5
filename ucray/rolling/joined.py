"""The schedule of the whole case, as far as the windows have come."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucray.model.case import Case
from ucray.model.check import levels
from ucray.model.schedule import Commitment, Schedule
from ucray.model.series import Floats
from ucray.model.steps import steps_in
from ucray.rolling.horizon import Attempt

# A window has budgets of its own, so their prices are not those of the case's.
_NOT_JOINED = ("cost", "scenarios", "budget_price")
_TABLES = [field.name for field in fields(Schedule) if field.name not in _NOT_JOINED]


class Joined:
    """Steps before `kept` are settled. Those from there to `planned` were a look ahead."""

    def __init__(self, case: Case, saved: Mapping[str, NDArray[Any]] | None = None) -> None:
        """`saved` is from a checkpoint of 0.2.0, which held all that had been kept."""
        self.case, self.kept, self.planned = case, 0, 0
        self.tables: dict[str, NDArray[Any]] = {}
        self.opening_levels: Floats = np.array(
            [store.initial_level for store in case.storage], float
        )
        if saved:
            self.kept, self.planned = saved["steps"].tolist()
            self.opening_levels = saved["opening_levels"]
            self._write(0, {name: saved[name] for name in _TABLES if name in saved})

    def add(self, attempt: Attempt, window: Case, schedule: Schedule, kept: int) -> None:
        tables = {name: getattr(schedule, name) for name in _TABLES}
        if window.storage:
            if attempt.first == 0:
                cyclic = [store.cyclic for store in window.storage]
                ends = schedule.table(window, "level")[:, -1]
                self.opening_levels = np.where(cyclic, ends, self.opening_levels)
            # As the checker will find them, so that rounding cannot add up over the windows.
            tables["level"] = levels(window, schedule)
        self._write(attempt.first, {name: t for name, t in tables.items() if t is not None})
        self.kept, self.planned = kept, attempt.end

    def take(self, part: "Joined", first: int, end: int) -> None:
        """The first steps of a part, as these steps of the whole."""
        self._write(first, {name: t[..., : end - first] for name, t in part.tables.items()})

    def mend(self, first: int, window: Case, schedule: Schedule) -> None:
        """Put a seam in place, all but its last step."""
        part = Joined(window)
        part.add(Attempt(0, 0, window.steps, 1.0), window, schedule, window.steps)
        self.take(part, first, first + window.steps - 1)

    def forecast(self, attempt: Attempt) -> Commitment | None:
        """What was planned for these steps, and beyond that the day before."""
        if not self.planned:
            return None
        day, steps = (
            min(steps_in(self.case, 24), self.planned),
            np.arange(attempt.first, attempt.end),
        )
        known = np.where(
            steps < self.planned, steps, self.planned - day + (steps - self.planned) % day
        )
        return np.ascontiguousarray(self.tables["commitment"][:, known])

    def schedule(self, case: Case | None = None) -> Schedule:
        """Its cost is for the checker to work out. `case` may have cycles that this one lacks."""
        tables: dict[str, Any] = dict(self.tables)
        if "level" in tables:  # the last one says where a cyclic store began
            cyclic = np.array([store.cyclic for store in (case or self.case).storage])
            tables["level"][cyclic, -1] = self.opening_levels[cyclic]
        return Schedule(cost=math.nan, **tables)

    def _write(self, first: int, tables: Mapping[str, NDArray[Any]]) -> None:
        for name, table in tables.items():
            if name not in self.tables:
                self.tables[name] = np.zeros((*table.shape[:-1], self.case.steps), table.dtype)
            self.tables[name][..., first : first + table.shape[-1]] = table
