"""Sheets as an xlsx file. Text is always written as text, so no name can become a formula."""

import io
import math
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import chain, islice, zip_longest
from typing import Any

from ucray.model.steps import Mask
from ucray.report.printing import set_up_pages
from ucray.report.text import printable

MOST_ROWS, MOST_COLUMNS = 1_048_575, 16_384  # what a spreadsheet holds
MOST_CELLS = 4_000_000  # in one sheet; more takes minutes to write and to open
_TOO_LARGE = "This sheet is too large for a workbook. --csv writes all of it."
AMOUNT, WHOLE, TIME = "#,##0.00", "0", "yyyy-mm-dd hh:mm"
_WIDEST_HEADING, _WIDEST_TEXT = 16, 80  # characters in a line
_MOST_BARS = 400  # more steps than this are drawn as areas, which is far quicker
_ON = {"num_format": WHOLE, "bg_color": "#9cc7e8", "align": "center"}
_OFF = {"num_format": WHOLE, "font_color": "#9aa5b1", "align": "center"}
_OUT = {"num_format": '"out"', "bg_color": "#f5c26b", "align": "center"}  # its value is still 0


@dataclass(frozen=True)
class Sheet:
    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Any]]  # read once
    formats: Sequence[str]  # for the numbers of each column; the last serves all the rest
    length: int = 0  # of a long sheet
    # By row and unit. It makes the columns after the first a shaded table of ons and offs.
    out_of_service: Mask | None = None
    # For the columns after the first. They are charted as a stack, and the next column as a line.
    chart_colours: Sequence[str] = ()
    printed: bool = True  # if not, its tab is grey and its print area is an empty cell
    tables: Sequence["Sheet"] = ()  # small ones, under their titles, in place of rows


