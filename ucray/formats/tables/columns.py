"""A table as labelled columns, and the numbers in them."""

import dataclasses
import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from ucray.formats.tables.cells import Cell, Log, Origin, Row, literal
from ucray.formats.tables.measures import FLAG_FIELDS, factor, plain_measure
from ucray.formats.tables.spelling import is_blank, spell
from ucray.formats.tables.vocabulary import IGNORE, Label, header_measure, split_header, squash
from ucray.formats.tables.workbook import UNCOMPUTED
from ucray.model.wording import quoted, some

FLAG_WORDS = dict.fromkeys(("on", "yes", "y", "true", "up", "online", "x", "ja", "wahr"), 1.0)
FLAG_WORDS |= dict.fromkeys(("off", "no", "n", "false", "down", "offline", "nein", "falsch"), 0.0)
_ENDLESS = ("inf", ".inf", "infinity", "∞", "none", "unlimited", "no limit", "never")


@dataclass(eq=False)
class Column:
    """One quantity for each unit or step. In a table that lies on its side, this is a row."""

    header: str
    label: Label | None
    head: Cell
    cells: Row
    scale: float | None = None  # stated by the user, in place of the header's unit of measure
    stated: bool = False  # its label is not that of its header
    used: bool = False
    values: list[float | None] = dataclasses.field(default_factory=list)  # once they are read

    @property
    def field(self) -> str:
        return self.label.field if self.label else ""

    @property
    def measure(self) -> str:
        return self.label.measure if self.label else header_measure(self.header)

    @property
    def title(self) -> str:
        return self.header or f"column {self.head.column}"

    def place(self, cell: Cell | None = None) -> str:
        return (cell or self.head).place + f" ({quoted(self.header)[1:-1]})" * bool(self.header)

    def setting(self, meaning: str) -> str:
        return f"`columns: {{{literal(self.title)}: {meaning}}}`"

    def matches(self, key: str) -> bool:
        """Whether the user's `key` means this column, by its header or by its field."""
        names = {squash(self.title), squash(split_header(self.header)[0])} - {""}
        return key in (self.field, self.title) or squash(key) in names

    def relabel(self, field: str, measure: str = "") -> None:
        self.label, self.stated = Label(field, measure or self.measure), True

    def says(self, word: str) -> bool:
        """Whether the header has this word, and its meaning still goes by the header."""
        return not self.stated and word in self.header.lower()

    def measure_of(self, cell: Cell) -> str:
        """A cell's own unit of measure, unless the header says more."""
        suffix = (spelled := spell(cell.text)) and spelled.suffix
        return self.measure or (plain_measure(suffix) if suffix else "")


@dataclass(eq=False)
class Table:
    columns: list[Column]
    origin: Origin
    headed: bool = True
    titles: Row = dataclasses.field(default_factory=list)  # the lone cells above and among its rows

    def having(self, key: str) -> list[Column]:
        return [column for column in self.columns if column.field == key]

    def headers(self) -> str:
        return some([quoted(column.header) for column in self.columns if column.header], 20)

    @cached_property
    def decimal_marks(self) -> Counter[str]:
        """How many numbers in the known columns can be read with just one decimal mark."""
        others = ("", IGNORE, "name", "bus", "hour", "day")
        return _marks([cell for c in self.columns if c.field not in others for cell in c.cells])


def _marks(cells: Row) -> Counter[str]:
    spelled = (spell(cell.text) for cell in cells if not cell.exact)
    return Counter(mark for s in spelled if s and len(s.values) == 1 for mark in s.values)


def read_numbers(column: Column, table: Table, log: Log) -> list[float | None]:
    """The column in MW, hours, money or shares. A blank is None, and a logged error is NaN."""
    scale = column.scale or factor(column.field, column.measure)
    if scale is None:
        way = f"one factor makes it MW, hours or money, state `scale: {{{column.field}: FACTOR}}`"
        log.error(column.place(), f"this unit of measure is not known for {column.field}. If {way}")
        return [math.nan] * len(column.cells)
    if scale != 1 and column.measure != "%":
        log.note(f"{table.origin.name}: {quoted(column.header)} is multiplied by {scale:g}")
    mark = table.origin.decimal or _decimal_mark(column, table, log)
    values: list[float | None] = []
    for cell in column.cells:
        try:
            values.append(_number(cell, column, "." if cell.exact else mark, scale))
        except ValueError as error:
            log.error(column.place(cell), f"{quoted(cell.text)} {error}")
            values.append(math.nan)
    return values


def _number(cell: Cell, column: Column, mark: str | None, scale: float) -> float | None:
    if (spelled := spell(cell.text)) is None:
        word, field = cell.text.lower(), column.field
        if field in FLAG_FIELDS and word in FLAG_WORDS:
            return FLAG_WORDS[word]
        if word in _ENDLESS and any(part in field for part in ("ramp", "limit", "lag", "hours")):
            return math.inf
        if cell.text == UNCOMPUTED:
            raise ValueError("is a formula with no saved value: recalculate and save the workbook")
        if is_blank(word):
            return None
        raise ValueError("is not a number")
    if not column.measure.startswith(suffix := spelled.suffix and plain_measure(spelled.suffix)):
        stated = factor(column.field, suffix)
        if stated is None or (column.measure and stated != scale):
            raise ValueError(f"has a unit of measure that does not fit {column.field}")
        scale = column.scale or stated
    if mark is None and spelled.doubtful:
        readings = " or ".join(f"{value:g}" for value in sorted(spelled.values.values()))
        raise ValueError(f'could be {readings}: state `decimal: "."` or `decimal: ","`')
    if mark and mark not in spelled.values:
        name = "point" if mark == "." else "comma"
        cause = "set by `decimal` or by the other numbers"
        raise ValueError(f"does not fit the decimal {name} {cause}")
    value = spelled.values[mark or "."]
    return value if scale == 1 else float(f"{value * scale:.15g}")


def _decimal_mark(column: Column, table: Table, log: Log) -> str | None:
    """Tell 1,100 from 1.1 by the numbers beside it, or else by the kind of file, or not at all."""
    origin = table.origin
    if marks := table.decimal_marks or _marks(column.cells):
        if (usual := marks.most_common(1)[0][0]) == ",":
            log.note(f"{origin.name}: numbers have a decimal comma")
        return usual
    spelled = [(c, s) for c in column.cells if (s := spell(c.text))]
    doubtful = [(c, s.values) for c, s in spelled if s.doubtful and not c.exact]
    small = {min(values, key=lambda mark: abs(values[mark])) for _, values in doubtful}
    if len(small) != 1:
        return None if small else "."
    written = small.pop()
    decimals = [abs(values[written]) for _, values in doubtful]
    sure = (s.values["."] for c, s in spelled if c.exact or not s.doubtful)
    plain = [abs(value) for value in sure if value]
    # Beside 700 and 950, 1,100 is no decimal; a point must stand out more, as it usually is one.
    dwarfed = bool(plain) and max(plain) >= 100 and median(plain) >= 20 * median(decimals)
    if written == ",":
        mark = "." if dwarfed or origin.delimiter == "," else None
    elif dwarfed and min(plain) >= 50 * max(decimals):
        mark = "," if origin.delimiter != "," else None
    else:
        mark = "." if origin.delimiter != ";" and origin.kind != "sheet" else None
    for cell, values in doubtful[:1] if mark else ():
        log.note(f"{origin.name}: read {cell.text} as {values[mark or '.']:g} (see `decimal`)")
    return mark
