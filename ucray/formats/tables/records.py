"""The values of each part in a table, of any kind, each with its place for error messages."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from ucray.formats.tables.cells import Cell, Log, filled
from ucray.formats.tables.columns import Column, Table, ignoring
from ucray.formats.tables.measures import reading
from ucray.formats.tables.numbers import read_numbers, word_value
from ucray.formats.tables.spelling import CLOCK, is_blank, spell
from ucray.formats.tables.vocabulary import squash
from ucray.model.fields.schema import WORDS, Kind
from ucray.model.wording import near_miss, quoted

Fields = dict[str, Column]


@dataclass
class Record:
    """One part's row. It holds a field if the table has the column and the cell is not blank."""

    columns: Fields
    row: int
    log: Log
    sound: bool = True

    def __contains__(self, field: str) -> bool:
        if (column := self.columns.get(field)) is None:
            return False
        return column.values[self.row] is not None or self.row in column.others

    @property
    def place(self) -> str:
        first = self.columns.get("p_max") or next(iter(self.columns.values()))
        return first.cells[self.row].row_place

    def cell(self, field: str) -> Cell:
        return self.columns[field].cells[self.row]

    def fault(self, text: str, *fields: str) -> None:
        """Log an error at the first of `fields` that the table has."""
        found = [c.place(c.cells[self.row]) for field in fields if (c := self.columns.get(field))]
        self.log.error(found[0] if found else self.place, text)
        self.sound = False

    def text(self, field: str) -> str:
        return self.columns[field].cells[self.row].text if field in self.columns else ""

    def measure(self, field: str) -> str:
        return self.columns[field].measure_of(self.cell(field)) if field in self.columns else ""

    def basis(self, field: str) -> str:
        return self.columns[field].basis_of(self.cell(field)) if field in self.columns else ""

    def is_bare(self, field: str) -> bool:
        """Whether the field is one number, and nothing says in what measure."""
        if field not in self or self.row in self.columns[field].others:
            return False
        stated = self.measure(field) or self.columns[field].scale
        return not (stated or CLOCK.fullmatch(self.text(field)))

    def ask_measure(self, field: str, cause: str, *measures: str) -> None:
        ask_measure(self.columns[field], cause, measures, self.log)
        self.sound = False

    def optional(self, field: str, default: float) -> float:
        if field not in self:
            return default
        self.columns[field].used = True
        value = self.columns[field].values[self.row] or 0.0
        self.sound &= not math.isnan(value)
        return default if math.isnan(value) else value

    def number(self, field: str, default: float = 0.0) -> float:
        """A value that may lack a column, but may not be left blank in one."""
        if field in self.columns and field not in self:
            self.fault("is empty; write a number, even if it is 0", field)
        return self.optional(field, default)

    def flag(self, field: str, default: bool = False) -> bool:
        value = self.optional(field, default)
        if value not in (0, 1) and (value, field) != (-1, "initial_on"):
            self.fault(f"must be 1 or 0, on or off, or yes or no, not {value:g}", field)
        return value == 1

    def numbered(self, first: str, second: str) -> list[tuple[str, str]]:
        """The pairs of fields that are in use, such as (mw_1, cost_1), in order."""
        if second + "_" not in _stems(tuple(self.columns)):
            return []
        found = (re.fullmatch(f"(?:{first}|{second})_([0-9]+)", field) for field in self.columns)
        numbers = sorted({int(match[1]) for match in found if match and match[0] in self})
        pairs = [(f"{first}_{k}", f"{second}_{k}") for k in numbers]
        return [pair for pair in pairs if self.need(*pair)]

    def need(self, *fields: str) -> bool:
        """Whether there is a column for each of these fields, which go together."""
        if lacking := [field for field in fields if field not in self.columns]:
            place = next(self.columns[field] for field in fields if field not in lacking).place()
            self.log.error(place, f"needs a column for {lacking[0]} as well")
            self.sound = False
        return not lacking


@lru_cache(maxsize=64)
def _stems(fields: tuple[str, ...]) -> set[str]:
    return {field.rstrip("0123456789") for field in fields}


