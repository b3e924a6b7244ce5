"""Find the tables in a grid: under titles, stacked, with several header rows, or on their side."""

import re
from dataclasses import dataclass, field

from ucray.formats.tables.cells import Grid, Row, cell_at, filled
from ucray.formats.tables.spelling import meant_as_number
from ucray.formats.tables.vocabulary import SERIES_FIELDS, Label, read_label, squash

_HEADER_ROWS = 3
_REMARK = re.compile(r"#[^A-Z#]|#$|//|tab(le|\.) ?[0-9IVX]|(source|note)s?\b.*:", re.IGNORECASE)


@dataclass
class Section:
    """Rows of data, and the rows of text above them."""

    heading: Grid
    rows: Grid = field(default_factory=list)
    sideways: bool = False  # each row is one quantity, and begins with its label


def find_sections(grid: Grid, *, upright: bool = False) -> list[Section]:
    """Split a grid wherever a new header begins. With `upright`, no table lies on its side."""
    sections: list[Section] = []
    text: Grid = []
    for row in grid:
        last = sections[-1] if sections else None
        if not _is_data(row) and not (last and last.sideways and _is_worded_quantity(row)):
            text.append(row)
            continue
        headed = _is_header(text, row)
        label = None if upright else _side_label(row, text if headed else [], last)
        if label and last and _continues(last, label):
            last.rows += [*text, row]
        elif label:
            sections.append(Section([*_take_names(sections, row), *text], [row], sideways=True))
        elif last and not headed and not _begins_other_table(last, text, row):
            last.rows += [*text, row]
        else:
            sections.append(Section(text, [row]))
        text = []
    if sections:
        sections[-1].rows += text
    return sections


def is_remark(row: Row) -> bool:
    first = filled(row)[0].text
    return _REMARK.match(first) is not None and not re.fullmatch("#[0-9]+", first)


def _is_data(row: Row) -> bool:
    cells = filled(row)
    numbers = sum(meant_as_number(cell.text) for cell in cells)
    if numbers == 1 and not meant_as_number(cells[0].text) and _anchored([cells[1:]]):
        return False  # a header such as `hour, load, 2024`
    return not is_remark(row) and (numbers > 2 or 4 * numbers >= len(cells))


def _anchored(heading: Grid) -> bool:
    """Whether text names a column that no table can do without."""
    labels = (read_label(cell.text) for row in heading for cell in row)
    return any(label and label.field in ("p_max", "load") for label in labels)


def _shape(row: Row) -> list[bool]:
    return [bool(cell.text) for cell in row[: row.index(filled(row)[-1]) + 1]]


def _row_label(row: Row) -> Label | None:
    return read_label(filled(row)[0].text)


def _is_worded_quantity(row: Row) -> bool:
    """A row such as `Status, on, off, off` in a table on its side."""
    label = _row_label(row)
    return label is not None and label.field in ("initial_state", "initial_on", "must_run")


def _side_label(row: Row, header: Grid, last: Section | None) -> Label | None:
    """The quantity that a row holds, if it is not one more row of an upright table."""
    if (label := _row_label(row)) is None:
        return None
    above = last if last and not last.sideways and _is_header(last.heading, last.rows[0]) else None
    if header and _anchored(header[-1:]) and _shape(header[-1]) == _shape(row):
        return None
    if not header and above and _shape(above.rows[-1]) == _shape(row):
        return None  # a unit that is called `Reserve`, say
    if header or above:  # here `A` or `Unit` is more likely a name
        numbered = label.field == "name" and [c.text for c in filled(row)[1:3]] == ["1", "2"]
        strong = numbered or label.field in ("p_max", *SERIES_FIELDS)
        return label if strong and len(squash(filled(row)[0].text)) > 2 else None
    return label


def _continues(section: Section, label: Label) -> bool:
    first = _row_label(section.rows[0]) if section.sideways else None
    if first is None or label.field == first.field:
        return False
    return (label.field in SERIES_FIELDS) == (first.field in SERIES_FIELDS)


def _take_names(sections: list[Section], row: Row) -> Grid:
    """Claim rows that belong above a table on its side, such as `, 6, 7, 8`, from the last one."""
    if not sections:
        return []
    last = sections[-1]
    if last.sideways:
        start = last.rows[0].index(filled(last.rows[0])[0])
        is_names = not cell_at(last.rows[-1], start).text and _row_label(row) == _row_label(
            last.rows[0]
        )
        return [last.rows.pop()] if is_names else []
    same_width = abs(len(filled(last.rows[-1])) - len(filled(row))) <= 1
    labelled = not any(meant_as_number(filled(above)[0].text) for above in last.rows[1:])
    if _anchored(last.heading) or not (same_width and labelled):
        return []
    sections.pop()
    return [*last.heading, *last.rows]


def _begins_other_table(last: Section, text: Grid, row: Row) -> bool:
    """Rows of another width under text of their own, such as a loss matrix below the units."""
    return bool(text) and abs(len(filled(row)) - len(filled(last.rows[-1]))) > len(filled(row)) / 2


def _is_header(text: Grid, row: Row) -> bool:
    if not text:
        return False
    fields = {label.field for _, label in headers(text, len(row)) if label}
    return len(fields) > 1 or bool(fields & {"p_max", "load", "hour", "reserve"})


def header_rows(heading: Grid) -> Grid:
    """The rows that may name columns, with any remark between them and the data left out."""
    rows = [
        row
        for row in heading
        if not is_remark(row) or sum(bool(read_label(c.text)) for c in row) > 1
    ]
    while len(rows) > 1 and _shape(rows[-1]) == [True] and len(filled(rows[-2])) > 1:
        rows.pop()  # a subtitle such as `Coal units`
    return rows[-_HEADER_ROWS:]


def headers(heading: Grid, width: int) -> list[tuple[str, Label | None]]:
    """Each column's header as text, and its meaning."""
    rows = header_rows(heading)
    found = []
    spanning = [""] * len(rows)  # a merged cell is stored in its first column only
    for k in range(max([width, *map(len, rows)])):
        own = [cell_at(row, k).text for row in rows]
        spanning = [text or before for text, before in zip(own, spanning, strict=True)]
        found.append(_best_header(own, [*spanning[:-1], *own[-1:]] if any(own) else own))
    return found


def _best_header(own: list[str], spanned: list[str]) -> tuple[str, Label | None]:
    """Prefer the reading that uses the most rows: a title above them only spoils the match."""
    own, spanned = [t for t in own if t.strip("-")], [t for t in spanned if t.strip("-")]
    ways = [parts[k:] for k in range(len(spanned)) for parts in (own, spanned)]
    ways += [own[-2:][::-1], own[-1:]]
    # A lower row that is not understood is a unit of measure, so that it cannot be overlooked.
    ways += [[own[-2], f"({own[-1]})"]] if len(own) > 1 else []
    for parts in ways:
        label = read_label(*parts) if parts else None
        if label and label != Label("load", "h"):  # the title `Load` above the header `hour`
            return " ".join(parts), label
    return " ".join(own[-2:]), None
