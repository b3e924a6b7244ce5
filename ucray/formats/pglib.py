"""Case JSON: the PGLib-UC format, with a few optional keys of our own."""

import math
from collections.abc import Callable
from typing import Any

from ucray.formats.json_file import Fields, Json
from ucray.model.case import (
    Case,
    Piecewise,
    Quadratic,
    Renewable,
    StartupExponential,
    StartupTiers,
    Unit,
)
from ucray.model.limits import size_problem
from ucray.model.validate import RAMP_FIELDS, renewable_problems, system_problems, unit_problems
from ucray.model.wording import refuse

VERSION_KEY, VERSION = "ucray_case_version", 1

# Each plain field of Unit: its key, and how that is read.
_SCALARS: dict[str, tuple[str, Callable[[Fields, str], Any]]] = {
    "must_run": ("must_run", Fields.flag),
    "p_min": ("power_output_minimum", Fields.number),
    "p_max": ("power_output_maximum", Fields.number),
    "ramp_up": ("ramp_up_limit", Fields.number),
    "ramp_down": ("ramp_down_limit", Fields.number),
    "startup_limit": ("ramp_startup_limit", Fields.number),
    "shutdown_limit": ("ramp_shutdown_limit", Fields.number),
    "min_up": ("time_up_minimum", Fields.whole),
    "min_down": ("time_down_minimum", Fields.whole),
    "initial_output": ("power_output_t0", Fields.number),
    "initially_on": ("unit_on_t0", Fields.flag),
}
_KEY_OF = {field: key for field, (key, _) in _SCALARS.items()}
_FUEL_KEYS = ("piecewise_production", "quadratic_production")
_STARTUP_KEYS = ("startup", "startup_exponential")
_UNIT_KEYS = {*_KEY_OF.values(), *_FUEL_KEYS, *_STARTUP_KEYS}
_UNIT_KEYS |= {"time_up_t0", "time_down_t0", "shutdown_cost"}
_CASE_KEYS = {"time_periods", "demand", "reserves", "thermal_generators", "renewable_generators"}
_CASE_KEYS |= {"loss_matrix", "reserve_minutes", VERSION_KEY}
_LABELS = {"name", "description", "comment", "notes", "source", "fuel", "type"}


def case_from_json(data: object, name: str, place: str | None = None) -> Case:
    """Build a valid case, or raise InputError with every problem, each headed by `place`."""
    top = Fields(data, place or name, [])
    top.check_version(VERSION_KEY, VERSION)
    top.allow(_CASE_KEYS, _LABELS)
    already = len(top.errors)
    demand, thermal = top.numbers("demand"), top.child("thermal_generators")
    plants = top.child("renewable_generators") if "renewable_generators" in top else None
    if excess := size_problem(len(thermal.data), len(demand)):
        refuse([f"{top.place}: {excess}"])
    periods, reserve = top.whole("time_periods"), top.numbers("reserves")
    minutes = top.number("reserve_minutes") if "reserve_minutes" in top else 60.0
    matrix = _read_matrix(top) if "loss_matrix" in top else None
    well_typed = len(top.errors) == already
    case = Case(
        name=name,
        units=tuple(_read_unit(key, thermal.child(key)) for key in thermal.data),
        demand=demand,
        reserve=reserve,
        renewables=_read_renewables(plants, len(demand)) if plants else (),
        loss_matrix=matrix,
        reserve_minutes=minutes,
    )
    if well_typed:
        _check_system(case, periods, top)
    refuse(top.errors)
    return case


def _check_system(case: Case, periods: int, top: Fields) -> None:
    if periods != case.hours:
        top.fault("demand", f"has {case.hours} values, but time_periods is {periods}")
    keys = {"units": "thermal_generators", "reserve": "reserves"}
    for problem in system_problems(case):
        top.fault(keys.get(problem.field, problem.field), str(problem))


def _read_matrix(top: Fields) -> tuple[tuple[float, ...], ...] | None:
    rows = top.sequence("loss_matrix")
    if not all(isinstance(row, list | tuple) for row in rows):
        top.fault("loss_matrix", "must be a list of rows, each a list of numbers")
        return None
    matrix = tuple(top.as_numbers(row, f"loss_matrix, row {k}") for k, row in enumerate(rows, 1))
    return matrix or None


def _read_unit(name: str, fields: Fields) -> Unit:
    fields.allow(_UNIT_KEYS, _LABELS)
    already = len(fields.errors)
    values = {field: read(fields, key) for field, (key, read) in _SCALARS.items()}
    if not values["initially_on"]:
        values["initial_output"] = 0.0  # PGLib-UC gives it no meaning then
    keys = _KEY_OF | {
        "initial_hours": "time_up_t0" if values["initially_on"] else "time_down_t0",
        "fuel": _one_of(fields, *_FUEL_KEYS),
        "startup": _one_of(fields, *_STARTUP_KEYS),
    }
    unit = Unit(
        name=name,
        fuel=_read_fuel(fields, keys["fuel"]),
        startup=_read_startup(fields, keys["startup"]),
        shutdown_cost=fields.number("shutdown_cost") if "shutdown_cost" in fields else 0.0,
        initial_hours=fields.whole(keys["initial_hours"]),
        **values,
    )
    if len(fields.errors) == already:
        for problem in unit_problems(unit):
            fields.fault(keys.get(problem.field, problem.field), str(problem))
    return unit


