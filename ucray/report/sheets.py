"""A schedule for spreadsheets: tidy as CSV, and by unit and hour as a workbook."""

import io
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from ucray.formats.solution import named_rows
from ucray.model.case import Case
from ucray.model.check import losses
from ucray.model.schedule import Schedule
from ucray.model.wording import step_word
from ucray.report.table import Cell, Column, Table
from ucray.report.text import printable

Rows = Iterable[Sequence[Cell]]
_MEASURES = {"level": "MWh", "bus_price": "$ per MWh"}


def schedule_table(rows: Sequence[dict[str, Cell]]) -> Table:
    """One run's rows of `schedules` or `grid`."""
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
    _add_sheet(book, "Power MW", _by_step(case, "Unit", plants, power))
    _add_sheet(book, "Commitment", _by_step(case, "Unit", units, schedule.commitment))
    _add_sheet(
        book, "System", _by_step(case, "Quantity", list(system), np.array([*system.values()]))
    )
    for key, group in groupby(named_rows(case, schedule), key=lambda series: series[0]):
        rows = {f"{product}: {name}" if product else name: row for _, product, name, row in group}
        title = f"{key.replace('_', ' ').capitalize()} {_MEASURES.get(key, 'MW')}"
        _add_sheet(book, title, _by_step(case, "Name", list(rows), np.array([*rows.values()])))
    _add_sheet(book, "Run", facts)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _plain(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return int(cell)
    return printable(cell) if isinstance(cell, str) else cell


def _by_step(case: Case, corner: str, names: list[str], values: np.ndarray) -> Rows:
    word = step_word(case.step_minutes).title()
    yield [corner, *(case.stamps or (f"{word} {t + 1}" for t in range(case.steps)))]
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
