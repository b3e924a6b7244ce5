"""What each unit would do on its own at given prices.

These are the subproblems of the Lagrangian relaxation. Each is solved exactly or relaxed,
never restricted, so their sum gives a valid lower bound.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import MUST_OFF, MUST_ON, Fleet, Prices
from ucray.kernels.jit import ZERO, Array, Record, inline, inner, kernel
from ucray.kernels.units.commitment_dp import (
    INITIAL,
    MOST_LEVELS,
    Table,
    best_row,
    level_count,
    level_limits,
    new_table,
)
from ucray.kernels.units.limits import fill_limits, floor_at, fuel_cost, output_at, rating_at
from ucray.kernels.units.output_dp import Ramping, new_ramping, price_runs, trace_run

LAZY_TRIES = 6


class Response(NamedTuple):
    """Each unit's answer to the prices, and the space to work it out."""

    on: Array
    power: Array
    spare: Array
    cost: Array  # fuel and switching, less earnings
    levels: Array
    table: Table
    ramping: Ramping


def new_response(fleet: Fleet, exact: bool) -> Response:
    """Unless it is `exact`, a slow unit is held only by its trajectories."""
    shape = fleet.rating.shape
    runs = shape[1] * exact
    return Response(
        np.zeros(shape, np.int8),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape[0]),
        np.zeros((MOST_LEVELS, shape[1])),
        new_table(shape[1], runs),
        new_ramping(fleet, runs),
    )


@inline
def wanted_outputs(fleet: Fleet, i: int, t: int, prices: Prices) -> tuple[float, float]:
    """The most profitable output where more of it takes from the reserve, and where it does not."""
    rating = rating_at(fleet, i, t)
    sparing = output_at(fleet, rating, prices.energy[i, t] - prices.reserve[i, t])
    if prices.reserve[i, t] == 0:
        return sparing, sparing
    return sparing, output_at(fleet, rating, prices.energy[i, t])


@inline
def take_prices(
    unit: Record, floor: float, wanted: tuple[float, float], cap: float, ceiling: float
) -> tuple[float, float]:
    """The most profitable output and reserve within these limits."""
    mw = wanted[0]
    if mw < ceiling - unit.offer:
        mw = min(ceiling - unit.offer, wanted[1])
    mw = max(floor, min(mw, cap))
    return mw, min(unit.offer, ceiling - mw)


@inner
def price_levels(fleet: Fleet, i: int, prices: Prices, response: Response) -> None:
    unit = fleet.units[i]
    for t in range(response.levels.shape[1]):
        stage, rating = response.table.stages[t], rating_at(fleet, i, t)
        stage.on_cost, stage.start_cost = -prices.on[i, t], -prices.start[i, t]
        floor, wanted = floor_at(unit, rating, t), wanted_outputs(fleet, i, t, prices)
        last, net = math.nan, 0.0
        for level in range(level_count(unit, t)):
            cap, ceiling = level_limits(fleet, i, t, level)
            mw, spare = take_prices(unit, floor, wanted, cap, ceiling)
            if mw != last:
                last, net = mw, fuel_cost(fleet, rating, mw) - prices.energy[i, t] * mw
            response.levels[level, t] = net - prices.reserve[i, t] * spare


@inner
def keeps_ramps(fleet: Fleet, i: int, prices: Prices, response: Response) -> bool:
    """Make `table.row` the unit's answer, with the outputs that its trajectories alone allow.

    Returns whether its ramps allow those too, and all the reserve that is paid for.
    """
    unit, row, power, spare = (
        fleet.units[i],
        response.table.row,
        response.power[i],
        response.spare[i],
    )
    fill_limits(fleet, i, row, power, spare)
    was_on, before, kept = unit.initially_on, unit.initial_above, True
    for t in range(len(row)):
        response.on[i, t], rating = row[t], rating_at(fleet, i, t)
        if not row[t]:
            power[t], was_on = 0.0, False
            continue
        wanted = wanted_outputs(fleet, i, t, prices)
        power[t], spare[t] = take_prices(
            unit, floor_at(unit, rating, t), wanted, power[t], spare[t]
        )
        above = power[t] - rating.p_min
        if was_on:
            room = before + unit.ramp_up - above
            kept &= room >= spare[t] * (prices.reserve[i, t] > 0) - 1e-9
            kept &= before - above <= unit.ramp_down + 1e-9
            if is_exact(unit, response.table):
                spare[t] = min(spare[t], room)
        was_on, before = True, above
    return kept


@inline
def is_exact(unit: Record, table: Table) -> bool:
    return unit.slow and not unit.capped and len(table.runs) > 1


@inline
def run_at(unit: Record, row: Array, t: int) -> tuple[int, int]:
    """The start and stop of the first run from step t on. They are equal if there is none."""
    while t < len(row) and not row[t]:
        t += 1
    stop = t
    while stop < len(row) and row[stop]:
        stop += 1
    return (INITIAL if t == 0 and unit.initially_on else t), stop


