"""A case as case JSON, in the oldest version that can hold it."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ucray.formats.json_file import Fields, Json, number_to_json
from ucray.formats.pglib.keys import (
    CASE_EXTRAS,
    KEY_OF,
    RENEWABLE_EXTRAS,
    SCALARS,
    SECTIONS,
    UNIT_EXTRAS,
    VERSION,
    VERSION_KEY,
)
from ucray.formats.pglib.parts import by_name, fields_to_json, parts_to_json
from ucray.formats.pglib.scenarios import overlay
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
from ucray.model.scenarios import stated
from ucray.model.schedule import Providers
from ucray.model.series import Series
from ucray.model.study_data import STUDY_FIELDS
from ucray.model.validate import RAMP_FIELDS


def case_to_json(case: Case) -> Json:
    """The case as plain data. Equal cases give equal text, whatever number types they hold."""
    extras = fields_to_json(case, CASE_EXTRAS) | parts_to_json(case)
    if case.scenarios:
        extras["scenarios"] = {s.name: _scenario(case, k) for k, s in enumerate(case.scenarios)}
    unit_extras = [_unit_extras(unit) for unit in case.units]
    plant_extras = [fields_to_json(plant, RENEWABLE_EXTRAS) for plant in case.renewables]
    rules = any(more.keys() - {*STUDY_FIELDS} for more in unit_extras)
    # PGLib-UC's readers can make sense of a case with no more than these, so they get numbers.
    hourly = not (extras.keys() - {"crews", "budgets", "stamps"} or rules)
    newer = (
        extras or case.nonconvex or any(unit_extras) or any(plant_extras) or _has_part_hours(case)
    )
    data: Json = {
        VERSION_KEY: VERSION if _needs_version_3(case) else 2 if newer else 1,
        "time_periods": case.steps,
        "demand": _floats(case.demand),
        "reserves": _floats(case.reserve),
        "thermal_generators": {
            unit.name: _unit_to_json(unit, case.reserve_minutes, hourly) | more
            for unit, more in zip(case.units, unit_extras, strict=True)
        },
        "renewable_generators": {plant.name: _plant_to_json(plant) for plant in case.renewables},
    }
    if case.loss_matrix is not None:
        data["loss_matrix"] = [_floats(row) for row in case.loss_matrix]
    if case.reserve_minutes != 60:
        data["reserve_minutes"] = float(case.reserve_minutes)
    return data | extras


def _plant_to_json(plant: Renewable) -> Json:
    limits = {KEY_OF["p_min"]: _floats(plant.p_min), KEY_OF["p_max"]: _floats(plant.p_max)}
    return {"name": plant.name, **limits, **fields_to_json(plant, RENEWABLE_EXTRAS)}


def _scenario(case: Case, k: int) -> Json:
    """The keys in which a scenario differs from the case."""
    scenario, own = case.scenarios[k], stated(case, k)
    data: Json = {"weight": float(scenario.weight)}
    for kind, name, field, _ in scenario.changes:
        if not kind:
            if (value := getattr(own, field)) == getattr(case, field):
                continue
            if field == "loss_matrix":
                data[field] = value and [_floats(row) for row in value]
            else:
                data[SECTIONS.get(field, field)] = fields_to_json(own, [field]).get(field)
        elif name not in data.get(key := SECTIONS.get(kind, kind), ()):
            both = (next(p for p in getattr(c, kind) if p.name == name) for c in (case, own))
            if changes := overlay(*(_part_to_json(kind, part) for part in both)):
                data.setdefault(key, {})[name] = changes
    return data


def _part_to_json(kind: str, part: Any) -> Json:
    if kind == "units":
        return _unit_to_json(part, 60.0, hourly=False) | _unit_extras(part)
    return _plant_to_json(part) if kind == "renewables" else by_name([part])[part.name]


def _floats(values: Iterable[float]) -> list[float | str]:
    return [number_to_json(value) for value in values]


def _needs_version_3(case: Case) -> bool:
    """Whether the case has no thermal unit, a plant that buys, a size with no limit, a constraint,
    a port, scenarios, data for studies, a link that gains, a budget with stores or varying rates,
    or any reserve but the upward, spinning one of thermal units."""
    if case.constraints or case.ports or case.scenarios or any(u.fast_start for u in case.units):
        return True
    if any(getattr(unit, name) is not None for unit in case.units for name in STUDY_FIELDS):
        return True
    if any(np.max(link.efficiency) > 1 for link in case.links):
        return True
    for budget in case.budgets:
        if budget.storage or any(isinstance(use.per_mwh, tuple) for use in budget.uses):
            return True
    if len(Providers.of(case).names) > len(case.units) or any(
        fields_to_json(product, ("direction", "minutes", "spinning", "hours", "largest_unit"))
        for product in case.reserve_products
    ):
        return True
    sizes: list[Series] = [plant.p_max for plant in case.renewables]
    sizes += [load.p_max for load in case.flexible_loads]
    for link in case.links:
        sizes += [link.p_min, link.p_max]
    for store in case.storage:
        sizes += [store.level_max, store.charge_max, store.discharge_max]
    buys = any(min(plant.p_min, default=0) < 0 for plant in case.renewables)
    return not case.units or buys or any(np.isinf(size).any() for size in sizes)


def _hours(hours: float) -> float:
    return int(hours) if hours % 1 == 0 else float(hours)


def _has_part_hours(case: Case) -> bool:
    return any(
        hours % 1
        for u in case.units
        for hours in (u.min_up, u.min_down, u.initial_hours, *getattr(u.startup, "lags", ()))
    )


def no_limit(unit: Unit, field: str, reserve_minutes: float) -> float:
    """A value for one of the `RAMP_FIELDS` that cannot bind in hourly steps."""
    return float(unit.p_max * (max(60 / reserve_minutes, 1) if field == "ramp_up" else 1))


def _unit_to_json(unit: Unit, reserve_minutes: float, hourly: bool) -> Json:
    data: Json = {"name": unit.name}
    for field, (key, read) in SCALARS.items():
        write = int if read is Fields.flag else _hours if read is Fields.hours else float
        data[key] = write(getattr(unit, field))
    # JSON has no infinity, so "no limit" is null, or a limit that can never bind.
    for field in RAMP_FIELDS:
        if math.isinf(getattr(unit, field)):
            data[KEY_OF[field]] = no_limit(unit, field, reserve_minutes) if hourly else None
    data["time_up_t0"] = _hours(unit.initial_hours) if unit.initially_on else 0
    data["time_down_t0"] = 0 if unit.initially_on else _hours(unit.initial_hours)
    if unit.shutdown_cost:
        data["shutdown_cost"] = float(unit.shutdown_cost)
    if unit.valve_point:
        data["valve_point"] = _terms(unit.valve_point)
    if unit.prohibited_zones:
        data["prohibited_zones"] = [_floats(zone) for zone in unit.prohibited_zones]
    return data | _startup_to_json(unit.startup) | _fuel_to_json(unit.fuel)


def _unit_extras(unit: Unit) -> Json:
    data = fields_to_json(unit, UNIT_EXTRAS)
    if unit.fuel_by_step is not None:
        data["fuel_by_step"] = [_fuel_to_json(fuel) for fuel in unit.fuel_by_step]
    return {KEY_OF.get(field, field): value for field, value in data.items()}


def _terms(curve: Quadratic | StartupExponential | ValvePoint) -> Json:
    return {term: float(value) for term, value in vars(curve).items()}


def _startup_to_json(start: StartupTiers | StartupExponential) -> Json:
    if isinstance(start, StartupExponential):
        return {"startup_exponential": _terms(start)}
    tiers = zip(start.lags, start.costs, strict=True)
    return {"startup": [{"lag": _hours(lag), "cost": float(cost)} for lag, cost in tiers]}


def _fuel_to_json(fuel: Quadratic | Piecewise) -> Json:
    if isinstance(fuel, Quadratic):
        return {"quadratic_production": _terms(fuel)}
    points = zip(fuel.mw, fuel.cost, strict=True)
    return {"piecewise_production": [{"mw": float(p), "cost": float(c)} for p, c in points]}
