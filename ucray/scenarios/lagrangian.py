"""A scenario with a price on every row, as a linear function of the shared commitment.

With ramps priced too, nothing ties the steps together. So each step may take prices of its own,
and any choice of them gives a lower limit on the scenario's cost.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from ucray.exact.switching import shifted
from ucray.kernels.fleet import MUST_ON, TRAJECTORY, Fleet
from ucray.kernels.jit import Array
from ucray.kernels.units.levels import LEVELS, STARTED, add_level_costs
from ucray.kernels.units.price_taking import new_response, respond
from ucray.problem.columns import UNLIMITED
from ucray.problem.problem import Problem
from ucray.problem.rows import COLUMNS, RESERVE, ROUNDING, START
from ucray.problem.solution import Solution
from ucray.problem.units import by_step
from ucray.search.pricing import NO_REGRET


class Lagrangian:
    def __init__(self, priced: Solution, shared: Array, with_costs: bool = True) -> None:
        """Without costs, the value is above 0 only if the commitment fails the scenario."""
        problem = self.problem = priced.problem
        self._shared, self._fast = np.flatnonzero(shared), np.flatnonzero(~shared)
        self._fleet = problem.fleet if with_costs else without_fuel_costs(problem.fleet)
        self._column_cost = problem.columns["cost"] * with_costs
        rows, multipliers = priced.priced_rows()
        multipliers = rows.admissible(multipliers)
        self.prices = rows.prices(multipliers).reshape(priced.point.shape)
        if priced.ramp_multipliers is not None:
            _add_ramp_prices(problem, priced.ramp_multipliers, self.prices)
        self._needed = by_first_step(problem, rows.table, multipliers)
        self.valid = problem.boundable
        self._standby, self._start_prices = np.zeros((2, len(self._fast), problem.steps))
        self.switching = 0.0  # the part of the value that belongs to no step
        if with_costs and len(self._fast):
            self._price_fast_switching()

    def add_to(self, levels: Array, weight: float, shift: Array | float = 0.0) -> Array:
        """Add the shared units' part to `levels`, and return the rest of the value by step.

        `shift` is added to the prices of the point. The caller counts what its rows need.
        """
        problem, prices = self.problem, self.prices + shift
        reserve = problem.split(prices)[RESERVE]
        reserve.clip(0, out=reserve)  # a unit need not offer any
        add_level_costs(self._fleet, self._shared, problem.unit_prices(prices), weight, levels)
        rest = self._needed + self._columns(prices)
        if len(self._fast):
            rest += (self._fast_costs(prices) - self._standby).clip(None, 0).sum(axis=0)
            unswitched = problem.split(prices)[START][self._fast] - self._start_prices
            rest -= unswitched.clip(0).sum(axis=0)
        return np.asarray(weight * rest)

    def _columns(self, prices: Array) -> Array:
        columns = self.problem.columns
        reduced = self._column_cost - self.problem.split(prices)[COLUMNS]
        chosen = np.where(reduced > 0, columns["least"], columns["most"])
        endless = np.abs(chosen) > UNLIMITED / 2
        if endless.any():
            # As in any LP, such a column allows a bound where its profit is 0 but for rounding.
            self.valid &= bool((np.abs(reduced[endless]) <= 1e-9).all())
            chosen = np.where(endless, chosen.clip(columns["low"], columns["high"]), chosen)
        return np.asarray((reduced * chosen).sum(axis=0))

    def _fast_costs(self, prices: Array) -> Array:
        levels = np.zeros((LEVELS, len(self._fast), self.problem.steps))
        add_level_costs(self._fleet, self._fast, self.problem.unit_prices(prices), 1.0, levels)
        return np.asarray(levels[0])

    def _price_fast_switching(self) -> None:
        """A `fast_start` unit's DP pays `standby` for each step on, and each step the difference.

        A step that loses more than a start costs is seldom worth bridging. Leaving the excess to
        the step keeps such a unit off until the price there has risen enough.
        """
        problem, fleet, fast = self.problem, self._fleet, self._fast
        prices = self.prices.copy()
        problem.split(prices)[RESERVE].clip(0, out=problem.split(prices)[RESERVE])
        running = self._fast_costs(prices)
        restart = fleet.start_cost[fast].max(axis=1) + fleet.units["shutdown_cost"][fast]
        forced = fleet.rules[fast] & MUST_ON > 0
        self._standby = np.where(forced, running, np.minimum(running, restart.clip(0)[:, None]))
        on, start, energy, reserve = paid = problem.unit_prices(prices)
        on[fast], energy[:], reserve[:] = -self._standby, 0.0, 0.0
        self._start_prices, response = start[fast], new_response(fleet, exact=False)
        respond(without_fuel_costs(fleet), fast, paid, response, NO_REGRET)
        self.switching = float(response.cost[fast].sum())


def by_first_step(problem: Problem, table: Array, multipliers: Array) -> Array:
    """What the rows need at these prices, summed by the step in which each begins."""
    return np.bincount(table["first"], multipliers * table["need"], problem.steps)


def without_fuel_costs(fleet: Fleet) -> Fleet:
    ratings, segments = fleet.ratings.copy(), fleet.segments.copy()
    ratings["base_cost"] = ratings["curvature"] = 0
    segments["price_low"] = segments["price_high"] = segments["rate"] = 0
    return fleet._replace(ratings=ratings, segments=segments)


def switch_rows(levels: Array) -> sparse.csr_array:
    """A table by level, shared unit and step, as a row over the switches for each step."""
    _, units, steps = levels.shape
    cells = np.flatnonzero(np.abs(levels) > ROUNDING)
    (level, unit, step), (block, lag) = np.unravel_index(cells, levels.shape), _level_places()
    places = (block[level] * units + unit) * steps + step + lag[level]
    return sparse.csr_array((levels.ravel()[cells], (step, places)), (steps, 3 * units * steps))


def switches_of(problem: Problem, shared: Array, on: Array) -> Array:
    change = on - problem.before(on, problem.fleet.units["initially_on"]).astype(float)
    return np.array([on, change.clip(0), (-change).clip(0)])[:, shared].ravel()


@lru_cache
def _level_places() -> tuple[Array, Array]:
    """Which of on, start and stop each level is about, and how many steps later."""
    ages = np.arange(TRAJECTORY)
    return np.repeat([0, 1, 2], [STARTED, TRAJECTORY, TRAJECTORY]), np.hstack([0, -ages, ages + 1])


def _add_ramp_prices(problem: Problem, multipliers: Array, prices: Array) -> None:
    """The rows of `Output._limit_ramps`, with each stop written as on before - on + start."""
    fleet, slow = problem.fleet, problem.fleet.units["slow"]
    (up, down), units = multipliers, fleet.units[slow, None]
    start_room, stop_room = (by_step(fleet, field)[slow] for field in ("start_room", "stop_room"))
    above = down - up + shifted(up - down, -1, 0.0)
    stop = down * shifted(stop_room, 1, 0.0)
    running = up * units["ramp_up"] + down * units["ramp_down"]
    on, start, power, reserve, _ = problem.split(prices)
    on[slow] += running - above * problem.p_min[slow] + shifted(stop, -1, 0.0) - stop
    on[slow, 0] -= down[:, 0] * units["initial_above"][:, 0]
    start[slow] += up * start_room + stop - running
    power[slow] += above
    reserve[slow] -= up
