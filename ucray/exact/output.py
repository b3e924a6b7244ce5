"""The units' output in the MILP: fuel, limits, ramps and the reserve that is left.

Output is measured above p_min, in one column for each straight piece of the fuel curve.
Limits carry the start and stop columns, which keeps the LP relaxation tight.
"""

import math
from typing import NamedTuple

import numpy as np

from ucray.exact.program import NONE, Program, read
from ucray.exact.switching import Switching, shifted
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array


class Output(NamedTuple):
    on: Array
    p_min: Array
    pieces: Array  # columns by piece and hour
    owner: Array  # each piece's unit
    curvature: Array  # each piece's quadratic coefficient

    def add_above(self, program: Program, rows: Array, factor: float | Array, lag: int = 0) -> None:
        """Add output above p_min to rows by unit and hour."""
        factor = np.broadcast_to(factor, self.on.shape)[self.owner]
        rows = np.broadcast_to(rows, self.on.shape)[self.owner]
        program.add(rows, shifted(self.pieces, lag) if lag else self.pieces, factor)

    def add_to(self, program: Program, rows: Array, factor: float | Array = 1.0) -> None:
        program.add(rows, self.on, factor * self.p_min)
        self.add_above(program, rows, factor)

    def read(self, values: Array) -> Array:
        power = read(values, self.on).round() * self.p_min
        np.add.at(power, self.owner, read(values, self.pieces))
        return power


def add_output(
    program: Program, fleet: Fleet, switching: Switching, box: tuple[Array, Array]
) -> Output:
    """`box` limits each unit's output in each hour. Its floor counts only where it must be on."""
    units = fleet.units
    owner = np.repeat(np.arange(len(units)), units["end_segment"] - units["first_segment"])
    rate = np.zeros(len(units))
    np.maximum.at(rate, owner, fleet.segments["rate"])
    # A quadratic curve is one piece here: its square is the caller's to add.
    kept = (rate[owner] == 0) | (np.arange(len(owner)) == units["first_segment"][owner])
    segments, owner = fleet.segments[kept], owner[kept]
    curved = rate[owner] > 0
    low = segments["low"][:, None]
    high = np.where(curved, units["p_max"][owner], segments["high"])[:, None]
    least, most = (
        (np.clip(edge[owner], low, high) - low) * state[owner]
        for edge, state in zip(box, (switching.low, switching.high), strict=True)
    )
    pieces = program.columns(least, most, segments["price_low"][:, None])
    _limit(program, fleet, switching, pieces, owner, (low, high), "stop_cap")
    curvature = curved * 0.5 / np.where(curved, rate[owner], 1)
    return Output(switching.on, units["p_min"][:, None], pieces, owner, curvature)


def add_ceilings(
    program: Program,
    fleet: Fleet,
    switching: Switching,
    output: Output,
    box: tuple[Array, Array],
    total: Array,
) -> None:
    """Add ramp limits, and add every unit's output plus reserve to the `total` row of its hour."""
    units = fleet.units[:, None]
    p_min, p_max = units["p_min"], units["p_max"]
    span, stop_next = p_max - p_min, shifted(switching.stop, -1)
    slow = units["slow"]
    one_hour_run = (units["min_up"] == 1) & (switching.start != NONE) & (stop_next != NONE)
    one_hour_run &= (units["start_cap"] < p_max) & (units["stop_ceiling"] < p_max)
    limited = units["offer"] < span
    own = (slow | limited | one_hour_run) & (switching.high > 0)
    program.add(total, switching.on, np.where(own, p_min, p_max))
    program.add(total, switching.start, ~own * (units["start_cap"] - p_max))
    program.add(total, stop_next, ~own * (units["stop_ceiling"] - p_max))

    steady = (shifted(switching.low, 1, 0) * switching.low > 0) & (stop_next == NONE) & ~limited
    assured = steady * np.minimum(span, (shifted(box[0], 1, 0) - p_min).clip(0) + units["ramp_up"])
    ceiling = program.columns(own * assured, own * span)
    program.add(total, ceiling)
    everyone = np.arange(len(units))
    _limit(program, fleet, switching, ceiling, everyone, (p_min, p_max), "stop_ceiling")
    spare = program.rows(0.0, np.where(limited, units["offer"], math.inf), own)
    program.add(spare, ceiling)
    output.add_above(program, spare, -1.0)

    first_hour = np.arange(own.shape[1]) == 0
    initial = first_hour * units["initially_on"] * (units["initial_output"] - p_min)
    up = program.rows(-math.inf, 0.0, slow & own)
    program.add(up, ceiling)
    output.add_above(program, up, -1.0, lag=1)
    program.add(up, switching.on, -units["ramp_up"] - initial)
    program.add(up, switching.start, units["ramp_up"] + p_min - units["start_cap"])
    down = program.rows(-math.inf, 0.0, slow & own)
    output.add_above(program, down, 1.0, lag=1)
    output.add_above(program, down, -1.0)
    program.add(down, switching.on, initial - units["ramp_down"])
    program.add(down, switching.start, units["ramp_down"])
    program.add(down, switching.stop, ~first_hour * (p_min - units["stop_cap"]))


def _limit(
    program: Program,
    fleet: Fleet,
    switching: Switching,
    columns: Array,
    owner: Array,
    slices: tuple[Array, Array],
    last_level: str,
) -> None:
    """Hold a slice of each unit's range to zero when off, and to its start and stop trajectories.

    One row takes as many hours of both trajectories as the minimum up time keeps apart.
    """
    units, (low, high) = fleet.units[owner, None], slices
    fall = units["fall"] if last_level == "stop_cap" else np.minimum(units["fall"], 1)
    fall = np.minimum(fall, np.maximum(units["min_up"] // 2, 1))
    rise = np.minimum(units["rise"], np.maximum(units["min_up"] - fall, 1))
    starts = [
        (shifted(switching.start, k)[owner], k < rise, units["start_cap"] + k * units["ramp_up"])
        for k in range(max(rise.max(initial=0), 1))
    ]
    stops = [
        (
            shifted(switching.stop, -1 - k)[owner],
            k < fall,
            units[last_level] + k * units["ramp_down"],
        )
        for k in range(max(fall.max(initial=0), 1))
    ]
    terms = [(at, used * (high - np.clip(level, low, high))) for at, used, level in starts + stops]
    start, stop = terms[0], terms[len(starts)]
    # A one-hour run has both limits at once, and needs a row for each.
    clash = (units["min_up"] == 1) & (start[0] != NONE) & (stop[0] != NONE)
    shared = clash * np.minimum(start[1], stop[1])
    needed = (switching.low < switching.high)[owner]
    for at, cut in terms:
        needed = needed | ((at != NONE) & (cut > 0))
    for where, eased in ((needed, stop), (shared > 0, start)):
        rows = program.rows(-math.inf, 0.0, where & (columns != NONE))
        program.add(rows, columns)
        program.add(rows, switching.on[owner], low - high)
        for at, cut in [*terms, (eased[0], -shared)]:
            program.add(rows, at, cut)
