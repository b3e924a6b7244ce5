"""Which steps each window, part and seam covers, and what is tried when one has no schedule."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ucray.archipelago.stop import Stop
from ucray.model.case import Case
from ucray.model.steps import steps_in

# How far a window may go from its share of a budget or a store, towards all that there is.
LEEWAYS = (0.0, 0.05, 0.3, 1.0)
WINDOWS_BACK = (1, 2, 4)  # how much earlier it then begins
WINDOW_GAP = 5e-4  # windows lose more than this at their seams
SMALL = 2400  # unit-steps, a day of 100 units: a window of that size is quickly solved
SEAMS_IN_A_PART = 3  # at least. A seam is work done twice
LEAST_PART = 4 * SMALL  # unit-steps. Less is not worth a seam
MARGINS_IN_A_CHUNK = 5  # a margin is work done twice too
LEAST_MARGIN, MOST_MARGIN = 24, 48  # steps; between these, a day


class Attempt(NamedTuple):
    """Steps from `first` to `end` are solved. Those before `free` keep their commitment."""

    first: int
    free: int
    end: int
    leeway: float


class Chunk(NamedTuple):
    """Steps that are priced together. Those in the margins around `own` only make that easier."""

    first: int
    own: range
    end: int


class Horizon(NamedTuple):
    """In steps. Nothing here but `workers` depends on the machine, and that changes no result."""

    steps: int
    window: int
    keep: int
    # A window dispatches the last hour before it again. That hour's reserve depends on whether
    # units stop after it, and its starts count against a crew.
    overlap: int
    day: int
    minimum_time: int  # the longest of any unit
    units: int
    foresight: bool
    workers: int | None  # the most that the user allows

    @classmethod
    def of(
        cls,
        case: Case,
        window: float | None,
        keep: float | None,
        foresight: bool = False,
        workers: int | None = None,
    ) -> "Horizon | None":
        """From hours. None if the case is solved whole."""
        if window is None or steps_in(case, window) >= case.steps:
            return None
        kept = max(steps_in(case, window / 2 if keep is None else keep), 1)
        hours = max((max(unit.min_up, unit.min_down) for unit in case.units), default=0)
        longest, units = steps_in(case, hours), max(len(case.units), 1)
        length = max(steps_in(case, window), 1)
        if foresight:
            # Prices say what one MW more is worth, but in a small system one unit is a great deal
            # more. There a window can afford to see for itself what its starts and stops lead to.
            length = max(length, min(kept + longest, SMALL // units, case.steps))
        hour, day = steps_in(case, 1), steps_in(case, 24)
        return cls(case.steps, length, kept, hour, day, longest, units, foresight, workers)

    @property
    def ahead(self) -> int:
        return self.window - self.keep

    @property
    def seam(self) -> int:
        """The length of the window that joins two parts."""
        return max(self.window, self.day, 2 * self.overlap + 2)

    def windows_after(self, kept: int) -> int:
        if kept == self.steps:
            return 0
        return 1 + max(math.ceil((self.steps - kept - self.window) / self.keep), 0)

    def next_kept(self, kept: int) -> int:
        return self.steps if kept + self.window >= self.steps else kept + self.keep

    def attempts(self, kept: int, leeways: tuple[float, ...] = LEEWAYS) -> Iterator[Attempt]:
        end = min(kept + self.window, self.steps)
        backs = (0, self.keep, *(self.window * count for count in WINDOWS_BACK))
        for free in dict.fromkeys(
            kept - back if kept - back > self.overlap else 0 for back in backs
        ):
            for leeway in leeways:
                yield Attempt(max(free - self.overlap, 0), free, end, leeway)

    def parts(self) -> list[range]:
        """Of whole `keep`s, and long enough that no seam changes what the next one finds."""
        undisturbed = self.seam + self.minimum_time + self.overlap
        least = max(SEAMS_IN_A_PART * self.seam, undisturbed, LEAST_PART / self.units)
        slots = self.steps // self.keep
        fitting = slots // math.ceil(least / self.keep) if self.foresight else 0
        count = _power_of_two_within(fitting)
        firsts = [slots * n // count * self.keep for n in range(count)]
        return [range(first, end) for first, end in pairwise([*firsts, self.steps])]

    def seam_ends(self, part: range) -> range:
        """Where the seam that leads into a part may end, and leave the next seam its state."""
        latest = part.stop - self.minimum_time - self.overlap
        return range(part.start + self.seam, latest + 1, self.seam)[:SEAMS_IN_A_PART]

    def chunks(self) -> list[Chunk]:
        margin = min(max(self.day, LEAST_MARGIN), MOST_MARGIN)
        count = _power_of_two_within(self.steps // (MARGINS_IN_A_CHUNK * margin))
        edges = [self.steps * n // count for n in range(count + 1)]
        return [
            Chunk(max(first - margin, 0), range(first, end), min(end + margin, self.steps))
            for first, end in pairwise(edges)
        ]

    def completed(self, stop: Stop) -> Stop:
        """Seconds are for all windows, and the rest for each. With none, its work is capped."""
        return replace(stop, gap=WINDOW_GAP) if stop.is_open_ended and stop.gap is None else stop


def _power_of_two_within(count: int) -> int:
    """So many jobs share out evenly among the cores of most machines. It is at least 1."""
    return 1 << max(count.bit_length() - 1, 0)
