"""When each row of a series is: found by value, and giving the order, the step and the stamps."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import accumulate, count, pairwise
from statistics import mode
from typing import NamedTuple

from dateutil import parser, tz

from ucray.formats.tables.cells import Log, literal
from ucray.formats.tables.columns import Column, Table
from ucray.formats.tables.spelling import rough
from ucray.formats.tables.vocabulary import squash
from ucray.model.errors import InputError
from ucray.model.wording import quoted

_DAY = 1440  # minutes
_NO_YEAR = datetime(4, 1, 1)  # a leap year, and one that no table means
_MODERN = 1900 * 365 * _DAY  # earlier days are only numbered, or have no year
_CLOCK = re.compile(r"(?<![^ T_,])(\d\d?)(?=:\d\d| ?[aApP]\.?[mM]\b|h\d\d)|(?<=\dT)\d\d")
_MONTHS = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|\w*ber)?\b"
_DATE = re.compile(
    rf"\d([-/.])\d\d?\1\d|^20\d\d(-\d\d|[01]\d[0-3]\d)($|T)|^\d\d?/\d\d?$|{_MONTHS}", re.IGNORECASE
)
_PERIOD = re.compile(r" - | to |\u2013|(?<=^\d\d:\d\d)-")  # as in 06:00-07:00
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)(\w*day)?\b[.,]?", re.IGNORECASE)
# One zone for each common rule of clock changes.
_ZONES = ("Europe/Paris", "Europe/London", "Europe/Athens", "America/Chicago", "Australia/Sydney")


class Clock(NamedTuple):
    order: list[int]  # of the rows, from first to last
    minutes: float | None = None  # of a step, if the table shows it
    stamps: tuple[str, ...] = ()
    start: float | None = None  # the minute of the day, if a clock shows it


def read_clock(table: Table, series: Column, step: float | None, log: Log) -> Clock:
    """`step` is the stated length of a step, for rows that are only numbered."""
    if not series.cells:
        return Clock([])
    others = [c for c in table.columns if c is not series and c.field in ("", "hour", "day")]
    texts = {column: _texts(column) for column in others}
    clock = _varied(texts, _CLOCK) or counter(table.columns, series)
    own = {c: cells for c, cells in texts.items() if c is clock or not _CLOCK.search(cells[0])}
    dates = _varied(own, _DATE, 1)
    weekdays = _varied(texts, _WEEKDAY, len(series.cells) if len(series.cells) < 8 else 8)
    shown = clock or dates or _headed(others, "day|date|week|month|year") or weekdays
    if shown is None:
        return Clock(list(range(len(series.cells))))
    for column in filter(None, (shown, dates)):
        column.used = True
    try:
        days = _days(dates, texts, table.origin.day_first)
        if not (days or clock):
            days = [
                [k * _DAY for k in accumulate(a != b for a, b in pairwise(["", *texts[shown]]))]
            ]
        if clock and _CLOCK.search(" ".join(texts[clock][:2])):
            times, unit = [_time_of_day(text) for text in texts[clock]], 1.0
        else:
            times, unit, days = _numbered(clock, days, others, step)
    except (ValueError, OverflowError) as error:
        text = str(error.args[-1])
        found = (
            c.place(x)
            for c in others
            for x in c.cells
            if x.text and text.rpartition("T")[2] in x.text
        )
        raise InputError(f"{next(found, shown.place())}: {quoted(text)} is not a time") from None
    return _settled(table, shown, days, times, unit, log)


def _texts(column: Column) -> list[str]:
    """The cells without the ends of periods, or the midnight that a workbook adds to each date."""
    texts = [_PERIOD.split(cell.text)[0] for cell in column.cells]
    dated = all(text.endswith((" 00:00:00", "T00:00:00")) for text in texts if text)
    return [text[:-9] for text in texts] if dated else texts


def _varied(texts: dict[Column, list[str]], form: re.Pattern[str], least: int = 2) -> Column | None:
    """Of the columns of this form, the one with the most values: another may date the file."""
    found = [c for c, cells in texts.items() if any(map(form.search, cells[:2]))]
    best = max(found, key=lambda column: len(set(texts[column])), default=None)
    return best if best and len(set(texts[best])) >= min(least, len(texts[best])) else None


def _headed(columns: list[Column], words: str) -> Column | None:
    found = (c for c in columns if re.fullmatch(words, c.field or squash(c.header)))
    return next((column for column in found if rough(column.cells[0].text) is not None), None)


def counter(columns: list[Column], series: Column | None = None) -> Column | None:
    """The column that numbers the rows: by its header, or as the first that has numbers."""
    if named := [c for c in columns if c.field == "hour" and c is not series]:
        return max(named, key=lambda column: squash(column.header).startswith("h"))
    first = next((c for c in columns if c.cells and _count(c.cells[0].text) is not None), None)
    if not first or first is series or first.field or _headed([first], "week|month|year"):
        return None
    values = [_count(cell.text) or 0.0 for cell in first.cells]
    rises = {round(late - early, 3) for early, late in pairwise(values[:4])}
    # Unix time and a spreadsheet's days rise evenly too, and must not pass unseen.
    even = len(rises) == 1 and rises != {0} and len(values) > 3 and not 1 < values[0] < 30_000
    shuffled = len(values) > 3 and sorted(values) == [min(values) + k for k in range(len(values))]
    return (
        first
        if values[:3] in ([0, 1, 2], [1, 2, 3], [0, 1], [1, 2])
        or (rises == {1} and values[3:])
        or even
        or shuffled
        else None
    )


def _count(text: str) -> float | None:
    found = re.fullmatch(r"[^\d-]{0,12}(\d{1,14}([.,]\d+)?([eE][-+]?\d\d?)?)( ?-.*|\D*|:.*)", text)
    return float(found[1].replace(",", ".")) if found else None


@lru_cache(maxsize=2**14)
def _parse(text: str, day_first: bool = False) -> datetime:
    day_first &= not text[:4].isdigit()
    return parser.parse(text, default=_NO_YEAR, dayfirst=day_first, tzinfos=lambda _, at: at)


def _time_of_day(text: str) -> tuple[float, float | None]:
    """Minutes from midnight, and from UTC. Times that were filled down drift, so are rounded."""
    if not (found := _CLOCK.search(text)):
        if not _DATE.search(text):
            raise ValueError(text)
        return 0, None
    days, hour = divmod(int(found[0]), 24)
    time = _parse(f"2000-01-01T{hour:02}{text[found.end() :]}")
    offset = time.utcoffset()
    minutes = days * _DAY + time.hour * 60 + time.minute + (time.second >= 30)
    return minutes, None if offset is None else offset.total_seconds() / 60


def _days(
    dates: Column | None, texts: dict[Column, list[str]], first: bool | None
) -> list[list[int]]:
    """The minute at which each row's day begins, in every way that the dates can be read."""
    year, month, day = (_headed(list(texts), word) for word in ("year", "month", "day"))
    if day and month:
        years = texts[year] if year else ["0004"] * len(texts[day])
        cells = ["-".join(parts) for parts in zip(years, texts[month], texts[day], strict=True)]
    elif dates:
        cells = [_CLOCK.split(text)[0].rstrip("T_, ") for text in texts[dates]]
    else:
        cells = texts[day] if day else []
    cells = _filled_down(cells)
    if not dates and not (day and month):
        return [[int(float(text)) * _DAY for text in cells]] if cells else []
    ways = [first] if first is not None else [True] if "." in cells[0] else [False, True]
    read = (tuple(_parse(text, way).toordinal() * _DAY for text in cells) for way in ways)
    return [list(days) for days in dict.fromkeys(read)]


