"""What a rule uses to state its columns and rows, in the case's own MW, hours and money."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.groups import SoftBudget
from ucray.model.schedule import Schedule
from ucray.model.series import by_step
from ucray.problem.columns import COLUMN, UNLIMITED
from ucray.problem.rows import (
    COLUMNS,
    COMMITMENT,
    OTHER,
    POWER,
    ROW,
    LazyRows,
    Rows,
)
from ucray.problem.scale import TYPICAL_UNIT, Scale

NO_ROW = -1


class Injection(NamedTuple):
    """What series put into buses."""

    series: Array
    bus: Array
    factor: Array  # by entry and step


class Requirement(NamedTuple):
    """Something whose price the schedule shows. A part with several takes the highest."""

    field: str  # of the schedule
    part: int
    rows: Array  # by step: the row that asks for more, or NO_ROW
    eased: Array  # a row that then asks for as much less, as the other end of a range does
    mw: float | None  # what 1 of it comes to in these rows; None for rows that are not in MW


class Source(NamedTuple):
    """The field of the case that some rows state."""

    parts: str  # such as "budgets", or nothing for a field of the case itself
    place: int
    field: str
    size: float = 1.0  # what 1 of the field comes to in these rows


class LoadTerm(NamedTuple):
    """Rows, other than balances and lines, whose need follows the load."""

    rows: Array  # by step
    factor: Array  # by bus


class BudgetRow(NamedTuple):
    name: str
    row: int
    sign: int  # 1 for a minimum, and -1 for a maximum


class Layout(NamedTuple):
    """Where a problem has the stores and budgets, which tie its steps to those of others."""

    columns: Array  # with the limits that the rules have stated
    variables: dict[str, Array]
    level_base: Array
    level_rows: Array
    budget_rows: list[BudgetRow]
    weights: Array


class Builder:
    """Variables and rows come in blocks, named by arrays of their indices.

    For `pricing`, every requirement must have a row and room to rise, even where it is 0.
    """

    def __init__(self, case: Case, scale: Scale, pricing: bool = False) -> None:
        self.case, self.scale, self.steps, self.pricing = case, scale, case.steps, pricing
        units = len(case.units)
        blocks = np.arange(COLUMNS * units * self.steps).reshape(COLUMNS, units, self.steps)
        self.on, self.start, self.power, self.reserve = blocks
        self.sizes = [1.0] * (POWER * units) + [scale.mw] * (2 * units)  # what 1 stands for
        self.binary = [True] * (POWER * units) + [False] * (2 * units)
        self.labels: list[str] = []
        self.sources: dict[int, Source] = {}  # by label
        self.lazy: LazyRows | None = None
        self.reports: dict[str, Callable[[Array], Array]] = {}  # Schedule fields, from a point
        self.variables: dict[str, Array] = {}  # of earlier rules, by Schedule field, part and step
        self.level_base = np.zeros((0, self.steps))  # MWh in each store where its `level` is 0
        self.level_rows = np.zeros((0, self.steps), int)  # that carry each level into each step
        self.soft_budgets: Sequence[SoftBudget] = ()
        self.budget_rows: list[BudgetRow] = []
        self.weights = np.zeros(0)  # what 1 stands for in each finished row
        self.requirements: list[Requirement] = []
        self.load_terms: list[LoadTerm] = []
        self.switch_readers: list[Callable[[Schedule], Array]] = []
        self._columns: list[Array] = [np.zeros((0, self.steps), COLUMN)]
        self._rows, self._in_mw = [np.zeros(0, ROW)], [np.zeros(0, bool)]
        self._terms = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        self._injections: list[Injection] = []
        self._unit = {unit.name: i for i, unit in enumerate(case.units)}
        self._bus = {bus.name: b for b, bus in enumerate(case.buses)}
        self.inject(self.power, [unit.bus for unit in case.units])

    def units(self, names: Iterable[str]) -> Array:
        return np.array([self._unit[name] for name in names], int)

    def buses(self, names: Iterable[str | None]) -> Array:
        return np.array([self._bus.get(name or "", 0) for name in names], int)

    def table(self, parts: Iterable[object], field: str) -> Array:
        """A field of each part, by step."""
        return by_step((getattr(part, field) for part in parts), self.steps)

    def demand(self) -> Array:
        """By bus and step."""
        return self.table(self.case.buses or [self.case], "demand")

    def columns(self, low: ArrayLike, high: ArrayLike, price: ArrayLike = 0.0) -> Array:
        """Series in MW, with a price for each MWh."""
        return self._series(low, high, price, self.scale.mw, binary=False)

    def switches(self, allowed: Array, read: Callable[[Schedule], Array]) -> Array:
        """Series that are 0 or 1, and how to `read` them from a schedule."""
        self.switch_readers.append(read)
        return self._series(0.0, allowed, 0.0, 1.0, binary=True)

    def inject(self, series: Array, buses: Iterable[str | None], factor: ArrayLike = 1.0) -> None:
        factor = np.broadcast_to(factor, series.shape)
        self._injections.append(Injection(series[:, 0] // self.steps, self.buses(buses), factor))

    def injection(self) -> Injection:
        return Injection(*map(np.concatenate, zip(*self._injections, strict=True)))

    def label(self, words: str) -> int:
        self.labels.append(words)
        return len(self.labels) - 1

    def rows(
        self,
        label: str,
        need: ArrayLike,
        *,
        where: ArrayLike = True,
        equal: bool = False,
        price: ArrayLike = math.inf,
        role: int = OTHER,
        in_mw: bool = True,
        source: Source | None = None,
    ) -> Array:
        """Sums that are at least `need`. With a `price` for each MWh, they may fall short.

        A row that is not `in_mw`, such as a budget in tonnes, is scaled by its own figures.
        """
        need, price, where = np.broadcast_arrays(need, price, where)
        table = np.zeros(where.sum(), ROW)
        table["need"], table["penalty"], table["slack"] = need[where], price[where], -1
        table["label"], table["role"], table["equal"] = self.label(label), role, equal
        if source:
            self.sources[len(self.labels) - 1] = source
        if where.ndim and where.shape[-1] == self.steps:
            table["first"] = table["last"] = np.nonzero(where)[-1]  # in case it gets no term
        indices = np.full(where.shape, NO_ROW)
        indices[where] = np.arange(len(table)) + sum(map(len, self._rows))
        self._rows.append(table)
        self._in_mw.append(np.full(len(table), in_mw))
        return indices

    def add(self, rows: ArrayLike, variables: ArrayLike, factor: ArrayLike = 1.0) -> None:
        """Add factor * variable to each row. The three are broadcast together."""
        rows, variables, factor = np.broadcast_arrays(rows, variables, factor)
        real = (rows != NO_ROW) & (factor != 0)
        self._terms.append((rows[real], variables[real], factor[real].astype(float)))

    def report(self, field: str, variables: Array) -> None:
        """Let a field of the schedule show these variables, and later rules use them."""
        self.variables[field] = variables
        self.reports[field] = lambda point: point.ravel()[variables]

    def layout(self) -> Layout:
        """Once the rows are finished."""
        stores = self.variables, self.level_base, self.level_rows
        return Layout(self.finished_columns(), *stores, self.budget_rows, self.weights)

    def finished_columns(self) -> Array:
        return np.concatenate(self._columns)

    def finished_rows(self) -> Rows:
        """Each row is scaled to weigh about as a balance does, so one penalty suits them all."""
        table = np.concatenate(self._rows)
        rows, variables, factor = map(np.concatenate, zip(*self._terms, strict=True))
        series, step = np.divmod(variables, self.steps)
        factor = factor * np.array(self.sizes)[series]
        size = np.abs(factor) / np.where(np.array(self.binary)[series], TYPICAL_UNIT, 1)
        smallest, largest = np.full(len(table), math.inf), np.zeros(len(table))
        np.minimum.at(smallest, rows, size)
        np.maximum.at(largest, rows, size)
        # Scaled by one vast factor, the rest of a row could pass its limit unnoticed.
        weight = np.minimum(largest, np.maximum(np.abs(table["need"]), smallest))
        weight[np.concatenate(self._in_mw) | (weight == 0)] = self.scale.mw
        self.weights = weight
        table["need"] /= weight
        table["penalty"] *= weight * self.case.step_hours / self.scale.money
        table["first"][rows], table["last"][rows] = step, step
        np.minimum.at(table["first"], rows, step)
        np.maximum.at(table["last"], rows, step)
        dispatched = np.bincount(rows, series >= POWER * len(self.case.units), len(table)) > 0
        table["role"][(table["role"] == OTHER) & ~dispatched] = COMMITMENT
        shape = len(table), len(self.sizes) * self.steps
        return Rows(sparse.csr_array((factor / weight[rows], (rows, variables)), shape), table)

    def _series(
        self, low: ArrayLike, high: ArrayLike, price: ArrayLike, size: float, binary: bool
    ) -> Array:
        low, high, price = np.broadcast_arrays(low, high, price)
        block = np.zeros(low.shape, COLUMN)
        block["least"], block["most"] = np.clip([low / size, high / size], -UNLIMITED, UNLIMITED)
        block["most"] = np.maximum(block["least"], block["most"])  # they may cross by rounding
        block["cost"] = price * size * self.case.step_hours / self.scale.money
        self._columns.append(block)
        first = len(self.sizes) * self.steps
        self.sizes += [size] * len(block)
        self.binary += [binary] * len(block)
        return first + np.arange(block.size).reshape(block.shape)


def grouped(keys: Sequence[object]) -> tuple[Array, Array]:
    """The group of each key, and the first member of each group."""
    numbers: dict[object, int] = {}
    group = np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)
    return group, np.unique(group, return_index=True)[1]
