"""Which islands send elites to which, and when."""

import math
from dataclasses import dataclass
from typing import Literal

from ucray.search.contract import Migrant, Replacement, Selection

Topology = Literal["hub", "ring", "full", "star", "none"]
HUB_SIZE = 8  # the most that a hub passes on in an epoch, so that traffic is linear in the islands


@dataclass(frozen=True, kw_only=True)
class Migration:
    topology: Topology = "hub"
    interval: int = 1  # iterations in an epoch
    delay: int = 1  # epochs that migrants spend in transit; 0 makes each epoch a barrier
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


def delivered(
    topology: Topology, island: int, post: list[tuple[Migrant, ...]]
) -> list[tuple[int, Migrant]]:
    """What reaches an island of an epoch's emigrants, each with its source."""
    sent = [(n, each) for n in sources(topology, island, len(post)) for each in post[n]]
    if topology != "hub":
        return sent
    distinct = {each.cost: (n, each) for n, each in reversed(sent)}
    lacking = distinct.keys() - {own.cost for own in post[island] if math.isfinite(own.cost)}
    return [distinct[cost] for cost in sorted(lacking)[:HUB_SIZE]]
