"""Thermal units from the rows of a table."""

import math
from dataclasses import replace

from ucray.formats.tables.cells import Log
from ucray.formats.tables.columns import Table
from ucray.formats.tables.costs import money, read_fuel, read_startup
from ucray.formats.tables.initial import settle_initial_state, with_initial_state
from ucray.formats.tables.records import Record, read_records
from ucray.formats.tables.terms import settle_terms
from ucray.formats.tables.vocabulary import IGNORE, squash
from ucray.model.case import Unit
from ucray.model.errors import InputError
from ucray.model.limits import size_problem
from ucray.model.validate import unit_problems
from ucray.model.wording import quoted, some

_ASSUMED = {"p_min": "0 MW", "min_up": "1 h", "min_down": "1 h"}
# Where to point for a problem with a field of Unit that several columns can set.
_COLUMNS_OF = {
    "fuel": ("cost_quadratic", "cost_1", "cost_linear"),
    "startup": ("cooling_hours", "cold_start_hours", "start_lag_1", "start_cost"),
    "ramp_up": ("ramp_up", "ramp"),
    "ramp_down": ("ramp_down", "ramp"),
}


def read_units(tables: list[Table], quadratic_term: str | None, log: Log) -> tuple[Unit, ...]:
    for table in tables:
        _require_p_max(table)
    if excess := size_problem(sum(len(t.having("p_max")[0].cells) for t in tables), 1):
        raise InputError(f"{tables[0].origin.name}: {excess}")
    records = [record for table in tables for record in read_records(table, log)]
    _note_headers(tables, log)
    settle_terms(records, quadratic_term, log)
    settle_initial_state(records, log)
    units = _renamed([_unit(record, index) for index, record in enumerate(records, 1)], log)
    for field, value in _ASSUMED.items():
        if any(field not in record.entries for record in records):
            log.note(f"{field} is taken as {value} where it is not given")
    return units


def _require_p_max(table: Table) -> None:
    if table.having("p_max"):
        return
    place = table.columns[0].head.row_place if table.columns else table.origin.name
    if not table.headed:
        raise InputError(
            f"{place}: no header is recognised; list the fields in order, as in "
            "`columns: [name, p_max, p_min, a, b, c]`"
        )
    headers = some([quoted(column.header) for column in table.columns if column.header], 20)
    raise InputError(
        f"{place}: none of {headers} is known as maximum output; name it, as in "
        "`columns: {HEADER: p_max}`"
    )


def _note_headers(tables: list[Table], log: Log) -> None:
    columns = (
        c for table in tables for c in table.columns if c.header and c.field not in ("", IGNORE)
    )
    read_as = {
        f"{quoted(c.header)} as {c.field}": None
        for c in columns
        if not squash(c.header).startswith(squash(c.field))
    }
    if read_as:
        log.note(f"{tables[0].origin.name}: read {some(list(read_as), 40)}")


def _unit(record: Record, index: int) -> Unit:
    name = record.entries["name"].cell.text if "name" in record.entries else f"U{index}"
    min_down, ramp = record.hours("min_down", 1), record.optional("ramp", math.inf)
    unit = Unit(
        name=name,
        p_max=record.number("p_max"),
        p_min=record.number("p_min"),
        fuel=read_fuel(record),
        startup=read_startup(record, min_down),
        shutdown_cost=money(record, "shutdown_cost") if "shutdown_cost" in record else 0.0,
        min_up=record.hours("min_up", 1),
        min_down=min_down,
        ramp_up=record.optional("ramp_up", ramp),
        ramp_down=record.optional("ramp_down", ramp),
        startup_limit=record.optional("startup_limit", math.inf),
        shutdown_limit=record.optional("shutdown_limit", math.inf),
        must_run=record.flag("must_run"),
    )
    unit = with_initial_state(unit, record)
    for problem in list(unit_problems(unit)) if record.sound else ():
        record.fault(problem.text, *_COLUMNS_OF.get(problem.field, (problem.field,)))
    return unit


def _renamed(units: list[Unit], log: Log) -> tuple[Unit, ...]:
    """Keep every unit of a repeated name, since results are keyed by name."""
    taken = {unit.name for unit in units}
    copies: dict[str, int] = {}
    renamed = []
    for index, unit in enumerate(units):
        copies[unit.name] = copies.get(unit.name, 0) + 1
        if copies[unit.name] > 1:
            while (name := f"{unit.name} ({copies[unit.name]})") in taken:
                copies[unit.name] += 1
            units[index] = replace(unit, name=name)
            renamed.append(quoted(name))
    if renamed:
        log.note(
            f"a unit name is repeated, perhaps by mistake; the repeats are kept as {some(renamed)}"
        )
    return tuple(units)
