"""Case JSON into a valid case."""

from dataclasses import replace
from typing import Any

from ucray.formats.json_file import Fields
from ucray.formats.pglib.keys import (
    CASE_EXTRAS,
    KEY_OF,
    LABELS,
    RENEWABLE_EXTRAS,
    SCALARS,
    SECTIONS,
    UNIT_EXTRAS,
    VERSION,
    VERSION_KEY,
)
from ucray.formats.pglib.parts import PARTS, read_fields, read_part, read_parts
from ucray.formats.pglib.scenarios import fault_line, read_scenarios
from ucray.model.case import (
    Case,
    Piecewise,
    Quadratic,
    Renewable,
    StartupExponential,
    StartupTiers,
    Unit,
    ValvePoint,
)
from ucray.model.limits import size_problem
from ucray.model.validate import (
    Frame,
    condensed,
    renewable_problems,
    scenario_faults,
    system_problems,
    unit_problems,
)
from ucray.model.wording import refuse

_FUEL_KEYS = ("piecewise_production", "quadratic_production")
_STARTUP_KEYS = ("startup", "startup_exponential")
_UNIT_KEYS = {*KEY_OF.values(), *_FUEL_KEYS, *_STARTUP_KEYS, "valve_point", "prohibited_zones"}
_UNIT_KEYS |= {KEY_OF.get(field, field) for field in UNIT_EXTRAS}
_UNIT_KEYS |= {"time_up_t0", "time_down_t0", "shutdown_cost"}
_CASE_KEYS = {"time_periods", "demand", "reserves", "thermal_generators", "renewable_generators"}
_CASE_KEYS |= {"loss_matrix", "reserve_minutes", VERSION_KEY, *CASE_EXTRAS, *PARTS}
_Keys = dict[str, str]  # where each field was read from


def case_from_json(data: object, name: str, place: str | None = None) -> Case:
    """Build a valid case, or raise InputError with every problem, each headed by `place`."""
    top = Fields(data, place or name, [])
    top.check_version(VERSION_KEY, VERSION)
    top.allow({*_CASE_KEYS, "scenarios"}, LABELS)
    already = len(top.errors)
    demand = top.numbers("demand") if "demand" in top or "buses" not in top else ()
    thermal = top.child("thermal_generators")
    if excess := size_problem(len(thermal.data), len(demand)):
        refuse([f"{top.place}: {excess}"])
    periods = top.whole("time_periods")
    has_reserve = "reserves" in top or not ("buses" in top or "reserve_products" in top)
    system = read_fields(top, Case, ("reserve_minutes", *CASE_EXTRAS)) | read_parts(top)
    system["reserve"] = top.numbers("reserves") if has_reserve else ()
    system["loss_matrix"] = _read_rows(top, "loss_matrix") or None
    well_typed = len(top.errors) == already
    units = [_read_unit(key, thermal.child(key)) for key in thermal.data]
    plants = [_read_renewable(*item) for item in top.members("renewable_generators")]
    case = Case(
        name=name,
        units=tuple(unit for unit, _, _ in units),
        renewables=tuple(plant for plant, _ in plants),
        demand=demand,
        **system,
    )
    frame = Frame.of(case)._replace(steps=case.steps or None)
    for unit, where, keys in units:
        for problem in unit_problems(unit, frame) if where else ():
            top.errors.append(f"{where}: {keys.get(problem.field, problem.field)}: {problem}")
    for plant, where in plants:
        for problem in renewable_problems(plant, frame) if where else ():
            top.errors.append(f"{where}: {KEY_OF.get(problem.field, problem.field)}: {problem}")
    if well_typed:
        _check_system(case, periods, top)
    refuse(condensed(top.errors))
    return _with_scenarios(case, top) if "scenarios" in top else case


def _with_scenarios(case: Case, top: Fields) -> Case:
    scenarios = read_scenarios(top, case, _CASE_KEYS - {VERSION_KEY}, _read_own, _read_any_part)
    case = replace(case, scenarios=tuple(scenarios))
    if not (case.scenarios or top.errors):
        top.fault("scenarios", "is empty; name at least one, or leave it out")
    faults = (f"{top.place}: {fault_line(fault)}" for fault in scenario_faults(case))
    refuse(condensed(top.errors or faults))
    return case


