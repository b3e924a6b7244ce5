"""Line limits, in the whole grid and after each contingency. Few ever bind, so they are lazy.

A plant behind weak lines would be relaxed to a fraction of a unit at full load, which misleads
prices and the bound. So a line's row also yields cuts: output is at most `on` times the most that
the line, or all lines at the plant's bus, can take.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.series import by_step
from ucray.problem.builder import Builder, Injection
from ucray.problem.columns import UNLIMITED
from ucray.problem.network import Network
from ucray.problem.rows import COLUMNS, MET, OTHER, ROW, Rows

WHOLE_ROW = -1
TIGHT = 1e-4  # scaled MW within which a limit counts as reached
WEAK = 1e-3  # of a line's largest shift factor
KEPT_TERMS = 2e6  # numbers in the cache of limits


@dataclass(frozen=True)
class Lines:
    """A key is a step, a line, a cause and a unit.

    The cause is 1 in the whole grid, or 2 more than the line lost, with the sign of the flow. With
    a unit, the row is a cut that the whole row implies: the unit's output is at most `on` times
    what the line, or all the lines at its bus, could ever leave it. Without that, a plant behind
    weak lines would be relaxed to a fraction of a unit at full load.
    """

    network: Network
    injection: Injection  # the units come first
    ends: Array  # the least and most that each entry injects in each step
    demand: Array  # by bus and step
    limit: Array  # by line and step
    emergency_limit: Array
    penalty: Array
    outlet: Array  # by unit and step: the most that its bus can use and send away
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
            relief, _, room = self._terms(keys)
            output = point[self.injection.series[: self.units]].T[step]
            strain = np.maximum(-relief[:, : self.units], 0.0)
            room = np.minimum(room[:, None], strain * self.outlet.T[step])
            cut = strain * output - room * on.T[step] - missed.clip(0)[:, None]
            row, unit = np.nonzero((cut > self.margin / 10) & (strain > 0))
            # Many lines would give the same cut, so each unit-step keeps its deepest.
            deepest = np.argsort(-cut[row, unit], kind="stable")
            cells = (step[row] * self.units + unit)[deepest]
            kept = deepest[np.unique(cells, return_index=True)[1]]
            row, unit = row[kept], unit[kept]
            keys = np.vstack([keys, np.column_stack([keys[row, :3], unit])])
            missed = np.append(missed, cut[row, unit])
        order = np.argsort(-missed, kind="stable")
        return keys[order[missed[order] > MET]]

    def tight(self, flow: Array) -> Array:
        """The keys of all limits that these flows reach, or that share the worst overflow."""
        excess = np.maximum(np.abs(flow) - self.limit, 0.0)
        cause = np.zeros(flow.shape, int)
        self.network.screen(flow, self.emergency_limit, excess, cause)
        keys = [np.zeros((0, self.width))]
        for sign in (1, -1):
            line, step = np.nonzero(sign * flow >= self.limit + excess - TIGHT)
            keys.append(np.column_stack([step, line, 0 * step + sign, 0 * step + WHOLE_ROW]))
        reached = self.emergency_limit + excess - TIGHT
        self.network.screen(flow, reached, np.zeros(flow.shape), cause)
        for n in np.flatnonzero(cause.any(axis=1)).tolist():
            step, causes = self.network.outages_reaching(flow, n, reached[n])
            keys.append(np.column_stack([step, 0 * step + n, causes, 0 * step + WHOLE_ROW]))
        return np.vstack(keys)

    def needs(self, keys: Array) -> Array:
        """By key and bus: how much more its row needs for each MW of load there."""
        relief = [self._relief(line, cause) for line, cause in keys[:, 1:3].astype(int).tolist()]
        return np.array(relief).reshape(len(keys), len(self.demand))

    def rows(self, keys: Array) -> Rows:
        (step, line, _, unit), steps = keys.astype(int).T, self.demand.shape[1]
        (relief, need, room), cuts = self._terms(keys), self.cuts(keys)
        table = np.zeros(len(keys), ROW)
        table["need"] = need * ~cuts
        table["penalty"], table["slack"] = self.penalty[line, step], line * steps + step
        table["first"] = table["last"] = step
        table["label"], table["role"] = self.label + line, OTHER
        if cuts.any():
            room = np.minimum(room, -relief[np.arange(len(keys)), unit] * self.outlet[unit, step])
        factors = np.column_stack([relief * self.injection.factor.T[step], room * cuts])
        factors[cuts, :-1] *= np.arange(relief.shape[1]) == unit[cuts, None]
        row, entry = np.divmod(used := np.flatnonzero(factors != 0), factors.shape[1])
        series = np.append(self.injection.series, 0)[entry] + unit[row] * (entry == relief.shape[1])
        starts = row.searchsorted(np.arange(len(keys) + 1))
        entries = factors.ravel()[used], series * steps + step[row], starts
        return Rows(sparse.csr_array(entries, (len(keys), self.series * steps)), table)

    def cuts(self, keys: Array) -> Array:
        return keys[:, 3] != WHOLE_ROW

    def congestion(self, keys: Array, multipliers: Array) -> Array:
        """What these rows add to the price at each bus and step."""
        pairs, pair = _distinct(keys)
        relief = np.array([self._relief(*each) for each in pairs]).reshape(-1, len(self.demand))
        shape = self.demand.shape[1], len(relief)
        return (sparse.csr_array((multipliers, (keys[:, 0].astype(int), pair)), shape) @ relief).T

    def window(self, first: int, end: int) -> Self:
        fields = ("ends", "demand", "limit", "emergency_limit", "penalty", "outlet")
        parts = {field: getattr(self, field)[..., first:end].copy() for field in fields}
        injection = self.injection._replace(factor=self.injection.factor[:, first:end])
        return replace(self, injection=injection, **parts)

    def _relief(self, line: int, cause: int) -> Array:
        """How a MW at each bus eases this limit's row."""
        factors = self.network.shift_factors(line, abs(cause) - 2)
        return math.copysign(self.magnification(line, cause), -cause) * factors

    def magnification(self, line: int, cause: int) -> float:
        """A very weak line's hard limit is scaled up, or an LP would take its terms for zeros."""
        if np.isfinite(self.penalty[line]).any():
            return 1.0
        largest = np.abs(self.network.shift_factors(line, abs(cause) - 2)).max()
        return float(WEAK / largest) if 0 < largest < WEAK else 1.0

    def _terms(self, keys: Array) -> tuple[Array, Array, Array]:
        """By key: each entry's relief, the need, and the room with all doing their best."""
        (pairs, pair), step, entries = _distinct(keys), keys[:, 0].astype(int), len(self.ends[0])
        known, width = self._known, entries + 2 * self.demand.shape[1]
        if len(known) * width > KEPT_TERMS:
            known.clear()
        known.update((each, self._limit(*each)) for each in pairs if each not in known)
        table = np.array([known[each] for each in pairs]).reshape(len(pairs), width)
        need, room = np.split(table[:, entries:], 2, axis=1)
        return table[pair, :entries], need[pair, step], room[pair, step]

    @cached_property
    def _known(self) -> dict[tuple[int, int], Array]:
        return {}

    def _limit(self, line: int, cause: int) -> Array:
        """As `_terms`, end to end, for all steps."""
        limit = self.limit if abs(cause) == 1 else self.emergency_limit
        by_bus = self._relief(line, cause)
        need = np.einsum("b,bt->t", by_bus, self.demand)
        need -= self.magnification(line, cause) * limit[line]
        relief = by_bus[self.injection.bus]
        best = np.einsum("se,set->t", [relief.clip(None, 0), relief.clip(0)], self.ends)
        return np.concatenate([relief, need, best - need])


