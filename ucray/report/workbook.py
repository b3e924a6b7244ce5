"""Sheets as an xlsx file. Text is always written as text, so no name can become a formula."""

import io
import math
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any

from ucray.report.text import printable

MOST_ROWS, MOST_COLUMNS = 1_048_575, 16_384  # what a spreadsheet holds
MOST_CELLS = 4_000_000  # in one sheet; more takes minutes to write and to open
_TOO_LARGE = "This sheet is too large for a workbook. --csv writes all of it."
AMOUNT, WHOLE, TIME = "#,##0.00", "0", "yyyy-mm-dd hh:mm"


@dataclass(frozen=True)
class Sheet:
    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Any]]  # read once
    formats: Sequence[str]  # for the numbers of each column; the last serves all the rest
    length: int = 0  # of a long sheet
    widths: Sequence[int] = (17,)  # of the first columns


def to_xlsx(sheets: Iterable[Sheet]) -> bytes:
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
    if columns > MOST_COLUMNS or columns * sheet.length > MOST_CELLS:
        page.write_string(0, 0, _TOO_LARGE)
        return
    styles = {form: book.add_format({"num_format": form}) for form in (*sheet.formats, TIME)}
    bold = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    for k, heading in enumerate(sheet.headings):
        width = sheet.widths[k] if k < len(sheet.widths) else min(max(len(heading) + 2, 14), 24)
        page.set_column(k, k, width, styles[sheet.formats[min(k, len(sheet.formats) - 1)]])
        page.write_string(0, k, _text(heading), bold)
    page.freeze_panes(1, 1)
    rows = iter(sheet.rows)
    for r, row in enumerate(islice(rows, MOST_ROWS - 1), 1):
        for k, cell in enumerate(row):
            if isinstance(cell, str):
                page.write_string(r, k, _text(cell))
            elif isinstance(cell, datetime):
                page.write_datetime(r, k, cell, styles[TIME])
            elif cell is not None and math.isfinite(cell):
                page.write_number(r, k, cell + 0)
    if next(rows, None):
        page.write_string(MOST_ROWS, 0, _TOO_LARGE)


def _text(text: str) -> str:
    # XlsxWriter would take text within <r> and </r> for its own markup.
    return printable(text) + " " * text.endswith("</r>")
