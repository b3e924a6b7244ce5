"""Solution JSON: a schedule by unit name, ours or any other solver's."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ucray.formats.json_file import Fields, Json, read_json
from ucray.model.case import Case, Floats
from ucray.model.schedule import Schedule
from ucray.model.wording import figure, quoted, refuse, some

VERSION_KEY, VERSION = "ucray_solution_version", 1
INTEGRALITY = 1e-6  # MILP solvers write 0.9999999 for 1


def solution_to_json(case: Case, schedule: Schedule, **facts: object) -> Json:
    """The schedule as plain data, with `facts` such as `bound` and `seconds_to_best`."""
    units = [unit.name for unit in case.units]
    plants = [plant.name for plant in case.renewables]
    power = [*schedule.power.tolist(), *schedule.renewable_power.tolist()]
    data: Json = {VERSION_KEY: VERSION, "case": case.name, "cost": float(schedule.cost)}
    data |= {"bound": None, "seconds_to_best": None, **facts}
    data["commitment"] = dict(zip(units, schedule.commitment.astype(int).tolist(), strict=True))
    data["power"] = dict(zip(units + plants, power, strict=True))
    if schedule.price is not None:
        data["price"] = [p if math.isfinite(p) else None for p in schedule.price.tolist()]
    return data


def read_solution(path: str | Path, case: Case) -> Schedule:
    """Read a schedule for `case`, without judging it. Its cost is NaN if the file states none."""
    top = Fields(read_json(Path(path)), str(path), [])
    top.check_version(VERSION_KEY, VERSION)
    units = [unit.name for unit in case.units]
    plants = [plant.name for plant in case.renewables]
    commitment = _read_commitment(top.child("commitment"), units, case.hours)
    power = _read_rows(top.child("power"), units + plants, case.hours)
    cost = top.number("cost") if "cost" in top else math.nan
    refuse(top.errors)
    return Schedule(
        commitment.round().astype(np.int8),
        power[: len(units)],
        power[len(units) :],
        cost,
        _read_price(top.data.get("price"), case.hours),
    )


def _read_commitment(fields: Fields, names: Sequence[str], hours: int) -> Floats:
    for name, row in fields.data.items():
        if isinstance(row, list):
            fields.data[name] = [int(v) if isinstance(v, bool) else v for v in row]
    rows = _read_rows(fields, names, hours)
    for i, t in np.argwhere(np.minimum(np.abs(rows), np.abs(rows - 1)) > INTEGRALITY):
        fields.fault(names[i], f"hour {t + 1}: must be 0 or 1, not {figure(rows[i, t])}")
    return rows


def _read_rows(fields: Fields, names: Sequence[str], hours: int) -> Floats:
    if missing := [quoted(name) for name in names if name not in fields.data]:
        fields.errors.append(f"{fields.place}: has no row for {some(missing)}")
    known = set(names)
    if unknown := [quoted(name) for name in fields.data if name not in known]:
        fields.errors.append(f"{fields.place}: {some(unknown)}: no such unit in this case")
    rows = np.zeros((len(names), hours))
    for row, name in zip(rows, names, strict=True):
        if name in fields.data:
            values = fields.numbers(name)
            if len(values) == hours and all(map(math.isfinite, values)):
                row[:] = values
            else:
                fields.fault(name, f"needs {hours} finite numbers; it has {len(values)} values")
    return rows


def _read_price(values: object, hours: int) -> Floats | None:
    """Prices are no part of the verdict, so another solver's use of the key is passed over."""
    if not isinstance(values, list) or len(values) != hours:
        return None
    try:
        return np.array(values, float).reshape(hours)
    except (TypeError, ValueError, OverflowError):
        return None
