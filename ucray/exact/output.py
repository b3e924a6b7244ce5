"""The units' output in a model: limits, trajectories, ramps and the reserve that is left.

Output is a floor times `on`, plus a column for each piece of the fuel curve. The rows are those of
the tight formulation of Knueven, Ostrowski and Watson (2020), in MW above the minimum.
"""

import math

import numpy as np

from ucray.exact.fuel import Pieces
from ucray.exact.program import NONE, Program, read, terms
from ucray.exact.scope import Scope, widened
from ucray.exact.switching import Switching, shifted
from ucray.kernels.fleet import TRAJECTORY
from ucray.kernels.jit import Array
from ucray.problem.problem import Problem
from ucray.problem.units import by_step

Terms = list[tuple[Array, Array, Array]]  # cells, columns and factors


class Ranges:
    """What a scope, and the trajectories that it settles, leave of each unit-step's range."""

    def __init__(self, problem: Problem, scope: Scope) -> None:
        free, self.possible = scope.on[0] < scope.on[1], scope.on[1] > 0
        # No commitment has higher caps than the one that is on wherever it may be.
        cap, self.ceiling, _ = problem.trace(scope.on[1])
        sure = (scope.on[0] > 0) & ~widened(free, 1)
        self.low = np.where(sure, np.maximum(scope.power[0], problem.p_min), problem.p_min)
        self.consistent = not (self.possible & (self.low > cap + 1e-6)).any()
        self.high = np.maximum(np.minimum(scope.power[1], cap), self.low)
        self.open = self.possible & (self.high > self.low)
        self.sure = sure
        self.unsettled = widened(free, TRAJECTORY + 1) & self.possible


