"""Whether two cases state one problem in different ways.

Readers change between releases: one makes up a size for "no limit" and the next leaves it infinite,
or one keeps a ramp that cannot bind and the next drops it. Work that was begun on the earlier
reading is still work on the user's case. Both are brought to a plain form and then compared, so a
difference that is not known to be idle always counts.
"""

import math
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from ucray.model.case import Case, Quadratic, Renewable, Unit
from ucray.model.grid import Link, Storage
from ucray.model.groups import Budget
from ucray.model.series import Floats
from ucray.model.size import largest_plant, peak_demand
from ucray.model.steps import bus_demand, store_hours, table
from ucray.model.study_data import without_study_data

_ROUNDING = 1e-10
_BOUNDLESS_LINK = 1e7  # MW, which 0.2.0 gave any larger link of a PyPSA network
_FAR = 100  # times the load and the largest plant


def same_problem(first: Case, second: Case) -> bool:
    """True only if both allow the same net outputs, at the same costs."""
    return _alike(*(_plain_form(without_study_data(case)) for case in (first, second)))


def _plain_form(case: Case) -> Case:
    # Under these rules, even a size that output never reaches may count.
    rules = case.reserve_products, case.constraints, case.ports, case.crews, case.loss_matrix
    if any(rules) or any(case.reserve) or case.scenarios:
        return case
    budgets = [budget for budget in case.budgets if _can_bind(budget, case)]
    counted = {use.unit for budget in budgets for use in budget.uses}
    units, plants = [], list(case.renewables)
    for unit in (_without_idle_ramps(unit, case) for unit in case.units):
        if unit.name not in counted and (plant := _as_renewable(unit, case.steps)):
            plants.append(plant)
        else:
            units.append(unit)
    case = replace(
        case,
        budgets=tuple(budgets),
        units=tuple(units),
        renewables=tuple(sorted(plants, key=lambda plant: plant.name)),
        storage=tuple(_with_rates_of_its_levels(store, case) for store in case.storage),
    )
    if _FAR * max(peak_demand(case), largest_plant(case)) < _BOUNDLESS_LINK:
        case = replace(case, links=tuple(map(_bounded, case.links)))
    intake = _intake(case)
    return replace(case, renewables=tuple(_at_most(plant, intake) for plant in case.renewables))


def _limits(unit: Unit, steps: int) -> tuple[Floats, Floats]:
    low, high = unit.p_min_by_step or unit.p_min, unit.p_max_by_step or unit.p_max
    return np.broadcast_to(low, steps), np.broadcast_to(high, steps)


def _always_on(unit: Unit) -> bool:
    return unit.must_run and unit.initially_on and not unit.status_by_step


def _can_bind(budget: Budget, case: Case) -> bool:
    """Only a budget on output over the whole horizon is ever found to be idle."""
    if budget.storage or (budget.first_hour, budget.last_hour) != (1, None):
        return True
    units, reach = {unit.name: unit for unit in case.units}, np.zeros(2)
    for use in budget.uses:
        if use.per_hour_on or use.per_start:
            return True
        low, high = _limits(units[use.unit], case.steps)
        ends = np.array([low if _always_on(units[use.unit]) else 0 * low, high]) * use.per_mwh
        reach += np.sort(ends, axis=0).sum(axis=1) * case.step_hours
    return bool(reach[0] < budget.minimum or reach[1] > budget.maximum)


def _without_idle_ramps(unit: Unit, case: Case) -> Unit:
    if case.ramp_rule != "pypsa" or not _always_on(unit):
        return unit
    low, high = _limits(unit, case.steps)
    before = unit.initial_output if unit.initial_output_known else math.nan
    rise, fall = high - np.append(before, low[:-1]), np.append(before, high[:-1]) - low
    up, down = (ramp * case.step_hours + _ROUNDING for ramp in (unit.ramp_up, unit.ramp_down))
    if (rise > up).any() or (fall > down).any():
        return unit
    unit = replace(unit, ramp_up=math.inf, ramp_down=math.inf)
    return replace(unit, initial_output=unit.p_min, initial_output_known=True)


def _as_renewable(unit: Unit, steps: int) -> Renewable | None:
    """The same plant, if nothing but its limits and a price for each MWh apply to it."""
    ramped = min(unit.ramp_up, unit.ramp_down) < math.inf
    if ramped or not _always_on(unit) or unit.valve_point or unit.prohibited_zones:
        return None
    (low, high), prices = _limits(unit, steps), []
    for fuel in unit.fuel_by_step or (unit.fuel,) * steps:
        if not isinstance(fuel, Quadratic) or fuel.constant or (fuel.quadratic and high.any()):
            return None
        prices.append(fuel.linear)
    return Renewable(unit.name, tuple(low), tuple(high), tuple(prices), unit.bus)


def _with_rates_of_its_levels(store: Storage, case: Case) -> Storage:
    """Where only the net rate counts, none is of use beyond filling or emptying in one step."""
    idle = store.charge_min, store.discharge_min, store.inflow
    lossless = np.all(np.multiply(store.charge_efficiency, store.discharge_efficiency) == 1)
    free = not np.any(np.add(store.charge_cost, store.discharge_cost))
    shortest = float(store_hours(replace(case, storage=(store,))).min())
    if not (lossless and free and shortest) or any(map(np.any, idle)):
        return store
    most = max(float(np.max(store.level_max)), store.initial_level) / shortest
    charge, discharge = (
        tuple(table([store], rate, case.steps)[0].clip(None, most))
        for rate in ("charge_max", "discharge_max")
    )
    return replace(store, charge_max=charge, discharge_max=discharge)


def _bounded(link: Link) -> Link:
    low, high = (np.clip(mw, -_BOUNDLESS_LINK, _BOUNDLESS_LINK) for mw in (link.p_min, link.p_max))
    return replace(link, p_min=low.tolist(), p_max=high.tolist())


def _intake(case: Case) -> Floats:
    """The most that the case can take in each step."""
    share_lost = (1 - table(case.links, "efficiency", case.steps)).clip(0)
    sinks = (
        bus_demand(case),
        table(case.storage, "charge_max", case.steps),
        table(case.flexible_loads, "p_max", case.steps),
        -case.renewable_limits()[0],
        np.where(share_lost > 0, table(case.links, "p_max", case.steps), 0) * share_lost,
    )
    return np.asarray(np.vstack(sinks).clip(0).sum(axis=0))


def _at_most(plant: Renewable, mw: Floats) -> Renewable:
    return replace(plant, p_max=tuple(np.minimum(plant.p_max, np.maximum(mw, plant.p_min))))


def _alike(first: Any, second: Any) -> bool:
    """Equal but for rounding. One figure is like a series that repeats it."""
    if first == second:
        return True
    if is_dataclass(first):
        pairs = ((getattr(first, f.name), getattr(second, f.name)) for f in fields(first))
        return type(first) is type(second) and all(_alike(*pair) for pair in pairs)
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_alike, first, second))
    if isinstance(first, tuple) or isinstance(second, tuple):
        series, one = (first, second) if isinstance(first, tuple) else (second, first)
        return one is not None and bool(series) and all(_alike(x, one) for x in series)
    figures = isinstance(first, int | float) and isinstance(second, int | float)
    return figures and math.isclose(first, second, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
