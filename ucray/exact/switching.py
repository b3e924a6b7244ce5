"""The on/off part of the MILP: minimum times and start-up costs, with identical units counted.

Time off is a flow. Each stop is either matched to a start that follows while the unit is still
warm, or joins a stock of cold units. That is exact for any start-up cost, rising or not.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.exact.program import NONE, Program, read
from ucray.kernels.fleet import MUST_OFF, MUST_ON, NO_START, NO_STOP, Fleet
from ucray.kernels.jit import Array
from ucray.model.schedule import Commitment
from ucray.problem.problem import Problem


class Groups(NamedTuple):
    """Units that one integer counts. Each has a leader, whose data stand for all."""

    leaders: Array
    member_of: Array
    size: Array

    def counts(self, on: Array) -> Array:
        """Sum the rows of each group."""
        order = np.argsort(self.member_of, kind="stable")
        return np.add.reduceat(on[order].astype(float), np.cumsum(self.size) - self.size)

    def limits(self, ruled_out: Array) -> Array:
        """The least and most on, given where units cannot be off and where they cannot be on."""
        return np.array([self.counts(ruled_out[0]), self.counts(~ruled_out[1])])


class Switching(NamedTuple):
    """Columns by group and step, and the least and most that `on` can be."""

    on: Array
    start: Array
    stop: Array
    low: Array
    high: Array
    warm: Array  # rows of (group, stop step or -1 for the initial time off, start step, column)


def group_units(kinds: Array) -> Groups:
    return Groups(*np.unique(kinds, return_index=True, return_inverse=True, return_counts=True)[1:])


def shifted(block: Array, steps: int | Array, fill: float | Array = NONE) -> Array:
    """Each entry replaced by the one so many steps earlier in its row."""
    if isinstance(steps, int) and abs(steps) < block.shape[1]:
        moved = np.roll(block, steps, axis=1)
        moved[:, slice(steps) if steps >= 0 else slice(steps, None)] = fill
        return moved
    source = np.arange(block.shape[1]) - np.reshape(steps, (-1, 1))
    inside = (source >= 0) & (source < block.shape[1])
    moved = block[np.arange(len(block))[:, None], source.clip(0, block.shape[1] - 1)]
    return np.where(inside, moved, fill)


def add_switching(
    program: Program, fleet: Fleet, groups: Groups, counts: Array, running: Array
) -> Switching:
    """Between `counts[0]` and `counts[1]` of each group are on, at a `running` cost for each."""
    low, high = counts
    units, size = fleet.units[groups.leaders, None], groups.size[:, None]
    step, before = np.arange(low.shape[1]), size * units["initially_on"]
    rules = fleet.rules[groups.leaders]
    low, high = np.where(rules & MUST_ON, size, low), np.where(rules & MUST_OFF, 0, high)
    starts = np.minimum(high, size - shifted(low, 1, before)) * (rules & NO_START == 0)
    stops = np.minimum(shifted(high, 1, before), size - low) * (rules & NO_STOP == 0)
    cold_cost = fleet.start_cost[groups.leaders[:, None], units["cold"]]
    rated = fleet.ratings["p_max"][fleet.rating[groups.leaders]]
    on = program.columns(low, high, running, 1 + rated)
    start = program.columns((low - shifted(high, 1, before)).clip(0), starts, cold_cost, size > 1)
    forced_stops = (shifted(low, 1, before) - high).clip(0)
    stop = program.columns(forced_stops, stops, units["shutdown_cost"], size > 1)

    carried = before * (step == 0)
    link = program.rows(carried, carried)
    for columns, factor in ((on, 1), (shifted(on, 1), -1), (start, -1), (stop, 1)):
        program.add(link, columns, factor)
    stay_on = program.rows(-math.inf, 0.0, low < size)
    program.add(stay_on, on, -1)
    group, started, t = _spans(starts > 0, 0, units["min_up"][:, 0])
    program.add(stay_on[group, t], start[group, started])
    warm = _add_time_off(program, fleet, groups, start, stop)
    return Switching(on, start, stop, low, high, warm)


def add_unit_switching(
    program: Program, problem: Problem, on: Array, running: Array, stated: Array | bool = True
) -> Switching:
    """Each `stated` unit on its own, between `on[0]` and `on[1]`. If fixed, it needs no rows."""
    loose = (on[0] < on[1]).any(axis=1) & stated
    fixed = ~loose & stated
    settled = on[0] * fixed[:, None]
    change = settled - problem.before(settled, problem.fleet.units["initially_on"] & fixed)
    starts, stops = change.clip(0), (-change).clip(0)
    blocks = [program.columns(settled, settled, running)]
    blocks += [program.columns(starts, starts), program.columns(stops, stops)]
    program.offset += program.weight * float(problem.trace(on[0])[2][fixed].sum())
    if loose.any():
        units = np.flatnonzero(loose)
        groups = Groups(units, np.arange(len(units)), np.ones(len(units), int))
        part = add_switching(program, problem.fleet, groups, on[:, loose], running[loose])
        for block, columns in zip(blocks, part[:3], strict=True):
            block[loose] = columns
    return Switching(blocks[0], blocks[1], blocks[2], on[0], on[1], np.zeros((0, 4), int))


def assign(switching: Switching, groups: Groups, fleet: Fleet, values: Array) -> Commitment:
    """Turn counts into a row for each unit, at the same cost."""
    counts, starts, stops = (read(values, block).round().astype(int) for block in switching[:3])
    on = counts[groups.member_of].astype(np.int8)
    warm = np.column_stack([switching.warm[:, :3], values[switching.warm[:, 3]].round()])
    for group in np.flatnonzero(groups.size > 1):
        matches = warm[(warm[:, 0] == group) & (warm[:, 3] > 0), 1:].astype(int)
        unit = fleet.units[groups.leaders[group]]
        rows = _deal(groups.size[group], unit["initially_on"], starts[group], stops[group], matches)
        on[groups.member_of == group] = rows
    return on


def _deal(size: int, initially_on: bool, starts: Array, stops: Array, matches: Array) -> Array:
    """The longest on stop first. Starts go to their matched stops, else to the longest off."""
    rows, state = np.full((size, len(starts)), initially_on, np.int8), np.full(size, initially_on)
    switched = np.full(size, -1)
    for t in np.flatnonzero(starts + stops):
        free, starting = ~state, np.zeros(size, bool)
        for stopped, started, count in matches[matches[:, 1] >= t]:
            chosen = np.flatnonzero(free & (switched == stopped))[:count]
            free[chosen], starting[chosen] = False, started == t
        order = np.argsort(switched, kind="stable")
        starting[order[free[order]][: starts[t] - starting.sum()]] = True
        stopping = order[state[order]][: stops[t]]
        state[starting], state[stopping] = True, False
        switched[starting] = switched[stopping] = t
        rows[:, t:] = state[:, None]
    return rows


def _spans(origins: Array, first: int | Array, end: Array) -> tuple[Array, Array, Array]:
    """Each marked (group, step), with every step from `first` to before `end` steps later."""
    group, step = np.nonzero(origins)
    first = np.broadcast_to(first, len(origins))[group]
    length = (np.minimum(end[group], origins.shape[1] - step) - first).clip(0)
    offset = np.arange(length.sum()) - np.repeat(np.cumsum(length) - length, length)
    return (
        np.repeat(group, length),
        np.repeat(step, length),
        np.repeat(step + first, length) + offset,
    )


def _add_time_off(
    program: Program, fleet: Fleet, groups: Groups, start: Array, stop: Array
) -> Array:
    units, size = fleet.units[groups.leaders], groups.size
    steps, cold = start.shape[1], units["cold"]
    cold_cost = fleet.start_cost[groups.leaders, cold]
    first_cost = fleet.first_start_cost[groups.leaders]
    initially_off = size * ~units["initially_on"]
    # The initial time off turns cold after the last step in which it prices a start differently.
    differs = (first_cost != cold_cost[:, None]) & (initially_off[:, None] > 0)
    turns_cold = (differs * np.arange(1, steps + 1)).max(axis=1)

    group, stopped, started = _spans(stop != NONE, units["min_down"], cold)
    cost = fleet.start_cost[groups.leaders[group], started - stopped]
    first_group, first_started = np.nonzero(np.arange(steps) < turns_cold[:, None])
    arcs = np.column_stack(
        [
            np.concatenate([group, first_group]),
            np.concatenate([stopped, np.full(len(first_group), -1)]),
            np.concatenate([started, first_started]),
            np.concatenate([stopped + cold[group], turns_cold[first_group]]),
        ]
    )
    cost = np.concatenate([cost, first_cost[first_group, first_started]])
    usable = start[arcs[:, 0], arcs[:, 2]] != NONE
    group, stopped, started, turned = arcs[usable].T
    warm = program.columns(0, size[group], cost[usable] - cold_cost[group], size[group] > 1)

    matched = np.zeros(start.shape, bool)
    matched[group, started] = True
    arriving = program.rows(-math.inf, 0.0, matched)
    program.add(arriving[group, started], warm)
    program.add(arriving, start, -1)
    matched = np.zeros((len(size), steps + 1), bool)
    matched[group, stopped] = True
    leaving = program.rows(
        -math.inf, initially_off[:, None] * (np.arange(steps + 1) == steps), matched
    )
    program.add(leaving[group, stopped], warm)
    program.add(leaving[:, :-1], stop, -1)

    # Cold starts so far cannot exceed the units that have turned cold so far.
    events = (start != NONE) | (shifted(stop, cold) != NONE)
    events &= (start != NONE).any(axis=1, keepdims=True)
    joins = np.arange(steps) == turns_cold[:, None]
    events |= joins & events.any(axis=1, keepdims=True)
    stock = program.columns(0, size[:, None] * events)
    latest = np.maximum.accumulate(stock, axis=1)
    balance = program.rows(initially_off[:, None] * joins, initially_off[:, None] * joins, events)
    for columns, factor in (
        (stock, 1),
        (shifted(latest, 1), -1),
        (start, 1),
        (shifted(stop, cold), -1),
    ):
        program.add(balance, columns, factor)
    program.add(balance[group, started], warm, -1)
    inside = turned < steps
    program.add(balance[group[inside], turned[inside]], warm[inside])
    return np.column_stack([group, stopped, started, warm])
