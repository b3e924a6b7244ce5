"""Crews that cannot start enough units in time."""

from collections.abc import Iterator

import numpy as np

from ucray.model.groups import Crew
from ucray.model.infeasible.reach import Reach, Reason, first_step, megawatts
from ucray.model.infeasible.supply import Supply
from ucray.model.series import Floats
from ucray.model.steps import steps_in
from ucray.model.wording import some, step_word

_MOST_SPANS = 200  # first steps from which starts are counted; more would be quadratic


def crew_reasons(supply: Supply) -> Iterator[Reason]:
    case, reach = supply.case, supply.reach
    row = {unit.name: i for i, unit in enumerate(case.units)}
    apart: dict[str, Floats] = {}  # crews that share no unit, whose missing capacity adds up
    taken: set[str] = set()
    for crew in case.crews:
        members = [row[name] for name in crew.units]
        yield from _due_starts(reach, crew, members)
        unstarted = _unstarted(reach, crew, members)
        yield from _shortage(supply, {crew.name: unstarted})
        if taken.isdisjoint(crew.units):
            apart[crew.name] = unstarted
            taken.update(crew.units)
    if len(apart) > 1:
        yield from _shortage(supply, apart)


def _due_starts(reach: Reach, crew: Crew, members: list[int]) -> Iterator[Reason]:
    """Starts that forced states call for, counted over each span of steps."""
    case, word = reach.case, step_word(reach.case.step_minutes)
    due = sorted((last, first, i) for i in members for first, last in reach.due_starts[i])
    last, first, unit = np.array(due, int).reshape(-1, 3).T
    for begin in np.unique(first)[:_MOST_SPANS]:
        inside = np.flatnonzero(first >= begin)
        possible = crew.max_starts * ((last[inside] - begin) // steps_in(case, 1) + 1)
        for k in first_step(np.arange(len(inside)) >= possible):
            names = some([case.units[i].name for i in unit[inside[: k + 1]]])
            text = (
                f"crew {crew.name} can make {possible[k]} of the {k + 1} starts that are due from "
                f"{word} {begin + 1} to this one, of units that must run: {names}"
            )
            yield Reason(int(last[inside[k]]), text)


def _unstarted(reach: Reach, crew: Crew, members: list[int]) -> Floats:
    """MW in each step that the crew cannot have started yet, even if it takes the largest first."""
    cold = [i for i in members if not reach.initially_on[i, 0]]
    working = np.logical_or.accumulate((~reach.held_off[cold]).any(axis=0)).cumsum()
    started = min(crew.max_starts, len(cold)) * np.ceil(working / steps_in(reach.case, 1))
    largest_first = -np.sort(-reach.most[cold], axis=0)
    return (largest_first * (np.arange(len(cold))[:, None] >= started)).sum(axis=0)


def _shortage(supply: Supply, unstarted: dict[str, Floats]) -> Iterator[Reason]:
    need = np.maximum(supply.need_least + supply.loss_floor, 0) + supply.reserve
    most = supply.reach.most.sum(axis=0) - sum(unstarted.values())
    for t in first_step(need - most > supply.margin * (1 + len(supply.case.reserve_products))):
        names = [name for name, mw in unstarted.items() if mw[t] > 0]
        text = (
            f"{'crew' if len(names) == 1 else 'crews'} {some(names)} cannot start enough units in "
            f"time: demand and reserve need {megawatts(need[t])} on line, but at most "
            f"{megawatts(most[t])} can be: {megawatts(need[t] - most[t])} short"
        )
        yield from [Reason(t, text)] if names else []
