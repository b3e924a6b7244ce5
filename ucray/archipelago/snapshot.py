"""A run at one moment, and its form as plain data."""

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucray.archipelago.history import Found, History, Usage, finds_in
from ucray.archipelago.messages import Report, Saved
from ucray.model.schedule import Schedule
from ucray.search.contract import Improvement, Migrant, Progress

Arrays = Mapping[str, NDArray[Any]]
# For each epoch, the emigrants of each island that arrive at its start.
Mail = dict[int, list[tuple[Migrant, ...]]]


@dataclass(frozen=True)
class Snapshot:
    """Each island is saved where it stands, behind the count or ahead of it."""

    islands: list[Saved]
    history: History = field(default_factory=History)
    mail: Mail = field(default_factory=dict)
    uncounted: list[tuple[int, Report]] = field(default_factory=list)

    def to_data(self) -> tuple[dict[str, Any], dict[str, Arrays]]:
        """Facts that fit JSON, and groups of numeric arrays. The run going on changes neither."""
        arrays: dict[str, NDArray[Any]] = {}
        return {"snapshot": _encoded(self, arrays)}, {"arrays": arrays}

    @classmethod
    def from_data(cls, facts: Mapping[str, Any], groups: Mapping[str, Arrays]) -> "Snapshot":
        if "snapshot" not in facts:
            return _from_version_1(facts, groups)
        snapshot = _decoded(facts["snapshot"], groups["arrays"])
        if not isinstance(snapshot, cls):
            raise TypeError("it holds no snapshot")
        return snapshot

    def inherited(self) -> "Snapshot":
        """For another program than its maker, whose islands may read only its schedules."""
        history = self.history
        for island, report in self.uncounted:
            if (best := report.progress.best) and best.cost < history.cost:
                found = history.found + finds_in(island, report)
                history = replace(history, best=best, found=found)
        heirloom = Migrant.of(history.best) if history.best else None
        islands = [Saved(history.iterations, each.state, heirloom, True) for each in self.islands]
        mail = {
            epoch: [tuple(filter(_is_schedule, sent)) for sent in post]
            for epoch, post in self.mail.items()
        }
        return Snapshot(islands, history, mail)


_KINDS = {
    kind.__name__: kind
    for kind in (Snapshot, Saved, History, Usage, Report, Progress, Improvement, Migrant, Schedule)
}


def _encoded(value: Any, arrays: dict[str, NDArray[Any]]) -> Any:
    """JSON in which each object has one key, that names the kind of its value."""
    if isinstance(value, np.ndarray | array):
        name = str(len(arrays))
        arrays[name] = np.array(value) if isinstance(value, array) else value
        return {"log" if isinstance(value, array) else "array": name}
    if is_dataclass(value):
        return {type(value).__name__: {k: _encoded(v, arrays) for k, v in vars(value).items()}}
    if isinstance(value, Found):
        return {"Found": list(value)}
    if isinstance(value, dict):
        return {"dict": [[key, _encoded(inner, arrays)] for key, inner in value.items()]}
    if isinstance(value, list | tuple):
        items = [_encoded(inner, arrays) for inner in value]
        return items if isinstance(value, list) else {"tuple": items}
    return value.item() if isinstance(value, np.generic) else value


def _decoded(data: Any, arrays: Arrays) -> Any:
    if isinstance(data, list):
        return [_decoded(inner, arrays) for inner in data]
    if not isinstance(data, dict):
        return data
    ((kind, value),) = data.items()
    match kind:
        case "array":
            return arrays[value]
        case "log":
            return array("d", arrays[value].tobytes())
        case "Found":
            return Found(*value)
        case "dict":
            return {key: _decoded(inner, arrays) for key, inner in value}
        case "tuple":
            return tuple(_decoded(value, arrays))
    known = vars(_KINDS[kind])["__dataclass_fields__"]  # another version may have had more
    return _KINDS[kind](**{k: _decoded(v, arrays) for k, v in value.items() if k in known})


def _from_version_1(facts: Mapping[str, Any], groups: Mapping[str, Arrays]) -> Snapshot:
    """It was taken between two epochs, and its migrants were schedules."""
    stored = {name: value for name, value in facts["history"].items() if name != "epochs"}
    rebuilt: dict[str, Any] = {
        "best": _schedule(groups["best"]) if "best" in groups else None,
        "found": [Found(*row) for row in stored["found"]],
        "arrival_log": array("d", groups["log"]["arrivals"].tobytes()),
        "usage": Usage(**stored["usage"]),
    }
    history = History(**stored | rebuilt)
    states = [dict(groups[f"island {island}"]) for island in range(facts["islands"])]
    mail = {
        epoch: [
            tuple(Migrant.of(_schedule(groups[f"mail {epoch} {island} {k}"])) for k in range(count))
            for island, count in enumerate(counts)
        ]
        for epoch, counts in facts["mail"]
    }
    return Snapshot([Saved(history.iterations, state) for state in states], history, mail)


def _schedule(arrays: Arrays) -> Schedule:
    parts: dict[str, Any] = {**arrays, "cost": float(arrays["cost"])}
    return Schedule(**parts)


def _is_schedule(migrant: Migrant) -> bool:
    return migrant.arrays.keys() >= {"commitment", "power", "renewable_power", "cost"}
