"""A case with scenarios: each of them as a plain case, and their schedules as one."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ucray.model.case import Case, Scenario, Unit
from ucray.model.changes import differences, laid_over
from ucray.model.outages import giving_nothing, steps_off
from ucray.model.schedule import Schedule
from ucray.model.series import Floats
from ucray.model.steps import Mask
from ucray.model.wording import quoted

_AVERAGED = [f.name for f in fields(Schedule) if f.name not in ("commitment", "cost", "scenarios")]


def probabilities(case: Case) -> Floats:
    weights = np.array([scenario.weight for scenario in case.scenarios], float)
    return np.asarray(weights / weights.sum())


def rules_of(name: str) -> str:
    """What a run says that it cannot meet, if this scenario has no schedule even on its own."""
    return f"the rules of scenario {quoted(name)}"


def shared_units(case: Case) -> Mask:
    """The units that have one commitment for all scenarios."""
    return np.array([not unit.fast_start for unit in case.units], bool)


def stated(case: Case, k: int) -> Case:
    """Scenario k laid over the case, just as it was given."""
    scenario = case.scenarios[k]
    return laid_over(case, scenario.changes, f"{case.name}, scenario {quoted(scenario.name)}")


def outcome(case: Case, k: int) -> Case:
    """Scenario k as a plain case, which shares all that does not differ with `case`.

    To force a shared unit off would do so in every scenario. So where only some of them have it
    out, it keeps its commitment here, with limits of 0 and no fuel cost.
    """
    own = stated(case, k)
    named = {c.part for c in case.scenarios[k].changes if c.field == "status_by_step"}
    if not named:
        return own
    units = list(own.units)
    for i, unit in enumerate(units):
        if unit.name not in named:
            continue
        if (out := outage_of_some(case, case.units[i], unit.status_by_step)).any():
            units[i] = giving_nothing(unit, out, own)
    object.__setattr__(own, "units", tuple(units))
    return own


def outage_of_some(case: Case, base: Unit, status: Sequence[bool | None] | None) -> Mask:
    """The steps in which a scenario's `status` has a shared unit off, and another's does not."""
    if base.fast_start:
        return np.zeros(case.steps, bool)
    own = steps_off(status, case.steps) & ~steps_off(base.status_by_step, case.steps)
    everywhere, key = own.copy(), ("units", base.name, "status_by_step")
    for scenario in case.scenarios:
        if not everywhere.any():
            break
        other = next((change.value for change in scenario.changes if change[:3] == key), None)
        everywhere &= steps_off(other, case.steps)
    return own & ~everywhere


def outcomes(case: Case) -> Iterator[Case]:
    """Each scenario as a plain case, or the case itself if it has none."""
    yield from (outcome(case, k) for k in range(len(case.scenarios))) if case.scenarios else [case]


def units_out_in_some(case: Case) -> list[str]:
    units, found = {unit.name: unit for unit in case.units}, {}
    for _, name, field, status in (change for each in case.scenarios for change in each.changes):
        is_new = field == "status_by_step" and name not in found
        if is_new and outage_of_some(case, units[name], status).any():
            found[name] = True
    return list(found)


def with_each(case: Case, edit: Callable[[Case], Case]) -> Case:
    """The case after an edit that is made to it, and then to each of its scenarios in turn."""
    if not case.scenarios:
        return edit(case)
    base = edit(replace(case, scenarios=()))
    scenarios = (
        Scenario(scenario.name, scenario.weight, differences(base, edit(stated(case, k))))
        for k, scenario in enumerate(case.scenarios)
    )
    return replace(base, scenarios=tuple(scenarios))


def combined(case: Case, schedules: Sequence[Schedule]) -> Schedule:
    """One schedule that holds those of the scenarios, with their expected cost and tables.

    In its commitment a `fast_start` unit is on if it is on in any scenario.
    """
    chances = probabilities(case).tolist()
    tables: dict[str, Any] = {}
    commitment = np.zeros_like(schedules[0].commitment)
    for chance, schedule in zip(chances, schedules, strict=True):
        commitment = np.maximum(commitment, schedule.commitment)
        for name in _AVERAGED:
            if (table := getattr(schedule, name)) is not None:
                tables[name] = tables.get(name, 0.0) + chance * table
    for name in [name for name in tables if name not in ("shed", "spill", "reserve")]:
        if any(getattr(schedule, name) is None for schedule in schedules):
            del tables[name]  # unknown in some scenario, where those three would be zero
    cost = math.fsum(p * schedule.cost for p, schedule in zip(chances, schedules, strict=True))
    return Schedule(commitment=commitment, cost=cost, scenarios=tuple(schedules), **tables)
