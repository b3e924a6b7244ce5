"""The values of each unit in a table, each with its place for error messages."""

import math
import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import NamedTuple

from ucray.formats.tables.cells import Cell, Log
from ucray.formats.tables.columns import Column, Table, read_numbers
from ucray.formats.tables.spelling import is_blank, meant_as_number, spell
from ucray.formats.tables.vocabulary import (
    IGNORE,
    SERIES_FIELDS,
    UNIT_FIELDS,
    Label,
    split_header,
    squash,
)
from ucray.model.limits import MAX_DURATION
from ucray.model.wording import quoted, some

_FLAG_FIELDS = ("must_run", "initial_on", "initial_state")
_FLAG_WORDS = dict.fromkeys(("on", "yes", "y", "true", "up", "online", "x"), "1")
_FLAG_WORDS |= dict.fromkeys(("off", "no", "n", "false", "down", "offline"), "0")
_UNMODELLED = re.compile(
    r".*(valve|prohibit).*|poz[0-9]*|count|qty|quantity|(n|no|num|number)(of)?units|max(imum)?(up|on|run|starts).*"
)
# An unknown header with one of these words may be the field that the table seems to lack.
_TELLTALES = {
    "ramp": ("ramp", "ramp_up", "ramp_down"),
    "^ini": ("initial_state", "initial_hours", "initial_on", "initial_hours_on"),
    "must": ("must_run",),
    "shut": ("shutdown_cost", "shutdown_limit"),
    "start.*cost|cost.*start": ("start_cost", "hot_start_cost", "start_cost_1"),
    "min.*up|uptime": ("min_up",),
    "min.*down|downtime": ("min_down",),
}


class Entry(NamedTuple):
    value: float | None  # None if blank, NaN if bad
    cell: Cell
    column: Column

    @property
    def place(self) -> str:
        return self.column.place(self.cell)

    @property
    def worded(self) -> bool:
        return self.cell.text.lower() in _FLAG_WORDS


@dataclass
class Record:
    """One unit's entries by field. A field is absent if the table has no column for it."""

    entries: dict[str, Entry]
    log: Log
    sound: bool = True

    def __contains__(self, field: str) -> bool:
        return field in self.entries and self.entries[field].value is not None

    def fault(self, text: str, *fields: str) -> None:
        """Log an error at the first of `fields` that the table has."""
        found = [self.entries[field].place for field in fields if field in self.entries]
        self.log.error(found[0] if found else self.entries["p_max"].cell.row_place, text)
        self.sound = False

    def measure(self, field: str) -> str:
        return self.entries[field].column.measure

    def optional(self, field: str, default: float) -> float:
        value = self.entries[field].value if field in self.entries else None
        return default if value is None or math.isnan(value) else value

    def number(self, field: str, default: float = 0.0) -> float:
        """A value that may lack a column, but may not be left blank in one."""
        if field in self.entries and field not in self:
            self.fault("is empty; write a number, even if it is 0", field)
        return self.optional(field, default)

    def hours(self, field: str, default: int = 0) -> int:
        value = self.number(field, default)
        if not (abs(value) <= MAX_DURATION and value == round(value)):
            self.fault(f"{value:g} is not a whole number of hours up to {MAX_DURATION:,}", field)
            return default
        return round(value)

    def flag(self, field: str) -> bool:
        value = self.optional(field, 0)
        if value not in (0, 1) and not (value == -1 and field != "must_run"):
            self.fault(f"must be 1 or 0, on or off, or yes or no, not {value:g}", field)
        return value == 1

    def numbered(self, first: str, second: str) -> list[tuple[str, str]]:
        """The pairs of fields that are in use, such as (mw_1, cost_1), in order."""
        found = (re.fullmatch(f"(?:{first}|{second})_([0-9]+)", field) for field in self.entries)
        numbers = sorted({int(match[1]) for match in found if match and match[0] in self})
        pairs = [(f"{first}_{k}", f"{second}_{k}") for k in numbers]
        for pair in pairs:
            self.need(pair[0], pair[1])
            self.need(pair[1], pair[0])
        return pairs

    def need(self, field: str, partner: str) -> None:
        """Report at its header a field whose partner has no column."""
        if field in self.entries and partner not in self.entries:
            column = self.entries[field].column
            self.log.error(column.place(column.head), f"needs a column for {partner} as well")
            self.sound = False


