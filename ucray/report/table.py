"""A table of text and numbers, and its forms as CSV, Markdown and HTML."""

import csv
import html
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ucray.report.text import for_csv, for_markdown

Cell = str | float | None


@dataclass(frozen=True)
class Column:
    heading: str
    style: str = ""  # the format of its numbers; a column without one holds text

    def show(self, cell: Cell) -> str:
        if cell is None:
            return "-"
        # With z, a small negative number shows as 0.00, not -0.00.
        return format(cell, "z" * self.style.endswith(("f", "g")) + self.style)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()

    def lines(self, escape: Callable[[str], str] = str) -> list[list[str]]:
        """The headings, then each row, as they are shown."""
        body = [map(Column.show, self.columns, row) for row in self.rows]
        lines: list[Iterable[str]] = [[column.heading for column in self.columns], *body]
        return [[escape(text) for text in line] for line in lines]


def to_csv(table: Table) -> str:
    """Numbers keep their full precision, and notes are left out."""
    return csv_text([[column.heading for column in table.columns], *table.rows])


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_for_csv, row) for row in rows)
    return text.getvalue()


def _for_csv(cell: object) -> object:
    if isinstance(cell, float):
        return cell + 0.0 if math.isfinite(cell) else None  # not -0.0
    return for_csv(cell) if isinstance(cell, str) else cell


def to_markdown(table: Table) -> str:
    headings, *rows = table.lines(for_markdown)
    rule = ["---:" if column.style else "---" for column in table.columns]
    grid = "\n".join(f"| {' | '.join(line)} |" for line in [headings, rule, *rows])
    notes = map(for_markdown, table.notes)
    return "\n\n".join([f"### {for_markdown(table.title)}", grid, *notes]) + "\n"


def to_html(table: Table) -> str:
    def row(tag: str, line: list[str]) -> str:
        kinds = ("number" if column.style else "text" for column in table.columns)
        cells = (
            f'<{tag} class="{kind}" data-label="{label}">{text}</{tag}>'
            for kind, label, text in zip(kinds, headings, line, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    # A phone shows each row of a wide table as a card, with its headings as labels.
    width = "wide" if len(table.columns) > 4 else "slim"
    headings, *lines = table.lines(html.escape)
    body = "\n".join(row("td", line) for line in lines)
    notes = "".join(f'<p class="note">{html.escape(note)}</p>' for note in table.notes)
    return (
        f'<h3>{html.escape(table.title)}</h3><div class="scroll"><table class="{width}">'
        f"<thead>{row('th', headings)}</thead><tbody>{body}</tbody></table></div>{notes}"
    )
