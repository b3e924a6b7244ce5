"""Tables that give each scenario its own series: a column for each, or a block of rows."""

import re
from dataclasses import dataclass, field, replace
from statistics import mode

from yaml import MappingNode, Node, SequenceNode

from ucray.formats.case_yaml.document import Document
from ucray.formats.case_yaml.inline import names_table
from ucray.formats.tables.cells import Cell, cell_at, filled
from ucray.formats.tables.clock import filled_down
from ucray.formats.tables.columns import Column, Table
from ucray.formats.tables.layout import is_remark
from ucray.formats.tables.measures import EVERY_MEASURE, plain_measure
from ucray.formats.tables.series import Timetable
from ucray.formats.tables.source import Source, apply_options, open_sheets
from ucray.formats.tables.spelling import meant_as_number, spell
from ucray.formats.tables.vocabulary import (
    IGNORE,
    Label,
    header_measure,
    read_label,
    split_header,
    squash,
)
from ucray.model.errors import InputError
from ucray.model.fields.remarks import FREE_TEXT
from ucray.model.wording import quoted

_SCENARIO = re.compile("(scenario|member|ensemble(member)?)(name|id|no|number)?")
_WEIGHT = re.compile("(scenario)?(weight|prob(ability)?)")
_TIME = re.compile("|year|month|minute|step|index|snapshot")
_SERIES = "series"
_TOP = 20  # rows among which the header is looked for


@dataclass
class Series:
    """What the tables give one scenario."""

    place: str
    weight: float | None = None
    # By the name of the series that each takes the place of.
    columns: dict[str, tuple[Timetable, Column]] = field(default_factory=dict)


def read_scenario_series(document: Document, node: Node, minutes: float) -> dict[str, Series]:
    """`node` is a table of blocks, a list of them, or a mapping from series to their tables."""
    if isinstance(node, MappingNode) and not names_table(node):
        sources = list(document.mapping(node).items())
    else:
        several = isinstance(node, SequenceNode) and not document.is_source(node)
        sources = [("", each) for each in (node.value if several else [node])]
    found: dict[str, Series] = {}
    for key, each in sources:
        source = document.source(each)
        own = _read(source, key, minutes, document)
        if found and (odd := sorted(own.keys() ^ found.keys())):
            has = "has" if odd[0] in own else "lacks"
            raise InputError(
                f"{source.origin.name}: {has} scenario {quoted(odd[0])}, unlike the first"
            )
        for name, series in own.items():
            _merge(found.setdefault(name, Series(series.place)), series, name)
    return found


def _merge(known: Series, more: Series, name: str) -> None:
    if None not in (known.weight, more.weight) and known.weight != more.weight:
        raise InputError(f"{more.place}: the weight of {quoted(name)} differs between the tables")
    if twice := known.columns.keys() & more.columns.keys():
        raise InputError(f"{more.place}: {quoted(min(twice))} is in two tables")
    known.weight = known.weight or more.weight
    known.columns |= more.columns


def _read(source: Source, key: str, minutes: float, document: Document) -> dict[str, Series]:
    table = _table(source, document)
    if names := _headed(table, _SCENARIO):
        return _blocks(table, names, source, key, minutes, document)
    if not key:
        raise InputError(
            f"{table.origin.name}: no column is headed `scenario`. If it has a column for each, "
            f"say what they replace, as in `scenario_series: {{load: FILE}}`"
        )
    return _columns(table, source, key, minutes, document)


def _table(source: Source, document: Document) -> Table:
    """The header is the first full row, as scenarios may be named by mere numbers."""
    sheets = open_sheets(source, document.log)
    if len(sheets) != 1:
        raise InputError(f"{source.origin.name}: has several sheets; state `sheet`")
    grid = [row for row in sheets[0].grid if not (is_remark(row) and len(filled(row)) == 1)]
    width = max((len(filled(row)) for row in grid[:_TOP]), default=0)
    top = next((k for k, row in enumerate(grid) if len(filled(row)) >= max(width - 1, 2)), 0)
    if len(grid) < top + 2:
        raise InputError(f"{source.origin.name}: needs a header, and rows of numbers under it")
    heads, rows = grid[top], grid[top + 1 :]
    if rows[1:] and all(plain_measure(cell.text) in EVERY_MEASURE for cell in filled(rows[0])):
        measures = rows.pop(0)
        texts = (cell_at(measures, k).text.strip("()[]") for k in range(len(heads)))
        pairs = zip(heads, texts, strict=True)
        heads = [
            head._replace(text=f"{head.text} ({text})") if text else head for head, text in pairs
        ]
    for row in grid[:top]:
        if any(meant_as_number(cell.text) for cell in row[:1]):
            raise InputError(f"{row[0].row_place}: this row is shorter than those below it")
        document.log.note(f"{row[0].row_place} is taken as a title")
    while len(heads) > 2 and len(filled(rows[-1])) == 1 and not meant_as_number(rows[-1][0].text):
        document.log.note(f"{rows.pop()[0].row_place} is skipped")
    for row in (row for row in rows if filled(row[len(heads) :])):
        raise InputError(f"{row[0].row_place}: has {len(row)} cells for {len(heads)} columns")
    cells = ([cell_at(row, k) for row in rows] for k in range(len(heads)))
    columns = [
        Column(head.text, _label(head.text, own), head, own)
        for head, own in zip(heads, cells, strict=True)
    ]
    table = Table([c for c in columns if c.header or filled(c.cells)], heads[0].origin)
    document.log.errors += apply_options([table], source)
    document.log.unread[heads[0].row_place] = None
    remarks = [c for c in table.columns if re.fullmatch(FREE_TEXT.headers, squash(c.header))]
    for column in remarks:
        document.log.note(f"{table.origin.name}: not used: {quoted(column.header)}")
    table.columns = [c for c in table.columns if c.field != IGNORE and c not in remarks]
    return table