def read_fields(table: Table, kind: Kind, log: Log, buses: Collection[str] = ()) -> Fields:
    """The table's columns by field, with their values in MW, hours and money."""
    _find_name_and_bus(table, kind, buses, log)
    fields: Fields = {}
    for column in table.columns:
        if not kind.field(column.field):
            continue
        column.declared = kind.field(column.field)
        other = fields.setdefault(column.field, column)
        if column.field == "name" and not kind.fields[0].refers:
            fields["name"] = max(other, column, key=_name_merit)
        elif other is not column:
            ways = f"{ignoring([column])}, or else {ignoring([other])}"
            text = f"this and {quoted(other.header)} both mean {column.field}; {ways}"
            log.error(column.place(), text)
            column.used = True
    for column in fields.values():
        if column.quantity.dimension in WORDS:  # NA may be a name
            blank = (is_blank(cell.text) and cell.text != "NA" for cell in column.cells)
            column.values = [None if is_empty else 0.0 for is_empty in blank]
            continue
        if column.quantity.varies and not column.is_inline:
            cells = enumerate(column.cells)
            column.others = {k: cell.text for k, cell in cells if names_series(cell.text, column)}
        column.values = read_numbers(column, table, log)
    return fields


def names_series(text: str, column: Column) -> bool:
    """Whether a cell holds something else than a number, such as the header `wind` or `12a`."""
    if spelled := spell(text):
        if not spelled.suffix or " " in text or not text[-1].isalnum():
            return False
        return not reading(
            column.quantity.dimension, column.measure_of(column.head._replace(text=text))
        )
    return not is_blank(text) and word_value(text, column.quantity) is None


def _find_name_and_bus(table: Table, kind: Kind, buses: Collection[str], log: Log) -> None:
    """Under any header, the values can show which columns hold the names and the buses."""
    first = table.columns[0]
    if first.is_inline:
        return
    if buses and kind.field("bus") and not table.having("bus"):
        unknown = (c for c in table.columns if not c.field and filled(c.cells))
        found = [c for c in unknown if all(cell.text in buses for cell in filled(c.cells))]
        if len(found) == 1 and not spell(found[0].cells[0].text):  # numbers may fit by chance
            log.note(f"{table.origin.name}: read {quoted(found[0].title)} as bus")
            found[0].relabel("bus")
        else:
            for column in found:
                column.used = True
            ways = " or ".join(column.setting("bus") for column in found)
            way = f"state {ways}" if found else "add one headed `bus`"
            log.error(table.origin.name, f"needs a column of buses, as the case has `buses`; {way}")
    texts = {cell.text for cell in first.cells}
    worded = len(texts) == len(first.cells) > 2 * sum(spell(text) is not None for text in texts)
    # A header such as `Reservoir` may mean a size, but not where another column has that.
    field = kind.field(first.field)
    is_taken = field and field.dimension not in WORDS and len(table.having(first.field)) > 1
    if worded and (is_taken or not first.field) and not table.having("name"):
        first.relabel("name")


def check_bus(record: Record, buses: Collection[str]) -> None:
    """A table that has no column of buses has been refused as a whole."""
    if not buses or ("bus" in record and record.text("bus") in buses):
        return
    if "bus" in record:
        name = record.text("bus")
        record.fault(f"there is no bus {quoted(name)}{near_miss(name, islice(buses, 100))}", "bus")
    elif "bus" in record.columns or next(iter(record.columns.values())).is_inline:
        record.fault("a `bus` is needed, as the case has `buses`", "bus")


def _name_merit(column: Column) -> tuple[int, bool, bool]:
    texts = {cell.text for cell in column.cells}
    return len(texts), not all(map(spell, texts)), not squash(column.header).startswith("param")


def ask_measure(column: Column, cause: str, measures: Collection[str], log: Log) -> None:
    ways = " or ".join(column.setting(column.field, measure) for measure in measures)
    log.error(column.place(), f"the unit of measure is in doubt, as {cause}; state {ways}")