def _one_of(fields: Fields, usual: str, other: str) -> str:
    if fields.data.get(usual) and other in fields:
        fields.fault(other, f"takes the place of {usual}: give only one of them")
    return other if other in fields else usual


def _read_terms(fields: Fields, *keys: str) -> list[float]:
    fields.allow(keys)
    return [fields.number(key) for key in keys]


def _read_fuel(fields: Fields, key: str) -> Quadratic | Piecewise:
    if key == "quadratic_production":
        return Quadratic(*_read_terms(fields.child(key), "constant", "linear", "quadratic"))
    points = [_read_terms(point, "mw", "cost") for point in fields.children(key)]
    return Piecewise(tuple(mw for mw, _ in points), tuple(cost for _, cost in points))


def _read_startup(fields: Fields, key: str) -> StartupTiers | StartupExponential:
    if key == "startup_exponential":
        return StartupExponential(*_read_terms(fields.child(key), "hot", "cold", "cooling_hours"))
    tiers = fields.children(key)
    for tier in tiers:
        tier.allow(("lag", "cost"))
    lags = tuple(tier.whole("lag") for tier in tiers)
    return StartupTiers(lags, tuple(tier.number("cost") for tier in tiers))


def _read_renewables(plants: Fields, hours: int) -> tuple[Renewable, ...]:
    keys = (_KEY_OF["p_min"], _KEY_OF["p_max"])
    found = []
    for name in plants.data:
        fields = plants.child(name)
        fields.allow(keys, _LABELS)
        already = len(fields.errors)
        found.append(Renewable(name, fields.numbers(keys[0]), fields.numbers(keys[1])))
        if hours and len(fields.errors) == already:
            for problem in renewable_problems(found[-1], hours):
                fields.fault(_KEY_OF.get(problem.field, problem.field), str(problem))
    return tuple(found)


def case_to_json(case: Case) -> Json:
    """The case as plain data. Equal cases give equal text, whatever number types they hold."""
    data: Json = {
        VERSION_KEY: VERSION,
        "time_periods": case.hours,
        "demand": _floats(case.demand),
        "reserves": _floats(case.reserve),
        "thermal_generators": {u.name: _unit_to_json(u, case.reserve_minutes) for u in case.units},
        "renewable_generators": {
            plant.name: {
                "name": plant.name,
                _KEY_OF["p_min"]: _floats(plant.p_min),
                _KEY_OF["p_max"]: _floats(plant.p_max),
            }
            for plant in case.renewables
        },
    }
    if case.loss_matrix is not None:
        data["loss_matrix"] = [_floats(row) for row in case.loss_matrix]
    if case.reserve_minutes != 60:
        data["reserve_minutes"] = float(case.reserve_minutes)
    return data


def _floats(values: tuple[float, ...]) -> list[float]:
    return [float(value) for value in values]


def _unit_to_json(unit: Unit, reserve_minutes: float) -> Json:
    data: Json = {"name": unit.name}
    for field, (key, read) in _SCALARS.items():
        data[key] = (float if read is Fields.number else int)(getattr(unit, field))
    # JSON has no infinity, so "no limit" is written as a limit that can never bind.
    for field in RAMP_FIELDS:
        if math.isinf(getattr(unit, field)):
            stretch = max(60 / reserve_minutes, 1) if field == "ramp_up" else 1
            data[_KEY_OF[field]] = float(unit.p_max * stretch)
    data["time_up_t0"] = int(unit.initial_hours) if unit.initially_on else 0
    data["time_down_t0"] = 0 if unit.initially_on else int(unit.initial_hours)
    if unit.shutdown_cost:
        data["shutdown_cost"] = float(unit.shutdown_cost)
    return data | _startup_to_json(unit.startup) | _fuel_to_json(unit.fuel)


def _terms(curve: Quadratic | StartupExponential) -> Json:
    return {term: float(value) for term, value in vars(curve).items()}


def _startup_to_json(start: StartupTiers | StartupExponential) -> Json:
    if isinstance(start, StartupExponential):
        return {"startup_exponential": _terms(start)}
    tiers = zip(start.lags, start.costs, strict=True)
    return {"startup": [{"lag": int(lag), "cost": float(cost)} for lag, cost in tiers]}


def _fuel_to_json(fuel: Quadratic | Piecewise) -> Json:
    if isinstance(fuel, Quadratic):
        return {"quadratic_production": _terms(fuel)}
    points = zip(fuel.mw, fuel.cost, strict=True)
    return {"piecewise_production": [{"mw": float(p), "cost": float(c)} for p, c in points]}
