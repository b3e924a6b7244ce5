"""What every unit and column would do on its own at given prices."""

import math

import numpy as np

from ucray.exact.clock import Clock
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array
from ucray.kernels.units.price_taking import new_response, respond
from ucray.problem import tuning
from ucray.problem.problem import Problem
from ucray.problem.rows import COLUMNS

WORK_AT_ONCE = 0.1  # between two looks at the clock
NO_REGRET = np.zeros((2, 0, 0))


class PriceTakers:
    """Units that nothing tells apart are solved once."""

    def __init__(self, problem: Problem, clock: Clock, exact: bool = True) -> None:
        self.problem, self.clock, steps = problem, clock, problem.steps
        _, self.leaders, kind = np.unique(problem.kinds, return_index=True, return_inverse=True)
        self.leader_of, self._weights = self.leaders[kind], np.random.default_rng(0).random(steps)
        exact = exact and steps <= tuning.EXACT_RUNS_UP_TO
        self.response, units = new_response(problem.fleet, exact), problem.fleet.units
        ratings = problem.fleet.ratings[problem.fleet.rating[:, 0]]
        knots = (ratings["end_segment"] - ratings["first_segment"]) * (
            1 + (ratings["curvature"] > 0)
        )
        self._work = steps * (4e-8 + (1 + units["rise"] + units["fall"]) * (2e-8 + 1.5e-9 * knots))
        self._work += exact * units["slow"] * steps * max(1, steps / 120) * (4 + knots) * 6e-8
        self.work = float(self._work[self.leaders].sum())

    def respond(self, prices: Array) -> tuple[float, Array]:
        """The least cost less earnings, and the point that has it."""
        problem, response, columns = self.problem, self.response, self.problem.columns
        self._solve(problem.fleet, self.leaders, prices, NO_REGRET)
        on = response.on[self.leader_of]
        reduced = columns["cost"] - problem.split(prices)[COLUMNS]
        chosen = np.where(reduced > 0, columns["low"], columns["high"])
        tables = (response.power[self.leader_of], response.spare[self.leader_of], chosen)
        value = response.cost[self.leader_of].sum() + (reduced * chosen).sum()
        return float(value), np.vstack([on, problem.starts(on), *tables])

    def answers(self, rules: Array, units: Array, prices: Array) -> tuple[Array, Array]:
        """Under these rules, each listed unit's least cost less earnings, and its four series."""
        fleet, response = self.problem.fleet, self.response
        solved, units = self._distinct(rules, units, prices)
        self._solve(fleet._replace(rules=rules), solved, prices, NO_REGRET)
        on = response.on[units]
        starts = on > self.problem.before(on, fleet.units["initially_on"][units])
        series = np.array([on, starts, response.power[units], response.spare[units]])
        return response.cost[units], series

    def regrets(self, prices: Array) -> Array:
        """The least profit that each unit loses if it must be off, and if on, in each step."""
        regret = np.zeros((2, *self.problem.shape))
        self._solve(self.problem.fleet, self.leaders, prices, regret)
        return regret[:, self.leader_of]

    def _distinct(self, rules: Array, units: Array, prices: Array) -> tuple[Array, Array]:
        """The units to solve, and the one that stands for each. Cuts and choices part twins."""
        if len(self.leaders) == len(rules):
            return units, units
        tables, weights = (rules, *self.problem.unit_prices(prices)), self._weights
        marks = [self.leader_of[units], *((table[units] * weights).sum(axis=1) for table in tables)]
        _, first, same = np.unique(marks, axis=1, return_index=True, return_inverse=True)
        return units[first], units[first][same]

    def _solve(self, fleet: Fleet, units: Array, prices: Array, regret: Array) -> None:
        work = self._work[units].sum() * max(regret.shape[2] / 4, 1)
        parts = max(math.ceil(work / WORK_AT_ONCE), 1)
        for part in np.array_split(units, parts) if parts > 1 else [units]:
            respond(fleet, part, self.problem.unit_prices(prices), self.response, regret)
            self.clock.spend(work / parts)