def _distinct(keys: Array) -> tuple[list[tuple[int, int]], Array]:
    """The distinct pairs of line and cause, and which of those each key has."""
    places: dict[tuple[int, int], int] = {}
    pairs = map(tuple, keys[:, 1:3].astype(int).tolist())
    which = np.array([places.setdefault(pair, len(places)) for pair in pairs], int)
    return list(places), which


def _outlets(case: Case, limit: Array, demand: Array, injection: Injection, least: Array) -> Array:
    """By bus and step: its load, what its lines can carry, and what its other parts can take."""
    outlets, places = demand.copy(), {bus.name: n for n, bus in enumerate(case.buses)}
    np.subtract.at(outlets, injection.bus, least)
    for end in ("source", "target"):
        np.add.at(outlets, [places[getattr(line, end)] for line in case.lines], limit)
    return outlets.clip(0, UNLIMITED)


def add_lines(builder: Builder) -> None:
    case, (mw, money) = builder.case, builder.scale
    if not case.lines:
        return
    limit, emergency = (builder.table(case.lines, f) / mw for f in ("limit", "emergency_limit"))
    injection, columns, units = builder.injection(), builder.finished_columns(), len(case.units)
    p_max = by_step((unit.p_max_by_step or unit.p_max for unit in case.units), case.steps) / mw
    others = columns[injection.series[units:] - COLUMNS * units]
    ends = np.array([np.vstack([0 * p_max, others["least"]]), np.vstack([p_max, others["most"]])])
    labels = [builder.label(f"line {line.name}") for line in case.lines]
    ends, demand = np.sort(ends * injection.factor, axis=0), builder.demand() / mw
    penalty = builder.table(case.lines, "overflow_price") * (mw * case.step_hours / money)
    hard_limit = np.where(np.isfinite(penalty), math.inf, limit)
    builder.lazy = lines = Lines(
        network=Network(case, np.isfinite(emergency.min(axis=1))),
        injection=injection,
        ends=ends,
        demand=demand,
        limit=limit,
        emergency_limit=emergency,
        penalty=penalty,
        outlet=_outlets(case, hard_limit, demand, injection, ends[0])[injection.bus[:units]],
        units=units,
        series=len(builder.sizes),
        label=labels[0],
    )
    builder.reports["flow"] = lambda point: lines.flows(point / mw) * mw
