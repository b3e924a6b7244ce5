"""Parts of any kind as tables. One that is written in the YAML itself is a table of one row."""

from collections.abc import Collection

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from ucray.formats.case_yaml.document import Document
from ucray.formats.tables.cells import Cell
from ucray.formats.tables.columns import Column, Table
from ucray.formats.tables.listing import read_listing
from ucray.formats.tables.records import names_series
from ucray.formats.tables.spare import remarks_for
from ucray.formats.tables.vocabulary import UNITS_AND_LOAD, Label, read_label
from ucray.model.fields.schema import WORDS, Dimension, Kind
from ucray.model.fields.units import UNIT
from ucray.model.wording import near_miss, quoted


def part_tables(document: Document, node: Node, kind: Kind) -> list[Table]:
    is_list = isinstance(node, SequenceNode) and not document.is_source(node)
    if is_list or (isinstance(node, MappingNode) and not names_table(node)):
        return inline_tables(document, node, kind)
    return [read_listing(document.source(node), kind, document.log)]


def inline_tables(document: Document, node: Node, kind: Kind) -> list[Table]:
    """A table for each entry of a list, or of a mapping from names."""
    if isinstance(node, MappingNode):
        pairs = {key.value: (key, value) for key, value in node.value}.values()
        return [_table(document, kind, name, entry) for name, entry in pairs]
    bare = (isinstance(item, ScalarNode) and kind is not UNIT for item in node.value)
    return [
        _table(document, kind, item, None) if is_name else _table(document, kind, None, item)
        for item, is_name in zip(node.value, bare, strict=True)
    ]


def names_table(node: MappingNode) -> bool:
    return any(key.value in ("file", "rows") for key, _ in node.value)


def _table(document: Document, kind: Kind, name: Node | None, entry: Node | None) -> Table:
    node = entry or name
    assert node
    origin = document.entry_origin(node, kind.short)
    columns = []
    if name:
        cell = document.cell(name, origin)
        columns.append(Column("", Label("name"), cell, [cell]))
    pairs: Collection[tuple[Cell, Node]] = ()
    if entry and kind.short and not (isinstance(entry, MappingNode) and not names_table(entry)):
        pairs = [(document.marked(kind.short, entry, origin), entry)]
    elif entry:
        document.mapping(entry)
        pairs = {k.value: (document.cell(k, origin), v) for k, v in entry.value}.values()
    for head, value in pairs:
        if column := _column(document, kind, head, value):
            columns.append(column)
    if not columns:
        cell = document.marked("", node, origin)
        columns.append(Column("", None, cell, [cell]))
    return Table(columns, origin)


def _column(document: Document, kind: Kind, head: Cell, node: Node) -> Column | None:
    key = head.text
    label = read_label(key, kind=UNITS_AND_LOAD if kind is UNIT else kind)
    field = kind.field(label.field) if label else None
    if not field and not remarks_for(key, kind):
        hint = near_miss(key, kind.keys) or "; a comma inside {...} ends a number" * key.isdigit()
        hint = hint or f"; the keys are {', '.join(kind.keys)}" * (kind is not UNIT)
        document.log.error(head.row_place, f"unknown key {quoted(key)}{hint}")
        return None
    if isinstance(node, ScalarNode):
        cell = document.cell(node, head.origin)
    else:
        cell = document.marked("...", node, head.origin)
    column = Column(key, label if field else None, head, [cell], declared=field)
    if not field:
        return column
    if isinstance(node, ScalarNode):
        if field.varies and field.dimension not in WORDS and names_series(cell.text, column):
            column.others[0] = node
        elif field.varies:
            document.single(node)
    elif field.varies or field.dimension in (Dimension.NAMES, Dimension.ENTRIES):
        column.others[0] = node
    else:
        way = "; one for each step goes under `by_step`" * (kind is UNIT)
        document.log.error(head.row_place, f"{key}: a single value is needed here{way}")
        column.cells = [cell._replace(text="0")]
    return column
