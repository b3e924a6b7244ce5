"""The master problem: the shared commitment, the core of scenarios, and estimates of the cost.

With estimates and rows on the commitment alone it is a relaxation, and gives the bound. Once they
stall it gets a sample of scenarios in full, taken by cost quantile and from the latest that failed,
and is only a guide. With every scenario in full it is the case itself, and can prove an optimum.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucray.exact.clock import Clock
from ucray.exact.formulation import Formulation
from ucray.exact.model import Model
from ucray.exact.program import Program, read
from ucray.exact.scope import Scope
from ucray.exact.switching import Switching, add_unit_switching
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.problem import Problem
from ucray.problem.rows import MET
from ucray.problem.solution import Solution
from ucray.scenarios.contract import Brief, Estimate

CENT = 1e-3  # scaled money, by which an estimate may be understated in a step


class Member(NamedTuple):
    """A scenario of the core."""

    weight: float  # 0 if it only has to be served
    near: Solution
    scope: Scope


class Master(Formulation):
    """Shared units are on between the limits `on`. It begins with the rows that bind near `x`."""

    def __init__(
        self,
        problem: Problem,
        shared: Array,
        brief: Brief,
        on: Array,
        core: Sequence[Member],
        x: Array,
        clock: Clock,
        for_proof: bool = False,
    ) -> None:
        program = self.program = Program(clock)
        self.shared, self._brief, self._core = shared, brief, core
        self._switching = add_unit_switching(program, problem, on, np.zeros(problem.shape), shared)
        program.possible = math.isfinite(program.offset)
        self._x = np.array(self._switching[:3])[:, shared].ravel()
        self.models: list[Model] = []
        for weight, near, scope in core:
            scope = scope._replace(on=np.where(shared[:, None], on, scope.on))
            with self._weighted(weight):
                model = Model(near, scope, clock, elastic=(), for_proof=for_proof, within=self)
            self.models.append(model)

        self._needed = np.zeros(len(brief.needs.least), bool)
        self._state_needs(brief.needs.least - brief.needs.matrix @ x, -math.inf)
        self._steps: dict[int, Array] = {}  # the columns for each stated estimate's rises
        self._stated = [np.zeros(estimate.offsets.shape, bool) for estimate in brief.estimates]
        if brief.estimates:
            # The first estimate is the objective. Each other adds what it says beyond that.
            first = brief.estimates[0]
            program.charge(self._x, first.gradient)
            program.offset += first.constant
            self._excess = program.columns(0.0, np.array([math.inf]), 1.0)
            self._steps[0] = program.columns(0.0, np.full(problem.steps, math.inf), 1.0)
            ranks = np.argsort(np.argsort(-first.rises_at(x), axis=0, kind="stable"), axis=0)
            self._state_rises(0, ranks < tuning.TRIES)

    def switching_of(self, problem: Problem, on: Array, running: Array) -> Switching:
        """For a scenario: the shared columns, and its own for its `fast_start` units."""
        own = add_unit_switching(self.program, problem, on, running, ~self.shared)
        self.program.charge(self._switching.on, running)
        pairs = zip(self._switching[:3], own[:3], strict=True)
        on, start, stop = (np.where(self.shared[:, None], *pair) for pair in pairs)
        return own._replace(on=on, start=start, stop=stop)

    def integers(self) -> Array:
        """The shared units' columns of on, then each member's own integers."""
        own = [np.delete(m.integers(), np.flatnonzero(self.shared), axis=0) for m in self.models]
        return np.vstack([self._switching.on, *own])

    def separate(self, values: Array) -> bool:
        x, needs, added = read(values, self._x), self._brief.needs, False
        for member, model in zip(self._core, self.models, strict=True):
            with self._weighted(member.weight):
                added |= model.separate(values)
        added |= self._state_needs(needs.least - needs.matrix @ x, MET)
        self.program.clock.spend(2e-4 + 2e-9 * needs.matrix.nnz)
        return self._separate_estimates(values, x) | added

    def cut(self, values: Array) -> bool:
        return any([model.cut(values) for model in self.models])  # noqa: C419

    def rounded(self, values: Array) -> Array:
        for model in self.models:
            values = model.rounded(values)
        return values

    def _separate_estimates(self, values: Array, x: Array) -> bool:
        estimates, added = self._brief.estimates, False
        if not estimates:
            return False
        first = estimates[0]
        claimed = first.constant + (first.gradient * x).sum()
        claimed += values[self._steps[0]].sum() + values[self._excess[0]]
        for k, estimate in enumerate(estimates):
            self.program.clock.spend(1e-4 + 4e-9 * estimate.rises.nnz)
            if k and estimate.at(x) <= claimed + CENT * x.size**0.5:
                continue
            known = values[self._steps[k]] if k in self._steps else 0.0
            if k not in self._steps:
                self._state_estimate(k, estimate)
                added = True
            rises = estimate.rises_at(x)
            deepest = np.arange(len(rises))[:, None] == rises.argmax(axis=0)
            added |= self._state_rises(k, deepest & (rises > known + CENT))
        return added

    def _state_estimate(self, k: int, estimate: Estimate) -> None:
        program, first = self.program, self._brief.estimates[0]
        self._steps[k] = program.columns(0.0, np.full(len(self._steps[0]), math.inf))
        row = program.rows(np.array([estimate.constant - first.constant]), math.inf)
        program.add(row, np.append(self._excess, self._steps[0]))
        program.add(row, self._steps[k], -1.0)
        program.add(row, self._x, first.gradient - estimate.gradient)

    def _state_rises(self, k: int, wanted: Array) -> bool:
        estimate, new = self._brief.estimates[k], wanted & ~self._stated[k]
        self._stated[k] |= new
        if new.any():
            rows = self._state(-estimate.rises[np.flatnonzero(new)], estimate.offsets[new])
            self.program.add(rows, self._steps[k][np.nonzero(new)[1]])
        return bool(new.any())

    def _state_needs(self, missed: Array, least: float) -> bool:
        """Those that are missed the most, and by more than `least`."""
        new = np.flatnonzero((missed > least) & ~self._needed)
        new = new[np.argsort(-missed[new], kind="stable")][: self._switching.on.shape[1]]
        self._needed[new] = True
        if len(new):
            self._state(self._brief.needs.matrix[new], self._brief.needs.least[new])
        return len(new) > 0

    def _state(self, matrix: sparse.csr_array, least: Array) -> Array:
        rows, entries = self.program.rows(least, math.inf), matrix.tocoo()
        self.program.add(rows[entries.row], self._x[entries.col], entries.data)
        return rows

    @contextmanager
    def _weighted(self, weight: float) -> Iterator[None]:
        self.program.weight = weight
        try:
            yield
        finally:
            self.program.weight = 1.0
