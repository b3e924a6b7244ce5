"""One question to HiGHS: can these rules hold in these steps, and if not, by how little?"""

import math

import numpy as np
from scipy import sparse

from ucray.exact.plain import Deadline, PlainProgram
from ucray.exact.program import Outcome
from ucray.explain.statement import NO_RULE, Block, Statement
from ucray.kernels.jit import Array
from ucray.problem.rows import POWER, START

HARD = math.inf
SMALL = 60  # unit-steps up to which HiGHS settles a MILP about as fast as a dive finds a point
FRACTION = 1e-7
LEANING = 1e-3  # what a step on is worth, beside a missed MW at 1


class Trial:
    """`prices` has one for each rule: what missing it costs, HARD, or 0 to drop it.

    Only rows within `steps` count, and each may be missed by `leeway`. Leaving rows out only makes
    it easier, so whatever is impossible here is impossible in the case.
    """

    def __init__(
        self,
        statement: Statement,
        prices: Array,
        steps: range,
        deadline: Deadline,
        *,
        leeway: float = 0.0,
        past: Array | None = None,
        granted: Array | None = None,
    ) -> None:
        """With a point for the `past`, it goes on from there, and each budget has a share of its
        limit. That finds schedules of a long case, and proves nothing. Each rule may be missed at
        no cost by what it is `granted`, in its own unit of measure."""
        self._past = past
        self._granted = np.append(np.zeros(len(prices)) if granted is None else granted, 0.0)
        self.statement, self.steps, self._leeway = statement, steps, leeway
        self._prices = np.append(prices, HARD)  # NO_RULE reads the last
        step = np.arange(len(statement.low)) % statement.case.steps
        self._columns = np.flatnonzero((steps.start <= step) & (step < steps.stop))
        self._low, self._high = statement.low[self._columns], statement.high[self._columns]
        self._whole = np.flatnonzero(statement.binary[self._columns])
        self._width, self._known = len(self._columns), set[bytes]()
        self._shared: dict[int, int | None] = {}  # by rule: the one column of its misses
        # The program has output above the minimum. With all units on at the outset, that leaves
        # the simplex method little more to do than a dispatch.
        p_min, size = statement.p_min[:, steps].ravel(), statement.p_min[:, steps].size
        self._high[POWER * size :][:size] -= p_min
        places = self._columns[POWER * size :][:size], np.arange(size)
        shape = len(statement.low), self._width
        self._to_point = sparse.csr_array((p_min, places), shape) + sparse.csr_array(
            (np.ones(self._width), (self._columns, np.arange(self._width))), shape
        )
        cost = np.zeros(self._width)
        cost[:size], cost[START * size :][:size] = -LEANING, LEANING
        self._program = PlainProgram(self._low, self._high, cost, deadline)
        self.block = self._rows_that_count()
        self._state(self.block)

    def relaxed(self) -> Outcome:
        return self._with_lazy_rows()

    def whole(self, gap: float) -> Outcome:
        """With each unit wholly on or off. Only HiGHS's branch and bound says "infeasible"."""
        outcome = self.relaxed()
        if outcome.values is not None and self.statement.units * len(self.steps) > SMALL:
            if (dived := self._dive(outcome)).values is not None:
                return dived
            self._program.limit(self._whole, self._low[self._whole], self._high[self._whole])
        return self._with_lazy_rows(self._whole, gap)

    def polished(self, outcome: Outcome) -> Outcome:
        """A MILP's tolerance leaves a unit that is off some output."""
        assert outcome.values is not None
        self._hold(self._whole, outcome.values[self._whole].round())
        return self.relaxed()

    def point(self, outcome: Outcome) -> Array:
        assert outcome.values is not None
        point = self._to_point @ outcome.values[: len(self._columns)].clip(self._low, self._high)
        return point if self._past is None else point + self._past

    def proof(self) -> Array | None:
        """Which rows of `block` add up to one that no point meets, after an infeasible LP.

        The sum is worked out here, so that the verdict rests on no tolerance of the solver's.
        """
        if (ray := self._program.ray()) is None:
            return None
        table, matrix = self.block.rows.table, self.block.rows.matrix @ self._to_point
        ray = np.where(table["equal"] | (ray > 0), ray, 0.0)
        ray[np.abs(ray) < 1e-13 * np.abs(ray).max(initial=0)] = 0.0
        factors, gross = ray @ matrix, np.abs(ray) @ abs(matrix)
        used = np.abs(factors) > 1e-11 * gross  # the others cancel but for rounding
        most = factors[used] * np.where(factors > 0, self._high, self._low)[used]
        needs = ray * self._needs(self.block)
        rounding = 1e-12 * (np.abs(most).sum() + np.abs(needs).sum())
        return ray != 0 if most.sum() + rounding < needs.sum() else None

    def _dive(self, outcome: Outcome) -> Outcome:
        """Turn on the units that are most nearly on, some at a time, or failing that off."""
        most, on = len(self._whole), np.arange(self.statement.units * len(self.steps))
        # Those that are not wholly on now lean to off. What stays a fraction is then needed.
        assert outcome.values is not None
        self._program.price(on, np.where(outcome.values[on] > 1 - FRACTION, -LEANING, LEANING))
        outcome = self.relaxed()
        while outcome.values is not None:
            values = outcome.values[self._whole]
            loose = (values > FRACTION) & (values < 1 - FRACTION)
            if not loose.any():
                break
            # Starts follow from the commitment.
            series = self._whole // len(self.steps)
            chosen = loose & (series // self.statement.units != START)
            order = np.flatnonzero(chosen if chosen.any() else loose)
            order = order[np.argsort(-values[order], kind="stable")]
            batch = self._whole[order[: min(len(order) // 2 + 1, most)]]
            self._program.price(self._whole[order], np.full(len(order), LEANING))
            for value in (1.0, 0.0):
                self._hold(batch, np.full(len(batch), value))
                if (tried := self.relaxed()).values is not None:
                    break
            if tried.values is not None or len(batch) == 1:
                outcome, most = tried, 2 * most
            else:
                self._program.limit(batch, self._low[batch], self._high[batch])
                most = len(batch) // 2
        return outcome

    def _hold(self, columns: Array, values: Array) -> None:
        self._program.limit(columns, values, values)

    def _with_lazy_rows(self, integers: Array | None = None, gap: float = 0.0) -> Outcome:
        while (outcome := self._program.solve(integers, gap)).values is not None:
            point, kept = self.point(outcome), self._prices > 0
            more = self.statement.missed_lazy_rows(point, kept, self.steps, self._known)
            if not len(more.rule):
                break
            self._state(more)
            self.block = self.block.joined(more)
        return outcome

    def _rows_that_count(self) -> Block:
        statement, table = self.statement, self.statement.block.rows.table
        inside = (table["first"] >= self.steps.start) & (table["last"] < self.steps.stop)
        if self._past is not None:
            begun = (table["first"] < self.steps.stop) & (table["last"] >= self.steps.start)
            inside = begun & ((table["last"] < self.steps.stop) | statement.is_budget)
        kept = inside & (self._prices[statement.block.rule] > 0)
        # What an offer of reserve or a start is matters only if some rule asks for one.
        if not (kept & statement.asks_for_reserve).any():
            kept &= ~statement.defines_offers
        if not (kept & statement.counts_starts).any() and (self._prices == 0).any():
            kept &= ~statement.defines_starts
        return statement.block.taken(kept)

    def _state(self, block: Block) -> None:
        """Each row that may be missed gets a column for that, or shares its rule's."""
        price, table = self._prices[block.rule], block.rows.table
        soft = np.flatnonzero(price < HARD)
        costs, places = [], []
        for rule in block.rule[soft].tolist():
            if rule not in self._shared:
                # One column gives the least change of a figure, but makes a long LP very slow.
                apart = self._past is not None or self.statement.varies(rule)
                self._shared[rule] = None if apart else self._width
            place = self._shared[rule]
            if place is None or place == self._width:
                costs.append(self._prices[rule] * (1 if place is None else len(self.steps)))
                place, self._width = self._width, self._width + 1
            places.append(place - len(self._columns))
        least = np.zeros(len(costs))
        self._program.add_columns(least, least + math.inf, np.array(costs, float))
        entries = np.ones(len(soft)), (soft, np.array(places, int))
        slacks = sparse.csr_array(entries, (len(price), self._width - len(self._columns)))
        matrix = sparse.hstack([block.rows.matrix @ self._to_point, slacks], format="csr")
        needs = self._needs(block)
        self._program.add_rows(matrix, needs, np.where(table["equal"], needs, math.inf))

    def _needs(self, block: Block) -> Array:
        table = block.rows.table
        if self._past is None:
            return table["need"] - self._leeway * (block.rule != NO_RULE)
        share = (self.steps.stop - table["first"]) / (table["last"] + 1 - table["first"])
        needs = table["need"] * share.clip(None, 1) - self._granted[block.rule] / block.size
        return needs - block.rows.matrix @ self._past
