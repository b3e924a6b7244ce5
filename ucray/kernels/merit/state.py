"""A commitment under search, with its cost kept up to date row by row."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, inline, inner, kernel
from ucray.kernels.merit.order import RUNG, STACK, Merit, change, clear_market, empty
from ucray.kernels.merit.ties import Ties, book_ties, shortfall
from ucray.kernels.units.limits import OFF, fill_limits, switching_cost


class State(NamedTuple):
    merit: Merit
    ties: Ties
    start_charge: (
        Array  # by unit and step: what priced rows add to a start; empty if none do or tie
    )
    on: Array
    cap: Array  # each unit's limits in each step
    ceiling: Array
    switching: Array  # each unit's start-up and shut-down cost
    limits: Array  # scratch: the caps and ceilings of a new row
    clock: Array  # the last version given to a step


def new_state(
    needs: Array, envelope: Array, ladders: Array, ties: Ties, start_charge: Array
) -> State:
    units, steps = envelope.shape
    rungs = np.zeros((steps, ladders.shape[1]), RUNG)
    return State(
        Merit(needs, envelope, ladders, np.zeros(steps, STACK), rungs),
        ties._replace(rows=ties.rows.copy()),
        start_charge,
        np.zeros((units, steps), np.int8),
        np.zeros((units, steps)),
        np.zeros((units, steps)),
        np.zeros(units),
        np.zeros((2, steps)),
        np.zeros(1, np.int64),
    )


@inner
def renew(state: State, t: int) -> None:
    """Mark whatever was worked out from this step as out of date."""
    state.clock[0] += 1
    state.merit.stacks[t].version = state.clock[0]


@inner
def totals(state: State) -> tuple[float, float]:
    """Cost, and violation in MW."""
    cost, missed = 0.0, 0.0
    for switching in state.switching:
        cost += switching
    for stack in state.merit.stacks:
        cost += stack.cost
        missed += stack.violation
    for tie in state.ties.rows:
        missed += shortfall(tie.surplus)
    return cost, missed


@inline
def charged_switching(fleet: Fleet, state: State, i: int, row: Array) -> float:
    cost, was_on = switching_cost(fleet, i, row), fleet.units[i].initially_on
    for t in range(len(row) if len(state.start_charge) else 0):
        if row[t] and not was_on:
            cost += state.start_charge[i, t]
        was_on = row[t] != 0
    return cost


@inline
def load_one(fleet: Fleet, state: State, on: Array) -> tuple[float, float]:
    units, steps = on.shape
    for tie in state.ties.rows:
        tie.surplus = -tie.need
    for i in range(units):
        state.switching[i] = charged_switching(fleet, state, i, on[i])
        fill_limits(fleet, i, on[i], state.cap[i], state.ceiling[i])
        book_ties(fleet, state.ties, i, on[i], 1.0)
    for t in range(steps):
        empty(state.merit, t)
        for i in range(units):
            state.on[i, t] = on[i, t]
            if on[i, t]:
                new = state.cap[i, t], state.ceiling[i, t]
                change(fleet, state.merit, i, t, (OFF, 0.0), new)
        clear_market(state.merit, t)
        renew(state, t)
    return totals(state)


@kernel
def evaluate(fleet: Fleet, state: State, batch: Array, cost: Array, missed: Array) -> None:
    """`load` each commitment of a batch."""
    for n in range(len(batch)):
        cost[n], missed[n] = load_one(fleet, state, batch[n])


def load(fleet: Fleet, state: State, on: Array) -> tuple[float, float]:
    """Start afresh from a commitment. Returns its cost, infinite for an illegal row, and violation.

    The cost is exact for a separable problem, and otherwise an estimate.
    """
    cost, missed = np.empty((2, 1))
    evaluate(fleet, state, np.ascontiguousarray(on)[None], cost, missed)
    return float(cost[0]), float(missed[0])


@inner
def set_row(fleet: Fleet, state: State, i: int, row: Array) -> float:
    """Give a unit a legal new row. Returns the change in cost plus penalty."""
    switching = charged_switching(fleet, state, i, row)
    delta = switching - state.switching[i]
    state.switching[i] = switching
    if len(state.ties.rows):
        delta += book_ties(fleet, state.ties, i, state.on[i], -1.0)
        delta += book_ties(fleet, state.ties, i, row, 1.0)
    fill_limits(fleet, i, row, state.limits[0], state.limits[1])
    for t in range(len(row)):
        old, new = (state.cap[i, t], state.ceiling[i, t]), (state.limits[0, t], state.limits[1, t])
        if old[0] == new[0] and old[1] == new[1]:
            continue
        stack = state.merit.stacks[t]
        before = stack.cost + stack.penalty * stack.violation
        change(fleet, state.merit, i, t, old, new)
        clear_market(state.merit, t)
        renew(state, t)
        delta += stack.cost + stack.penalty * stack.violation - before
        state.on[i, t], state.cap[i, t], state.ceiling[i, t] = row[t], new[0], new[1]
    return delta