def _filled_down(texts: list[str]) -> list[str]:
    """A merged cell is stored in its first row only."""
    above = ""
    return [above := text or above for text in texts]


def _numbered(
    clock: Column | None, days: list[list[int]], others: list[Column], step: float | None
) -> tuple[list[tuple[float, float | None]], float, list[list[int]]]:
    """Times from hour or period numbers, and the minutes in a period, negative if not shown."""
    counts = [_count(cell.text) for cell in clock.cells] if clock else []
    if clock and None in counts:
        raise ValueError(clock.cells[counts.index(None)].text)
    numbers, header = [n or 0.0 for n in counts], squash(clock.header) if clock else ""
    in_hours = bool(clock and (clock.measure == "h" or header.startswith("h")))
    rows = Counter(days[0] if days else ())
    running = len(rows) > 1 and all(late - early == 1 for early, late in pairwise(numbers))
    if running and in_hours and len(rows) < len(numbers) and max(numbers) > 24:
        days = []
    elif running or not clock:  # rows go by their place in the day, and the first may begin late
        late = (max(rows.values()) - rows[days[0][0]]) * (len(rows) > 1)
        places = {day: count(late * (day == days[0][0])) for day in rows}
        numbers, in_hours = [next(places[day]) for day in days[0]], False
    unit = -(step or 60.0)
    if in_hours or (clock and (clock.measure == "min" or any(n % 1 for n in numbers))):
        unit = 1.0 if clock and clock.measure == "min" else 60.0
    first = (
        1 if unit != 1 and min(numbers) >= 1 and (min(numbers) == 1 or max(numbers) == 24) else 0
    )
    periods = max(numbers) + 1 - first
    if unit < 0 and days and (len(rows) > 1 or periods in (48, 96, 288)):
        unit = _DAY / periods
    extra = _headed(others, "min(ute)?s?")
    minutes = [float(cell.text) for cell in extra.cells] if extra else [0.0] * len(numbers)
    times = [(n - first) * abs(unit) + m for n, m in zip(numbers, minutes, strict=True)]
    return [(round(time, 1), None) for time in times], unit, days