class Output:
    def __init__(
        self,
        program: Program,
        problem: Problem,
        switching: Switching,
        ranges: Ranges,
        pieces: Pieces,
        width: Array,
    ) -> None:
        """`width` is the most that each piece will ever be."""
        self.program, self.problem, self.switching, self.ranges = (
            program,
            problem,
            switching,
            ranges,
        )
        self.units, self.cell = problem.fleet.units[:, None], pieces.cell
        self.cells = np.arange(problem.p_min.size).reshape(problem.shape)
        self.columns = program.columns(0.0, width, pieces.slope)
        self.stop_next = shifted(switching.stop, -1)
        p_min = problem.p_min.ravel()[self.cell]
        self._follow_trajectories(self.cell, self.columns, pieces.low - p_min, pieces.high - p_min)
        self.own, self.headroom = self._add_headroom()
        self._ramps = self._limit_ramps()

    def ramp_multipliers(self, duals: Array) -> Array:
        """What an LP would save for one more MW of ramp up, and down, by slow unit and step."""
        return (-read(duals, self._ramps[:, self.units["slow"][:, 0]])).clip(0)

    def power(self) -> Terms:
        floor = terms(self.cells, self.switching.on, self.ranges.low)
        return [floor, terms(self.cell, self.columns, 1.0)]

    def reserve(self) -> Terms:
        """Where no column holds it, headroom is what starts and stops leave of the range."""
        counted = np.where(self.problem.reserved, self.cells, NONE)
        return [
            *self.capacity(np.where(self.own, NONE, counted), self.problem.p_min),
            terms(counted, self.headroom, 1.0),
            *self._above(counted, -1.0),
        ]

    def capacity(self, rows: Array, base: Array | float = 0.0) -> Terms:
        """An upper limit on output plus reserve, less a base, from the commitment alone."""
        fleet, switching = self.problem.fleet, self.switching
        top, p_min = self.ranges.ceiling, self.problem.p_min
        start, stop = (
            (top - p_min - by_step(fleet, f)).clip(0) for f in ("start_room", "stop_headroom")
        )
        return [
            terms(rows, switching.on, top - base),
            terms(rows, switching.start, -start),
            terms(rows, self.stop_next, np.minimum(start, stop) * self._brief() - stop),
        ]

    def _above(self, rows: Array, factor: float, lag: int = 0) -> Terms:
        """Output above the minimum, so many steps before each row's."""
        rows = shifted(rows, -lag) if lag else rows
        floor = terms(rows, self.switching.on, factor * (self.ranges.low - self.problem.p_min))
        return [floor, terms(rows.ravel()[self.cell], self.columns, factor)]

    def _add(self, parts: Terms) -> None:
        for part in parts:
            self.program.add(*part)

    def _brief(self) -> Array:
        """Where a run may start and stop within one step, and so has both limits at once."""
        both = (self.switching.start != NONE) & (self.stop_next != NONE)
        return both & (self.units["min_up"] == 1)

    def _add_headroom(self) -> tuple[Array, Array]:
        """A column for output plus reserve, where more than the commitment limits that."""
        program, problem, ranges, units = self.program, self.problem, self.ranges, self.units
        brief = self._brief() & (units["rise"] > 0) & (units["fall"] > 0)
        own = (units["slow"] | units["capped"] | brief) & ranges.possible & problem.reserved
        top = own * (ranges.ceiling - problem.p_min)
        # What the step before is sure to allow needs no row.
        steady = ranges.sure & ~ranges.unsettled & ~units["capped"]
        earlier = shifted(ranges.low - problem.p_min, 1, math.inf) + units["ramp_up"]
        earlier[~shifted(ranges.possible, 1, False)] = math.inf
        reach = shifted(ranges.high - problem.p_min, 1, math.inf) + units["ramp_up"]
        top = np.where(steady & (earlier < math.inf), np.minimum(top, reach), top)
        headroom = program.columns(steady * np.minimum(top, earlier), top)
        self._follow_trajectories(self.cells[own], headroom[own], 0 * top[own], top[own], True)
        spare = program.rows(0.0, np.where(units["capped"], units["offer"], math.inf), own)
        program.add(spare, headroom)
        self._add(self._above(spare, -1.0))
        return own, headroom

    def _limit_ramps(self) -> Array:
        """Between two steps on. The first step, starts and stops are held by `Ranges`."""
        program, units, fleet = self.program, self.units, self.problem.fleet
        on, start, stop = self.switching[:3]
        first = (np.arange(self.problem.steps) == 0) & units["initially_on"]
        running = units["slow"] & self.ranges.possible & shifted(self.ranges.possible, 1, False)
        up = program.rows(-math.inf, 0.0, running)
        program.add(up, self.headroom)
        self._add(self._above(np.where(self.own, NONE, up), 1.0) + self._above(up, -1.0, lag=1))
        program.add(up, on, -units["ramp_up"])
        program.add(up, start, units["ramp_up"] - by_step(fleet, "start_room"))
        down = program.rows(-math.inf, 0.0, running | (first & units["slow"]))
        self._add(self._above(down, 1.0, lag=1) + self._above(down, -1.0))
        program.add(down, on, first * units["initial_above"] - units["ramp_down"])
        program.add(down, start, units["ramp_down"])
        program.add(down, stop, -shifted(by_step(fleet, "stop_room"), 1, 0.0))
        return np.array([up, down])

    def _follow_trajectories(
        self, cell: Array, columns: Array, low: Array, high: Array, headroom: bool = False
    ) -> None:
        """Hold slices of the range to zero when off, and under the start and stop trajectories.

        One row takes as many steps of both trajectories as the minimum up time keeps apart.
        """
        program, fleet, (on, start, stop) = self.program, self.problem.fleet, self.switching[:3]
        wanted = self.ranges.unsettled.ravel()[cell] & (columns != NONE)
        if not wanted.any():
            return
        columns, low, high = columns[wanted], low[wanted], high[wanted]
        (i, t), last = np.divmod(cell[wanted], on.shape[1]), on.shape[1] - 1
        units = fleet.units[i]
        fall = np.minimum(units["fall"], 1 if headroom else np.maximum(units["min_up"] // 2, 1))
        rise = np.minimum(units["rise"], np.maximum(units["min_up"] - fall, 1))

        def cut(field: str, step: Array, ramped: Array, used: Array) -> Array:
            level = fleet.ratings[field][fleet.rating[i, step.clip(0, last)]] + ramped
            return used * (high - level.clip(low, high))

        starts, stops = [], []
        for k in range(max(rise.max(), 1)):
            lost = cut("start_room", t - k, k * units["ramp_up"], (k < rise) & (t >= k))
            starts.append((start[i, (t - k).clip(0)], lost))
        for k in range(max(fall.max(), 1)):
            field = "stop_headroom" if headroom else "stop_room"
            lost = cut(field, t + k, k * units["ramp_down"], (k < fall) & (t + k < last))
            stops.append((stop[i, (t + k + 1).clip(0, last)], lost))
        # A run of one step needs a row for each of its two limits.
        shared = self._brief()[i, t] * np.minimum(starts[0][1], stops[0][1])
        needed = (self.switching.low < self.switching.high)[i, t]
        for switch, lost in starts + stops:
            needed = needed | ((switch != NONE) & (lost > 0))
        for where, eased in ((needed, stops[0][0]), (shared > 0, starts[0][0])):
            rows = program.rows(-math.inf, 0.0, where)
            program.add(rows, columns)
            program.add(rows, on[i, t], low - high)
            for switch, lost in [*starts, *stops, (eased, -shared)]:
                program.add(rows, switch, lost)
