"""Named things in a case YAML, such as lines or crews, whether written inline or as a table."""

import math
import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from ucray.formats.tables.accounts import SUMMARY
from ucray.formats.tables.cells import Cell, Grid, cell_at, filled, literal
from ucray.formats.tables.columns import FLAG_WORDS, Column, Table, read_numbers
from ucray.formats.tables.layout import is_remark
from ucray.formats.tables.series import Value
from ucray.formats.tables.source import Source, named, open_sheets
from ucray.formats.tables.spelling import is_blank, meant_as_number
from ucray.formats.tables.vocabulary import IGNORE, Label, header_measure, split_header, squash
from ucray.formats.yaml_series import Timeline
from ucray.formats.yaml_tables import Document
from ucray.model.errors import InputError
from ucray.model.series import Series
from ucray.model.wording import near_miss, quoted

_REMARKS = ("notes", "note", "remarks", "comment", "comments", "description", "type", "owner")


@dataclass(frozen=True)
class Kind:
    """The keys of one kind of entry, each with the quantity that says how its numbers are read."""

    keys: Mapping[str, str]  # an empty quantity is text
    required: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    short: str = ""  # the key that `NAME: value` sets

    def key_of(self, header: str) -> str | None:
        known = {squash(key): key for key in self.keys} | {"name": "name"} | dict(self.aliases)
        name = squash(split_header(header)[0])
        return known.get(name) or known.get(re.sub("[kmg]wh?$", "", name))


@dataclass
class Entry:
    """One thing's values: nodes of the YAML, or one-cell columns of `table`."""

    name: Cell
    items: dict[str, Node | Column]
    kind: Kind
    document: Document
    table: Table | None = None

    def __contains__(self, key: str) -> bool:
        return key in self.items

    def is_single(self, key: str) -> bool:
        return isinstance(self.items.get(key), Column | ScalarNode)

    def error(self, text: str) -> InputError:
        return InputError(f"{self.name.row_place}: {quoted(self.name.text)}: {text}")

    def cell(self, key: str) -> Cell:
        item = self.items[key]
        return item.cells[0] if isinstance(item, Column) else self.document.cell(item)

    def names(self, key: str, known: Container[str]) -> tuple[str, ...]:
        """A list of names, which a cell parts by commas or semicolons."""
        if isinstance(item := self.items[key], SequenceNode):
            return tuple(self.document.texts(item))
        text = self.cell(key).text
        return (text,) if text in known else tuple(map(str.strip, re.split("[,;]", text)))

    def number(self, key: str) -> float:
        item, cell = self.items[key], self.cell(key)
        column = (
            item
            if isinstance(item, Column)
            else Column(key, Label(self.kind.keys[key]), cell, [cell])
        )
        value = read_numbers(column, self.table or Table([], cell.origin), self.document.log)[0]
        return math.nan if value is None else value

    def values(self, key: str, timeline: Timeline) -> list[Value]:
        item, quantity = self.items[key], self.kind.keys[key]
        if not isinstance(item, Column):
            return timeline.values(item, quantity)
        cell = item.cells[0]
        if meant_as_number(cell.text) or cell.text.lower() in (*FLAG_WORDS, "inf"):
            return [Value(self.number(key), cell, item.measure_of(cell))]
        if not (found := timeline.column(cell.text, quantity)):
            raise timeline.unknown(cell)
        return found

    def series(self, key: str, timeline: Timeline) -> Series:
        numbers = tuple(value.number for value in self.values(key, timeline))
        return numbers if len(numbers) > 1 else numbers[0]


def read_entries(document: Document, node: Node, kind: Kind) -> list[Entry]:
    items = node.value if isinstance(node, SequenceNode) else []
    if isinstance(node, MappingNode) and not {"file", "rows"} & set(document.mapping(node)):
        pairs = {key.value: (key, value) for key, value in node.value}.values()
        entries = [_inline(document, document.cell(key), value, kind) for key, value in pairs]
    elif isinstance(node, SequenceNode) and not any(isinstance(i, SequenceNode) for i in items):
        entries = [_listed(document, item, kind) for item in items]
    else:
        entries = _from_table(document, document.source(node), kind)
    for entry in entries:
        if lacking := [key for key in kind.required if key not in entry]:
            raise entry.error(f"needs {' and '.join(f'`{key}`' for key in lacking)}")
    return entries


def _listed(document: Document, node: Node, kind: Kind) -> Entry:
    if isinstance(node, ScalarNode):
        return Entry(document.cell(node), {}, kind, document)
    names = [value for key, value in document.mapping(node).items() if kind.key_of(key) == "name"]
    if not names:
        raise InputError(f"{document.place(node)}: this entry needs a `name`")
    return _inline(document, document.cell(names[0]), node, kind)