def to_xlsx(sheets: Iterable[Sheet]) -> bytes:
    """Charts go on the first sheet, under its rows."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"constant_memory" if _temp_has_room() else "in_memory": True}) as book:
        for sheet in sheets:
            _add(book, sheet)
    return content.getvalue()


def _temp_has_room() -> bool:
    try:
        return shutil.disk_usage(tempfile.gettempdir()).free > 100 * MOST_CELLS
    except OSError:
        return False


def _add(book: Any, sheet: Sheet) -> None:
    page, columns = book.add_worksheet(sheet.title), len(sheet.headings)
    if sheet.tables:
        _add_tables(book, page, sheet.tables)
        return
    if columns > MOST_COLUMNS or columns * sheet.length > MOST_CELLS:
        page.write_string(0, 0, _TOO_LARGE)
        return
    rows = iter(sheet.rows)
    first = list(islice(rows, 1))
    writer = _Writer(book, page, sheet, first[0] if first else [""] * columns)
    for row in islice(chain(first, rows), MOST_ROWS - 1):
        writer.add(row)
    if next(rows, None):
        page.write_string(MOST_ROWS, 0, _TOO_LARGE)
    widths = writer.widths()
    for k, width in enumerate(widths):
        page.set_column(k, k, width)
    page.freeze_panes(1, 1)
    set_up_pages(page, widths, writer.rows)
    if not sheet.printed:
        page.set_tab_color("#bfc5cc")
        page.print_area(writer.rows + 2, 0, writer.rows + 2, 0)
    else:
        page.repeat_rows(0)
        page.repeat_columns(0)
    if sheet.chart_colours:
        front = book.worksheets()[0]
        front.insert_chart(front.dim_rowmax + 2, 0, _stacked_chart(book, sheet, first[0][0]))


def _add_tables(book: Any, page: Any, tables: Sequence[Sheet]) -> None:
    top, widths = 0, list[float]()
    for table in tables:
        rows = list(table.rows)
        page.write_string(top, 0, table.title, book.add_format({"bold": True, "font_size": 13}))
        # A column's first filled cell says how its heading is aligned.
        samples = [
            next((x for x in cells if x is not None), 0) for cells in zip(*rows, strict=True)
        ]
        writer = _Writer(book, page, table, samples, top + 1)
        for row in rows:
            writer.add(row)
        top = writer.rows + 2
        widths = [max(pair) for pair in zip_longest(widths, writer.widths(), fillvalue=0.0)]
    for k, width in enumerate(widths):
        page.set_column(k, k, width)
    set_up_pages(page, widths, top)


class _Writer:
    """Writes a sheet's cells, each column aligned with its heading, and notes how wide they are."""

    def __init__(
        self, book: Any, page: Any, sheet: Sheet, first_row: Sequence[Any], top: int = 0
    ) -> None:
        self._page, self._sheet, self.rows = page, sheet, top
        columns, style = range(len(sheet.headings)), cache(lambda **form: book.add_format(form))
        self._shaded = 0 if sheet.out_of_service is None else sheet.out_of_service.shape[1]
        self._on, self._off, self._out = style(**_ON), style(**_OFF), style(**_OUT)
        self._forms = [sheet.formats[min(k, len(sheet.formats) - 1)] for k in columns]
        self._longest, self._largest = [0] * len(columns), [0.0] * len(columns)
        self._styles = []
        for k, (heading, cell) in enumerate(zip(sheet.headings, first_row, strict=True)):
            if isinstance(cell, datetime):
                self._forms[k] = TIME
            place: dict[str, Any] = {"align": "right"}
            if isinstance(cell, str | datetime):  # the indent parts it from a number to its left
                place = {"align": "left", "indent": min(k, 1)}
            self._styles.append(style(num_format=self._forms[k], **place))
            if 0 < k <= self._shaded:
                place = {"align": "center", "rotation": 90}
            else:
                place["text_wrap"] = True
            page.write_string(top, k, _text(heading), style(bold=True, bottom=1, **place))

    def add(self, row: Sequence[Any]) -> None:
        self.rows += 1
        page, r, out = self._page, self.rows, self._sheet.out_of_service
        for k, (cell, style) in enumerate(zip(row, self._styles, strict=True)):
            if out is not None and 0 < k <= self._shaded:
                idle = self._out if out[r - 1, k - 1] else self._off
                page.write_number(r, k, cell, self._on if cell else idle)
            elif isinstance(cell, str):
                page.write_string(r, k, _text(cell), style)
                self._longest[k] = max(self._longest[k], len(cell))
            elif isinstance(cell, datetime):
                page.write_datetime(r, k, cell, style)
                self._longest[k] = len(TIME)
            elif cell is not None and math.isfinite(cell):
                page.write_number(r, k, cell + 0, style)
                if abs(cell) > self._largest[k]:
                    self._largest[k] = abs(cell)

    def widths(self) -> list[float]:
        """In characters. A number that does not fit would show as ###."""
        widths: list[float] = []
        for k, heading in enumerate(self._sheet.headings):
            number = f"-{self._largest[k]:,.{2 if self._forms[k] == AMOUNT else 0}f}"
            # A heading wraps between its words, into about two lines. Bold type is wider.
            line = max([len(heading) / 2 + 1, *map(len, heading.split())])
            title = 1.2 * min(line, _WIDEST_HEADING) + 1
            text = min(self._longest[k], _WIDEST_TEXT) + 2
            widths.append(3.5 if 0 < k <= self._shaded else max(len(number), title, text))
        return widths


def _stacked_chart(book: Any, sheet: Sheet, first_step: object) -> Any:
    def series(k: int) -> dict[str, Any]:
        cells = [[sheet.title, 1, column, sheet.length, column] for column in (0, k)]
        return {"name": [sheet.title, 0, k], "categories": cells[0], "values": cells[1]}

    kind = "column" if sheet.length <= _MOST_BARS else "area"
    chart = book.add_chart({"type": kind, "subtype": "stacked"})
    for k, colour in enumerate(sheet.chart_colours, 1):
        chart.add_series(series(k) | {"fill": {"color": colour}, "gap": 0})
    line = book.add_chart({"type": "line"})
    top = series(len(sheet.chart_colours) + 1)
    line.add_series(top | {"line": {"color": "#1f2933", "width": 1.25}})
    chart.combine(line)
    chart.set_title({"name": sheet.title, "name_font": {"size": 12}})
    apart = math.ceil(sheet.length / 7)
    chart.set_x_axis(
        {
            "text_axis": True,  # on a date axis, all the steps of a day would fall in one place
            "num_format": "d mmm hh:mm" if isinstance(first_step, datetime) else WHOLE,
            "interval_unit": apart,
            "interval_tick": apart,
        }
    )
    chart.set_y_axis({"num_format": "#,##0"})
    chart.set_size({"width": 900, "height": 460})
    return chart


def _text(text: str) -> str:
    # XlsxWriter would take text within <r> and </r> for its own markup.
    return printable(text) + " " * text.endswith("</r>")
