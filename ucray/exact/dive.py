"""From a warm LP to whole numbers, by fixing the likeliest choices a few at a time."""

import math

import numpy as np

from ucray.exact.model import Model
from ucray.exact.program import NONE, Outcome, read
from ucray.kernels.jit import Array
from ucray.problem import tuning

LEAST_ROOM, MOST_TURNS = 0.01, 40  # doubled so often, it is beyond any cost


def dive(
    model: Model, outcome: Outcome, rng: np.random.Generator, work: float, room: float = 0.0
) -> Outcome:
    """Choices that cost more than `room`, and than the dive has so far, are taken back.

    If the program gives up, fractions remain.
    """
    clock, integers, root = model.program.clock, _in_days(model.integers(), NONE), outcome.cost
    until, rounds = clock.work + work, 0
    while outcome.values is not None:
        values, doubt = (
            read(outcome.values, integers),
            _in_days(model.doubtful(outcome.values), False),
        )
        if not doubt.any():
            model.hold_integers(outcome.values)
            model.program.until = math.inf
            return model.relax()
        careful, rounds = clock.work < until, rounds + 1
        if rounds % tuning.DIVE_SEPARATES_EVERY == 0:
            model.separate(outcome.values)
        choices = _likeliest(values, doubt, tuning.BATCH_SHARES[not careful], rng)
        batch = [(integers[n, steps], state) for n, steps, state in choices]
        allowed = max(outcome.cost - root, 2e-4 * abs(root), room, LEAST_ROOM)
        deeper = _fix(model, batch, outcome.cost, allowed * (1 if careful else tuning.HASTE))
        if deeper.status == "stopped":
            break
        outcome = deeper
    return outcome


def _in_days(table: Array, fill: int) -> Array:
    """Long series cut into stretches, whose choices hardly bear on each other."""
    parts = math.ceil(table.shape[1] / tuning.DIVE_STEPS)
    padded = np.pad(table, [(0, 0), (0, -table.shape[1] % parts)], constant_values=fill)
    return padded.reshape(len(table) * parts, -1)


def _likeliest(
    values: Array, doubt: Array, share: float, rng: np.random.Generator
) -> list[tuple[int, Array, bool]]:
    """A series moves one way only, as both at once could contradict its minimum times."""
    series = np.flatnonzero(doubt.any(axis=1))
    highest = np.where(doubt, values, 0.0).max(axis=1)[series]
    sureness = np.maximum(
        highest, 2 * tuning.ROUND_UP_FROM - highest
    ) + tuning.DIVE_NOISE * rng.random(len(series))
    choices = []
    for k in np.argsort(-sureness, kind="stable")[: math.ceil(share * len(series))]:
        n, up = series[k], bool(highest[k] > tuning.ROUND_UP_FROM)
        steps = (
            doubt[n] & (values[n] >= max(highest[k] - 0.15, tuning.ROUND_UP_FROM))
            if up
            else doubt[n]
        )
        choices.append((n, np.flatnonzero(steps), up))
    return choices


def _fix(model: Model, batch: list[tuple[Array, bool]], cost: float, room: float) -> Outcome:
    allowed = cost + room
    program, columns = model.program, np.concatenate([columns for columns, _ in batch])
    states = np.concatenate([np.full(len(columns), state) for columns, state in batch])
    program.change(columns, states, states)
    outcome = model.relax(lazy=False, cutoff=allowed)
    if outcome.cost <= allowed or outcome.status == "stopped":
        return outcome
    if len(columns) > 1:
        program.change(columns, 0.0, 1.0)
        fewer = batch[: len(batch) // 3] or [
            (batch[0][0][: None if len(batch) > 1 else 1], batch[0][1])
        ]
        return _fix(model, fewer, cost, room)
    # Neither way is followed further than the other turns out to need.
    for _ in range(MOST_TURNS):
        states, allowed, room = ~states, allowed + room, 2 * room
        program.change(columns, states, states)
        outcome = model.relax(lazy=False, cutoff=allowed)
        if outcome.cost <= allowed or outcome.status == "stopped":
            break
    return outcome
