"""A run between two epochs, and its form as plain data."""

from array import array
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucray.archipelago.history import Found, History, Usage
from ucray.model.schedule import Schedule
from ucray.search.contract import IslandState, Migrant

Arrays = Mapping[str, NDArray[Any]]
# For each epoch, the emigrants of each island that arrive at its start.
Mail = dict[int, list[tuple[Migrant, ...]]]


@dataclass(frozen=True)
class Snapshot:
    history: History
    states: list[IslandState]
    mail: Mail

    def to_data(self) -> tuple[dict[str, Any], dict[str, Arrays]]:
        """Facts that fit JSON, and groups of numeric arrays. The run going on changes neither."""
        history = vars(self.history).copy()
        groups: dict[str, Arrays] = {"log": {"arrivals": np.array(history.pop("arrival_log"))}}
        if best := history.pop("best"):
            groups["best"] = _arrays(best)
        groups |= {f"island {island}": state for island, state in enumerate(self.states)}
        for epoch, post in self.mail.items():
            for island, sent in enumerate(post):
                groups |= {f"mail {epoch} {island} {k}": m.arrays for k, m in enumerate(sent)}
        facts = {
            "history": history
            | {"found": list(history["found"]), "usage": asdict(history["usage"])},
            "islands": len(self.states),
            "mail": [[epoch, [len(sent) for sent in post]] for epoch, post in self.mail.items()],
        }
        return facts, groups

    @classmethod
    def from_data(cls, facts: Mapping[str, Any], groups: Mapping[str, Arrays]) -> "Snapshot":
        history = facts["history"]
        rebuilt = {
            "best": _schedule(groups["best"]) if "best" in groups else None,
            "found": [Found(*row) for row in history["found"]],
            "arrival_log": array("d", groups["log"]["arrivals"].tobytes()),
            "usage": Usage(**history["usage"]),
        }
        states = [dict(groups[f"island {island}"]) for island in range(facts["islands"])]
        mail = {
            epoch: [
                tuple(_migrant(groups[f"mail {epoch} {island} {k}"]) for k in range(count))
                for island, count in enumerate(counts)
            ]
            for epoch, counts in facts["mail"]
        }
        return cls(History(**history | rebuilt), states, mail)


def _arrays(schedule: Schedule) -> Arrays:
    return {name: np.asarray(part) for name, part in vars(schedule).items() if part is not None}


def _schedule(arrays: Arrays) -> Schedule:
    parts: dict[str, Any] = {**arrays, "cost": float(arrays["cost"])}
    return Schedule(**parts)


def _migrant(arrays: Arrays) -> Migrant:
    return Migrant(float(arrays["cost"]), dict(arrays))
