"""The rules that tie units together: crews and budgets."""

from collections.abc import Iterator

import numpy as np

from ucray.model.check.audit import Audit
from ucray.model.check.storage import levels
from ucray.model.check.units import Timeline
from ucray.model.groups import Budget
from ucray.model.series import Floats
from ucray.model.steps import budget_steps, column, steps_in, table


def crews(audit: Audit, timeline: Timeline) -> None:
    for crew, (starts, lately) in zip(audit.case.crews, crew_starts(timeline), strict=True):
        broken = (lately > crew.max_starts) & (starts > 0)
        text = "{} starts within an hour, above its limit of {}"
        audit.fault([f"crew {crew.name}"], broken[None], text, lately, crew.max_starts)


def crew_starts(timeline: Timeline) -> Iterator[tuple[Floats, Floats]]:
    """Each crew's starts in each step, and in the hour up to the end of it."""
    case, row = timeline.case, {name: i for i, name in enumerate(timeline.names)}
    for crew in case.crews:
        starts = timeline.starts[[row[name] for name in crew.units]].sum(axis=0)
        yield starts, np.convolve(starts, np.ones(steps_in(case, 1), int))[: case.steps]


def budgets(audit: Audit, timeline: Timeline) -> None:
    for budget, (used, slack) in zip(audit.case.budgets, budget_use(timeline), strict=True):
        told = f"budget {budget.name}: {used:.9g} is used"
        if used > budget.maximum + slack:
            audit.faults.append(f"{told}, above its maximum of {budget.maximum:.9g}")
        if used < budget.minimum - slack:
            audit.faults.append(f"{told}, below its minimum of {budget.minimum:.9g}")


def budget_use(timeline: Timeline) -> Iterator[tuple[float, float]]:
    """What is used of each budget, and by how much rounding may have changed that."""
    audit, case = timeline.audit, timeline.case
    row = {name: i for i, name in enumerate(timeline.names)}
    for budget in case.budgets:
        span = budget_steps(case, budget)
        cells = [row[use.unit] for use in budget.uses], span
        on, start = column(budget.uses, "per_hour_on"), column(budget.uses, "per_start")
        mw = table(budget.uses, "per_mwh", case.steps)[:, span]
        running = on * timeline.on[cells] + mw * timeline.power[cells]
        draws = running * case.step_hours + start * timeline.starts[cells]
        per_level = column(budget.storage, "per_mwh")[:, 0]
        draws = np.append(draws, per_level * _falls_in_level(audit, budget, span))
        # What rounding in the least of its units would draw; the largest may be out of all scale.
        rounding = np.abs(mw) * audit.unit_slack + 1e-8 * (np.abs(on) + np.abs(start))
        rounding = np.append(rounding, np.abs(per_level) * audit.unit_slack)
        least = min(rounding[rounding > 0], default=0.0)
        yield float(draws.sum()), float(1e-7 * np.abs(draws).sum() + least)


def _falls_in_level(audit: Audit, budget: Budget, span: slice) -> Floats:
    """For each of a budget's stores, its level before these steps less that after them."""
    case = audit.case
    if not budget.storage or span.start >= span.stop:
        return np.zeros(len(budget.storage))
    after = levels(case, audit.schedule)
    cyclic, initial = (column(case.storage, field) for field in ("cyclic", "initial_level"))
    before = np.hstack([np.where(cyclic, after[:, -1:], initial), after])
    row = {store.name: n for n, store in enumerate(case.storage)}
    return (before[:, span.start] - before[:, span.stop])[[row[use.unit] for use in budget.storage]]
