"""A point of a problem, with what it costs, what it misses, and the prices that came with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucray.kernels.jit import Array
from ucray.kernels.units.limits import fuel_costs
from ucray.model.schedule import Commitment
from ucray.problem.problem import Problem
from ucray.problem.rows import COLUMNS, MET, ON, POWER, Rows


@dataclass(frozen=True, eq=False)
class Solution:
    """Each unit keeps its own rules. A relaxed solution is a blend of such points."""

    problem: Problem
    point: Array
    keys: Array  # the lazy rows that matter here, among them all that it misses
    multipliers: Array  # for the problem's rows, then for those
    ramp_multipliers: Array | None = None  # up and down, by slow unit and step, if an LP gave them

    @cached_property
    def on(self) -> Commitment:
        return self.problem.split(self.point)[ON].round().astype(np.int8)

    @property
    def usage(self) -> Array:
        """As `on`, but for a blend the share that is on."""
        return self.problem.split(self.point)[ON]

    @property
    def power(self) -> Array:
        return self.problem.split(self.point)[POWER]

    @property
    def columns(self) -> Array:
        return self.problem.split(self.point)[COLUMNS]

    @property
    def cost(self) -> float:
        """With the penalties of soft rows. Infinite if a unit cannot follow its row."""
        return self._verdict[0]

    @property
    def missed(self) -> Array:
        """MW by which hard rows are missed, by step."""
        return self._verdict[1]

    @property
    def violation(self) -> float:
        return float(self.missed.sum())

    @property
    def unmet(self) -> list[str]:
        """The names of the hard rows that it misses, the worst first."""
        return self._verdict[2]

    @cached_property
    def prices(self) -> Array:
        """What the rows pay for each place of the point."""
        rows, multipliers = self.priced_rows()
        return rows.prices(multipliers).reshape(self.point.shape)

    def at(self, point: Array, keys: Array) -> "Solution":
        """These prices at another point, with more lazy rows in sight."""
        keys = np.vstack([self.keys, fresh_keys(keys, self.keys)])
        multipliers = np.pad(self.multipliers, (0, len(keys) - len(self.keys)))
        return Solution(self.problem, point, keys, multipliers)

    def without_cuts(self) -> "Solution":
        if self.problem.lazy is None:
            return self
        kept = ~self.problem.lazy.cuts(self.keys)
        multipliers = np.append(self.stated_multipliers, self.lazy_multipliers[kept])
        return Solution(self.problem, self.point, self.keys[kept], multipliers)

    def priced_rows(self) -> tuple[Rows, Array]:
        """The stated rows and the lazy ones that have a price, with their multipliers."""
        priced = self.lazy_multipliers != 0
        multipliers = np.append(self.stated_multipliers, self.lazy_multipliers[priced])
        return self.problem.rows_with(self.keys[priced]), multipliers

    @property
    def stated_multipliers(self) -> Array:
        return self.multipliers[: len(self.problem.rows.table)]

    @property
    def lazy_multipliers(self) -> Array:
        return self.multipliers[len(self.problem.rows.table) :]

    @cached_property
    def _verdict(self) -> tuple[float, Array, list[str]]:
        problem, rows = self.problem, self.problem.rows_with(self.keys)
        fuel = np.zeros(problem.shape)
        fuel_costs(problem.fleet, self.power, fuel)
        missed, (slack, penalty) = rows.missed(self.point), rows.slacks
        worst, soft = np.zeros(len(penalty)), np.isfinite(penalty)
        np.maximum.at(worst, slack, missed)
        cost = (fuel * self.on).sum() + problem.trace(self.on)[2].sum()
        cost += (problem.columns["cost"] * self.columns).sum() + (worst[soft] * penalty[soft]).sum()
        broken = np.flatnonzero((missed > MET) & ~soft[slack])
        broken = broken[np.argsort(-missed[broken], kind="stable")]
        by_step = np.zeros(problem.steps)
        for row, mw in zip(rows.table[broken], missed[broken], strict=True):
            by_step[row["first"] : row["last"] + 1] += mw / (row["last"] + 1 - row["first"])
        labels = dict.fromkeys(problem.labels[label] for label in rows.table["label"][broken])
        return float(cost), by_step, list(labels)


def pruned(problem: Problem, point: Array, keys: Array, rows: Rows, multipliers: Array) -> Solution:
    """A solution without the lazy rows that have no price and plenty of room."""
    stated = len(problem.rows.table)
    kept = np.ones(len(multipliers), bool)
    if problem.lazy:
        near = rows.deficit(point) > -problem.lazy.margin
        kept[stated:] = (near | (multipliers != 0))[stated:]
    return Solution(problem, point, keys[kept[stated:]], multipliers[kept])


def fresh_keys(keys: Array, known: Array, most: int = 1 << 30) -> Array:
    """The keys that are not known, in their order: at most so many for each step."""
    seen, taken = {key.tobytes() for key in known}, []
    counts: dict[float, int] = {}
    for n, key in enumerate(keys):
        if key.tobytes() not in seen and counts.get(key[0], 0) < most:
            seen.add(key.tobytes())
            counts[key[0]] = counts.get(key[0], 0) + 1
            taken.append(n)
    return keys[taken]
