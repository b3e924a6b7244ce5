"""A problem within a scope, as one program that stays warm while rows and chords are added."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from ucray.exact.branching import Tree
from ucray.exact.clock import Clock
from ucray.exact.formulation import MOST_ROUNDS, Formulation
from ucray.exact.fuel import Chords, Curves, Pieces, linear_pieces
from ucray.exact.highs import Effort
from ucray.exact.output import Output, Ranges
from ucray.exact.program import NONE, Outcome, Program, joined, terms
from ucray.exact.scope import Scope
from ucray.exact.switching import Switching, add_unit_switching
from ucray.exact.unused import Unused
from ucray.kernels.jit import Array
from ucray.kernels.units.limits import fuel_costs
from ucray.problem import tuning
from ucray.problem.capacity import Capacity
from ucray.problem.problem import Problem
from ucray.problem.rows import BALANCE, COLUMNS, MET, POWER, ROLES, Rows
from ucray.problem.scale import TYPICAL_PRICE
from ucray.problem.solution import Solution, fresh_keys, pruned
from ucray.problem.units import by_step


class Enclosure(Protocol):
    """A larger program, of which a model is one scenario."""

    program: Program

    def switching_of(self, problem: Problem, on: Array, running: Array) -> Switching: ...


class Model(Formulation):
    """`near` gives the first lazy rows, the prices to set out from, and where curves are exact.

    `others` add their lazy rows and outputs. Hard rows of `elastic` roles may be missed at a
    price above any saving, so that an infeasible commitment shows where it fails. A model
    `for_proof` leaves no column idle, guesses no prices, and outlines curves more finely.
    """

    def __init__(
        self,
        near: Solution,
        scope: Scope,
        clock: Clock,
        others: Sequence[Solution] = (),
        *,
        elastic: Sequence[int] = ROLES,
        for_proof: bool = False,
        drops_rows: bool = True,
        within: Enclosure | None = None,
    ) -> None:
        problem = self.problem = near.problem
        program = self.program = within.program if within else Program(clock, drops_rows)
        self.scope, self.elastic, ranges = scope, elastic, Ranges(problem, scope)
        self.fixed = bool((scope.on[0] == scope.on[1]).all())
        running = np.zeros(problem.shape)
        fuel_costs(problem.fleet, ranges.low, running)
        if within:
            self.switching = within.switching_of(problem, scope.on, running)
        else:
            self.switching = add_unit_switching(program, problem, scope.on, running)
        program.possible &= ranges.consistent and math.isfinite(program.offset)
        self._rng = np.random.default_rng(0)
        self.chords: Chords | None = None
        self._add_output(
            ranges, [near, *others], self.fixed and not (others or for_proof), for_proof
        )
        self._unused = Unused(problem, scope.on[1] > 0)
        self._add_columns(near, idling=not for_proof)
        self._constant, self._places = self._place_point()

        self.keys, self.rows = near.keys, problem.rows_with(near.keys)
        self.stated_rows, self._slacks = np.zeros(0, int), dict[int, int]()
        # Prices that only say that a row was missed are no guide.
        dearest = np.abs(near.multipliers).max(initial=0)
        trusted = dearest < 100 * tuning.DEAR and not for_proof
        self.state(self.rows, near.multipliers * trusted, self._unused.rows)
        for other in others:
            self.watch(other.keys)
        if self.chords:
            self.set_chords(self.chords)
        clock.spend(2e-3 + 5e-7 * problem.p_min.size)

    def state(self, rows: Rows, guess: Array | float = 0.0, but: Array | None = None) -> Array:
        """Add rows over the point, each with a slack unless it is hard and not elastic."""
        program, table = self.program, rows.table
        wanted = np.ones(len(table), bool)
        if but is not None:
            wanted[but] = False
        priced = (guess != 0) & ~table["equal"] & wanted
        stated = self._add_rows(rows, table["equal"] | priced, guess, wanted)
        program.add(stated, program.columns(0.0, np.where(priced, math.inf, 0.0)), -1.0)

        most = np.where(
            np.isin(table["role"], self.elastic), self.problem.violation_price, math.inf
        )
        # A step that is short should show in its balance, not as energy made up in a store.
        most = most * np.where(table["equal"] & (table["role"] != BALANCE), 2, 1)
        price = np.where(np.isfinite(table["penalty"]), table["penalty"], most)
        soft, shared = np.isfinite(price) & wanted, table["slack"] >= 0
        price = np.where(soft, price, 0.0)
        for sign, own in ((1.0, soft & ~shared), (-1.0, soft & table["equal"])):
            program.add(stated, program.columns(0.0, np.where(own, math.inf, 0.0), price), sign)
        sharing = np.flatnonzero(soft & shared)
        new = {s: n for n, s in zip(sharing, table["slack"][sharing], strict=True)}
        new = {slack: n for slack, n in new.items() if slack not in self._slacks}
        columns = program.columns(0.0, math.inf, price[list(new.values())])
        self._slacks.update(zip(new, columns, strict=True))
        slacks = np.array([self._slacks[slack] for slack in table["slack"][sharing]], int)
        program.add(stated[sharing], slacks)
        self.stated_rows = np.append(self.stated_rows, stated)
        return stated

    def watch(self, keys: Array, most: int = 1 << 30, equal: bool = False) -> bool:
        """Add those of these lazy rows that are new. Returns whether any was."""
        keys = fresh_keys(keys, self.keys, most)
        if self.problem.lazy and len(keys):
            rows = self.problem.lazy.rows(keys)
            rows.table["equal"] = equal
            self.state(rows)
            self.keys, self.rows = np.vstack([self.keys, keys]), self.rows.joined(rows)
        return len(keys) > 0

    def separate(self, values: Array) -> bool:
        lazy = self.problem.lazy
        self.program.clock.spend(2e-7 * self._constant.size * (lazy is not None))
        return lazy is not None and self.watch(lazy.violated(self.point(values)), tuning.NEW_ROWS)

    def refined(self, outcome: Outcome, tolerance: float, cutoff: float, lazy: bool) -> Outcome:
        """Close in on quadratic curves, unless the rows are missed or the cost is too high."""
        saved, clock = math.inf, self.program.clock
        hurry = clock.work + tuning.MOVE_WORK
        for _ in range(MOST_ROUNDS if self.chords else 0):
            if outcome.values is None or self.chords is None:
                break
            point = self.point(outcome.values)
            saving = self.chords.recentre(self.problem.split(point)[POWER], saved)
            missed = self.rows.missed(point)[np.isinf(self.rows.table["penalty"])] > MET
            enough = (
                tolerance
                if clock.work < hurry
                else max(tolerance, tuning.NEGLIGIBLE * abs(outcome.cost))
            )
            if missed.any() or saving <= enough or outcome.cost - 4 * saving > cutoff:
                break
            self.set_chords(self.chords)
            finer = self.relax(lazy)
            if finer.values is None:
                break
            outcome, saved = finer, outcome.cost - finer.cost
        return outcome

    def tree(self, start: Solution, by_bound: bool = False) -> Tree:
        """Our own branch and bound, which leans toward `start`."""
        return self.tree_toward(self._choices(start), by_bound)

    def prove(self, effort: Effort, start: Solution | None = None) -> Outcome:
        """Have HiGHS solve the MILP, with the lazy rows that it has and some rounds of cuts."""
        if not self.elastic and (outcome := self.program.tightened(self.cut)).values is None:
            return outcome
        values = self.program.assigned(self.integers(), self._choices(start)) if start else None
        return self.program.branch(effort, values)

    def integers(self) -> Array:
        """The columns of `on`, and of the binary columns, by series and step."""
        return np.vstack([self.switching.on, self.columns[self.problem.binary]])

    def point(self, values: Array) -> Array:
        point = self._constant + self._places @ values[: self._places.shape[1]]
        return point.reshape(-1, self.problem.steps)

    def solution(self, outcome: Outcome) -> Solution:
        """A relaxed solution unless every unit is wholly on or off."""
        assert outcome.values is not None
        problem, point = self.problem, self.point(outcome.values)
        on, _, power, _, columns = problem.split(point)
        if np.abs(on - on.round()).max() < 1e-6:
            point = problem.point(on.round(), power * on.round(), columns)
        multipliers = np.zeros(len(self.rows.table))
        stated = self.stated_rows[: len(multipliers)]
        known = np.flatnonzero((stated != NONE) & (stated < len(outcome.duals)))
        multipliers[known] = outcome.duals[stated[known]]
        multipliers[
            (np.abs(multipliers) < 1e-9) | (~self.rows.table["equal"] & (multipliers < 0))
        ] = 0
        self._unused.price(self.rows, multipliers)
        found = pruned(problem, point, self.keys, self.rows, multipliers)
        ramps = self.output.ramp_multipliers(outcome.duals) if len(outcome.duals) else None
        return replace(found, ramp_multipliers=ramps)

    def _choices(self, start: Solution) -> Array:
        """The integers as in a solution."""
        return np.vstack([start.usage, start.columns[self.problem.binary].round()])

    def rounded(self, values: Array) -> Array:
        """With the binary columns rounded up, where no row is the worse for it."""
        problem, binary = self.problem, self.problem.binary
        if not binary.any():
            return values
        point = self.point(values)
        columns, before = problem.split(point)[COLUMNS], problem.rows.missed(point)
        columns[binary] = np.ceil(columns[binary] - 1e-6)
        harmed = abs(problem.rows.matrix).T @ (problem.rows.missed(point) > before + 1e-9)
        safe = binary[:, None] & (problem.split(harmed)[COLUMNS] == 0)
        rounded = np.append(values, 0.0)
        rounded[self.columns[safe]] = columns[safe]
        return rounded[:-1]

    def _add_rows(
        self,
        rows: Rows,
        equal: Array | bool,
        guess: Array | float = 0.0,
        where: Array | bool = True,
    ) -> Array:
        need = rows.table["need"] - rows.matrix @ self._constant
        stated = self.program.rows(need, np.where(equal, need, math.inf), where, guess)
        product = (rows.matrix @ self._places).tocoo()
        self.program.add(stated[product.row], product.col, product.data)
        return stated

    def _add_output(
        self, ranges: Ranges, solutions: list[Solution], by_chords: bool, fine: bool
    ) -> None:
        fleet = self.problem.fleet
        curved = by_step(fleet, "curvature") > 0
        straight, bent = (
            (np.flatnonzero(where), ranges.low[where], ranges.high[where])
            for where in (ranges.open & ~curved, ranges.open & curved)
        )
        lines, curves = linear_pieces(fleet, *straight), Curves(fleet, *bent)
        if by_chords and len(curves.cells):
            self.chords = Chords(curves, solutions[0].power)
            arcs = self.chords.pieces()
            width = (ranges.high - ranges.low).ravel()[arcs.cell]
        else:
            arcs = curves.tangents([solution.power for solution in solutions[:2]], fine)
            width = arcs.high - arcs.low
        pieces = Pieces(*map(np.concatenate, zip(lines, arcs, strict=True)))
        width = np.append(lines.high - lines.low, width)
        self.output = Output(self.program, self.problem, self.switching, ranges, pieces, width)
        self._arcs = self.output.columns[len(lines.cell) :]

    def _add_columns(self, near: Solution, idling: bool) -> None:
        """Of many, those far from the margin are stated as an idle move from where they rest."""
        problem, program, (low, high) = self.problem, self.program, self.scope.columns
        low, high = low * ~self._unused.columns, high * ~self._unused.columns
        cost, binary = problem.columns["cost"], problem.binary[:, None]
        idle, self._way = np.zeros(cost.shape, bool), np.ones(cost.shape)
        if idling and (low < high).sum() >= tuning.SMALL_LP:
            reduced = cost - problem.split(near.prices)[COLUMNS]
            self._way = np.where(reduced > 0, 1.0, -1.0)
            resting = np.abs(near.columns - np.where(reduced > 0, low, high)) <= tuning.DOUBT * (
                high - low
            )
            idle = resting & (np.abs(reduced) > tuning.PRICE_BAND * TYPICAL_PRICE) & ~binary
        rest = np.where(self._way > 0, low, high)
        limits = np.where(idle, rest, low), np.where(idle, rest, high)
        self.columns = program.columns(*limits, cost, np.median(problem.p_max) * binary)
        self._moves = program.columns(0.0, idle * (high - low), self._way * cost, idle=True)

    def set_chords(self, chords: Chords) -> None:
        pieces = chords.pieces()
        self.program.change(self._arcs, 0.0, pieces.high - pieces.low, pieces.slope)

    def _place_point(self) -> tuple[Array, sparse.csr_array]:
        """The point, as a constant plus a matrix times the program's free columns."""
        cells, size = self.output.cells, self.problem.p_min.size
        extra = np.arange(self.columns.size).reshape(self.columns.shape)
        blocks = (
            [terms(cells, self.switching.on, 1.0)],
            [terms(cells, self.switching.start, 1.0)],
            self.output.power(),
            self.output.reserve(),
            [terms(extra, self.columns, 1.0), terms(extra, self._moves, self._way)],
        )
        parts = [(n * size + at, z, by) for n, block in enumerate(blocks) for at, z, by in block]
        places, columns, factor = joined(parts)
        low, high = self.program.bounds()
        free, length = (low < high)[columns], COLUMNS * size + extra.size
        constant = np.bincount(places[~free], factor[~free] * low[columns[~free]], length)
        entries = factor[free], (places[free], columns[free])
        return constant.astype(float), sparse.csr_array(entries, (length, len(low)))

    def cut(self, values: Array) -> bool:
        """Capacity cuts, unless balance and reserve may be missed."""
        if self.elastic:
            return False
        cuts = self._capacity.cuts(self.point(values), self._rng)
        self.program.clock.spend(self._capacity.work)
        return len(self._add_rows(cuts, False)) > 0

    @cached_property
    def _capacity(self) -> Capacity:
        return Capacity(self.problem, self.scope.on[1], self.scope.columns)
