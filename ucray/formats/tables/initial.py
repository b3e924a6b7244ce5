"""The state of a unit before hour 1: signed hours, a flag with hours, or an open assumption."""

import math
from dataclasses import replace

from ucray.formats.tables.cells import Log
from ucray.formats.tables.records import Record
from ucray.model.case import StartupTiers, Unit
from ucray.model.limits import MAX_DURATION

_HOURS_FIELDS = ("initial_hours", "initial_hours_on", "initial_hours_off")
_COLD = 20  # cooling times after which a start costs all but e^-20 of its most


def settle_initial_state(records: list[Record], log: Log) -> None:
    """Decide whether a column called `initial state` holds signed hours or a flag."""
    users = [record for record in records if "initial_state" in record.entries]
    if not users:
        return
    values = {record.optional("initial_state", 1) for record in users}
    column = users[0].entries["initial_state"].column
    beside_hours = any(field in users[0].entries for field in _HOURS_FIELDS)
    worded = any(record.entries["initial_state"].worded for record in users)
    is_flag = beside_hours or worded or bool(column.measure) or values in ({0}, {0, 1})
    # One hour in a state and "long enough" differ only where a minimum time is longer.
    matters = any(r.optional(field, 1) > 1 for r in users for field in ("min_up", "min_down"))
    if not is_flag and values <= {-1, 1} and matters:
        log.error(
            column.place(column.head),
            f"could be on/off flags or signed hours; state `columns: {{{column.header!r}: "
            "initial_on}`, or `initial_hours` in its place",
        )
    field = "initial_on" if is_flag else "initial_hours"
    for record in users:
        if field in record.entries:
            record.fault("the initial state is given twice; `ignore` one column", "initial_state")
        record.entries[field] = record.entries.pop("initial_state")


def with_initial_state(unit: Unit, record: Record) -> Unit:
    hours: float | None
    on, hours = _stated(record)
    if on is None:
        on = record.optional("initial_output", 0) > 0
    if hours is None:
        hours = max(unit.min_up, 1) if on else _hours_to_go_cold(unit)
        state = "on long enough to stop" if on else "off long enough to start, and cold"
        record.log.note(f"units with no initial hours are assumed to have been {state}")
    ramps = min(unit.ramp_up, unit.ramp_down, unit.shutdown_limit) < unit.p_max
    if on and ramps and "initial_output" not in record:
        record.log.note("running units with no initial_output are assumed to be at minimum output")
    output = record.optional("initial_output", unit.p_min if on else 0.0)
    return replace(unit, initially_on=on, initial_hours=hours, initial_output=output)


def _stated(record: Record) -> tuple[bool | None, int | None]:
    flag = None
    if "initial_on" in record.entries:
        record.number("initial_on")
        flag = record.flag("initial_on")
    if "initial_hours" in record.entries:
        field, signed = "initial_hours", record.hours("initial_hours", 1)
    elif given := [field for field in _HOURS_FIELDS[1:] if field in record]:
        field, signed = given[0], _from_two_columns(record, given)
    else:
        return flag, None
    if flag is None and signed == 0:
        record.fault(
            "0 says neither on nor off: write hours on as positive, hours off as negative", field
        )
    if (flag and signed < 0) or (flag is False and signed > 0 and field != "initial_hours"):
        record.fault("contradicts the unit's on/off flag", field)
    return (signed > 0 if flag is None else flag), abs(signed)


def _from_two_columns(record: Record, given: list[str]) -> int:
    on, off = (abs(record.hours(field)) if field in given else 0 for field in _HOURS_FIELDS[1:])
    if on and off:
        record.fault("a unit cannot have been both on and off before hour 1", *given)
    return on or -off


def _hours_to_go_cold(unit: Unit) -> int:
    start = unit.startup
    cold = max(start.lags) if isinstance(start, StartupTiers) else _COLD * start.cooling_hours
    return math.ceil(min(max(unit.min_down, cold, 1), MAX_DURATION))
