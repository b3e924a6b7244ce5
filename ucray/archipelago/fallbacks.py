"""Every good schedule that a run has heard of, counted or not, in case its best is of no use."""

from collections.abc import Iterator

from ucray.archipelago.history import Found
from ucray.model.schedule import Schedule

MOST_BYTES = 64 * 2**20
FEWEST_KEPT = 8  # however large they are


class Fallbacks:
    def __init__(self) -> None:
        self._kept: list[tuple[Schedule, list[Found]]] = []  # oldest first

    def __bool__(self) -> bool:
        return bool(self._kept)

    def add(self, schedule: Schedule, finds: list[Found]) -> None:
        self._kept.append((schedule, finds))
        if len(self._kept) > max(FEWEST_KEPT, MOST_BYTES // max(schedule.nbytes, 1)):
            # Thin out the middle: the first may be the only sound one, and the cheapest is wanted.
            dearer = sorted(self._kept[1:], key=lambda entry: entry[0].cost)[FEWEST_KEPT // 2 :]
            dropped = {id(entry) for entry in dearer[::2]}
            self._kept = [entry for entry in self._kept if id(entry) not in dropped]

    def cheapest_first(self) -> Iterator[tuple[Schedule, list[Found]]]:
        return iter(sorted(self._kept, key=lambda entry: entry[0].cost))