@inner
def cost_run(fleet: Fleet, i: int, prices: Prices, response: Response, start: int) -> bool:
    """Cost the runs from this start exactly. Returns whether they were new."""
    table = response.table
    fresh = not table.run_count[1]
    if fresh:  # all others lean on the longest run, which is the initial one if there is one
        table.run_count[1], table.run_start[0] = 1, INITIAL if fleet.units[i].initially_on else 0
        price_runs(fleet, i, prices, response.ramping, table, ZERO)
    if start == INITIAL or table.stages[start].run:
        return fresh
    n = table.stages[start].run = table.run_count[0] = table.run_count[0] + 1
    table.run_start[n] = start
    price_runs(fleet, i, prices, response.ramping, table, n)
    return True


@inner
def exact_row(fleet: Fleet, i: int, prices: Prices, response: Response) -> float:
    """As `best_row`.

    For a slow unit, the runs that the relaxed DP picks are costed exactly, until it picks no new
    one. If it keeps evading them, all are.
    """
    unit, table = fleet.units[i], response.table
    exact, tries = is_exact(unit, table), 0
    while True:
        cost = best_row(fleet, i, response.levels, table)
        fresh, tries = False, tries + 1
        start, stop = run_at(unit, table.row, 0)
        while exact and start < stop:
            fresh |= cost_run(fleet, i, prices, response, start)
            start, stop = run_at(unit, table.row, stop)
        if not fresh:
            return cost
        for start in range(len(table.row) if tries == LAZY_TRIES else 0):
            if table.stages[start].started < math.inf:
                cost_run(fleet, i, prices, response, start)


@inline
def forget_runs(table: Table) -> None:
    for n in range(1, table.run_count[0] + 1):
        table.stages[table.run_start[n]].run = 0
    table.run_count[0] = table.run_count[1] = 0


@inline
def take_row(fleet: Fleet, i: int, prices: Prices, response: Response) -> None:
    """Make `table.row`, with its best output, the unit's answer."""
    table, power, spare = response.table, response.power[i], response.spare[i]
    keeps_ramps(fleet, i, prices, response)
    start, stop = run_at(fleet.units[i], table.row, 0)
    while start < stop:
        n = 0 if start == INITIAL else table.stages[start].run
        if n or (start == INITIAL and table.run_count[1]):
            trace_run(fleet, i, response.ramping.turns[n], start, stop, power, spare)
        start, stop = run_at(fleet.units[i], table.row, stop)


@inner
def stays_off(fleet: Fleet, i: int, prices: Prices) -> bool:
    """Whether no run would pay for the cheapest start, even with no ramps and no minimum time."""
    unit = fleet.units[i]
    if unit.initially_on:
        return False
    restart = run = math.inf
    for off in range(unit.min_down, unit.cold + 1):
        restart = min(restart, fleet.start_cost[i, off])
    for t in range(fleet.rules.shape[1]):
        rating, wanted = rating_at(fleet, i, t), wanted_outputs(fleet, i, t, prices)
        mw, spare = take_prices(unit, rating.p_min, wanted, rating.p_max, rating.p_max)
        run = min(run, min(restart, fleet.first_start_cost[i, t]) - prices.start[i, t])
        run += fuel_cost(fleet, rating, mw) - prices.on[i, t]
        run -= prices.energy[i, t] * mw + prices.reserve[i, t] * spare
        if run + min(unit.shutdown_cost, 0.0) < 0 or fleet.rules[i, t] & MUST_ON:
            return False
    return True


@kernel
def respond(fleet: Fleet, which: Array, prices: Prices, response: Response, regret: Array) -> None:
    """Solve the listed units.

    Unless it is empty, `regret` gets the least profit that each loses if it must be off
    (`regret[0]`), or on, in each step.
    """
    for i in which:
        if not regret.shape[2] and stays_off(fleet, i, prices):
            response.cost[i] = 0.0
            for t in range(response.on.shape[1]):
                response.on[i, t], response.power[i, t], response.spare[i, t] = 0, 0.0, 0.0
            continue
        price_levels(fleet, i, prices, response)
        best = best_row(fleet, i, response.levels, response.table)
        if not keeps_ramps(fleet, i, prices, response) and is_exact(fleet.units[i], response.table):
            best = exact_row(fleet, i, prices, response)
            take_row(fleet, i, prices, response)
        response.cost[i] = best
        for t in range(regret.shape[2]):
            on = response.on[i, t] != 0
            regret[int(on), i, t] = 0.0
            response.table.stages[t].rule = MUST_OFF if on else MUST_ON
            regret[int(not on), i, t] = exact_row(fleet, i, prices, response) - best
            response.table.stages[t].rule = 0
        forget_runs(response.table)
