"""Line limits, in the whole grid and after each contingency. Few ever bind, so they are lazy."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ucray.kernels.jit import Array
from ucray.model.series import by_step
from ucray.problem.builder import Builder, Injection
from ucray.problem.network import Network
from ucray.problem.rows import COLUMNS, MET, OTHER, ROW, Rows

WHOLE_ROW = -1


@dataclass(frozen=True)
class Lines:
    """A key is a step, a line, a cause and a unit.

    The cause is 1 in the whole grid, or 2 more than the line lost, with the sign of the flow. With
    a unit, the row is a cut that the whole row implies: the unit's output is at most `on` times
    what the line could ever leave it. Without that, a plant behind a weak line would be relaxed
    to a fraction of a unit at full load.
    """

    network: Network
    injection: Injection  # the units come first
    ends: Array  # the least and most that each entry injects in each step
    demand: Array  # by bus and step
    limit: Array  # by line and step
    emergency_limit: Array
    penalty: Array
    units: int
    series: int
    label: int  # of the first line
    width: int = 4
    margin: float = 2.0
    valid: bool = True

    def flows(self, point: Array) -> Array:
        series, bus, factor = self.injection
        places = bus, np.arange(len(bus))
        into = sparse.csr_array((np.ones(len(bus)), places), (len(self.demand), len(bus)))
        return self.network.flows(into @ (factor * point[series]) - self.demand)

    def violated(self, point: Array) -> Array:
        flow, on = self.flows(point), point[: self.units]
        least = -self.margin if (np.abs(on - 0.5) < 0.499).any() else MET
        excess, cause = np.maximum(np.abs(flow) - self.limit, least), np.where(flow > 0, 1, -1)
        self.network.screen(flow, self.emergency_limit, excess, cause)
        line, step = np.nonzero(excess > least)
        keys = np.column_stack([step, line, cause[line, step], np.full(len(step), WHOLE_ROW)])
        keys, missed = keys.astype(float), excess[line, step]
        if least < 0 and len(keys):
            relief, room = self._terms(keys)
            output = point[self.injection.series[: self.units]].T[step]
            cut = -relief[:, : self.units] * output - room[:, None] * on.T[step]
            cut = np.where(relief[:, : self.units] < 0, cut - missed.clip(0)[:, None], 0.0)
            row, unit = np.nonzero(cut > self.margin / 10)
            keys = np.vstack([keys, np.column_stack([keys[row, :3], unit])])
            missed = np.append(missed, cut[row, unit])
        order = np.argsort(-missed, kind="stable")
        return keys[order[missed[order] > MET]]

    def rows(self, keys: Array) -> Rows:
        (step, line, _, unit), steps = keys.astype(int).T, self.demand.shape[1]
        (relief, room), cuts = self._terms(keys), self.cuts(keys)
        table = np.zeros(len(keys), ROW)
        table["need"] = self._need(keys) * ~cuts
        table["penalty"], table["slack"] = self.penalty[line, step], line * steps + step
        table["first"] = table["last"] = step
        table["label"], table["role"] = self.label + line, OTHER
        factors = np.column_stack([relief * self.injection.factor.T[step], room * cuts])
        factors[cuts, :-1] *= np.arange(relief.shape[1]) == unit[cuts, None]
        places = np.append(self.injection.series, 0) * steps + step[:, None]
        places[:, -1] += unit * steps
        used = factors != 0
        entries = factors[used], places[used], np.append(0, used.sum(axis=1).cumsum())
        return Rows(sparse.csr_array(entries, (len(keys), self.series * steps)), table)

    def cuts(self, keys: Array) -> Array:
        return keys[:, 3] != WHOLE_ROW

    def congestion(self, keys: Array, multipliers: Array) -> Array:
        """What these rows add to the price at each bus and step."""
        relief, pair = self._relief(keys)
        shape = self.demand.shape[1], len(relief)
        return (sparse.csr_array((multipliers, (keys[:, 0].astype(int), pair)), shape) @ relief).T

    def window(self, first: int, end: int) -> Self:
        fields = ("ends", "demand", "limit", "emergency_limit", "penalty")
        parts = {field: getattr(self, field)[..., first:end].copy() for field in fields}
        injection = self.injection._replace(factor=self.injection.factor[:, first:end])
        return replace(self, injection=injection, **parts)

    def _relief(self, keys: Array) -> tuple[Array, Array]:
        """How a MW at each bus eases each distinct limit, and which of those each key has."""
        pairs, pair = np.unique(keys[:, 1:3].astype(int), axis=0, return_inverse=True)
        rows = [-np.sign(c) * self.network.shift_factors(line, abs(c) - 2) for line, c in pairs]
        return np.array(rows).reshape(len(pairs), len(self.demand)), pair

    def _need(self, keys: Array) -> Array:
        (step, line, cause, _), (relief, pair) = keys.astype(int).T, self._relief(keys)
        limit = np.where(abs(cause) == 1, self.limit[line, step], self.emergency_limit[line, step])
        return np.einsum("pb,bt->pt", relief, self.demand)[pair, step] - limit

    def _terms(self, keys: Array) -> tuple[Array, Array]:
        """By key: each entry's relief, and the room on the line with all doing their best."""
        relief, pair = self._relief(keys)
        relief = relief[:, self.injection.bus]
        best = np.einsum("pe,et->pt", relief.clip(None, 0), self.ends[0])
        best += np.einsum("pe,et->pt", relief.clip(0), self.ends[1])
        return relief[pair], best[pair, keys[:, 0].astype(int)] - self._need(keys)


def add_lines(builder: Builder) -> None:
    case, (mw, money) = builder.case, builder.scale
    if not case.lines:
        return
    limit, emergency = (builder.table(case.lines, f) / mw for f in ("limit", "emergency_limit"))
    injection, columns, units = builder.injection(), builder.finished_columns(), len(case.units)
    p_max = by_step((unit.p_max_by_step or unit.p_max for unit in case.units), case.steps) / mw
    others = columns[injection.series[units:] - COLUMNS * units]
    ends = np.array([np.vstack([0 * p_max, others["low"]]), np.vstack([p_max, others["high"]])])
    labels = [builder.label(f"line {line.name}") for line in case.lines]
    builder.lazy = lines = Lines(
        network=Network(case, np.isfinite(emergency.min(axis=1))),
        injection=injection,
        ends=np.sort(ends * injection.factor, axis=0),
        demand=builder.demand() / mw,
        limit=limit,
        emergency_limit=emergency,
        penalty=builder.table(case.lines, "overflow_price") * (mw * case.step_hours / money),
        units=units,
        series=len(builder.sizes),
        label=labels[0],
    )
    builder.reports["flow"] = lambda point: lines.flows(point / mw) * mw
