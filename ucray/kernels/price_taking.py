"""What each unit would do on its own at given prices of energy and reserve.

These are the subproblems of the Lagrangian relaxation. Each is solved exactly or relaxed,
never restricted, so their sum gives a valid lower bound.
"""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline, inner, kernel
from ucray.kernels.ramp_dp import Prices, Ramping, new_ramping, price_runs, set_fuel, trace_run
from ucray.kernels.unit import fill_bands, floor_at, fuel_cost, output_at
from ucray.kernels.unit_dp import (
    INITIAL,
    MOST_LEVELS,
    MOST_RUNS,
    Table,
    best_row,
    best_row_with,
    level_band,
    level_count,
    new_table,
)


class Response(NamedTuple):
    """Each unit's answer to the prices, and the space to work it out."""

    on: Array
    power: Array
    spare: Array
    cost: Array  # fuel and switching, less earnings
    levels: Array
    table: Table
    ramping: Ramping


def new_response(fleet: Fleet, hours: int) -> Response:
    shape = (len(fleet.units), hours)
    return Response(
        np.zeros(shape, np.int8),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape[0]),
        np.zeros((MOST_LEVELS, hours)),
        new_table(hours),
        new_ramping(fleet, hours),
    )


@inline
def take_prices(
    fleet: Fleet, unit: Record, prices: Prices, t: int, cap: float, ceiling: float
) -> tuple[float, float]:
    """The most profitable output and reserve within a band."""
    mw = output_at(fleet, unit, prices.energy[t] - prices.reserve[t])
    if mw < ceiling - unit.offer:
        # Down here, more output takes nothing from the reserve offered.
        mw = min(ceiling - unit.offer, output_at(fleet, unit, prices.energy[t]))
    mw = max(floor_at(unit, t), min(mw, cap))
    return mw, min(unit.offer, ceiling - mw)


@inner
def price_levels(fleet: Fleet, unit: Record, prices: Prices, levels: Array) -> None:
    for level in range(level_count(unit)):
        for t in range(levels.shape[1]):
            if level > unit.rise + unit.fall and t >= unit.opening:
                break
            cap, ceiling = level_band(unit, t, level)
            mw, spare = take_prices(fleet, unit, prices, t, cap, ceiling)
            earned = prices.energy[t] * mw + prices.reserve[t] * spare
            levels[level, t] = fuel_cost(fleet, unit, mw) - earned


@inline
def run_at(unit: Record, row: Array, t: int) -> tuple[int, int]:
    """The start and stop of the first run from hour t on. They are equal if there is none."""
    while t < len(row) and not row[t]:
        t += 1
    stop = t
    while stop < len(row) and row[stop]:
        stop += 1
    return (INITIAL if t == 0 and unit.initially_on else t), stop


@inner
def follow_ramps(unit: Record, i: int, prices: Prices, response: Response) -> bool:
    """Cost the chosen runs exactly, and take their output. Returns whether any was new."""
    table, ramping = response.table, response.ramping
    fresh = False
    start, stop = run_at(unit, table.row, 0)
    while start < stop:
        n = 0 if start == INITIAL else table.stages[start].run
        known = table.run_count[1] > 0 if start == INITIAL else n > 0
        if not known and table.run_count[0] < MOST_RUNS:
            if start == INITIAL:
                table.run_count[1] = 1
            else:
                n = table.stages[start].run = table.run_count[0] = table.run_count[0] + 1
                table.run_start[n] = start
            price_runs(unit, prices, ramping, start, table.runs[n], ramping.turns[n])
            known = fresh = True
        if known and not fresh:
            trace_run(unit, ramping.turns[n], start, stop, response.power[i], response.spare[i])
        start, stop = run_at(unit, table.row, stop)
    return fresh


@inline
def forget_runs(table: Table) -> None:
    for n in range(1, table.run_count[0] + 1):
        table.stages[table.run_start[n]].run = 0
    table.run_count[0] = table.run_count[1] = 0


@kernel
def respond(fleet: Fleet, which: Array, prices: Prices, response: Response) -> None:
    """Solve the listed units.

    For a slow unit, the runs that the relaxed DP picks are costed exactly,
    until it picks no new one.
    """
    table = response.table
    for i in which:
        unit, power, spare = fleet.units[i], response.power[i], response.spare[i]
        exact = unit.slow and unit.offer >= unit.p_max - unit.p_min
        price_levels(fleet, unit, prices, response.levels)
        if exact:
            set_fuel(fleet, unit, response.ramping.fuel)
        while True:
            response.cost[i] = best_row(fleet, i, response.levels, table)
            fill_bands(unit, table.row, power, spare)
            for t in range(len(power)):
                response.on[i, t] = table.row[t]
                if table.row[t]:
                    power[t], spare[t] = take_prices(fleet, unit, prices, t, power[t], spare[t])
                else:
                    power[t] = 0.0
            if not (exact and follow_ramps(unit, i, prices, response)):
                break
        forget_runs(table)


@kernel
def regrets(fleet: Fleet, which: Array, prices: Prices, response: Response, out: Array) -> None:
    """The profit that each listed unit loses if it must be off (`out[0]`) or on in each hour."""
    levels, table = response.levels, response.table
    for i in which:
        price_levels(fleet, fleet.units[i], prices, levels)
        best = best_row(fleet, i, levels, table)
        for t in range(len(table.row)):
            out[0, i, t], out[1, i, t] = table.row[t], 0.0
        for t in range(len(table.row)):
            on = out[0, i, t] > 0
            out[int(on), i, t] = 0.0
            out[int(not on), i, t] = best_row_with(fleet, i, levels, table, t, not on) - best