def _read_own(fields: Fields) -> dict[str, Any]:
    """Those of the case's own fields that are given."""
    own = read_fields(
        fields, Case, ("demand", "reserve", "reserve_minutes", *CASE_EXTRAS), SECTIONS
    )
    return own | {"loss_matrix": _read_rows(fields, "loss_matrix") or None}


def _read_any_part(kind: str, name: str, fields: Fields) -> Any:
    if kind == "units":
        return _read_unit(name, fields)[0]
    if kind == "renewables":
        return _read_renewable(name, fields)[0]
    return read_part(PARTS[kind], name, fields)


def _check_system(case: Case, periods: int, top: Fields) -> None:
    if periods != case.steps:
        top.fault("demand", f"has {case.steps} values, but time_periods is {periods}")
    if case.steps and "reserves" in top and not top.data["reserves"]:
        top.fault("reserves", f"has 0 values, but time_periods is {periods}")
    for problem in system_problems(case):
        top.fault(SECTIONS.get(problem.field, problem.field), str(problem))


def _read_rows(fields: Fields, key: str) -> tuple[tuple[float, ...], ...]:
    rows = fields.sequence(key) if key in fields else []
    if not all(isinstance(row, list | tuple) for row in rows):
        fields.fault(key, "must be a list of rows, each a list of numbers")
        return ()
    return tuple(fields.as_numbers(row, f"{key}, row {k}") for k, row in enumerate(rows, 1))


def _read_unit(name: str, fields: Fields) -> tuple[Unit, str | None, _Keys]:
    """The unit, and its place unless a value in it was of the wrong type."""
    fields.allow(_UNIT_KEYS, LABELS)
    already = len(fields.errors)
    values = {field: read(fields, key) for field, (key, read) in SCALARS.items()}
    if not values["initially_on"]:
        values["initial_output"] = 0.0  # PGLib-UC gives it no meaning then
    keys = KEY_OF | {
        "initial_hours": "time_up_t0" if values["initially_on"] else "time_down_t0",
        "fuel": _one_of(fields, *_FUEL_KEYS),
        "startup": _one_of(fields, *_STARTUP_KEYS),
    }
    if keys["fuel_by_step"] in fields:
        values["fuel_by_step"] = tuple(map(_read_step_fuel, fields.children(keys["fuel_by_step"])))
    if "valve_point" in fields:
        terms = _read_terms(fields.child("valve_point"), "amplitude", "frequency")
        values["valve_point"] = ValvePoint(*terms)
    unit = Unit(
        name=name,
        fuel=_read_fuel(fields, keys["fuel"]),
        startup=_read_startup(fields, keys["startup"]),
        initial_hours=fields.hours(keys["initial_hours"]),
        prohibited_zones=_read_rows(fields, "prohibited_zones"),
        **values,
        **read_fields(fields, Unit, ("shutdown_cost", *UNIT_EXTRAS), KEY_OF),
    )
    return unit, fields.place if len(fields.errors) == already else None, keys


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


def _read_step_fuel(fields: Fields) -> Quadratic | Piecewise:
    fields.allow(_FUEL_KEYS)
    return _read_fuel(fields, _one_of(fields, *_FUEL_KEYS))


def _read_startup(fields: Fields, key: str) -> StartupTiers | StartupExponential:
    if key == "startup_exponential":
        return StartupExponential(*_read_terms(fields.child(key), "hot", "cold", "cooling_hours"))
    tiers = fields.children(key)
    for tier in tiers:
        tier.allow(("lag", "cost"))
    lags = tuple(tier.hours("lag") for tier in tiers)
    return StartupTiers(lags, tuple(tier.number("cost") for tier in tiers))


def _read_renewable(name: str, fields: Fields) -> tuple[Renewable, str | None]:
    keys = (KEY_OF["p_min"], KEY_OF["p_max"])
    fields.allow((*keys, *RENEWABLE_EXTRAS), LABELS)
    already = len(fields.errors)
    extras = read_fields(fields, Renewable, RENEWABLE_EXTRAS)
    plant = Renewable(name, fields.numbers(keys[0]), fields.numbers(keys[1]), **extras)
    return plant, fields.place if len(fields.errors) == already else None
