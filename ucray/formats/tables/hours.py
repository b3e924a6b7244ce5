"""Put the values of a series in the order of their hours, and find hours that are missing."""

import re
from datetime import date
from itertools import pairwise

from ucray.formats.tables.cells import Cell, Log, Row
from ucray.formats.tables.vocabulary import IGNORE
from ucray.model.wording import quoted

_CLOCK = re.compile(r"([0-9]{1,4}):([0-9]{2})")
_TWELVE_HOURS = re.compile(r"[0-9] ?[ap]\.?m", re.IGNORECASE)


def hour_order(cells: Row, log: Log) -> list[int]:
    """The indices of `cells` from the first hour to the last."""
    order = list(range(len(cells)))
    hours = [_hour(cell) for cell in cells]
    if min(hours, default=0) > 1:
        log.note(f"{cells[0].origin.name}: its hours begin at {min(hours):g}, which becomes hour 1")
    if sorted(hours) == [min(hours, default=0) + k for k in order]:
        # A day that runs from 1:00 to 0:00 is in order as it stands.
        if hours != sorted(hours) and hours != [*range(1, 24), 0]:
            log.note(f"{cells[0].origin.name}: the rows are put in the order of their hours")
            order.sort(key=hours.__getitem__)
        return order
    day = 12 if any(_TWELVE_HOURS.search(cell.text) for cell in cells) else 24
    for (before, early), (cell, late) in pairwise(zip(cells, hours, strict=True)):
        if (
            late - early not in (1, 1 - day)
            or (late < early and late > 1)
            or _skips_days(before, cell)
        ):
            log.error(
                cell.place,
                f"{quoted(cell.text)} is not one hour after {quoted(before.text)}. Periods are "
                f"hours; to take the rows as they come, `{IGNORE}` this one under `columns`",
            )
            break
    return order


def _hour(cell: Cell) -> float:
    if clock := _CLOCK.search(cell.text):
        return int(clock[1]) + int(clock[2]) / 60
    number = re.search(r"[0-9]{1,9}([.,][0-9]+)?([eE][-+]?[0-9]{1,2})?", cell.text)
    return float(number[0].replace(",", ".")) if number else -1.0


def _skips_days(before: Cell, after: Cell) -> bool:
    try:
        early, late = (date.fromisoformat(cell.text[:10]) for cell in (before, after))
    except ValueError:
        return False
    return not 0 <= (late - early).days <= 1


def counts_hours(cells: Row) -> bool:
    """Whether an unnamed column runs 1, 2, 3 or 0:00, 1:00, 2:00."""
    hours = [_hour(cell) for cell in cells[:3]]
    return len(hours) > 1 and hours[0] in (0, 1) and all(b - a == 1 for a, b in pairwise(hours))
