"""Which islands send elites to which, and when."""

from dataclasses import dataclass
from typing import Literal

from ucray.search.contract import Replacement, Selection

Topology = Literal["ring", "full", "star", "none"]


@dataclass(frozen=True, kw_only=True)
class Migration:
    topology: Topology = "ring"
    interval: int = 1  # iterations in an epoch
    delay: int = 4  # epochs that migrants spend in transit; 0 makes each epoch a barrier
    count: int = 1  # elites that an island sends to each neighbour
    selection: Selection = "best"
    replacement: Replacement = "worst"


def sources(topology: Topology, island: int, islands: int) -> list[int]:
    """The islands whose elites reach `island`, in the order in which it takes them."""
    if topology == "none" or islands == 1:
        return []
    if topology == "ring":
        return [(island - 1) % islands]
    if topology == "star" and island != 0:
        return [0]
    return [other for other in range(islands) if other != island]