def _readings(local: list[float], minutes: list[float], dated: bool) -> Iterator[list[float]]:
    """Ways to lay the rows on one line of time: past midnight, as written, over a clock change."""
    rises = [(b - a + _DAY / 2) % _DAY - _DAY / 2 for a, b in pairwise(minutes)]
    onward = list(accumulate(rises, initial=local[0]))
    late = {new - old for new, old in zip(onward, local, strict=True)}
    undated = not dated and max(minutes) <= _DAY
    if len(set(rises)) == 1 and (undated or (late <= {0, _DAY} and len(set(local)) == len(local))):
        yield onward
    yield local
    firsts = {time: k for k, time in reversed(list(enumerate(local)))}
    for zone in filter(None, map(tz.gettz, _ZONES if dated and local[0] > _MODERN else ())):
        times = (_moment(t).replace(tzinfo=zone, fold=firsts[t] < k) for k, t in enumerate(local))
        yield [time.timestamp() / 60 for time in times]


def _moment(minutes: float) -> datetime:
    return datetime.min + timedelta(minutes=minutes - _DAY)


def _settled(
    table: Table, shown: Column, days: list[list[int]], times: list[tuple[float, float | None]],
    unit: float, log: Log,
) -> Clock:  # fmt: skip
    minutes, offsets = [time for time, _ in times], [offset for _, offset in times]
    zoned = None not in offsets and len(set(offsets)) <= 2  # more are the ends of periods
    shifts = [offset or 0 for offset in offsets] if zoned else [0.0] * len(times)
    fits = []
    tried: list[list[float]] = []
    for starts in days or [[0] * len(times)]:
        tried.append(
            [day + m - shift for day, m, shift in zip(starts, minutes, shifts, strict=True)]
        )
        for line in _readings(tried[-1], minutes, bool(days)):
            steps = {late - early for early, late in pairwise(sorted(line))} or {0}
            if len(line) == 1 or (len(steps) == 1 and 5 <= max(steps) <= 240):
                fits.append((line, tried[-1], max(steps)))
                break
    if len(set(tried[0])) < len(times):
        _refuse_stacks(table, shown, tried[0], bool(fits))
    if not fits or (unit < 0 and fits[0][2] not in (0, -unit)):
        raise _uneven(shown, min(tried, key=lambda line: max(line) - min(line)), unit)
    line, written, step = fits[0]
    order = sorted(range(len(line)), key=line.__getitem__)
    if order != sorted(order):
        log.note(f"{table.origin.name}: the rows are put in the order of their times")
    if abs(line[0] - written[0]) > _DAY:
        log.note(f"{table.origin.name}: the times are read as local, over a change of the clocks")
        line = written
    # A period is named by its end if the header says so, or if the day runs to 24:00.
    ending = unit == 1 and (_DAY in minutes or "end" in squash(shown.header))
    firsts = [line[k] + shifts[k] - step * ending for k in order]
    stamps: list[str] = []
    if len(fits) > 1:
        log.note(f"{shown.place()}: day and month could be either way round, so the results have "
                 "no dates; state `day_first: yes` or `day_first: no`")  # fmt: skip
    elif days and firsts[0] > _MODERN:
        zones = (tz.tzoffset(None, shifts[k] * 60) if zoned else None for k in order)
        moments = (_moment(t).replace(tzinfo=zone) for t, zone in zip(firsts, zones, strict=True))
        stamps = [moment.isoformat(timespec="minutes") for moment in moments]
    if not stamps and (first := shown.cells[order[0]].text) and _count(first) not in (0, 1):
        log.note(f"{table.origin.name}: its hours begin at {first}, which becomes step 1")
    return Clock(
        order,
        step if unit > 0 and step else None,
        tuple(stamps),
        firsts[0] % _DAY if unit == 1 else None,
    )


