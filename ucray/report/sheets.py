"""A schedule for spreadsheets: tidy as CSV, and by unit and hour as a workbook."""

import io
from collections.abc import Iterable, Sequence

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from ucray.model.case import Case
from ucray.model.check import losses
from ucray.model.schedule import Schedule
from ucray.report.table import Cell, Column, Table
from ucray.report.text import printable

Rows = Iterable[Sequence[Cell]]


def schedule_table(rows: Sequence[dict[str, Cell]]) -> Table:
    """One run's rows of `schedules`."""
    names = [name for name in rows[0] if name != "run_id"]
    cells = [[_plain(row[name]) for name in names] for row in rows]
    return Table("Schedule", [Column(name) for name in names], cells)


def schedule_workbook(case: Case, schedule: Schedule, facts: Rows) -> bytes:
    units = [unit.name for unit in case.units]
    plants = units + [plant.name for plant in case.renewables]
    power = np.vstack([schedule.power, schedule.renewable_power])
    system = {"Load MW": case.demand, "Reserve required MW": case.reserve}
    system["Loss MW"] = tuple(losses(case, schedule.power))
    if schedule.price is not None:
        system["Price $/MWh"] = tuple(schedule.price)
    book = Workbook(write_only=True)
    _add_sheet(book, "Power MW", _by_hour("Unit", plants, power))
    _add_sheet(book, "Commitment", _by_hour("Unit", units, schedule.commitment))
    _add_sheet(book, "System", _by_hour("Quantity", list(system), np.array([*system.values()])))
    _add_sheet(book, "Run", facts)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _plain(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return int(cell)
    return printable(cell) if isinstance(cell, str) else cell


def _by_hour(corner: str, names: list[str], values: np.ndarray) -> Rows:
    yield [corner, *(f"Hour {hour + 1}" for hour in range(values.shape[1]))]
    for name, row in zip(names, values.tolist(), strict=True):
        yield [name, *row]


def _add_sheet(book: Workbook, title: str, rows: Rows) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    sheet.column_dimensions["A"].width = 24
    for row in rows:
        cells = [WriteOnlyCell(sheet, _plain(value)) for value in row]
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # or a leading = would make it a formula
        sheet.append(cells)
