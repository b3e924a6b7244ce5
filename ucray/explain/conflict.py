"""Rules that cannot hold together, cut down until none of them can be spared.

The ray of an infeasible LP shows which rules and steps its proof uses. A deletion filter then
drops each rule without which the rest still conflict (Chinneck, 2008).
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ucray.exact.clock import OutOfTime
from ucray.exact.plain import Deadline
from ucray.explain.statement import NO_RULE, Statement
from ucray.explain.trial import HARD, Trial
from ucray.kernels.jit import Array
from ucray.model.validate.units import RAMP_FIELDS

LEEWAY = 1e-5  # scaled MW by which a proof lets each rule be missed: above any solver's tolerance
ELSEWHERE = 1.0  # seconds for seeking a smaller conflict in other steps
UNIT_DYNAMICS = ("min_up", "min_down", "ramps", *RAMP_FIELDS)
# Of several conflicts, the one that is told has the rules that users most often get wrong.
SUSPECTS = ("budgets", "", "reserve_products", "constraints", "crews", "lines", "links", "units")


class Stage(NamedTuple):
    without: tuple[str, ...]  # the fields whose rules are left out
    whole: bool  # with each unit wholly on or off


# The quickest come first.
STAGES = (
    Stage((*UNIT_DYNAMICS, "amount", "limit", "emergency_limit"), whole=False),
    Stage(UNIT_DYNAMICS, whole=False),
    Stage((), whole=False),
    Stage((), whole=True),
)


class Conflict(NamedTuple):
    rules: tuple[int, ...]  # places in `Statement.rules`
    steps: range
    whole: bool


def find(
    statement: Statement, stage: Stage, deadline: Deadline, without: Sequence[int] = ()
) -> Conflict | None:
    """Any conflict that this stage can prove."""
    rules = tuple(
        n
        for n, source in enumerate(statement.rules)
        if n not in without and source.field not in stage.without
    )
    return _proved(statement, Conflict(rules, range(statement.case.steps), stage.whole), deadline)


def smallest(statement: Statement, conflict: Conflict, deadline: Deadline) -> Conflict:
    """As far as the time goes. What is left at any point is still a conflict."""

    def attempt(smaller: Conflict) -> bool:
        nonlocal conflict
        with suppress(OutOfTime):
            if found := _proved(statement, smaller, deadline.within(deadline.left() / 2)):
                conflict = found
                return True
        return False

    def spare(rules: list[int], steps: range | None = None) -> None:
        rules = [n for n in rules if n in conflict.rules]
        rest = tuple(n for n in conflict.rules if n not in rules)
        if not rules or attempt(conflict._replace(rules=rest, steps=steps or conflict.steps)):
            return
        if len(rules) > 1:
            spare(rules[: len(rules) // 2], steps)
            spare(rules[len(rules) // 2 :], steps)

    for from_the_end in (True, False) if conflict.whole else ():  # a MILP has no ray
        cut = len(conflict.steps) // 2
        while cut:
            steps = conflict.steps[:-cut] if from_the_end else conflict.steps[cut:]
            attempt(conflict._replace(steps=steps))
            cut = min((cut + 1) // 2, cut - 1, len(conflict.steps) - 1)
    order = by_suspicion(statement, conflict.rules)[::-1]
    demand = [n for n in order if statement.rules[n].field == "demand"]
    others = [n for n in order if n not in demand]
    for _, alike in groupby(others, lambda n: _suspicion(statement, n)):
        spare(list(alike))
    spare(demand)
    # At another time, fewer of these rules may be enough.
    if not conflict.whole and len(conflict.steps) < statement.case.steps:
        deadline = deadline.within(ELSEWHERE)
        spare([n for n in others if n in conflict.rules][:-1], range(statement.case.steps))
    return conflict


def short_of_offers(statement: Statement, conflict: Conflict, deadline: Deadline) -> list[int]:
    """The units whose ramps or reduced output keep a conflict's reserve short.

    Those also shape the rows that say what an offer is, which belong to no rule. So each unit is
    freed of them in turn, in a case of its own.
    """
    case, sources = statement.case, [statement.rules[n] for n in conflict.rules]
    if not any(source.field in ("amount", "reserve") for source in sources):
        return []
    named = {source.place for source in sources if source.parts == "units"}
    limits: dict[str, Any] = dict.fromkeys(RAMP_FIELDS, math.inf)

    def search(units: list[int]) -> Iterator[int]:
        freed = tuple(
            replace(
                unit,
                p_max=max(unit.p_max, *unit.p_max_by_step or [0]),
                p_max_by_step=None,
                **limits,
            )
            if i in units
            else unit
            for i, unit in enumerate(case.units)
        )
        other = Statement(replace(case, units=freed))
        rules = tuple(n for n, source in enumerate(other.rules) if source in sources)
        if _proved(other, conflict._replace(rules=rules), deadline):
            return
        if len(units) == 1:
            yield units[0]
        else:
            yield from search(units[: len(units) // 2])
            yield from search(units[len(units) // 2 :])

    found: list[int] = []
    with suppress(OutOfTime):
        if units := [i for i in range(len(case.units)) if i not in named]:
            found.extend(search(units))
    return found


def by_suspicion(statement: Statement, rules: Sequence[int]) -> list[int]:
    return sorted(rules, key=lambda n: _suspicion(statement, n))


def prices_for(statement: Statement, rules: Sequence[int], price: float = HARD) -> Array:
    """These rules at this price, and the others dropped."""
    prices = np.zeros(len(statement.rules))
    prices[list(rules)] = price
    return prices


def _suspicion(statement: Statement, rule: int) -> int:
    """The lower, the more suspect. Demand is the last thing that a user would change."""
    source = statement.rules[rule]
    if source.field == "demand":
        return len(SUSPECTS) + 2
    if source.field in UNIT_DYNAMICS:
        return len(SUSPECTS) + 1
    return SUSPECTS.index(source.parts) if source.parts in SUSPECTS else len(SUSPECTS)


def _proved(statement: Statement, asked: Conflict, deadline: Deadline) -> Conflict | None:
    """The part of these rules and steps that a proof needs, or None if there is no proof."""
    prices = prices_for(statement, asked.rules)
    trial = Trial(statement, prices, asked.steps, deadline, leeway=LEEWAY)
    if trial.relaxed().status == "infeasible":
        if (used := trial.proof()) is None:
            return None
        table, rule = trial.block.rows.table[used], trial.block.rule[used]
        rules = tuple(np.unique(rule[rule != NO_RULE]).tolist())
        return Conflict(rules, range(table["first"].min(), table["last"].max() + 1), asked.whole)
    return asked if asked.whole and trial.whole(math.inf).status == "infeasible" else None