def read_records(table: Table, log: Log) -> list[Record]:
    columns = _unit_columns(table, log)
    values = {field: _values(column, table, log) for field, column in columns.items()}
    records = []
    for k in range(len(columns["p_max"].cells)):
        entries = {f: Entry(values[f][k], c.cells[k], c) for f, c in columns.items()}
        if any(entry.cell.text for entry in entries.values()):  # else a longer table is beside it
            sound = not any(math.isnan(entry.value or 0) for entry in entries.values())
            records.append(Record(entries, log, sound))
    return records


def _values(column: Column, table: Table, log: Log) -> list[float | None]:
    if column.field == "name":
        return [None] * len(column.cells)
    if column.field in _FLAG_FIELDS:
        cells = [c._replace(text=_FLAG_WORDS.get(c.text.lower(), c.text)) for c in column.cells]
        column = replace(column, cells=cells)
    return read_numbers(column, table, log)


def _unit_columns(table: Table, log: Log) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    unknown = []
    for column in table.columns:
        if column.field == IGNORE or (column.field in SERIES_FIELDS and table.having("load")):
            continue
        if not column.field or column.field in SERIES_FIELDS or _is_description(column):
            unknown.append(column)
        elif column.field not in columns:
            columns[column.field] = column
        elif column.field == "name":
            columns["name"], other = sorted(
                (columns["name"], column), key=_name_merit, reverse=True
            )
            unknown.append(other)
        else:
            log.error(
                column.place(column.head),
                f"this and {quoted(columns[column.field].header)} both mean {column.field}; "
                "rename one, or set it to `ignore` under `columns`",
            )
    if "name" not in columns and unknown and unknown[0] is table.columns[0]:
        texts = [cell.text for cell in unknown[0].cells]
        if len(set(texts)) == len(texts) and not any(map(spell, texts)):
            columns["name"] = unknown.pop(0)
            columns["name"].label = Label("name")
    _account_for(unknown, columns, table, log)
    return columns


def _is_description(column: Column) -> bool:
    """A column such as `Status: existing` or `State: Ohio`, which only shares a field's name."""
    texts = [cell.text.lower() for cell in column.cells if not is_blank(cell.text)]
    wordy = not any(meant_as_number(text) or text in _FLAG_WORDS for text in texts)
    return wordy and squash(column.header) in ("status", "state")


def _name_merit(column: Column) -> tuple[int, bool]:
    texts = {cell.text for cell in column.cells}
    return len(texts), not all(map(spell, texts))


def _account_for(unknown: list[Column], known: dict[str, Column], table: Table, log: Log) -> None:
    """Ignore other columns openly, unless one looks like a rule that would then be lost."""
    names = [squash(split_header(column.header)[0]) for column in unknown]
    for column, name in zip(unknown, names, strict=True):
        texts = [cell.text.lower() for cell in column.cells]
        if not any(meant_as_number(text) or text in _FLAG_WORDS for text in texts):
            continue
        if _UNMODELLED.fullmatch(name) or (name == "e" and "f" in names):
            text = f"ucray has no such rule; to solve without it, state {_setting(column, IGNORE)}"
            log.error(column.place(column.head), text)
        elif field := _resembled(name, known):
            text = f"is this {field}? State {_setting(column, field)}, or `{IGNORE}` in its place"
            log.error(column.place(column.head), text)
    if unknown:
        ignored = [quoted(c.header) if c.header else f"column {c.head.column}" for c in unknown]
        log.note(f"{table.origin.name}: not used: {some(ignored, 20)}")


def _setting(column: Column, meaning: str) -> str:
    return f"`columns: {{{quoted(column.header)}: {meaning}}}`"


def _resembled(name: str, known: dict[str, Column]) -> str | None:
    lacking = {
        squash(field): field for field in UNIT_FIELDS if field not in known and len(field) > 4
    }
    close = get_close_matches(name, list(lacking), n=1, cutoff=0.8)
    if close and not name.startswith(("q", "v")):
        return lacking[close[0]]
    for word, fields in _TELLTALES.items():
        if re.search(word, name) and not set(fields) & set(known):
            return fields[0]
    return None
