"""From a warm LP to whole numbers, by settling a few series at a time, the largest first."""

import math

import numpy as np

from ucray.exact.formulation import Formulation
from ucray.exact.program import NONE, Outcome, read
from ucray.kernels.jit import Array
from ucray.problem import tuning

LEAST_ROOM, MOST_TURNS = 0.01, 40  # doubled so often, it is beyond any cost
Choice = tuple[Array, bool]  # some columns of one series, and the state to hold them in


def dive(
    model: Formulation, outcome: Outcome, rng: np.random.Generator, work: float, room: float = 0.0
) -> Outcome:
    """Choices that cost more than `room`, and than the dive has so far, are taken back.

    Once the work is spent, it hurries. If the program gives up, fractions remain.
    """
    program, integers = model.program, _in_stretches(model.integers(), NONE)
    sizes = np.nan_to_num(read(program.assigned(*program.integers()), integers)).max(axis=1)
    until, root, rounds = program.clock.work + work, outcome.cost, 0
    room = max(room, 2e-4 * abs(root), LEAST_ROOM)
    while outcome.values is not None:
        doubt = _in_stretches(model.doubtful(outcome.values), False)
        if not doubt.any():
            model.hold_integers(outcome.values)
            program.until = math.inf
            return model.relax()
        rounds += 1
        if rounds % (tuning.TRIES + 1) == 0:  # a batch seldom overloads a new line
            model.separate(outcome.values)
        haste = 1 if program.clock.work < until else tuning.TRIES
        mixed, values = np.flatnonzero(doubt.any(axis=1)), read(outcome.values, integers)
        batch = [
            _likelier(integers[n, doubt[n]], values[n, doubt[n]])
            for n in largest(mixed, sizes[mixed], haste * tuning.DIVE_BATCH, rng)
        ]
        deeper = _fix(model, batch, outcome.cost, haste * max(outcome.cost - root, room))
        if deeper.status == "stopped":
            break
        outcome = deeper
    return outcome


def dive_early_steps(
    model: Formulation,
    outcome: Outcome,
    steps: int,
    rng: np.random.Generator,
    round_up_from: float,
    cutoff: float,
) -> Outcome:
    """As `dive`, but later steps keep their fractions. It gives up once it passes the `cutoff`."""
    program, integers, root = model.program, model.integers()[:, :steps], outcome.cost
    sizes = np.nan_to_num(read(program.assigned(*program.integers()), integers)).max(axis=1)
    room = max(2e-4 * abs(root), LEAST_ROOM)
    while (point := outcome.values) is not None and outcome.cost < cutoff:
        doubt = model.doubtful(point)[:, :steps]
        if doubt.any():
            mixed, values = np.flatnonzero(doubt.any(axis=1)), read(point, integers)
            batch = [
                _likelier(integers[n, doubt[n]], values[n, doubt[n]], round_up_from)
                for n in largest(mixed, sizes[mixed], tuning.DIVE_BATCH, rng)
            ]
            outcome = _fix(model, batch, outcome.cost, max(outcome.cost - root, room))
        elif model.separate(point):
            outcome = program.solve()
        else:
            return outcome
    return Outcome("infeasible")


def largest(series: Array, sizes: Array, share: float, rng: np.random.Generator) -> Array:
    """A share of the series, about the largest first. Small ones can make up for those."""
    order = np.argsort(-sizes * rng.uniform(0.5, 1.5, len(series)), kind="stable")
    return series[order[: max(math.ceil(share * len(series)), 2)]]


def _in_stretches(table: Array, fill: int) -> Array:
    """Long series cut into stretches, whose choices hardly bear on each other."""
    parts = math.ceil(table.shape[1] / tuning.WINDOW_STEPS)
    padded = np.pad(table, [(0, 0), (0, -table.shape[1] % parts)], constant_values=fill)
    return padded.reshape(len(table) * parts, -1)


def _likelier(columns: Array, values: Array, up_from: float = tuning.ROUND_UP_FROM) -> Choice:
    """A series moves one way only, as both at once could contradict its minimum times."""
    if values.max() <= up_from:
        return columns, False
    return columns[values >= max(values.max() - tuning.LEAN, up_from)], True


def _fix(model: Formulation, batch: list[Choice], cost: float, room: float) -> Outcome:
    """If the batch costs too much, ever less of it is tried; and a single column, both ways."""
    allowed = cost + room
    program, columns = model.program, np.concatenate([columns for columns, _ in batch])
    states = np.concatenate([np.full(len(columns), state) for columns, state in batch])
    program.change(columns, states, states)
    outcome = model.relax(lazy=False, cutoff=allowed)
    if outcome.cost <= allowed or outcome.status == "stopped":
        return outcome
    if len(columns) > 1:
        program.change(columns, 0.0, 1.0)
        fewer = batch[: math.ceil(len(batch) / 3)]
        if len(batch) == 1:
            fewer = [(columns[: math.ceil(len(columns) / 3)], batch[0][1])]
        return _fix(model, fewer, cost, room)
    # Neither way is followed further than the other turns out to need.
    for _ in range(MOST_TURNS):
        states, allowed, room = ~states, allowed + room, 2 * room
        program.change(columns, states, states)
        outcome = model.relax(lazy=False, cutoff=allowed)
        if outcome.cost <= allowed or outcome.status == "stopped":
            break
    return outcome
