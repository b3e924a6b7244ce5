"""Annealing over kicks: force one change, let other units answer it, then accept or undo.

Reserve is soft. The hard part of unit commitment is packing reserve, and the way from one
good packing to another runs through schedules that fall a little short.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import ZERO, Array, inline, inner, kernel
from ucray.kernels.merit.descent import GAIN, Flips, copy_row, prepare, refresh, resolve
from ucray.kernels.merit.state import State, renew, set_row, totals
from ucray.kernels.merit.ties import shortfall
from ucray.kernels.rng import below, uniform
from ucray.kernels.units.commitment_dp import FULL, best_row_with
from ucray.kernels.units.limits import switching_cost

MOST_ROWS = 12  # changed by one kick


class Annealing(NamedTuple):
    hot: float  # temperatures, in money
    cold: float
    stages: int
    work: int  # rows to solve in each stage
    answers: int  # units asked to answer a kick
    exchanges: float  # share of kicks that trade steps between two units
    repeats: float  # chance that a kick is joined by one more in the same step
    raise_by: float  # factors on a step's penalty after a stage
    lower_by: float


class Focus(NamedTuple):
    """Where changes are likely to pay, the likeliest first."""

    kicks: Array  # kind * steps + step
    answers: Array  # kinds, for each step
    members: Array  # units, sorted by kind
    first_member: Array  # where each kind begins among them, and the last one ends
    least_penalty: Array  # by step
    least_tie_penalty: Array


class Journal(NamedTuple):
    units: Array
    rows: Array  # as they were
    versions: Array  # of the steps before the kick
    ceilings: Array  # likewise
    touched: Array
    trial: Array
    best: Array  # the cheapest commitment seen without violation


def new_journal(units: int, steps: int) -> Journal:
    return Journal(
        np.zeros(MOST_ROWS, np.int64),
        np.zeros((MOST_ROWS, steps), np.int8),
        np.zeros(steps, np.int64),
        np.zeros(steps),
        np.zeros(steps, np.int64),
        np.zeros((2, steps), np.int8),
        np.zeros((units, steps), np.int8),
    )


@inline
def early(rng: Array, count: int) -> int:
    """An index that favours the front of a list."""
    draw = uniform(rng)
    return int(draw * draw * count)


@inner
def member(state: State, focus: Focus, kind: int, t: int, on: bool, rng: Array) -> int:
    """A unit of a kind that is in the given state, by choice next to a switch. -1 if none is."""
    first = focus.first_member[kind]
    size, found = focus.first_member[kind + 1] - first, -1
    place = below(rng, size) if size > 1 else 0
    for _ in range(size):
        i = focus.members[first + place]
        place = place + 1 if place + 1 < size else 0
        row = state.on[i]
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
    fleet: Fleet, state: State, flips: Flips, journal: Journal, entry: int, i: int, t: int
) -> tuple[int, float]:
    """Move a unit to its best row with step t reversed. Returns rows changed and cost added."""
    prepare(fleet, state, flips, i)
    if best_row_with(fleet, i, flips.cost[i], flips.table, t, state.on[i, t] == 0) == math.inf:
        return 0, 0.0
    note(journal, entry, i, state.on[i])
    return 1, set_row(fleet, state, i, flips.table.row)


@inner
def exchange(
    fleet: Fleet, state: State, journal: Journal, pair: tuple[int, int], first: int, end: int
) -> tuple[int, float]:
    """Let two units trade a span of steps. Returns rows changed and cost added."""
    for side in range(2):
        mine, theirs = state.on[pair[side]], state.on[pair[1 - side]]
        for t in range(len(mine)):
            journal.trial[side, t] = theirs[t] if first <= t < end else mine[t]
        if switching_cost(fleet, pair[side], journal.trial[side]) == math.inf:
            return 0, 0.0
    added = 0.0
    for side in range(2):
        note(journal, side, pair[side], state.on[pair[side]])
        added += set_row(fleet, state, pair[side], journal.trial[side])
    return 2, added


@inline
def span_around(state: State, i: int, j: int, t: int, rng: Array) -> tuple[int, int]:
    """Hours about t over which two rows differ, at times stretched to an end of the horizon."""
    steps, first, end = state.on.shape[1], t, t + 1
    while first > 0 and state.on[i, first - 1] != state.on[j, first - 1]:
        first -= 1
    while end < steps and state.on[i, end] != state.on[j, end]:
        end += 1
    return (0 if uniform(rng) < 0.3 else first), (steps if uniform(rng) < 0.3 else end)


@inline
def touched_steps(state: State, journal: Journal) -> int:
    count = 0
    for t in range(len(journal.versions)):
        if state.merit.stacks[t].version != journal.versions[t]:
            journal.touched[count] = t
            count += 1
    return count


@inline
def tempted(fleet: Fleet, state: State, flips: Flips, i: int, t: int) -> bool:
    """Whether a unit gains by reversing this one step, which is far cheaper to ask than its DP."""
    refresh(fleet, state, flips, i, t, t + 1)
    return (flips.cost[i, FULL, t] > 0) == (state.on[i, t] != 0)


@inner
def kick(
    fleet: Fleet,
    state: State,
    flips: Flips,
    journal: Journal,
    focus: Focus,
    annealing: Annealing,
    allowed: float,
    rng: Array,
) -> bool:
    """Try one kick, and keep it if it adds less than the allowed cost."""
    steps, choices = focus.answers.shape
    kind, t = divmod(focus.kicks[early(rng, len(focus.kicks))], steps)
    on = uniform(rng) < 0.5
    i = member(state, focus, kind, t, on, rng)
    if i < 0:
        on = not on
        i = member(state, focus, kind, t, on, rng)
    for h in range(steps):
        journal.versions[h] = state.merit.stacks[h].version
        journal.ceilings[h] = state.merit.stacks[h].ceiling
    flips.work[0] += 1
    if uniform(rng) < annealing.exchanges:
        j = member(state, focus, focus.answers[t, early(rng, choices)], t, not on, rng)
        if j < 0:
            return False
        first, end = span_around(state, i, j, t, rng)
        rows, added = exchange(fleet, state, journal, (i, j), first, end)
    else:
        rows, added = flip(fleet, state, flips, journal, ZERO, i, t)
    if not rows:
        return False
    while uniform(rng) < annealing.repeats and rows < MOST_ROWS // 2:
        if uniform(rng) < 0.5:
            kind = focus.answers[t, early(rng, choices)]
        j = member(state, focus, kind, t, on, rng)
        if j >= 0:
            flips.work[0] += 1
            more, extra = flip(fleet, state, flips, journal, rows, j, t)
            rows, added = rows + more, added + extra
    touched, asked = touched_steps(state, journal), 0
    while added > allowed and asked < annealing.answers and rows < MOST_ROWS and touched:
        asked += 1
        t = journal.touched[below(rng, touched)]
        stack = state.merit.stacks[t]
        spare = stack.violation == 0 and stack.ceiling >= journal.ceilings[t]
        j = member(state, focus, focus.answers[t, early(rng, choices)], t, spare, rng)
        if j < 0 or j == i or not tempted(fleet, state, flips, j, t):
            continue
        saving = resolve(fleet, state, flips, j)
        if saving:
            note(journal, rows, j, flips.old_row)
            rows, added, asked = rows + 1, added - saving, asked // 2
            touched = touched_steps(state, journal)
    if added <= allowed:
        return True
    for entry in range(rows - 1, -1, -1):
        set_row(fleet, state, journal.units[entry], journal.rows[entry])
    for t in range(steps):
        state.merit.stacks[t].version = journal.versions[t]
    return False


@inner
def keep_if_best(state: State, journal: Journal, best: float) -> float:
    for stack in state.merit.stacks:
        if stack.violation > 0:
            return best
    cost, missed = totals(state)
    if missed or cost > best - GAIN:
        return best
    for i in range(len(state.on)):
        copy_row(state.on[i], journal.best[i])
    return cost


@kernel
def anneal(
    fleet: Fleet,
    state: State,
    flips: Flips,
    journal: Journal,
    focus: Focus,
    annealing: Annealing,
    stages: Array,
    best: float,
    rng: Array,
) -> float:
    """Cool through these stages. `best` and the result are the cost of `journal.best`."""
    best = keep_if_best(state, journal, best)
    for stage in stages:
        cooled = stage / max(annealing.stages - 1, 1)
        temperature = annealing.hot * (annealing.cold / annealing.hot) ** cooled
        done = flips.work[0] + annealing.work
        while flips.work[0] < done:
            allowed = -temperature * math.log(1.0 - uniform(rng))
            if kick(fleet, state, flips, journal, focus, annealing, allowed, rng):
                best = keep_if_best(state, journal, best)
        for t in range(len(state.merit.stacks)):
            stack = state.merit.stacks[t]
            factor = annealing.raise_by if stack.violation > 0 else annealing.lower_by
            penalty = max(stack.penalty * factor, focus.least_penalty[t])
            if penalty != stack.penalty:
                stack.penalty = penalty
                renew(state, t)
        for n in range(len(state.ties.rows)):
            tie = state.ties.rows[n]
            factor = annealing.raise_by if shortfall(tie.surplus) else annealing.lower_by
            tie.penalty = max(tie.penalty * factor, focus.least_tie_penalty[n])
    return best
