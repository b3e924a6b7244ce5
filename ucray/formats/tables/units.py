"""Thermal units from the rows of a table."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from ucray.formats.tables.accounts import account_for_rows
from ucray.formats.tables.cells import Log
from ucray.formats.tables.columns import Table
from ucray.formats.tables.costs import read_fuel, settle_terms
from ucray.formats.tables.doubts import settle_labels, settle_measures
from ucray.formats.tables.fuel import money
from ucray.formats.tables.records import Fields, Record, check_bus, read_fields
from ucray.formats.tables.source import Source, read_tables
from ucray.formats.tables.spare import CARRIER_HEADERS, account_for_columns
from ucray.formats.tables.spelling import is_blank
from ucray.formats.tables.starts import read_startup, settle_initial_state, with_initial_state
from ucray.formats.tables.titles import account_for_titles
from ucray.formats.tables.vocabulary import IGNORE, SERIES_FIELDS, squash
from ucray.model.case import Case, Unit, ValvePoint
from ucray.model.errors import InputError
from ucray.model.fields.schema import MONEY, Dimension, Field
from ucray.model.fields.units import UNIT
from ucray.model.limits import size_problem
from ucray.model.validate import unit_problems
from ucray.model.wording import quoted, some

_ASSUMED = {"p_min": "0 MW", "min_up": "1 h", "min_down": "1 h"}
# The fields that go to Unit as they are, and whose cells may be empty.
_OPTIONAL = [f for f in UNIT.stored if not f.key.startswith(("p_m", "min_", "initial_"))]
# Where to point for a problem with a field of Unit that several columns can set.
_COLUMNS_OF = {
    "fuel": ("cost_quadratic", "cost_1", "cost_linear"),
    "startup": ("cooling_hours", "cold_start_hours", "start_lag_1", "start_cost"),
    "valve_point": ("valve_frequency",),
    "prohibited_zones": ("zone_low_1",),
}


class Fleet(NamedTuple):
    units: tuple[Unit, ...]
    machines: dict[str, list[str]]  # the names of the units that each name in the table stands for


def unit_tables(source: Source, others: list[Source], log: Log) -> list[Table]:
    """The rows that are units, with the columns of `others` joined to them."""
    if source.factor or source.column:
        raise InputError(f"{source.place}: for units, `columns` and `scale` go by header")
    tables = read_tables(source, "p_max", log)
    for table in tables:
        if not table.having("p_max"):
            way = "{HEADER: p_max}" if table.headed else "[name, p_max, p_min, a, b, c]"
            way = table.origin.advise(f"columns: {way}")
            text = f"no header is known as maximum output; name it, as in {way}"
            raise InputError(f"{table.columns[0].head.row_place}: {text}")
        account_for_rows(table, table.having("p_max")[0], source.only, log)
    for other in (found for each in others for found in read_tables(each, "name", log)):
        for table in tables:
            _join(table, other, whole=len(tables) == 1 and not source.only)
    return tables


def read_units(
    tables: list[Table], term: str | None, case: Case, buses: Collection[str], log: Log
) -> Fleet:
    """The units for a case that has its steps already. `term` is the stated quadratic one."""
    name, steps = tables[0].origin.name, max(case.steps, 1)
    if excess := size_problem(sum(len(table.columns[0].cells) for table in tables), steps):
        raise InputError(f"{name}: {excess}")
    fields = []
    for table in tables:
        settle_labels(table, log)
        fields.append(read_fields(table, UNIT, log, buses))
        for column in (c for c in fields[-1].values() if c.quantity.dimension in MONEY):
            account_for_titles(table, column, log)
        settle_measures(fields[-1], case.step_minutes == 60, log)
    records = [Record(own, k, log) for own in fields for k in range(len(own["p_max"].cells))]
    fuels = [fuel for pair in zip(tables, fields, strict=True) for fuel in _fuels(*pair)]
    headers = {c.header: field for own in fields for field, c in own.items() if c.header}
    if others := [f"{quoted(h)} as {f}" for h, f in headers.items() if squash(f) not in squash(h)]:
        log.note(f"{name}: read {some(others, 40)}")
    settle_terms(records, term, log)
    settle_initial_state(records, log)
    units: list[Unit] = []
    for index, record in enumerate(records, 1):
        count = record.number("count", 1)
        if count % 1 or count < 0 or size_problem(len(units) + int(count), steps):
            record.fault("must be a whole number, within the limit on units", "count")
        elif record.flag("in_service", bool(record.number("in_service", 1))):
            units += [_unit(record, index, case.step_hours, fuels[index - 1])] * int(count)
            check_bus(record, buses)
        else:
            log.note(f"{name}: units that are not in service are left out")
    for table, own in zip(tables, fields, strict=True):
        elsewhere = (IGNORE, "bus", *(SERIES_FIELDS if table.having("load") else ()))
        spare = [c for c in table.columns if c.field not in elsewhere and c is not own.get("name")]
        account_for_columns(table, UNIT, [c for c in spare if not c.used], log)
    for field in (field for field in _ASSUMED if any(field not in own for own in fields)):
        log.note(f"{field} is taken as {_ASSUMED[field]} where it is not given")
    return _renamed(units, log)


def _fuels(table: Table, fields: Fields) -> list[str | None]:
    """The carrier of each row, from a remark on what it burns."""
    rows = len(fields["p_max"].cells)
    spare = {squash(c.header): c for c in table.columns if not c.field and len(c.cells) == rows}
    for header in CARRIER_HEADERS:
        if header in spare:
            return [None if is_blank(cell.text) else cell.text for cell in spare[header].cells]
    return [None] * rows


def _unit(record: Record, index: int, step: float, carrier: str | None) -> Unit:
    min_down, ramp = record.number("min_down", 1), record.optional("ramp", math.inf)
    e, f, zones = "valve_amplitude", "valve_frequency", record.numbered("zone_low", "zone_high")
    rippled = any([record.optional(e, 0), record.optional(f, 0)]) and record.need(e, f)
    values: dict[str, Any] = {"ramp_up": ramp, "ramp_down": ramp, "carrier": carrier}
    values |= {key: record.number(key) for key in ("p_max", "p_min")}
    values |= {"min_up": record.number("min_up", 1), "min_down": min_down}
    values |= {f.name: _stated(record, f) for f in _OPTIONAL if f.key in record}
    unit = Unit(
        name=record.text("name") if "name" in record.columns else f"U{index}",
        fuel=read_fuel(record),
        startup=read_startup(record, min_down, step),
        **values,
        valve_point=ValvePoint(money(record, e), record.number(f)) if rippled else None,
        prohibited_zones=tuple(tuple(map(record.number, zone)) for zone in zones),
    )
    unit = with_initial_state(unit, record)
    for problem in list(unit_problems(unit)) if record.sound else ():
        record.fault(problem.text, *_COLUMNS_OF.get(problem.field, (problem.field, "ramp")))
    return unit


def _stated(record: Record, field: Field) -> Any:
    if field.dimension is Dimension.TEXT:
        return record.text(field.key)
    if field.dimension is Dimension.FLAG:
        return record.flag(field.key)
    if field.dimension is Dimension.COST:
        return money(record, field.key)
    return record.number(field.key)


def _renamed(units: list[Unit], log: Log) -> Fleet:
    """Keep every unit of a repeated name, since results are keyed by name."""
    taken, copies, renamed = {unit.name for unit in units}, Counter[str](), []
    machines: dict[str, list[str]] = {}
    for index, unit in enumerate(units):
        copies[unit.name] += 1
        if copies[unit.name] > 1:
            while (name := f"{unit.name} ({copies[unit.name]})") in taken:
                copies[unit.name] += 1
            units[index] = replace(unit, name=name)
            renamed.append(quoted(name))
        machines.setdefault(unit.name, []).append(units[index].name)
    if renamed:
        log.note(f"units that share a name are kept as {some(renamed)}")
    return Fleet(tuple(units), machines)


def _join(table: Table, other: Table, whole: bool) -> None:
    """Add the columns of another table, going by the units' names or by a shared first column."""
    key = next(iter(other.having("name")), other.columns[0])
    shared = [column for column in table.columns if squash(column.header) == squash(key.header)]
    names = [cell.text for column in (shared or table.having("name"))[:1] for cell in column.cells]
    rows = {cell.text: k for k, cell in enumerate(key.cells)}
    left_over = rows.keys() - names if (whole and key.field == "name") or not names else ()
    odd = [*(name for name in names if name not in rows), *sorted(left_over)]
    if odd or len(rows) < len(key.cells):
        cause = f"{quoted(odd[0])} is not in both tables" if odd else "a name is repeated"
        raise InputError(f"{key.place()}: cannot be joined to the units: {cause}")
    for column in (column for column in other.columns if column is not key):
        table.columns.append(replace(column, cells=[column.cells[rows[name]] for name in names]))
