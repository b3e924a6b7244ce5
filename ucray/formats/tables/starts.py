"""What a unit pays to start, and the state in which it begins."""

import math
from dataclasses import replace

from ucray.formats.tables.cells import Log
from ucray.formats.tables.fuel import money
from ucray.formats.tables.records import Record
from ucray.formats.tables.vocabulary import squash
from ucray.model.case import StartupExponential, StartupTiers, Unit
from ucray.model.limits import MAX_DURATION
from ucray.model.series import SAME_HOURS
from ucray.model.validate.units import METERING

_START_FIELDS = ("start_cost", "hot_start_cost", "cold_start_cost", "start_cost_1")
_HOURS_FIELDS = ("initial_hours", "initial_hours_on", "initial_hours_off")
_COLD = 20  # cooling times after which a start costs all but e^-20 of its most


def read_startup(record: Record, min_down: float, step: float) -> StartupTiers | StartupExponential:
    pairs = record.numbered("start_lag", "start_cost")
    tiers = [(record.number(lag), money(record, cost)) for lag, cost in pairs]
    extra = money(record, "start_extra_cost") if "start_extra_cost" in record else 0.0
    extra += money(record, "start_fuel", is_fuel=True) if "start_fuel" in record else 0.0
    warmths = [f"{x}_start_cost" for x in ("hot", "warm", "cold") if f"{x}_start_cost" in record]
    present = [field for field in _START_FIELDS if field in record.columns]
    if bool(tiers) + ("start_cost" in record) + bool(warmths) > 1:
        record.fault("the start-up cost is given in more than one way", *present)
    if warmths and "cold_lag" in record.columns:
        before = -1.0  # the stated lag of the tier before
        for field in warmths:  # each applies from its lag on, and the hottest from the outset
            lag = record.number(lag_field := field.replace("start_cost", "lag"))
            if tiers and not record.need(field, lag_field):
                break
            tiers = tiers[: -1 if lag <= max(before, min_down) else None]
            tiers.append((lag if tiers else min_down, money(record, field)))
            before = lag
    elif warmths and record.need("hot_start_cost", "cold_start_cost", *warmths):
        hot, cold = money(record, "hot_start_cost"), money(record, "cold_start_cost")
        if "cooling_hours" in record:
            record.log.note("a start costs hot + cold (1 - exp(-hours off / cooling hours))")
            return StartupExponential(hot + extra, cold, record.number("cooling_hours"))
        record.need("cold_start_cost", "cold_start_hours")
        record.log.note("a start is hot for up to minimum down time + cold-start hours off")
        warm = min(min_down + record.number("cold_start_hours"), MAX_DURATION)
        tiers = [(min_down, hot), ((math.floor(warm / step + SAME_HOURS) + 1) * step, cold)]
    elif not (tiers or warmths):
        tiers = [(min_down, money(record, present[0]) if present else 0.0)]
    if not (present or extra):
        record.log.note("starts are free where no start-up cost is given")
    tiers[1:] = [tier for tier in tiers[1:] if tier[0] <= MAX_DURATION]  # others never apply
    return StartupTiers(tuple(lag for lag, _ in tiers), tuple(cost + extra for _, cost in tiers))


def settle_initial_state(records: list[Record], log: Log) -> None:
    """Decide whether a column called `initial state` holds signed hours or a flag."""
    if not (users := [record for record in records if "initial_state" in record.columns]):
        return
    column = users[0].columns["initial_state"]
    values = {record.optional("initial_state", 1) for record in users}
    beside_hours = any(field in users[0].columns for field in _HOURS_FIELDS)
    words = {text for record in users if (text := record.text("initial_state").lower()).isalpha()}
    is_flag = beside_hours or words or column.measure or values in ({0}, {0, 1})
    # One hour in a state and "long enough" differ only where a minimum time is longer.
    matters = any(r.optional(field, 1) > 1 for r in users for field in ("min_up", "min_down"))
    plain = beside_hours or words & {"on", "off"} or squash(column.header) != "status"
    if not plain and values <= {0, 1}:
        ways = f"{column.setting('in_service')}, or {column.setting('initial_on')}"
        ways += " for the state before hour 1"
        log.error(column.place(), f"could mean two things; state {ways}")
    elif not is_flag and values <= {-1, 1} and matters:
        ways = f"{column.setting('initial_on')}, or {column.setting('initial_hours')}"
        log.error(column.place(), f"could be flags or signed hours; state {ways}")
    field = "initial_on" if is_flag else "initial_hours"
    for record in users:
        if record.columns.setdefault(field, own := record.columns["initial_state"]) is not own:
            record.fault("the initial state is given twice; `ignore` one column", "initial_state")


def with_initial_state(unit: Unit, record: Record) -> Unit:
    on, hours = _stated(record)
    on = record.optional("initial_output", 0) > 0 if on is None else on
    if hours is None:
        start = unit.startup
        lags = start.lags if isinstance(start, StartupTiers) else (_COLD * start.cooling_hours,)
        longest = unit.min_up if on else max([unit.min_down, *lags])
        hours = math.ceil(min(max(longest, 1), MAX_DURATION))
        state = "on long enough to stop" if on else "off long enough to start, and cold"
        record.log.note(f"units with no initial hours are assumed to have been {state}")
    ramps = min(unit.ramp_up, unit.ramp_down, unit.shutdown_limit) < unit.p_max
    if on and ramps and "initial_output" not in record:
        record.log.note("running units with no initial_output are assumed to be at minimum output")
    output = record.optional("initial_output", unit.p_min * on)
    nearest = min(max(output, unit.p_min), unit.p_max) * on
    if 0 < abs(output - nearest) <= METERING * unit.p_max:
        record.log.note("an initial output just outside a unit's limits is moved to the limit")
        output = nearest
    return replace(unit, initially_on=on, initial_hours=hours, initial_output=output)


def _stated(record: Record) -> tuple[bool | None, float | None]:
    stated = "initial_on" in record.columns
    flag = record.flag("initial_on", bool(record.number("initial_on"))) if stated else None
    on, off = (abs(record.optional(field, 0)) for field in _HOURS_FIELDS[1:])
    if "initial_hours" in record.columns:
        field, signed = "initial_hours", record.number("initial_hours", 1)
    elif given := [field for field in _HOURS_FIELDS[1:] if field in record]:
        field, signed = given[0], on or -off
    else:
        return flag, None
    if on and off:
        record.fault("a unit cannot have been both on and off before hour 1", field)
    if flag is None and signed == 0:
        record.fault("0 says neither on nor off: hours on are positive, hours off negative", field)
    if (flag and signed < 0) or (flag is False and signed > 0 and field != "initial_hours"):
        record.fault("contradicts the unit's on/off flag", field)
    return (signed > 0 if flag is None else flag), min(abs(signed), MAX_DURATION)
