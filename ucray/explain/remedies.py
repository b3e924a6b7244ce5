"""Changes that mend a case. Each comes with a schedule that the plain checker has passed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ucray.exact.clock import OutOfTime
from ucray.exact.plain import Deadline
from ucray.explain.changes import Change, eased, with_demand_changed
from ucray.explain.conflict import Conflict, prices_for
from ucray.explain.statement import DEMAND, Block, Statement
from ucray.explain.trial import HARD, SMALL, Trial
from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.check import check
from ucray.model.schedule import Schedule
from ucray.model.steps import steps_in

WHOLE_AT_ONCE, WINDOW = 5500, 900  # unit-steps
LOOK_AHEAD = 6  # hours
TIGHTENING = 0.5  # seconds for making a change smaller

Witness = tuple[Block, Array]  # a point, after the rows that bear on it


class Remedy(NamedTuple):
    text: str
    case: Case  # with the change made
    schedule: Schedule  # one that this case allows, and by no means the cheapest


def remedy(
    statement: Statement, prices: dict[int, float], deadline: Deadline, least: float = 0.0
) -> Remedy | None:
    """Ease these rules by little, at these prices, while all others hold in all steps.

    `least` is by how much they are known to be missed.
    """
    every = np.full(len(statement.rules), HARD)
    every[list(prices)] = list(prices.values())
    if (found := _witness(statement, every, deadline, least)) is None:
        return None
    if least:
        with suppress(OutOfTime):
            for closer in _closer(statement, every, deadline.within(TIGHTENING), least, found):
                found = closer
    change, schedule = _change(statement, sorted(prices), *found), statement.schedule(found[1])
    if change.text and check(change.case, schedule, compare_cost=False).ok:
        return Remedy(change.text, change.case, schedule)
    return None


def least_miss(
    statement: Statement, conflict: Conflict, rule: int, deadline: Deadline
) -> tuple[Array, Array] | None:
    """What one rule must give if the conflict's others hold: by step, and demand by bus too."""
    prices = prices_for(statement, conflict.rules)
    prices[rule] = 1.0
    trial = Trial(statement, prices, conflict.steps, deadline)
    whole = conflict.whole or statement.units * len(conflict.steps) <= SMALL / 2
    outcome = trial.whole(gap=0.0) if whole else trial.relaxed()
    if outcome.values is None:
        return None
    point = trial.point(outcome)
    return trial.block.missed(point, rule, statement.case.steps), statement.unserved(point)


def steps_of(statement: Statement, rule: int) -> Sequence[int]:
    """Those in which a rule holds."""
    steps = np.unique(statement.block.rows.table["last"][statement.block.rule == rule])
    return steps.tolist() or range(statement.case.steps)


def _witness(
    statement: Statement, prices: Array, deadline: Deadline, least: float
) -> Witness | None:
    """A point of the whole horizon, and the rows that bear on it. A long case goes by windows."""
    case, block, past = statement.case, statement.block, np.zeros(len(statement.low))
    # A figure for all steps that is eased for one of them is eased for the others too.
    figures = [
        rule
        for rule in np.flatnonzero(prices < HARD).tolist()
        if statement.is_limit_of_each_step(rule)
    ]
    kept, granted = case.steps, np.zeros(len(prices))
    granted[figures] = least
    if statement.units * case.steps > WHOLE_AT_ONCE:
        kept = max(WINDOW // statement.units, steps_in(case, 2 * LOOK_AHEAD))
    for first in range(0, case.steps, kept):
        steps = range(first, min(first + kept + steps_in(case, LOOK_AHEAD), case.steps))
        trial = Trial(statement, prices, steps, deadline, past=past, granted=granted)
        stated = len(trial.block.rule)
        if trial.relaxed().values is None or (outcome := trial.whole(gap=0.01)).values is None:
            return None
        if (outcome := trial.polished(outcome)).values is None:
            return None
        block = block.joined(trial.block.taken(np.arange(len(trial.block.rule)) >= stated))
        if steps.stop == case.steps:
            break
        point = trial.point(outcome)
        for rule in set(figures) & set(trial.block.rule[trial.block.rows.deficit(point) > 0]):
            granted[rule] = max(granted[rule], trial.block.missed(point, rule, case.steps).max())
        past = point * (np.arange(len(past)) % case.steps < first + kept)
    return block, trial.point(outcome)


def _closer(
    statement: Statement, prices: Array, deadline: Deadline, least: float, found: Witness
) -> Iterator[Witness]:
    """A witness misses little in sum. A larger free allowance may lower its worst miss."""
    rule = int(prices.argmin())

    def worst(witness: Witness) -> float:
        return float(witness[0].missed(witness[1], rule, statement.case.steps).max())

    while worst(found) > 1.1 * least:
        least = (least + worst(found)) / 2
        other = _witness(statement, prices, deadline, least)
        if other and worst(other) < worst(found):
            yield (found := other)


def _change(statement: Statement, rules: list[int], block: Block, point: Array) -> Change:
    case, on, texts = statement.case, statement.schedule(point).commitment, []
    broken = set(block.rule[block.rows.deficit(point) > 1e-6].tolist())
    for rule in (rule for rule in rules if rule in broken):
        if (source := statement.rules[rule]) == DEMAND:
            text, case = with_demand_changed(case, statement.unserved(point))
        else:
            text, case = eased(case, source, block.missed(point, rule, case.steps), on)
        texts.append(text)
    return Change("; and ".join(texts), case)
