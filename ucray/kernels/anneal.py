"""Annealing over kicks: force one change, let other units answer it, then accept or undo.

Reserve is soft. The hard part of unit commitment is packing reserve, and the way from one
good packing to another runs through schedules that fall a little short.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, inline, inner, kernel
from ucray.kernels.local_search import GAIN, Flips, copy_row, refresh, resolve
from ucray.kernels.plan import Plan, renew, set_row, totals
from ucray.kernels.rng import below, uniform
from ucray.kernels.unit import switching_cost
from ucray.kernels.unit_dp import FULL, best_row_with

MOST_ROWS = 12  # changed by one kick


class Annealing(NamedTuple):
    hot: float  # $
    cold: float
    stages: int
    work: int  # rows to solve in each stage
    answers: int  # units asked to answer a kick
    exchanges: float  # share of kicks that trade hours between two units
    repeats: float  # chance that a kick is joined by one more in the same hour
    raise_by: float  # factors on an hour's penalty after a stage
    lower_by: float


class Focus(NamedTuple):
    """Where changes are likely to pay, the likeliest first."""

    kicks: Array  # kind * hours + hour
    answers: Array  # kinds, for each hour
    members: Array  # units, sorted by kind
    first_member: Array  # where each kind begins among them, and the last one ends
    least_penalty: Array


class Journal(NamedTuple):
    units: Array
    rows: Array  # as they were
    versions: Array  # of the hours before the kick
    ceilings: Array  # likewise
    touched: Array
    trial: Array
    best: Array  # the cheapest commitment seen without violation


def new_journal(units: int, hours: int) -> Journal:
    return Journal(
        np.zeros(MOST_ROWS, np.int64),
        np.zeros((MOST_ROWS, hours), np.int8),
        np.zeros(hours, np.int64),
        np.zeros(hours),
        np.zeros(hours, np.int64),
        np.zeros((2, hours), np.int8),
        np.zeros((units, hours), np.int8),
    )


@inline
def early(rng: Array, count: int) -> int:
    """An index that favours the front of a list."""
    draw = uniform(rng)
    return int(draw * draw * count)


@inner
def member(plan: Plan, focus: Focus, kind: int, t: int, on: bool, rng: Array) -> int:
    """A unit of a kind that is in the given state, by choice next to a switch. -1 if none is."""
    first = focus.first_member[kind]
    size, found = focus.first_member[kind + 1] - first, -1
    place = below(rng, size) if size > 1 else 0
    for _ in range(size):
        i = focus.members[first + place]
        place = place + 1 if place + 1 < size else 0
        row = plan.on[i]
        if (row[t] != 0) == on:
            found = i
            if row[max(t - 1, 0)] != row[t] or row[min(t + 1, len(row) - 1)] != row[t]:
                break
    return found


@inline
def note(journal: Journal, entry: int, i: int, row: Array) -> None:
    journal.units[entry] = i
    copy_row(row, journal.rows[entry])


@inner
def flip(
    fleet: Fleet, plan: Plan, flips: Flips, journal: Journal, entry: int, i: int, t: int
) -> tuple[int, float]:
    """Move a unit to its best row with hour t reversed. Returns rows changed and cost added."""
    refresh(fleet, plan, flips, i, 0, plan.on.shape[1])
    if best_row_with(fleet, i, flips.cost[i], flips.table, t, plan.on[i, t] == 0) == math.inf:
        return 0, 0.0
    note(journal, entry, i, plan.on[i])
    return 1, set_row(fleet, plan, i, flips.table.row)


@inner
def exchange(
    fleet: Fleet, plan: Plan, journal: Journal, pair: tuple[int, int], first: int, end: int
) -> tuple[int, float]:
    """Let two units trade a span of hours. Returns rows changed and cost added."""
    for side in range(2):
        mine, theirs = plan.on[pair[side]], plan.on[pair[1 - side]]
        for t in range(len(mine)):
            journal.trial[side, t] = theirs[t] if first <= t < end else mine[t]
        if switching_cost(fleet, pair[side], journal.trial[side]) == math.inf:
            return 0, 0.0
    added = 0.0
    for side in range(2):
        note(journal, side, pair[side], plan.on[pair[side]])
        added += set_row(fleet, plan, pair[side], journal.trial[side])
    return 2, added


@inline
def span_around(plan: Plan, i: int, j: int, t: int, rng: Array) -> tuple[int, int]:
    """Hours about t over which two rows differ, at times stretched to an end of the horizon."""
    hours, first, end = plan.on.shape[1], t, t + 1
    while first > 0 and plan.on[i, first - 1] != plan.on[j, first - 1]:
        first -= 1
    while end < hours and plan.on[i, end] != plan.on[j, end]:
        end += 1
    return (0 if uniform(rng) < 0.3 else first), (hours if uniform(rng) < 0.3 else end)


@inline
def touched_hours(plan: Plan, journal: Journal) -> int:
    count = 0
    for t in range(len(journal.versions)):
        if plan.merit.hours[t].version != journal.versions[t]:
            journal.touched[count] = t
            count += 1
    return count


@inline
def tempted(fleet: Fleet, plan: Plan, flips: Flips, i: int, t: int) -> bool:
    """Whether a unit gains by reversing this one hour, which is far cheaper to ask than its DP."""
    refresh(fleet, plan, flips, i, t, t + 1)
    return (flips.cost[i, FULL, t] > 0) == (plan.on[i, t] != 0)


@inner
def kick(
    fleet: Fleet,
    plan: Plan,
    flips: Flips,
    journal: Journal,
    focus: Focus,
    annealing: Annealing,
    allowed: float,
    rng: Array,
) -> bool:
    """Try one kick, and keep it if it adds less than the allowed cost."""
    hours, choices = focus.answers.shape
    kind, t = divmod(focus.kicks[early(rng, len(focus.kicks))], hours)
    on = uniform(rng) < 0.5
    i = member(plan, focus, kind, t, on, rng)
    if i < 0:
        on = not on
        i = member(plan, focus, kind, t, on, rng)
    for h in range(hours):
        journal.versions[h] = plan.merit.hours[h].version
        journal.ceilings[h] = plan.merit.hours[h].ceiling
    flips.work[0] += 1
    if uniform(rng) < annealing.exchanges:
        j = member(plan, focus, focus.answers[t, early(rng, choices)], t, not on, rng)
        if j < 0:
            return False
        first, end = span_around(plan, i, j, t, rng)
        rows, added = exchange(fleet, plan, journal, (i, j), first, end)
    else:
        rows, added = flip(fleet, plan, flips, journal, 0, i, t)
    if not rows:
        return False
    while uniform(rng) < annealing.repeats and rows < MOST_ROWS // 2:
        if uniform(rng) < 0.5:
            kind = focus.answers[t, early(rng, choices)]
        j = member(plan, focus, kind, t, on, rng)
        if j >= 0:
            flips.work[0] += 1
            more, extra = flip(fleet, plan, flips, journal, rows, j, t)
            rows, added = rows + more, added + extra
    touched, asked = touched_hours(plan, journal), 0
    while added > allowed and asked < annealing.answers and rows < MOST_ROWS and touched:
        asked += 1
        t = journal.touched[below(rng, touched)]
        hour = plan.merit.hours[t]
        spare = hour.violation == 0 and hour.ceiling >= journal.ceilings[t]
        j = member(plan, focus, focus.answers[t, early(rng, choices)], t, spare, rng)
        if j < 0 or j == i or not tempted(fleet, plan, flips, j, t):
            continue
        saving = resolve(fleet, plan, flips, j)
        if saving:
            note(journal, rows, j, flips.old_row)
            rows, added, asked = rows + 1, added - saving, asked // 2
            touched = touched_hours(plan, journal)
    if added <= allowed:
        return True
    for entry in range(rows - 1, -1, -1):
        set_row(fleet, plan, journal.units[entry], journal.rows[entry])
    for t in range(hours):
        plan.merit.hours[t].version = journal.versions[t]
    return False


@inner
def keep_if_best(plan: Plan, journal: Journal, best: float) -> float:
    for hour in plan.merit.hours:
        if hour.violation > 0:
            return best
    cost = totals(plan)[0]
    if cost > best - GAIN:
        return best
    for i in range(len(plan.on)):
        copy_row(plan.on[i], journal.best[i])
    return cost


@kernel
def anneal(
    fleet: Fleet,
    plan: Plan,
    flips: Flips,
    journal: Journal,
    focus: Focus,
    annealing: Annealing,
    rng: Array,
) -> float:
    """Cool from hot to cold. Returns the cost of `journal.best`, infinite if there is none."""
    best = keep_if_best(plan, journal, math.inf)
    for stage in range(annealing.stages):
        cooled = stage / max(annealing.stages - 1, 1)
        temperature = annealing.hot * (annealing.cold / annealing.hot) ** cooled
        done = flips.work[0] + annealing.work
        while flips.work[0] < done:
            allowed = -temperature * math.log(1.0 - uniform(rng))
            if kick(fleet, plan, flips, journal, focus, annealing, allowed, rng):
                best = keep_if_best(plan, journal, best)
        for t in range(len(plan.merit.hours)):
            hour = plan.merit.hours[t]
            factor = annealing.raise_by if hour.violation > 0 else annealing.lower_by
            penalty = max(hour.penalty * factor, focus.least_penalty[t])
            if penalty != hour.penalty:
                hour.penalty = penalty
                renew(plan, t)
    return best
