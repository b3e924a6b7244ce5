"""The sheets of an xlsx workbook, as grids."""

import io
import warnings
import zipfile
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

from ucray.formats.tables.cells import Cell, Grid, Origin, check_size, tidy
from ucray.formats.text import MEGABYTE
from ucray.model.errors import InputError

MAX_UNPACKED_BYTES = 100 * MEGABYTE
_MAX_ROWS = 2**20  # Excel's own limit
UNCOMPUTED = "#FORMULA!"


class Sheet(NamedTuple):
    title: str
    hidden: bool
    grid: Grid


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, path: Path, decimal: str | None) -> list[Sheet]:
    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB"
            )
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            pairs = zip(_open(data, computed=True), _open(data, computed=False), strict=True)
            return [_read_sheet(values, formulas, path, decimal) for values, formulas in pairs]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets any error of zipfile or of its XML parser through
        raise InputError(
            f"{path}: is not a readable xlsx workbook ({type(error).__name__}). If it is xls, ods "
            "or locked by a password, save it as plain xlsx or CSV"
        ) from None


def _open(data: bytes, computed: bool) -> list[Any]:
    from openpyxl import load_workbook  # takes a quarter of a second, and few cases need it

    sheets = load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some writers state a wrong size
    return sheets


def _read_sheet(values: Any, formulas: Any, path: Path, decimal: str | None) -> Sheet:
    origin = Origin(f"{path}, sheet {values.title!r}", "sheet", decimal=decimal)
    grid: Grid = []
    count = 0
    for number, (cells, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        count += len(cells)
        check_size(origin.name, cells=count, rows=len(grid))
        if number > _MAX_ROWS:
            raise InputError(f"{origin.name}: has more rows than a workbook can")
        texts = map(_text, cells, typed)
        row = [Cell(text, origin, number, k, exact) for k, (text, exact) in enumerate(texts, 1)]
        if any(cell.text for cell in row):
            grid.append(row)
    return Sheet(values.title, values.sheet_state != "visible", grid)


def _text(cell: Any, typed: Any) -> tuple[str, bool]:
    """A cell's text, and whether it is stored as a number."""
    value = cell.value
    if value is None:
        lost = typed.data_type == "f" and cell.data_type != "str"
        return UNCOMPUTED if lost else "", False
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60)), False
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value)), False
    if "%" in cell.number_format and not any(q in cell.number_format for q in ('"%', "\\%")):
        return f"{value * 100:.15g}%", True
    return f"{value:.15g}", True
