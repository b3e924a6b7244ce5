"""Hourly series from a table: the load, the reserve, or a renewable's limits."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ucray.formats.tables.cells import Cell, Log, filled
from ucray.formats.tables.columns import Column, Table, read_numbers
from ucray.formats.tables.hours import counts_hours, hour_order
from ucray.formats.tables.source import matches, relabelled
from ucray.formats.tables.spelling import meant_as_number
from ucray.formats.tables.vocabulary import Label, read_label
from ucray.model.errors import InputError
from ucray.model.limits import MAX_MAGNITUDE, size_problem
from ucray.model.wording import quoted, some


class Value(NamedTuple):
    """One hour of a series."""

    number: float
    cell: Cell
    measure: str  # "%" for a share of the load, and empty if none was written


def has_column(tables: list[Table], key: str) -> bool:
    return any(matches(column, key) for table in tables for column in table.columns)


def read_series(
    tables: list[Table], key: str, field: str, log: Log, scale: float | None = None
) -> list[Value]:
    """The column that `key` names, read as the quantity `field`, in the order of its hours."""
    if not has_column(tables, key):
        tables = [_named_by_position(table, key, field, log) for table in tables]
    if len(tables) > 1:
        log.note(f"{tables[0].origin.name}: {len(tables)} tables of {key} are joined end to end")
    values: list[Value] = []
    hours: list[Cell] = []
    for table in tables:
        for column, clock in _with_clocks(table, key):
            if field == "load" and not clock:
                _refuse_hours_as_load(column, table)
            column.used = True
            label = relabelled(column, Label(field))
            wanted = replace(column, label=label, scale=scale or column.scale)
            for value, hour in _read_column(wanted, clock, table, log):
                values.append(value)
                hours += [hour] if hour else []
    return [values[k] for k in hour_order(hours, log)] if len(hours) == len(values) else values


def _refuse_hours_as_load(column: Column, table: Table) -> None:
    """A title such as `Load data` can pass for the header of a bare table."""
    unnamed = any(not other.field for other in table.columns)
    if unnamed and len(column.cells) > 2 and counts_hours(column.cells):
        raise InputError(
            f"{column.place(column.head)}: this load counts up like hours; list the fields in "
            "order, as in `columns: [hour, load]`"
        )


def _with_clocks(table: Table, key: str) -> list[tuple[Column, Column | None]]:
    """Each column for `key` with its hours: papers print a day as several such pairs."""
    clocks = table.having("hour")
    found = [column for column in table.columns if matches(column, key)]
    if len(found) == 1 and clocks:
        return [(found[0], max(clocks, key=lambda clock: counts_hours(clock.cells)))]
    if len(found) > 1 and len(found) != len(clocks):
        raise InputError(
            f"{found[1].place(found[1].head)}: this and {quoted(found[0].header)} both mean "
            f"{key}; choose one with `column`"
        )
    return [(column, clocks[k] if clocks else None) for k, column in enumerate(found)]


def _read_column(
    column: Column, clock: Column | None, table: Table, log: Log
) -> Iterator[tuple[Value, Cell | None]]:
    if excess := size_problem(1, len(column.cells)):
        raise InputError(f"{table.origin.name}: {excess}")
    numbers = read_numbers(column, table, log)
    last = max((k for k, cell in enumerate(column.cells) if cell.text), default=-1)
    for k, (number, cell) in enumerate(zip(numbers, column.cells, strict=True)):
        unused = not clock.cells[k].text if clock else k > last
        if not cell.text and unused and table.origin.kind != "yaml":
            continue  # a longer table is beside this one
        if problem := _problem(number, cell):
            log.error(column.place(cell), problem)
        suffix = "%" if cell.text.endswith("%") else "mw" if cell.text.lower().endswith("w") else ""
        measure = suffix or ("%" if column.measure.startswith("%") else column.measure)
        value = Value(math.nan if number is None else number, cell, measure)
        yield value, clock.cells[k] if clock else None
    if not clock:
        _note_gaps(filled(column.cells), log)


def _problem(number: float | None, cell: Cell) -> str | None:
    if number is None:
        return "is empty; write a number, even if it is 0"
    if number < 0 or number > MAX_MAGNITUDE:
        return f"must be finite and not negative, not {quoted(cell.text)}"
    if cell.origin.delimiter in (",", " ") and re.fullmatch(r"0[0-9]{2}(\.[0-9]*)?", cell.text):
        return f"{quoted(cell.text)} looks like the end of a number split at a thousands separator"
    return None


def _note_gaps(cells: list[Cell], log: Log) -> None:
    if cells and cells[0].origin.kind != "yaml" and cells[-1].row - cells[0].row >= len(cells):
        log.note(f"{cells[0].origin.name}: empty rows are skipped, and do not count as hours")


def _named_by_position(table: Table, key: str, field: str, log: Log) -> Table:
    """Label a table that has no header for `key`, if only one column can be meant."""
    columns = table.columns if table.headed else _upright(table)
    if len(columns) > 1 and not columns[0].field and counts_hours(columns[0].cells):
        columns[0].label = Label("hour")
    unknown = [c for c in columns if not c.field and any(meant_as_number(x.text) for x in c.cells)]
    if key != field or len(unknown) != 1:
        headers = some([quoted(column.header) for column in columns if column.header], 20)
        way_out = (
            f"choose among {headers} with `column`"
            if headers
            else f"list them, as in `columns: [hour, {field}]`"
        )
        raise InputError(f"{table.origin.name}: no column is known as {quoted(key)}; {way_out}")
    if unknown[0].header:
        log.note(f"{table.origin.name}: read {quoted(unknown[0].header)} as {field}")
    unknown[0].label = relabelled(unknown[0], Label(field))
    return Table(columns, table.origin)


def _upright(table: Table) -> list[Column]:
    """The columns of a bare table, turned if it is a line of values, with or without hours."""
    rows = [list(row) for row in zip(*(column.cells for column in table.columns), strict=True)]
    labelled = all(not meant_as_number(row[0].text) for row in rows) and len(table.columns) > 2
    lines = [row[labelled:] for row in rows]
    if (
        len(rows) > 2
        or len(table.columns) < 2
        or (len(rows) == 2 and (len(lines[0]) < 3 or not counts_hours(lines[0])))
    ):
        return table.columns
    headers = [row[0].text if labelled else "" for row in rows]
    return [Column(h, read_label(h), line[0], line) for h, line in zip(headers, lines, strict=True)]