def _inline(document: Document, name: Cell, node: Node, kind: Kind) -> Entry:
    is_table = isinstance(node, MappingNode) and {"file", "rows"} & set(document.mapping(node))
    if kind.short and (is_table or not isinstance(node, MappingNode)):
        blank = isinstance(node, ScalarNode) and not document.text(node)
        return Entry(name, {} if blank else {kind.short: node}, kind, document)
    items: dict[str, Node | Column] = {}
    for header, value in document.mapping(node).items():
        key = kind.key_of(header)
        if key in items or (key and header_measure(header) and key != header):
            raise InputError(
                f"{document.place(value)}: {quoted(header)}: give `{key}` once, "
                "with any unit of measure after its number"
            )
        if key and not (isinstance(value, ScalarNode) and not document.text(value)):
            items[key] = value
        elif not key and header not in _REMARKS:
            hint = near_miss(header, kind.keys) or f"; the keys are {', '.join(kind.keys)}"
            raise InputError(f"{document.place(value)}: unknown key {quoted(header)}{hint}")
    return Entry(name, items, kind, document)


def _from_table(document: Document, source: Source, kind: Kind) -> list[Entry]:
    """These tables are plain: any titles, one row of headers, and a row for each thing."""
    sheets = open_sheets(source, document.log)
    if len(sheets) != 1:
        raise InputError(f"{source.place}: state which `sheet` holds this table")
    table = _table(sheets[0].grid, source)
    columns = _by_key(table, source, kind)
    entries = []
    for k, name in enumerate(columns.pop("name").cells):
        if any(
            c.cells[k].text not in wanted
            for key, wanted in source.only.items()
            for c in named(table.columns, key)
        ):
            continue
        if SUMMARY.fullmatch(name.text):
            document.log.note(f"{name.row_place} is skipped: {quoted(name.text)}")
            continue
        given = {key: c for key, c in columns.items() if not is_blank(c.cells[k].text)}
        items: dict[str, Node | Column] = {
            key: replace(c, cells=[c.cells[k]]) for key, c in given.items()
        }
        entries.append(Entry(name, items, kind, document, table))
    if not entries:
        raise InputError(
            f"{source.origin.name}: holds no rows" + " that `only` names" * bool(source.only)
        )
    return entries


def _table(grid: Grid, source: Source) -> Table:
    rows = [row for row in grid if not (is_remark(row) and len(filled(row)) == 1)]
    wide = any(len(filled(row)) > 1 for row in rows)
    while wide and len(filled(rows[0])) == 1:
        rows.pop(0)  # a title
    if not rows:
        raise InputError(f"{source.origin.name}: holds no rows")
    top, rows = (rows[0], rows) if source.names else (rows[0], rows[1:])
    headers = source.names or [cell.text for cell in top]
    for row in rows:
        if filled(row[len(headers) :]):
            raise InputError(
                f"{row[0].row_place}: has {len(row)} cells for {len(headers)} columns. "
                "Quote a cell that holds a comma"
            )
        if re.match(r"#\D", row[0].text):
            raise InputError(
                f"{row[0].row_place}: is this a comment? "
                f"State `ignore_rows: [{row[0].row}]`, or remove the mark"
            )
    columns = [
        Column(h, None, cell_at(top, k), [cell_at(row, k) for row in rows])
        for k, h in enumerate(headers)
    ]
    return Table(columns, top[0].origin)


def _by_key(table: Table, source: Source, kind: Kind) -> dict[str, Column]:
    for key in (*source.renames, *source.scales, *source.only):
        if not named(table.columns, key):
            raise InputError(
                f"{source.place}: no column is headed {quoted(key)}; there are {table.headers()}"
            )
    meanings = {c: to for key, to in source.renames.items() for c in named(table.columns, key)}
    scales = {c: scale for key, scale in source.scales.items() for c in named(table.columns, key)}
    filters = [column for key in source.only for column in named(table.columns, key)]
    columns: dict[str, Column] = {}
    for column in (column for column in table.columns if filled(column.cells)):
        meaning = meanings.get(column, column.header)
        if key := kind.key_of(meaning) or "":
            if columns.setdefault(key, column) is not column:
                raise InputError(
                    f"{column.place()}: this and {quoted(columns[key].header)} both mean {key}"
                )
            if quantity := kind.keys.get(key):
                column.relabel(quantity, header_measure(meaning))
            column.scale = scales.get(column)
        elif meaning != IGNORE and squash(meaning) not in _REMARKS and column not in filters:
            hint = (
                near_miss(meaning, kind.keys) or f"; the columns are name, {', '.join(kind.keys)}"
            )
            raise InputError(
                f"{column.place()}: ucray has no such rule here{hint}. "
                f"To name it, state {column.setting('KEY')}; "
                f"to solve without it, `ignore: [{literal(column.title)}]`"
            )
    if "name" not in columns:
        raise InputError(f"{table.origin.name}: needs a column headed `name`")
    return columns
