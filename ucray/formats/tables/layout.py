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
        under_header = (
            headed
            or bool(last and not last.sideways and len(last.rows) > 1)
            or bool(last and not last.sideways and last.heading)
        )
        label = None if upright else _side_label(row, under_header)
        if label and last and _continues(last, label):
            last.rows += [*text, row]
        elif label:
            sections.append(Section(text or _take_names(sections), [row], sideways=True))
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
    if numbers < 2 <= len(cells) and any(read_label(cell.text) for cell in cells[1:]):
        return False
    return not is_remark(row) and (numbers > 2 or 4 * numbers >= len(cells))


def row_label(row: Row) -> Label | None:
    return read_label(filled(row)[0].text)


def _is_worded_quantity(row: Row) -> bool:
    """A row such as `Status, on, off, off` in a table on its side."""
    label = row_label(row)
    return label is not None and label.field in ("initial_state", "initial_on", "must_run")


def _side_label(row: Row, under_header: bool) -> Label | None:
    """The quantity that a row holds. Under a header, `A` or `Unit` is more likely a name."""
    label = row_label(row)
    if label and under_header:
        strong = label.field in ("p_max", *SERIES_FIELDS) or (
            label.field == "name" and [c.text for c in filled(row)[1:3]] == ["1", "2"]
        )
        return label if strong and len(squash(filled(row)[0].text)) > 2 else None
    return label


def _continues(section: Section, label: Label) -> bool:
    if not section.sideways:
        return False
    fields = [known.field for row in section.rows if (known := row_label(row))]
    same_kind = (label.field in SERIES_FIELDS) == (fields[0] in SERIES_FIELDS)
    return same_kind and label.field != fields[0]


def _take_names(sections: list[Section]) -> Grid:
    """Claim a row of numbered units, such as `, 6, 7, 8`, from the section above."""
    if not sections:
        return []
    last = sections[-1]
    if last.sideways:
        start = last.rows[0].index(filled(last.rows[0])[0])
        return [] if cell_at(last.rows[-1], start).text else [last.rows.pop()]
    is_lone = len(last.rows) == 1 and not _is_header(last.heading, last.rows[0])
    return sections.pop().rows if is_lone else []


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
    while len(rows) > 1 and len(filled(rows[-1])) == 1 < len(filled(rows[-2])):
        if filled(rows[-1])[0] is not rows[-1][0]:
            break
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
