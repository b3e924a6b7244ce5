"""A table as labelled columns, and the numbers in them."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from ucray.formats.tables.cells import Cell, Log, Origin, Row
from ucray.formats.tables.measures import factor, plain_measure
from ucray.formats.tables.spelling import Spelled, is_blank, spell
from ucray.formats.tables.vocabulary import IGNORE, Label
from ucray.formats.tables.workbook import UNCOMPUTED
from ucray.model.wording import quoted, some

_MARK_NAMES = {".": "point", ",": "comma"}
_NO_LIMIT = ("inf", ".inf", "infinity", "∞", "none", "unlimited")


@dataclass(eq=False)
class Column:
    """One quantity for each unit or hour. In a table that lies on its side, this is a row."""

    header: str
    label: Label | None
    head: Cell
    cells: Row
    scale: float | None = None  # stated by the user, in place of the header's unit of measure
    used: bool = False

    @property
    def field(self) -> str:
        return self.label.field if self.label else ""

    @property
    def measure(self) -> str:
        return self.label.measure if self.label else ""

    def place(self, cell: Cell) -> str:
        return f"{cell.place} ({quoted(self.header)[1:-1]})" if self.header else cell.place


@dataclass(eq=False)
class Table:
    columns: list[Column]
    origin: Origin
    headed: bool = True

    def having(self, field: str) -> list[Column]:
        return [column for column in self.columns if column.field == field]

    @cached_property
    def decimal_marks(self) -> Counter[str]:
        """How many numbers in the known columns can be read with just one decimal mark."""
        known = (c for c in self.columns if c.field not in ("", IGNORE, "name", "hour"))
        return _marks([cell for column in known for cell in column.cells])


def _marks(cells: Row) -> Counter[str]:
    spelled = (spell(cell.text) for cell in cells if not cell.exact)
    return Counter(mark for s in spelled if s and len(s.values) == 1 for mark in s.values)


def read_numbers(column: Column, table: Table, log: Log) -> list[float | None]:
    """The column in MW, hours or money. A blank is None, and a logged error is NaN."""
    scale = column.scale or factor(column.field, column.measure)
    if scale is None:
        log.error(
            column.place(column.head),
            f"this unit of measure is not known for {column.field}. Give the factor that makes "
            f"it MW, hours or money, as in `scale: {{{column.field}: 0.001}}`",
        )
        return [math.nan] * len(column.cells)
    if scale != 1:
        log.note(f"{table.origin.name}: {quoted(column.header)} is multiplied by {scale:g}")
    mark = _decimal_mark(column, table, log)
    values: list[float | None] = []
    for cell in column.cells:
        try:
            values.append(_number(cell, column, mark, scale))
        except ValueError as error:
            log.error(column.place(cell), f"{quoted(cell.text)} {error}")
            values.append(math.nan)
    return values


def _number(cell: Cell, column: Column, mark: str | None, scale: float) -> float | None:
    is_limit = column.field.startswith("ramp") or column.field.endswith("_limit")
    if is_blank(cell.text) or (is_limit and cell.text.lower() in _NO_LIMIT):
        return None
    if cell.text == UNCOMPUTED:
        raise ValueError("is a formula with no saved value: open the workbook and save it again")
    if (spelled := spell(cell.text)) is None:
        raise ValueError("is not a number")
    if spelled.suffix:
        stated = factor(column.field, plain_measure(spelled.suffix))
        if stated is None or (column.measure and stated != scale):
            raise ValueError(f"has a unit of measure that does not fit {column.field}")
        scale = column.scale or stated
    value = _value(spelled, "." if cell.exact else mark)
    return value if scale == 1 else float(f"{value * scale:.15g}")


def _value(spelled: Spelled, mark: str | None) -> float:
    if mark is None and spelled.doubtful:
        readings = " or ".join(f"{value:g}" for value in sorted(spelled.values.values()))
        raise ValueError(f'could be {readings}: state `decimal: "."` or `decimal: ","`')
    if mark and mark not in spelled.values:
        raise ValueError(
            f"does not fit the decimal {_MARK_NAMES[mark]} of this table (set by `decimal`, or "
            "by its other numbers)"
        )
    return spelled.values[mark or "."]


def _decimal_mark(column: Column, table: Table, log: Log) -> str | None:
    """The decimal mark, or None if the table does not show it."""
    if table.origin.decimal:
        return table.origin.decimal
    if marks := table.decimal_marks or _marks(column.cells):
        if (usual := marks.most_common(1)[0][0]) == ",":
            log.note(f"{table.origin.name}: numbers have a decimal comma")
        return usual
    spelled = [(c, s) for c in column.cells if (s := spell(c.text))]
    doubtful = [(c, s) for c, s in spelled if s.doubtful and not c.exact]
    if not doubtful:
        return "."
    plain = [abs(s.values["."]) for c, s in spelled if c.exact or not s.doubtful]
    mark = _settle([s for _, s in doubtful], [size for size in plain if size], table.origin)
    if mark:
        examples = dict.fromkeys(f"{c.text} as {s.values[mark]:g}" for c, s in doubtful[:2])
        log.note(f"{table.origin.name}: read {some(list(examples))} (`decimal` can change this)")
    return mark


def _settle(doubtful: list[Spelled], plain: list[float], origin: Origin) -> str | None:
    """Tell 1,100 from 1.1 by the numbers beside it, or else by the kind of file."""
    small = {min(s.values, key=lambda mark: abs(s.values[mark])) for s in doubtful}
    if len(small) > 1:
        return None
    written = small.pop()
    as_decimals = [abs(s.values[written]) for s in doubtful]
    # Beside 700 and 950, 1,100 is no decimal; a point must stand out more, as it usually is one.
    dwarfed = bool(plain) and max(plain) >= 100 and median(plain) >= 20 * median(as_decimals)
    if written == ",":
        return "." if dwarfed or origin.delimiter == "," else None
    if dwarfed and min(plain) >= 50 * max(as_decimals):
        return "," if origin.delimiter != "," else None
    return "." if origin.delimiter != ";" and origin.kind != "sheet" else None