def _refuse_stacks(table: Table, shown: Column, times: list[float], as_days: bool) -> None:
    """Times that come twice are those of two zones or scenarios, if anything tells them apart."""
    for column in (c for c in table.columns if not c.field and not _WEEKDAY.match(c.cells[0].text)):
        texts = _filled_down([cell.text for cell in column.cells])
        apart = len(set(zip(times, texts, strict=True))) == len(times)
        if apart and len(set(texts)) == max(Counter(times).values()) and len(set(times)) > 1:
            days = f". If they are days, state {column.setting('day')}" * as_days
            raise InputError(
                f"{column.place()}: the same times come again for each of these. To take one "
                f"alone, state `only: {{{literal(column.title)}: {literal(texts[0])}}}`{days}"
            )
    titles = [
        c for c in table.titles if not re.search("(?i)day|^#", c.text) and not _DATE.search(c.text)
    ]
    if as_days and (
        below := [c for c in titles if shown.cells[0].row < c.row < shown.cells[-1].row]
    ):
        raise InputError(
            f"{below[0].place}: the same times come again under {quoted(below[0].text)}; give each "
            f"series a column, or if this is the next day state `ignore_rows: [{below[0].row}]`"
        )


def _uneven(shown: Column, times: list[float], unit: float) -> InputError:
    rises = [late - early for early, late in pairwise(times)]
    usual = -unit if unit < 0 else mode(rises)
    usable = 5 <= abs(usual) <= 240
    odd = (k for k, rise in enumerate(rises) if usable and rise not in (usual, usual - _DAY))
    before, cell = shown.cells[(k := next(odd, 0)) : k + 2]
    wanted = "one step" if usable else "5 minutes to 4 hours"
    hint = f"; if these are hours, state {shown.setting('hour (h)')}, or `(min)` for minutes"
    return InputError(
        f"{shown.place(cell)}: {quoted(cell.text)} is not {wanted} after {quoted(before.text)}. "
        f"A series needs one row for each step{hint * (unit < 0 and len(set(rises)) == 1)}"
    )
