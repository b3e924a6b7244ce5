"""Line limits, in the whole grid and after each contingency. Few ever bind, so they are lazy."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ucray.kernels.jit import Array
from ucray.problem.builder import Builder, Injection
from ucray.problem.network import Network
from ucray.problem.rows import MET, OTHER, ROW, Rows


@dataclass(frozen=True)
class Lines:
    """A key is a step, a line and a cause: 1 in the whole grid, or 2 more than the line lost.

    The cause has the sign of the flow.
    """

    network: Network
    injection: Injection
    demand: Array  # by bus and step
    limit: Array  # by line and step
    emergency_limit: Array
    penalty: Array
    series: int
    label: int  # of the first line
    width: int = 3
    margin: float = 2.0
    valid: bool = True

    def flows(self, point: Array) -> Array:
        series, bus, factor = self.injection
        into = sparse.csr_array((np.ones(len(bus)), (bus, np.arange(len(bus)))), self._shape())
        return self.network.flows(into @ (factor * point[series]) - self.demand)

    def violated(self, point: Array) -> Array:
        flow = self.flows(point)
        excess, cause = np.maximum(np.abs(flow) - self.limit, MET), np.where(flow > 0, 1, -1)
        self.network.screen(flow, self.emergency_limit, excess, cause)
        line, step = np.nonzero(excess > MET)
        keys = np.column_stack([step, line, cause[line, step]]).astype(float)
        return keys[np.argsort(-excess[line, step], kind="stable")]

    def rows(self, keys: Array) -> Rows:
        (step, line, cause), steps = keys.astype(int).T, self.demand.shape[1]
        relief, pair = self._relief(keys)
        limit = np.where(abs(cause) == 1, self.limit[line, step], self.emergency_limit[line, step])
        table = np.zeros(len(keys), ROW)
        table["need"] = (relief[pair] * self.demand.T[step]).sum(axis=1) - limit
        table["penalty"], table["slack"] = self.penalty[line, step], line * steps + step
        table["first"] = table["last"] = step
        table["label"], table["role"] = self.label + line, OTHER
        series, bus, factor = self.injection
        factors = relief[:, bus][pair] * factor.T[step]
        used = factors != 0
        places = (series * steps + step[:, None])[used]
        entries = factors[used], places, np.append(0, used.sum(axis=1).cumsum())
        return Rows(sparse.csr_array(entries, (len(keys), self.series * steps)), table)

    def congestion(self, keys: Array, multipliers: Array) -> Array:
        """What these rows add to the price at each bus and step."""
        relief, pair = self._relief(keys)
        shape = self.demand.shape[1], len(relief)
        return (sparse.csr_array((multipliers, (keys[:, 0].astype(int), pair)), shape) @ relief).T

    def window(self, first: int, end: int) -> Self:
        fields = ("demand", "limit", "emergency_limit", "penalty")
        parts = {field: getattr(self, field)[:, first:end].copy() for field in fields}
        injection = self.injection._replace(factor=self.injection.factor[:, first:end])
        return replace(self, injection=injection, **parts)

    def _shape(self) -> tuple[int, int]:
        return len(self.demand), len(self.injection.bus)

    def _relief(self, keys: Array) -> tuple[Array, Array]:
        """How a MW at each bus eases each distinct limit, and which of those each key has."""
        pairs, pair = np.unique(keys[:, 1:].astype(int), axis=0, return_inverse=True)
        rows = [-np.sign(c) * self.network.shift_factors(line, abs(c) - 2) for line, c in pairs]
        return np.array(rows).reshape(len(pairs), len(self.demand)), pair


def add_lines(builder: Builder) -> None:
    case, (mw, money) = builder.case, builder.scale
    if not case.lines:
        return
    limit, emergency = (builder.table(case.lines, f) / mw for f in ("limit", "emergency_limit"))
    penalty = builder.table(case.lines, "overflow_price") * (mw * case.step_hours / money)
    labels = [builder.label(f"line {line.name}") for line in case.lines]
    network = Network(case, np.isfinite(emergency.min(axis=1)))
    builder.lazy = lines = Lines(
        network,
        builder.injection(),
        builder.demand() / mw,
        limit,
        emergency,
        penalty,
        len(builder.sizes),
        labels[0],
    )
    builder.reports["flow"] = lambda point: lines.flows(point / mw) * mw