def _label(header: str, cells: list[Cell]) -> Label | None:
    """Figures are marked as a series, or those that rise by 1 would be taken for the hours."""
    label, texts = read_label(header), [cell.text for cell in cells]
    if label and label.field in ("hour", "day"):
        return label
    counts = any(texts == [str(k + first) for k in range(len(texts))] for first in (0, 1))
    if _TIME.fullmatch(squash(header)) or (counts and cells[0].column == 1):
        return None
    is_figure = (spelled := spell(texts[0])) and not re.search(r"[-/:.]\d", spelled.suffix)
    return Label(_SERIES, header_measure(header)) if is_figure else None


def _headed(table: Table, pattern: re.Pattern[str]) -> Column | None:
    names = ((c, squash(split_header(c.header)[0])) for c in table.columns)
    return next((column for column, name in names if pattern.fullmatch(name)), None)


def _timetable(table: Table, source: Source, minutes: float, document: Document) -> Timetable:
    longest = max(table.having(_SERIES) or table.columns, key=lambda c: len(filled(c.cells)))
    return Timetable([table], replace(source, column=longest.title), minutes, document.log)


def _values(timetable: Timetable) -> list[Column]:
    """The columns that are not the times. One with no header numbers the rows, as pandas does."""
    columns = [c for c in timetable.table.columns if not c.used and c.field not in ("hour", "day")]
    for column in (column for column in columns if not column.header):
        if [cell.text for cell in column.cells[:2]] != ["0", "1"] and column.head.column > 1:
            raise InputError(f"{column.place()}: this column has no header")
    return [column for column in columns if column.header]


def _columns(
    table: Table, source: Source, key: str, minutes: float, document: Document
) -> dict[str, Series]:
    labels = (squash(split_header(cell.text)[0]) for cell in table.columns[0].cells)
    row = next((k for k, label in enumerate(labels) if _WEIGHT.fullmatch(label)), None)
    weights = {} if row is None else {column: column.cells.pop(row) for column in table.columns}
    timetable, found = _timetable(table, source, minutes, document), {}
    heads = [column.header for column in table.columns]
    if all(map(meant_as_number, heads)) and not all(
        h.isdigit() and int(h) <= len(heads) for h in heads
    ):
        raise InputError(f"{table.columns[0].head.row_place}: a header must name the scenarios")
    for column in table.columns:
        if heads.count(column.header) > 1 and column.header:
            raise InputError(f"{column.place()}: another column has this header too")
    for column in _values(timetable):
        column.scale = source.factor or column.scale
        name = split_header(column.header)[0].strip() if column.measure else column.header
        weight = _weight(weights[column], table) if weights else None
        if name in found:
            raise InputError(f"{column.place()}: another column names this scenario too")
        found[name] = Series(column.place(), weight, {key: (timetable, column)})
    return found


def _blocks(
    table: Table, names: Column, source: Source, key: str, minutes: float, document: Document
) -> dict[str, Series]:
    rows: dict[str, list[int]] = {}
    for k, name in enumerate(filled_down([cell.text for cell in names.cells])):
        if not name:
            raise InputError(f"{names.place(names.cells[k])}: needs the name of a scenario")
        rows.setdefault(name, []).append(k)
    usual = mode(map(len, rows.values()))
    for name, own in (pair for pair in rows.items() if len(pair[1]) != usual):
        text = f"scenario {quoted(name)} has {len(own):,} rows, and others have {usual:,}"
        raise InputError(f"{names.cells[own[0]].row_place}: {text}")
    weights, found = _headed(table, _WEIGHT), {}
    others = [column for column in table.columns if column not in (names, weights)]
    if not others:
        raise InputError(f"{table.origin.name}: has no series beside the scenarios' names")
    for name, own in rows.items():
        block = [replace(column, cells=[column.cells[k] for k in own]) for column in others]
        timetable = _timetable(replace(table, columns=block), source, minutes, document)
        columns = _values(timetable)
        if key and (source.column or len(columns) > 1):
            columns = [column for column in columns if column.matches(source.column or key)]
        if not columns or (key and len(columns) > 1):
            what = f"one column for {quoted(source.column or key)}" if key else "a series"
            raise InputError(f"{table.origin.name}: needs {what}; it has {table.headers()}")
        series = found[name] = Series(names.cells[own[0]].row_place)
        for column in columns:
            column.scale = source.factor or column.scale
            series.columns[key or (column.field if column.stated else column.header)] = (
                timetable,
                column,
            )
        for cell in filled([weights.cells[k] for k in own]) if weights else ():
            if series.weight not in (None, weight := _weight(cell, table)):
                raise InputError(f"{cell.place}: {quoted(name)} has another weight above")
            series.weight = weight
        if weights and series.weight is None:
            raise InputError(f"{weights.place(weights.cells[own[0]])}: needs a weight")
    return found


def _weight(cell: Cell, table: Table) -> float:
    spelled = spell(cell.text)
    values = spelled.values if spelled and spelled.suffix in ("", "%") else {}
    mark = table.origin.decimal or ("," if table.origin.delimiter == ";" else ".")
    weight = values.get(mark, next(iter(values.values()), 0.0))
    if not 0 < weight < 1e15:
        raise InputError(f"{cell.place}: a weight is a number above 0, not {quoted(cell.text)}")
    return weight / 100 if cell.text.endswith("%") else weight
