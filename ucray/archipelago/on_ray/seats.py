"""The CPUs and memory that this driver has reserved on a cluster, one island's worth at a time.

A seat is a placement group with nothing in it. Granted, it keeps other jobs off a core that an
island uses. Pending, it is what an autoscaler sees. The actors themselves reserve nothing, since
one that found no free CPU would wait for ever: more islands than seats share the seats.
"""

import time
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ray.util import placement_group, placement_group_table, remove_placement_group

LEASE_SECONDS = 30.0  # then a seat is given back between two runs, so that other jobs get a turn
LOOKS_AT_ONCE = 32  # each look at a pending seat is a call to Ray's head
LONGEST_PAUSE = 1.0


@dataclass(eq=False)
class Seat:
    group: Any
    since: float  # when it was asked for, or granted
    looked: float = 0.0
    node: str | None = None


class Seats:
    def __init__(self) -> None:
        self._seats: list[Seat] = []

    def __len__(self) -> int:
        return len(self._seats)

    def by_node(self) -> Counter[str]:
        return Counter(seat.node for seat in self._seats if seat.node)

    def newest_wish(self) -> float:
        """When the last of the pending seats was asked for."""
        return max((seat.since for seat in self._seats if not seat.node), default=0.0)

    def resize(
        self, count: int, memory: int, busy: Mapping[str, int], barred: Collection[str]
    ) -> None:
        """Hold or ask for so many. `busy` counts the islands on each node."""
        spare, now = self.by_node(), time.monotonic()
        spare.subtract(busy)
        for seat in sorted(self._seats, key=lambda seat: seat.node is not None):
            unused = seat.node is None or spare[seat.node] > 0
            expired = seat.node is not None and now - seat.since > LEASE_SECONDS
            if seat.node in barred or (unused and (expired or len(self._seats) > count)):
                self._give_back(seat)
                spare.subtract([seat.node or ""])
        elsewhere = [{"ray.io/node-id": f"!in({','.join(barred)})"}] if barred else None
        while len(self._seats) < count:
            bundle = {"CPU": 1.0, "memory": float(memory)}
            self._seats.append(
                Seat(placement_group([bundle], bundle_label_selector=elsewhere), now)
            )

    def look(self, alive: Collection[str]) -> bool:
        """Learn which have been granted, and say if any has. Ray asks anew for a dead node's."""
        now, granted = time.monotonic(), False
        for seat in self._seats:
            if seat.node and seat.node not in alive:
                seat.node, seat.since = None, now
        due = [
            seat
            for seat in self._seats
            if not seat.node and now - seat.looked > min((now - seat.since) / 4, LONGEST_PAUSE)
        ]
        for seat in sorted(due, key=lambda seat: seat.looked)[:LOOKS_AT_ONCE]:
            seat.looked, facts = now, placement_group_table(seat.group)
            if facts["state"] == "CREATED":
                seat.node, seat.since, granted = facts["bundles_to_node_id"][0], now, True
        return granted

    def give_back_all(self) -> None:
        for seat in list(self._seats):
            self._give_back(seat)

    def _give_back(self, seat: Seat) -> None:
        self._seats.remove(seat)
        remove_placement_group(seat.group)
