"""A commitment under search, with its cost kept up to date row by row."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, inner, kernel
from ucray.kernels.merit import HOUR, REACH, RUNG, Merit, change, clear, settle
from ucray.kernels.unit import OFF, fill_bands, switching_cost
from ucray.model.case import Case


class Plan(NamedTuple):
    merit: Merit
    on: Array
    cap: Array  # each unit's band in each hour
    ceiling: Array
    switching: Array  # each unit's start-up and shut-down cost
    bands: Array  # scratch: the caps and ceilings of a new row
    clock: Array  # the last version given to an hour


def new_plan(case: Case, fleet: Fleet) -> Plan:
    least, most = (limit.sum(axis=0) for limit in case.renewable_limits())
    hours = np.zeros(case.hours, HOUR)
    hours["demand"] = np.array(case.demand) - least
    hours["spill"] = most - least
    hours["reserve"] = case.reserve
    shape = (len(case.units), case.hours)
    units, reach = fleet.units[:, None], np.zeros(shape, REACH)
    descent = units["initial_output"] - units["ramp_down"] * np.arange(1, case.hours + 1)
    reach["floor"] = descent.clip(units["p_min"], units["p_max"])
    reach["cap"] = reach["ceiling"] = units["p_max"]
    return Plan(
        Merit(hours, np.zeros((case.hours, len(fleet.prices)), RUNG), reach),
        np.zeros(shape, np.int8),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(len(case.units)),
        np.zeros((2, case.hours)),
        np.zeros(1, np.int64),
    )


@inner
def renew(plan: Plan, t: int) -> None:
    """Mark whatever was worked out from this hour as out of date."""
    plan.clock[0] += 1
    plan.merit.hours[t].version = plan.clock[0]


@inner
def totals(plan: Plan) -> tuple[float, float]:
    """Cost in $ and violation in MW."""
    cost, missed = 0.0, 0.0
    for switching in plan.switching:
        cost += switching
    for hour in plan.merit.hours:
        cost += hour.cost
        missed += hour.violation
    return cost, missed


@kernel
def load(fleet: Fleet, plan: Plan, on: Array) -> tuple[float, float]:
    """Start afresh from a commitment. Returns its cost, infinite for an illegal row, and violation.

    The cost is exact for a separable case. With ramps it is an estimate, from each unit's
    reach and its trajectories from the initial output, from each start and to each stop.
    """
    units, hours = on.shape
    for i in range(units):
        plan.switching[i] = switching_cost(fleet, i, on[i])
        fill_bands(fleet.units[i], on[i], plan.cap[i], plan.ceiling[i])
    for t in range(hours):
        clear(fleet, plan.merit, t)
        for i in range(units):
            plan.on[i, t] = on[i, t]
            if on[i, t]:
                new = plan.cap[i, t], plan.ceiling[i, t]
                change(fleet, plan.merit, i, t, (OFF, 0.0), new)
        settle(fleet, plan.merit, t)
        renew(plan, t)
    return totals(plan)


@kernel
def evaluate(fleet: Fleet, plan: Plan, batch: Array, cost: Array, missed: Array) -> None:
    """`load` each commitment of a batch."""
    for n in range(len(batch)):
        cost[n], missed[n] = load(fleet, plan, batch[n])


@kernel
def set_row(fleet: Fleet, plan: Plan, i: int, row: Array) -> float:
    """Give a unit a legal new row. Returns the change in cost plus penalty."""
    unit, switching = fleet.units[i], switching_cost(fleet, i, row)
    delta = switching - plan.switching[i]
    plan.switching[i] = switching
    fill_bands(unit, row, plan.bands[0], plan.bands[1])
    for t in range(len(row)):
        old, new = (plan.cap[i, t], plan.ceiling[i, t]), (plan.bands[0, t], plan.bands[1, t])
        if old[0] == new[0] and old[1] == new[1]:
            continue
        hour = plan.merit.hours[t]
        before = hour.cost + hour.penalty * hour.violation
        change(fleet, plan.merit, i, t, old, new)
        settle(fleet, plan.merit, t)
        renew(plan, t)
        delta += hour.cost + hour.penalty * hour.violation - before
        plan.on[i, t], plan.cap[i, t], plan.ceiling[i, t] = row[t], new[0], new[1]
    return delta
