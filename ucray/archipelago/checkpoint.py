"""A run between two epochs, and its form as plain data."""

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucray.archipelago.history import Found, History, Usage
from ucray.model.schedule import Schedule
from ucray.search.contract import IslandState

Arrays = dict[str, NDArray[Any]]
# For each epoch, the emigrants of each island that arrive at its start.
Mail = dict[int, list[tuple[Schedule, ...]]]


@dataclass(frozen=True)
class Checkpoint:
    history: History
    states: list[IslandState]
    mail: Mail

    def to_data(self) -> tuple[dict[str, Any], Arrays]:
        """Split into facts that fit JSON and named numeric arrays."""
        history = self.history
        arrays: Arrays = {"arrivals": np.array(history.arrival_log)}
        for island, state in enumerate(self.states):
            arrays |= _under(f"island.{island}.", state)
        if history.best is not None:
            arrays |= _schedule_arrays("best.", history.best)
        for epoch, senders in self.mail.items():
            for island, migrants in enumerate(senders):
                for rank, migrant in enumerate(migrants):
                    arrays |= _schedule_arrays(f"mail.{epoch}.{island}.{rank}.", migrant)
        plain = vars(history) | {"usage": vars(history.usage)}
        facts = {
            "history": {key: plain[key] for key in plain if key not in ("best", "arrival_log")},
            "islands": len(self.states),
            "mail": [[epoch, [len(sent) for sent in post]] for epoch, post in self.mail.items()],
        }
        return facts, arrays

    @classmethod
    def from_data(cls, facts: Mapping[str, Any], arrays: Arrays) -> "Checkpoint":
        plain = facts["history"]
        rebuilt = {
            "best": _schedule("best.", arrays) if "best.cost" in arrays else None,
            "found": [Found(*row) for row in plain["found"]],
            "arrival_log": array("d", arrays["arrivals"].tobytes()),
            "usage": Usage(**plain["usage"]),
        }
        states = [_within(f"island.{island}.", arrays) for island in range(facts["islands"])]
        mail = {
            epoch: [
                tuple(_schedule(f"mail.{epoch}.{island}.{rank}.", arrays) for rank in range(count))
                for island, count in enumerate(counts)
            ]
            for epoch, counts in facts["mail"]
        }
        return cls(History(**plain | rebuilt), states, mail)


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {prefix + name: values for name, values in arrays.items()}


def _within(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}


def _schedule_arrays(prefix: str, schedule: Schedule) -> Arrays:
    parts = {part.name: getattr(schedule, part.name) for part in fields(schedule)}
    return _under(prefix, {k: np.asarray(part) for k, part in parts.items() if part is not None})


def _schedule(prefix: str, arrays: Arrays) -> Schedule:
    parts: dict[str, Any] = _within(prefix, arrays)
    return Schedule(**parts | {"cost": float(parts["cost"])})
