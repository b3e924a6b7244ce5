"""The problem that every part of the search works on. Nothing changes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ucray.kernels.fleet import Fleet, Prices
from ucray.kernels.jit import Array
from ucray.kernels.units.commitment_dp import MOST_LEVELS, new_table
from ucray.kernels.units.commitment_dp import legalise as legalise_rows
from ucray.kernels.units.limits import trace_rows
from ucray.model.schedule import Commitment
from ucray.problem.columns import UNLIMITED
from ucray.problem.rows import BALANCE, COLUMNS, RESERVE, SPINNING, LazyRows, Rows
from ucray.problem.scale import TYPICAL_PRICE
from ucray.problem.units import by_step


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose each unit's schedule and each column, at least cost, so that the rows are met."""

    fleet: Fleet
    columns: Array  # limits and cost, by column and step
    binary: Array  # by column
    rows: Rows
    lazy: LazyRows | None
    labels: tuple[str, ...]  # what users call the rows
    closing: Array  # the outputs at which the last steps must end, where a schedule goes on

    @property
    def shape(self) -> tuple[int, int]:
        units, steps = self.fleet.rating.shape
        return units, steps

    @property
    def steps(self) -> int:
        return self.shape[1]

    @property
    def boundable(self) -> bool:
        return self.lazy is None or self.lazy.valid

    @cached_property
    def narrowed(self) -> bool:
        """Whether some column's working range is narrower than its own limits."""
        columns = self.columns
        return bool(
            ((columns["least"] < columns["low"]) | (columns["high"] < columns["most"])).any()
        )

    @cached_property
    def violation_price(self) -> float:
        """For each MW by which a hard row is missed: far above every price that the case has.

        It only steers. A row's true price can be higher still, so no verdict rests on this one.
        """
        penalty = self.rows.table["penalty"]
        prices = self.columns["cost"], penalty[penalty < np.inf], self.fleet.segments["price_high"]
        dearest = max(np.abs(each).max(initial=0) for each in prices)
        return float(max(4000 * TYPICAL_PRICE, 10 * dearest))

    def gain_beyond(self, prices: Array) -> float:
        """What the columns would gain at these prices outside their working ranges."""
        columns = self.columns
        profit = self.split(prices)[COLUMNS] - columns["cost"]
        beyond = np.where(
            profit > 0, columns["most"] - columns["high"], columns["least"] - columns["low"]
        )
        # As in any LP, a column with no limit gives a bound where its profit is 0 but for rounding.
        counted = (np.abs(profit) > 1e-9) | (np.abs(beyond) < UNLIMITED / 2)
        return float((profit * beyond)[counted].sum())

    @cached_property
    def p_min(self) -> Array:
        return by_step(self.fleet, "p_min")

    @cached_property
    def p_max(self) -> Array:
        return by_step(self.fleet, "p_max")

    @cached_property
    def bulk(self) -> Array:
        """How much hangs on each unit-step's state."""
        return self.p_max * np.sqrt(self.fleet.units["min_up"][:, None])

    @cached_property
    def separable(self) -> bool:
        """Whether equal-lambda dispatch of each step on its own is the exact dispatch."""
        fleet, table = self.fleet, self.rows.table
        units, columns = fleet.units, self.columns
        ramped = units["slow"] | units["capped"] | (units["rise"] + units["fall"] > 0)
        plain = np.isin(table["role"], (BALANCE, SPINNING)) & np.isinf(table["penalty"])
        alone = len(np.unique(table[["role", "first"]])) == len(table) and self.lazy is None
        if ramped.any() or not (plain.all() and alone) or np.ptp(fleet.rating, axis=1).any():
            return False
        if self.narrowed:
            return False
        supply = self.split(self.rows.prices(table["role"] == BALANCE))[-1]
        free = (supply == 1).all() and not columns["cost"].any()
        # A unit that is paid to run displaces renewables, and so can use up its own reserve.
        paid = fleet.segments["price_low"].min(initial=0) < 0 and len(columns) > 0
        return bool(free and not paid and (self.reserved == self.reserved[0]).all())

    @cached_property
    def reserved(self) -> Array:
        """Which units' reserve, in which steps, some row counts."""
        counted = np.bincount(self.rows.matrix.indices, minlength=self.rows.matrix.shape[1])
        return self.split(counted)[RESERVE] > 0

    @cached_property
    def room_rows(self) -> tuple[Array, sparse.csr_array, sparse.csr_array]:
        """The hard rows that keep some columns within what units leave; and the sizes of their
        terms, on the units and on the columns."""
        table, matrix, first = self.rows.table, self.rows.matrix, COLUMNS * self.p_min.size
        rows = np.flatnonzero((table["need"] == 0) & ~table["equal"] & np.isinf(table["penalty"]))
        units, columns = abs(matrix[rows][:, :first]), -matrix[rows][:, first:]
        columns.eliminate_zeros()
        other = (self.columns["least"] != 0) | self.binary[:, None]
        unfit = abs(columns) @ other.ravel() + (abs(columns) - columns).sum(axis=1) > 0
        kept = np.flatnonzero(~unfit & (np.diff(units.indptr) > 0) & (np.diff(columns.indptr) > 0))
        return rows[kept], units[kept], columns[kept]

    @cached_property
    def kinds(self) -> Array:
        """A number that two units share only if nothing in this problem tells them apart."""
        if self.lazy is not None:
            return np.arange(self.shape[0])
        fleet, random = self.fleet, np.random.default_rng(0).random
        mixed = self.split(self.rows.prices(random(len(self.rows.table))))[:COLUMNS]
        tables = [*mixed, fleet.rules, fleet.first_start_cost]
        marks = [(table * random(self.steps)).sum(axis=1) for table in tables]
        marks += [fleet.units[field] for field in ("kind", "initially_on", "initial_above")]
        return np.unique(np.column_stack(marks), axis=0, return_inverse=True)[1]

    def split(self, point: Array) -> list[Array]:
        """Views of a point's on, start, power, reserve and columns."""
        table, units = point.reshape(-1, self.steps), self.shape[0]
        return [table[n * units : (n + 1) * units] for n in range(COLUMNS)] + [
            table[COLUMNS * units :]
        ]

    def unit_prices(self, prices: Array) -> Prices:
        return Prices(*self.split(prices)[:COLUMNS])

    def no_keys(self) -> Array:
        return np.zeros((0, self.lazy.width if self.lazy else 1))

    def rows_with(self, keys: Array) -> Rows:
        """The rows that are always stated, then these lazy ones."""
        return self.rows.joined(self.lazy.rows(keys)) if self.lazy and len(keys) else self.rows

    def before(self, table: Array, initial: Array) -> Array:
        """Each unit's value in the step before."""
        return np.column_stack([initial, table[:, :-1]])

    def starts(self, on: Array) -> Array:
        return (on - self.before(on, self.fleet.units["initially_on"])).clip(0)

    def trace(self, on: Array) -> tuple[Array, Array, Array]:
        """The cap and ceiling that trajectories leave a commitment, and each unit's switching."""
        (cap, ceiling), switching = np.zeros((2, *self.shape)), np.zeros(self.shape[0])
        trace_rows(self.fleet, np.array(on, np.int8, order="C"), cap, ceiling, switching)
        return cap.clip(0), ceiling, switching

    def point(self, on: Array, power: Array, columns: Array) -> Array:
        """The point of a dispatched commitment, with all the reserve that it leaves."""
        units, start = self.fleet.units[:, None], self.starts(on)
        above = self.before(power - self.p_min * on, self.fleet.units["initial_above"])
        ramped = np.where(start > 0, np.inf, self.p_min + above + units["ramp_up"])
        reserve = (np.minimum(self.trace(on)[1], ramped) - power).clip(0, units["offer"])
        return np.vstack([on, start, power, reserve, columns])

    def legalised(self, batch: Array) -> Commitment:
        """The nearest commitment, or batch of them, that each unit can follow."""
        legal = np.array(batch, np.int8, order="C")
        costs, table = np.zeros((MOST_LEVELS, self.steps)), new_table(self.steps)
        legalise_rows(self.fleet, legal.reshape(-1, *self.shape), costs, table)
        return legal
