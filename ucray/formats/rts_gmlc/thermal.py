"""A row of gen.csv as a thermal unit."""

import re
from dataclasses import replace
from itertools import count, takewhile

from ucray.formats.rts_gmlc.table import Row, key
from ucray.model.case import Piecewise, StartupTiers, Unit
from ucray.model.errors import InputError

CURVE_COLUMNS = r"outputpct\d+|hrincr[1-9]\d*"
_TIERS = ("Hot", "Warm", "Cold")
_CO2, _TONNES_IN_A_POUND = "Emissions CO2 Lbs/MMBTU", 0.00045359237
_DIGITS = 6  # of a point's MW: 0.394736842 of 76 MW is meant to be 30


def thermal_unit(row: Row, bus: str) -> Unit:
    ramp = 60 * row.amount("Ramp Rate MW/Min")
    unit = Unit(
        name=row.text("GEN UID"),
        bus=bus,
        p_min=row.amount("PMin MW"),
        p_max=row.amount("PMax MW"),
        fuel=_curve(row, row.number("Fuel Price $/MMBTU"), row.number("VOM", 0.0)),
        startup=_startup(row),
        shutdown_cost=row.amount("Non Fuel Shutdown Cost $", 0.0),
        min_up=row.amount("Min Up Time Hr"),
        min_down=row.amount("Min Down Time Hr"),
        ramp_up=ramp,
        ramp_down=ramp,
    )
    unit = _with_study_data(unit, row)
    # The data have no history, only one power flow. From its minimum a unit can always stop.
    if row.number("MW Inj") > 0:
        hours = max(unit.min_up, 1)
        return replace(unit, initially_on=True, initial_hours=hours, initial_output=unit.p_min)
    cold = max(row.amount("Start Time Cold Hr"), unit.min_down, 1)
    return replace(unit, initial_hours=cold)


def _with_study_data(unit: Unit, row: Row) -> Unit:
    """A schedule needs none of it, so a cell that cannot be used is left out, not refused."""
    rate, repair, pounds = (_if_given(row, column) for column in ("FOR", "MTTR Hr", _CO2))
    burnt = _curve(row, 1.0, 0.0)
    full_load = burnt.cost[-1] / (burnt.mw[-1] or 1)  # MMBTU/MWh
    return replace(
        unit,
        forced_outage_rate=None if rate is None or rate > 1 else rate,
        repair_hours=repair,
        co2_per_mwh=None if pounds is None else pounds * full_load * _TONNES_IN_A_POUND,
        carrier=None if row.is_blank("Fuel") else row.text("Fuel"),
    )


def _if_given(row: Row, column: str) -> float | None:
    try:
        return None if row.is_blank(column) else row.amount(column)
    except InputError:
        return None


def _curve(row: Row, price: float, vom: float) -> Piecewise:
    """Heat rates are BTU/kWh, so a thousandth of one is MMBTU/MWh."""
    p_max = row.amount("PMax MW")
    mw, cost = [0.0], [0.0]
    for k in range(_points(row)):
        share = row.amount(f"Output_pct_{k}")
        if share > 1 + 1e-6 or (k and share <= row.amount(f"Output_pct_{k - 1}")):
            raise row.error(f"Output_pct_{k}", "must be a share up to 1, above the one before it")
        heat_rate = row.amount(f"HR_incr_{k}" if k else "HR_avg_0")
        mw.append(round(share * p_max, _DIGITS))
        per_mwh = price * heat_rate / 1000 + vom
        cost.append(cost[-1] + (mw[-1] - mw[-2]) * per_mwh)
    return Piecewise(tuple(mw[1:]), tuple(cost[1:]))


def _points(row: Row) -> int:
    points = len([*takewhile(lambda k: not row.is_blank(f"Output_pct_{k}"), count(1))]) + 1
    for header in row.table.headers:
        later = re.fullmatch(CURVE_COLUMNS, key(header)) and not row.is_blank(header)
        if later and int(re.sub(r"\D", "", header)) >= points:
            raise row.error(header, f"needs a value in Output_pct_{points}")
    if points == 1 and row.amount("PMin MW") < row.amount("PMax MW"):
        raise row.error("Output_pct_0", "is the only point of the heat-rate curve; it needs two")
    return points


def _startup(row: Row) -> StartupTiers:
    """Of tiers that begin together, or within the minimum down time, the coldest holds."""
    price, min_down = row.number("Fuel Price $/MMBTU"), row.amount("Min Down Time Hr")
    costs, before = {}, 0.0
    for tier in _TIERS:
        if (hours := row.amount(f"Start Time {tier} Hr")) < before:
            raise row.error(f"Start Time {tier} Hr", "is less than the time of a hotter start")
        heat = f"Start Heat {tier} MMBTU"  # the README's header; the file's lacks an M
        heat = heat if row.table.has(heat) else f"Start Heat {tier} MBTU"
        cost = price * row.amount(heat) + row.amount("Non Fuel Start Cost $", 0.0)
        costs[max(hours, min_down)], before = cost, hours
    return StartupTiers((min_down, *list(costs)[1:]), tuple(costs.values()))
