"""The MILP of a case whose hours are coupled by ramps, or that has losses or limited offers."""

import math
from collections.abc import Sequence

import numpy as np

from ucray.exact.output import add_ceilings, add_output
from ucray.exact.program import NONE, Program, read
from ucray.exact.switching import add_switching, group_units
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array
from ucray.model.case import Case

LOSS_COST = 1e-5  # $/MW, so that free power is curtailed, not booked as loss


class Squares:
    """Columns that are held above weight * x^2 by tangents, scaled by `on` where it is given."""

    def __init__(self, program: Program, x: Array, weight: Array, cost: float, on: Array | None):
        self.program, self.x, self.weight, self.on = program, x, weight[:, None], on
        self.real = (x != NONE) & (self.weight > 0)
        self.columns = program.columns(0.0, np.where(self.real, math.inf, 0.0), cost)

    def touch(self, at: Array, where: Array | bool = True) -> None:
        height = self.weight * at * at
        rows = self.program.rows(-height * (self.on is None), math.inf, self.real & where)
        self.program.add(rows, self.columns)
        self.program.add(rows, self.x, -2 * self.weight * at)
        if self.on is not None:
            self.program.add(rows, self.on, height)

    def tighten(self, values: Array, tolerance: float) -> bool:
        """Add tangents where a solution lies below the square. Returns whether any did."""
        at = read(values, self.x)
        below = self.real & (self.weight * at * at - read(values, self.columns) > tolerance)
        self.touch(at, below)
        return bool(below.any())


class CoupledModel:
    """Between `counts[0]` and `counts[1]` of each unit is on, with its output inside `box`."""

    def __init__(
        self, case: Case, fleet: Fleet, counts: tuple[Array, Array], box: tuple[Array, Array] | None
    ) -> None:
        program = self.program = Program()
        self.case, self.fleet, self.groups = case, fleet, group_units(fleet, identical=False)
        box = box or whole_range(fleet, case.hours)
        running = fleet.units["base_cost"][:, None]
        self.switching = add_switching(program, fleet, self.groups, *counts, running)
        output = self.output = add_output(program, fleet, self.switching, box)
        self.fuel = Squares(program, output.pieces, output.curvature, 1.0, output.on[output.owner])
        self.losses: Squares | None = None
        self.slack = np.full((3, case.hours), NONE)

        thermal = program.columns(np.zeros(case.hours), math.inf)
        summed = program.rows(np.zeros(case.hours), 0.0)
        output.add_to(program, summed)
        program.add(summed, thermal, -1)
        self.renewable = program.columns(*(limit.sum(axis=0) for limit in case.renewable_limits()))
        self.balance = program.rows(case.demand, case.demand)
        program.add(self.balance, [thermal, self.renewable])
        self.reserve = program.rows(case.reserve, math.inf)
        program.add(self.reserve, thermal, -1)
        add_ceilings(program, fleet, self.switching, output, box, self.reserve)

    def allow_violation(self) -> None:
        """Let demand be missed either way, and reserve be short, at a cost above any saving."""
        price = 1000 * (1 + np.abs(self.fleet.prices).max())
        self.slack = self.program.columns(np.zeros(self.slack.shape), math.inf, price)
        self.program.add([self.balance, self.balance, self.reserve], self.slack, [[1], [-1], [1]])

    def add_convex_losses(self) -> None:
        """Supply covers at least the loss, which is a sum of squares along B's eigenvectors."""
        weights, self._axes = np.linalg.eigh(loss_matrix(self.case))
        reach = np.abs(self._axes).T @ self.fleet.units["p_max"][:, None] * np.ones(self.case.hours)
        flows = self.program.columns(-reach, reach)
        for axis, flow in zip(self._axes.T, flows, strict=True):
            defined = self.program.rows(np.zeros(self.case.hours), 0.0)
            self.output.add_to(self.program, defined, axis[:, None])
            self.program.add(defined, flow, -1)
        self.losses = Squares(self.program, flows, weights, LOSS_COST, None)
        self.program.add(self.balance, self.losses.columns, -1)

    def add_linear_losses(self, power: Array) -> None:
        """Supply covers exactly the tangent to the loss at the given outputs."""
        half_slope = loss_matrix(self.case) @ power
        self.output.add_to(self.program, self.balance, -2 * half_slope)
        loss = (half_slope * power).sum(axis=0)
        self.program.add(self.balance, self.program.columns(loss, loss))

    def touch(self, dispatches: Sequence[Array]) -> None:
        """Make fuel and loss exact at these dispatches."""
        for power in dispatches:
            above = (power - self.output.p_min)[self.output.owner]
            self.fuel.touch(above, above > 0)
            if self.losses:
                self.losses.touch(self._axes.T @ power)

    def spread_tangents(self, count: int) -> None:
        """Outline each quadratic curve over its whole range."""
        units = self.fleet.units[self.output.owner, None]
        for share in np.arange(1, count + 1) / count:
            self.fuel.touch(share * (units["p_max"] - units["p_min"]))

    def tighten(self, values: Array) -> bool:
        fuel = self.fuel.tighten(values, 1e-6)
        return bool(self.losses and self.losses.tighten(values, 5e-7)) or fuel


def whole_range(fleet: Fleet, hours: int) -> tuple[Array, Array]:
    units = fleet.units[:, None]
    return units["p_min"] + np.zeros(hours), units["p_max"] + np.zeros(hours)


def loss_matrix(case: Case) -> Array:
    matrix = np.array(case.loss_matrix)
    return (matrix + matrix.T) / 2


def losses(case: Case, power: Array) -> Array:
    """MW lost in each hour."""
    if case.loss_matrix is None:
        return np.zeros(power.shape[1])
    return (power * (loss_matrix(case) @ power)).sum(axis=0)
