"""The classic ten-unit system as rows of text, to be saved in many ways."""

import csv
import io
from importlib.resources import files

import openpyxl

from ucray.formats.builtin import kazarlis
from ucray.formats.cases import read_case_with_notes
from ucray.formats.pglib import case_to_json

UNITS, LOAD = (
    [line.split(",") for line in (files("ucray.formats") / "starter" / name).read_text().split()]
    for name in ("units.csv", "load.csv")
)
CLEAN = case_to_json(kazarlis(10))


def text(rows, delimiter=","):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def aligned(rows):
    return "\n".join("".join(f"{cell:<22}" for cell in row) for row in rows)


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def headed(*headers):
    """The unit table under other header rows, each given as comma-separated text."""
    return [*(header.split(",") for header in headers), *UNITS[1:]]


def renamed(rows=UNITS, **headers):
    return [[headers.get(name, name) for name in rows[0]], *rows[1:]]


def changed(rows, column, change):
    k = rows[0].index(column)
    return [rows[0], *([*row[:k], str(change(row[k])), *row[k + 1 :]] for row in rows[1:])]


def edited(rows, row, column, value):
    """A copy with one cell set; rows count from 1, as in a spreadsheet."""
    rows = [list(cells) for cells in rows]
    rows[row - 1][rows[0].index(column)] = value
    return rows


def added(rows, header, values):
    return [[*row, str(value)] for row, value in zip(rows, [header, *values], strict=False)]


def without(rows, *columns):
    return turned([column for column in turned(rows) if column[0] not in columns])


def spelled(rows, change):
    return [rows[0], *([row[0], *map(change, row[1:])] for row in rows[1:])]


def workbook(**sheets):
    def typed(cell):
        try:
            return float(cell)
        except (ValueError, TypeError):
            return cell or None

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([typed(cell) for cell in row])
    book.save(buffer)
    return buffer.getvalue()


def read(folder, units=UNITS, load=LOAD, **keys):
    """Save the tables (rows, text or bytes) and a case YAML with other `keys`, and read them."""
    for name, content in (("units.csv", units), ("load.csv", load)):
        content = text(content) if isinstance(content, list) else content
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    lines = {"units": "units.csv", "load": "load.csv", "reserve": "10%"}
    for key, value in keys.items():
        table = key.removesuffix("_options")
        lines[table] = value if table == key else f"{{file: {table}.csv, {value}}}"
    content = "".join(f"{key}: {value}\n" for key, value in lines.items() if value is not None)
    (folder / "case.yaml").write_text(content)
    return read_case_with_notes("case.yaml", folder)
