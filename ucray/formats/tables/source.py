"""Where a table is kept, and how to pick it from a file that may hold several."""

from dataclasses import dataclass, field
from pathlib import Path

from ucray.formats.tables.assemble import assemble
from ucray.formats.tables.cells import Grid, Log, Origin, filled
from ucray.formats.tables.columns import Column, Table
from ucray.formats.tables.delimited import split_text
from ucray.formats.tables.layout import Section, find_sections
from ucray.formats.tables.vocabulary import (
    IGNORE,
    SERIES_FIELDS,
    UNIT_FIELDS,
    Label,
    header_measure,
    read_label,
    split_header,
    squash,
)
from ucray.formats.tables.workbook import Sheet, is_workbook, read_sheets
from ucray.formats.text import MEGABYTE, decode, read_bytes
from ucray.model.errors import InputError
from ucray.model.wording import near_miss, quoted, some

MAX_TABLE_BYTES = 20 * MEGABYTE


@dataclass(kw_only=True)
class Source:
    """A table's file, or its grid if it is written inline, with what the user said of it."""

    place: str  # in the case YAML
    path: Path | None = None
    grid: Grid = field(default_factory=list)
    sheet: str | None = None
    column: str | None = None  # the header of the one series that is wanted
    encoding: str | None = None
    delimiter: str = ""
    decimal: str | None = None
    names: list[str] | None = None  # of all columns, in order
    renames: dict[str, str] = field(default_factory=dict)
    factor: float | None = None  # for the whole of a series or a matrix
    scales: dict[str, float] = field(default_factory=dict)


def open_sheets(source: Source, log: Log) -> list[Sheet]:
    """The grids in which to look. A text file counts as one sheet."""
    if source.path is None:
        return [Sheet("", False, source.grid)]
    data = read_bytes(source.path, MAX_TABLE_BYTES)
    if is_workbook(data):
        return _chosen(read_sheets(data, source.path, source.decimal), source)
    if source.sheet:
        raise InputError(f"{source.place}: `sheet` is given, but {source.path} is no workbook")
    text, assumed = decode(data, source.path, source.encoding)
    if assumed:
        log.note(f"{source.path}: not UTF-8, so read as Windows-1252 (`encoding` can change this)")
    origin = Origin(str(source.path), "text", source.delimiter, source.decimal)
    return [Sheet("", False, split_text(text, origin))]


def _chosen(sheets: list[Sheet], source: Source) -> list[Sheet]:
    if source.sheet is None:
        return [sheet for sheet in sheets if sheet.grid and not sheet.hidden]
    named = [s for s in sheets if s.title.strip().lower() == source.sheet.strip().lower()]
    if not named:
        titles = some([quoted(sheet.title) for sheet in sheets], 10)
        raise InputError(f"{source.path}: has no sheet {quoted(source.sheet)}, only {titles}")
    return named


def read_tables(source: Source, anchor: str, log: Log) -> list[Table]:
    """The table with a column for the field or header `anchor`, in one or several blocks.

    If there is none, the file's only table is returned, whatever its headers.
    """
    sheets = [_Candidates(sheet, source) for sheet in open_sheets(source, log)]
    matching = [sheet for sheet in sheets if sheet.holding(anchor)]
    if len(matching) > 1:
        titles = some([quoted(sheet.title) for sheet in matching])
        raise InputError(f"{source.path}: {titles} all have {anchor}; choose one with `sheet`")
    if not matching and len(sheets) > 1:
        sheets = [s for s in sheets if (label := read_label(s.title)) and label.field == anchor]
        if len(sheets) != 1:
            raise InputError(f"{source.path}: no sheet has a header for {anchor}; state `sheet`")
    if not sheets or not (sheet := (matching or sheets)[0]).tables:
        raise InputError(f"{source.path or source.place}: holds no rows of numbers")
    return sheet.take(anchor, log)


def matches(column: Column, key: str) -> bool:
    """Whether the user's `key` means this column, by its header or by its field."""
    names = (squash(column.header), squash(split_header(column.header)[0]))
    return key == column.field or (squash(key) in names and bool(squash(key)))


class _Candidates:
    """Every table on one sheet. What is wrong with one is logged only if it is used."""

    def __init__(self, sheet: Sheet, source: Source) -> None:
        self.title, self.source = sheet.title, source
        sections = find_sections(sheet.grid, upright=source.names is not None)
        self.tables = {}
        for section in _fitting(sections, source.names):
            log = Log()
            self.tables[assemble(section, log, source.names)] = log
        self.unused = apply_options(list(self.tables), source)

    def holding(self, anchor: str) -> list[Table]:
        return [t for t in self.tables if any(matches(column, anchor) for column in t.columns)]

    def take(self, anchor: str, log: Log) -> list[Table]:
        others = [table for table in self.tables if not _family(table)]
        taken = self.holding(anchor) or others or list(self.tables)
        log.errors += self.unused
        for table, own in self.tables.items():
            if table in taken:
                log.errors += own.errors
                log.notes += [note for note in own.notes if note not in log.notes]
            elif table.columns:
                _pass_over(table, taken[0], log)
        return taken


def _fitting(sections: list[Section], names: list[str] | None) -> list[Section]:
    fit = [s for s in sections if names and len(filled(s.rows[0])) == len(names)]
    return fit or sections


def _family(table: Table) -> str | None:
    fields = {column.field for column in table.columns} - {"", "name", "hour", IGNORE}
    return "series" if fields & set(SERIES_FIELDS) else "units" if fields else None


def _pass_over(table: Table, taken: Table, log: Log) -> None:
    place = table.columns[0].head.row_place
    if _family(table) == _family(taken) == "units":
        log.error(place, "a second table of unit data begins here; join it to the first")
    elif not (table.having("p_max") or table.having("load")):
        log.note(f"{place}: the table that begins here is not read with the rest")


def apply_options(tables: list[Table], source: Source) -> list[str]:
    """Apply `columns` and `scale`, and return an error for each entry that cannot be."""
    columns = [column for table in tables for column in table.columns]
    errors = []
    for meaning in (*source.renames.values(), *(source.names or ())):
        hint = near_miss(meaning, (*UNIT_FIELDS, *SERIES_FIELDS))
        if meaning != IGNORE and not read_label(meaning) and (hint or not source.names):
            errors.append(f"{source.place}: columns: {quoted(meaning)} is not a field{hint}")
    targets = {key: [c for c in columns if matches(c, key)] for key in source.renames}
    for column in columns if source.names else ():
        column.label = Label(IGNORE) if column.header == IGNORE else column.label
    for key, meaning in source.renames.items():
        for column in targets[key]:
            column.label = relabelled(column, read_label(meaning) or Label(IGNORE))
    for key, scale in source.scales.items():
        targets[key] = [column for column in columns if matches(column, key)]
        for column in targets[key]:
            column.scale = scale
    for key in (key for key, found in targets.items() if not found):
        headers = some([quoted(column.header) for column in columns if column.header], 20)
        errors.append(f"{source.place}: no column is headed {quoted(key)}; there are {headers}")
    return errors


def relabelled(column: Column, label: Label) -> Label:
    """A new meaning for a column, which keeps the unit of measure in its header."""
    return Label(label.field, label.measure or column.measure or header_measure(column.header))
