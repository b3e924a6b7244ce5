"""Turn a section of a grid into labelled columns, leaving no row out unannounced."""

import re

from ucray.formats.tables.cells import Grid, Log, Row, cell_at, filled
from ucray.formats.tables.columns import Column, Table
from ucray.formats.tables.layout import Section, header_rows, headers, is_remark
from ucray.formats.tables.measures import is_measure, plain_measure
from ucray.formats.tables.spelling import meant_as_number
from ucray.formats.tables.vocabulary import Label, read_label
from ucray.model.wording import quoted

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|average|mean)( load| demand| capacity)?:?", re.IGNORECASE
)
_OTHER_MEASURE = re.compile(r"\b[kKG]W\b|\bp\.u\b|per.unit|10\^|10[⁻²³]")


def assemble(section: Section, log: Log, names: list[str] | None = None) -> Table:
    """The section as a table. `names` take the place of any header."""
    origin = section.rows[0][0].origin
    if section.sideways:
        table = Table(_sideways_columns(section, log), origin)
    else:
        table = _upright_table(section, log, names)
    for cell in (cell for row in section.heading for cell in row):
        applied = any(cell.text in column.header for column in table.columns)
        if (found := _OTHER_MEASURE.search(cell.text)) and not applied:
            log.note(f"{cell.place} speaks of {found[0]}, which is not applied; `scale` can do so")
    return table


def _upright_table(section: Section, log: Log, names: list[str] | None) -> Table:
    origin = section.rows[0][0].origin
    rows = _data_rows(section.rows, log)
    width = max(map(len, rows), default=0)
    heading = header_rows(section.heading)
    titles = [(n, read_label(n)) for n in names] if names else headers(heading, width)
    headed = any(label for _, label in titles)
    if origin.kind != "sheet":
        stated = len(names) if names else max(map(len, heading), default=0) if headed else None
        _check_widths(rows, stated, log)
    if origin.delimiter == "," and headed:
        _check_overhang(rows, [label for _, label in titles], log)
    top = heading[-1] if heading and not names else section.rows[0]
    columns = [
        Column(header, label, cell_at(top, k), [cell_at(row, k) for row in rows])
        for k, (header, label) in enumerate(titles)
    ]
    used = [k for k, column in enumerate(columns) if column.label or filled(column.cells)]
    if used and len(rows) == 1 and not headed:  # a gap in a bare line is a missing value
        used = list(range(used[0], used[-1] + 1))
    return Table([columns[k] for k in used], origin, headed)


def _data_rows(rows: Grid, log: Log) -> Grid:
    numeric = [any(meant_as_number(cell.text) for cell in row) for row in rows]
    last = max(k for k, has_number in enumerate(numeric) if has_number)
    kept = []
    for k, row in enumerate(rows):
        cells = filled(row)
        # In a single column, a word among the numbers is a mistyped value.
        lone_word = len(cells) == 1 and (k > last or len(filled(rows[0])) > 1)
        prose = not numeric[k] and (lone_word or (k > last and len(cells) != len(filled(rows[0]))))
        if prose or is_remark(row) or _SUMMARY.fullmatch(cells[0].text):
            log.note(f"{row[0].row_place} is skipped: {quoted(' '.join(c.text for c in cells))}")
        else:
            kept.append(row)
    return kept


def _check_widths(rows: Grid, stated: int | None, log: Log) -> None:
    """In a text file, a stray or missing separator shifts every later cell of its row."""
    if not rows:
        return
    widths = [len(row) for row in rows]
    usual = stated or max(set(widths), key=widths.count)
    for row in rows:
        extra = row[usual:]
        shifted = any(meant_as_number(cell.text) for cell in extra) or (extra and usual in widths)
        spaced = row[0].origin.delimiter == " "
        if (shifted and (filled(extra) or stated)) or (spaced and len(row) != usual):
            log.error(
                row[0].row_place,
                f"has {len(row)} cells for {usual} columns. Is one missing, or is a number or a "
                "name split in two? Quote it, or state `delimiter` or `columns`",
            )


def _check_overhang(rows: Grid, labels: list[Label | None], log: Log) -> None:
    """A stray comma hides from `_check_widths` if the row has a spare last column to spill into."""
    shortest = min(map(len, rows), default=0)
    for row in rows if shortest < len(labels) and not any(labels[shortest:]) else ():
        if spilled := [cell for cell in row[shortest:] if meant_as_number(cell.text)]:
            text = "other rows end before this number. If a comma split it off, quote the whole"
            log.error(spilled[0].place, f"{text}; if not, give every row the same number of commas")


def _sideways_columns(section: Section, log: Log) -> list[Column]:
    first = section.rows[0]
    left = first.index(filled(first)[0])
    rows = [row for row in section.rows if not is_remark(row) and filled(row[left + 1 :])]
    start = left + 1 + _has_measure_column(rows, left + 1)
    known = [row for row in rows if read_label(cell_at(row, left).text)]
    width = max((row.index(filled(row)[-1]) + 1 for row in known), default=0)
    above = _full_rows(section.heading, start, width)
    names = next((r for r in above[::-1] if _is_corner(cell_at(r, left).text)), None)
    names = names or next(iter(above), [])
    used = _used_columns(known, names or first, range(start, width), log)
    rows = [row for row in above if row is not names and cell_at(row, left).text] + rows
    columns = [_sideways_column(row, left, start, used, log) for row in rows]
    if names and not any(column.field in ("name", "hour") for column in columns):
        columns.insert(0, Column("", Label("name"), names[0], [cell_at(names, k) for k in used]))
    if first[0].origin.kind != "sheet":
        _check_widths(known, None, log)
    return columns


def _used_columns(known: Grid, top: Row, span: range, log: Log) -> list[int]:
    """All but a column of totals and empty ones. A gap in a single row is a missing value."""
    used: list[int] = []
    for k in span:
        if _SUMMARY.fullmatch((cell := cell_at(top, k)).text):
            log.note(f"{cell.place} is skipped, with what is below it: {quoted(cell.text)}")
        elif any(cell_at(row, k).text for row in known) or (len(known) == 1 and used):
            used.append(k)
    return used


def _sideways_column(row: Row, left: int, start: int, used: list[int], log: Log) -> Column:
    head, cells = cell_at(row, left), [cell_at(row, k) for k in used]
    if not head.text and any(meant_as_number(cell.text) for cell in cells):
        log.error(head.place, "this row of numbers needs a label, like the rows above it")
    measures = (f"({cell.text})" for cell in filled(row[left + 1 : start]) if cell.text != "-")
    parts = [head.text, *measures]
    return Column(" ".join(parts), read_label(*parts), head, cells)


def _has_measure_column(rows: Grid, index: int) -> bool:
    texts = [cell_at(row, index).text for row in rows]
    measures = [t for t in texts if not meant_as_number(t) and is_measure(plain_measure(t))]
    return len(measures) > len(texts) / 2


def _is_corner(text: str) -> bool:
    return not text or read_label(text) == Label("name")


def _full_rows(heading: Grid, start: int, width: int) -> Grid:
    """The rows above a table on its side that have a cell for each unit, as its names do."""
    rows = [row for row in heading if not is_remark(row)]
    # Split at spaces, a row has no cell for its empty corner.
    bare = [row for row in rows if row[0].origin.delimiter == " " and len(row) == width - start]
    rows = [[row[0]._replace(text="")] * start + row if row in bare else row for row in rows]
    return [row for row in rows if len(filled(row[start:width])) == width - start]
