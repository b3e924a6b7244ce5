"""One window as a case of its own."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucray.model.case import Case, Unit
from ucray.model.groups import Budget, Use
from ucray.model.limits import MAX_DURATION
from ucray.model.series import Floats
from ucray.model.slicing import sliced
from ucray.rolling.budgets import Allowances
from ucray.rolling.horizon import Attempt
from ucray.rolling.joined import Joined
from ucray.rolling.stores import Reservoirs


class Opening(NamedTuple):
    """A state in which the system is likely to be before some step."""

    on: NDArray[np.bool_]
    output: Floats
    level: Floats
    used: Floats  # of each budget, at the least and at the most


class Windows:
    def __init__(self, joined: Joined) -> None:
        self._joined, self._case = joined, joined.case
        self.allowances, self.reservoirs = Allowances(joined), Reservoirs(joined)

    def case(self, attempt: Attempt, since: int = 0) -> Case:
        """What units did before the step `since` is not looked at."""
        window = sliced(self._case, attempt.first, attempt.end)
        units, budgets = window.units, tuple(self.allowances.within(attempt))
        if attempt.first:
            units = tuple(
                self._carried_over(i, unit, attempt, since) for i, unit in enumerate(units)
            )
            budgets += tuple(self._kept_on_standby(attempt))
        return replace(
            window,
            units=units,
            budgets=budgets,
            storage=tuple(self.reservoirs.within(attempt, window.storage)),
        )

    def stretch(self, first: int, end: int, opening: Opening) -> Case:
        """Steps that are solved before those that lead to them. Every unit is free to switch."""
        case, attempt = self._case, Attempt(first, first, end, 1.0)
        if not first:
            return self.case(attempt)
        window, now = sliced(case, first, end), self.reservoirs.limits(first - 1)
        units = tuple(map(_free_to_switch, window.units, opening.on, opening.output))
        levels = opening.level.clip(*now), *self.reservoirs.limits(end - 1)
        storage = tuple(
            replace(store, cyclic=False, initial_level=level, end_level_min=low, end_level_max=high)
            for store, level, low, high in zip(window.storage, *levels, strict=True)
        )
        budgets = tuple(self.allowances.within(attempt, opening.used))
        return replace(window, units=units, storage=storage, budgets=budgets)

    def stands_by(self, unit: Unit) -> bool:
        return unit.fast_start and not all(each.spinning for each in self._case.reserve_products)

    def _kept_on_standby(self, attempt: Attempt) -> Iterator[Budget]:
        """In the hour that is dispatched again, a unit that is forced off would be out of service.

        So those that offer reserve while they are off are kept off by their hours of running.
        """
        case, on = self._case, self._joined.tables["commitment"][:, attempt.first : attempt.free]
        standby = [i for i, unit in enumerate(case.units) if self.stands_by(unit)]
        if standby:
            uses = tuple(Use(case.units[i].name, per_hour_on=1.0) for i in standby)
            hours = float(on[standby].sum()) * case.step_hours
            yield Budget(name="of the hour before", uses=uses, last_hour=1, maximum=hours)

    def _carried_over(self, i: int, unit: Unit, attempt: Attempt, since: int) -> Unit:
        case, (first, free, end, _) = self._case, attempt
        row = self._joined.tables["commitment"][i, :free] == 1
        was_on, others = bool(row[first - 1]), np.flatnonzero(row[since:first] != row[first - 1])
        hours = (first - since - (int(others[-1]) + 1 if len(others) else 0)) * case.step_hours
        if not (len(others) or since) and was_on == unit.initially_on:
            hours += unit.initial_hours
        given, settled = unit.status_by_step or (None,) * (end - first), row[first:].tolist()
        if self.stands_by(unit):
            settled = [on or state for on, state in zip(settled, given, strict=False)]
        changes: dict[str, Any] = {
            "initially_on": was_on,
            "initial_hours": min(hours, MAX_DURATION),
            "initial_output": 0.0,
            "initial_output_known": True,
            "status_by_step": (*settled, *given[free - first :]),
        }
        p_min = case.units[i].p_min_by_step
        before, now = p_min[first - 1 : first + 1] if p_min else (unit.p_min, unit.p_min)
        pypsa = case.ramp_rule == "pypsa"
        if was_on and row[first]:
            # Ramps above the minimum measure the initial output from the first step's minimum.
            mw = float(self._joined.tables["power"][i, first - 1])
            changes["initial_output"] = mw if pypsa else mw - before + now
        elif was_on:  # the window before has led up to this stop, so nothing may bar it
            changes["initial_output"] = min(now, unit.shutdown_limit)
            changes["initial_output_known"] = not pypsa
        elif row[first] and case.ramp_rule == "ucjl":  # only the case's first step has no ramp
            top, *rest = unit.p_max_by_step or (unit.p_max,) * (end - first)
            changes["p_max_by_step"] = (min(top, now + unit.ramp_up * case.step_hours), *rest)
        return replace(unit, **changes)


def _free_to_switch(unit: Unit, on: bool, output: float) -> Unit:
    low, high = (unit.p_min_by_step or (unit.p_min,))[0], (unit.p_max_by_step or (unit.p_max,))[0]
    status = (unit.status_by_step or (None,))[0]
    on = bool(on or unit.must_run) if status is None else status
    if unit.status_by_step and False in unit.status_by_step:  # it may have to come down soon
        output = low
    return replace(
        unit,
        initially_on=on,
        initial_hours=max(unit.min_up, unit.min_down),
        initial_output=on * max(min(output, high), low),
        initial_output_known=True,
    )
