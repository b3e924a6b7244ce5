"""Moves on the master problem, and its bound. What the evaluator of `search` is to a plain case."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ucray.exact.clock import Clock
from ucray.exact.dive import dive
from ucray.exact.highs import Effort
from ucray.exact.program import Outcome, read
from ucray.exact.scope import scope_of, unrestricted, widened
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.opening import opening
from ucray.problem.problem import Problem
from ucray.problem.rows import MET
from ucray.problem.solution import Solution
from ucray.scenarios.contract import Brief, Offer
from ucray.scenarios.lagrangian import switches_of
from ucray.scenarios.master import Master, Member
from ucray.scenarios.recourse import choices_of, recourse, with_choices
from ucray.search.neighbourhood import around

CLOSED = 1e-9  # the share of the cost within which a proof is complete


class MasterEvaluator:
    def __init__(
        self, problem: Problem, shared: Array, brief: Brief, core: Sequence[Problem], clock: Clock
    ) -> None:
        """`problem` has the shared units' rules, and `core` the brief's scenarios."""
        self.problem, self.shared, self.brief, self.clock = problem, shared, brief, clock
        self.bound, self.usage = -math.inf, brief.usage
        self._weights = [each.probability for each in brief.core]
        self._places = [each.place for each in brief.core]
        self._core, self._dispatches = core, dict[bytes, list[Solution] | None]()
        self._sound = all(each.boundable for each in core)

    def costed(self, on: Array, choices: Mapping[int, Array]) -> Offer | None:
        """The commitment at its cost in the master problem, or None if that rules it out."""
        on, brief = np.asarray(on * self.shared[:, None], np.int8), self.brief
        x = switches_of(self.problem, self.shared, on)
        cost = float(self.problem.trace(on)[2][self.shared].sum())
        if cost == math.inf or (brief.needs.matrix @ x < brief.needs.least - 10 * MET).any():
            return None
        if (parts := self._dispatched(on, choices)) is None:
            return None
        cost += max((estimate.at(x) for estimate in brief.estimates), default=0.0)
        for weight, part in zip(self._weights, parts, strict=True):
            cost += weight * (part.cost - part.problem.trace(on)[2][self.shared].sum())
        own = (choices_of(part, self.shared) for part in parts)
        return Offer(on, float(cost), dict(zip(self._places, own, strict=True)))

    def searched(
        self, start: Offer, on: Array, area: Array, work: float, rng: np.random.Generator
    ) -> tuple[Offer | None, bool]:
        """The best with shared units between the limits `on`, and whether the tree was finished.

        `fast_start` units are free near the steps in which some shared unit may change.
        """
        changing = ((on[0] != start.on) | (on[1] != start.on) | area) & self.shared[:, None]
        free = changing | (~self.shared[:, None] & widened(changing.any(axis=0), 1))
        if (parts := self._dispatched(start.on, start.choices)) is None:
            return None, False
        core = [
            Member(weight, part, around(part, part, free, rng))
            for weight, part in zip(self._weights, parts, strict=True)
        ]
        master = self._master(on, core, start.on)
        leaves = ((start.on < on[0]) | (start.on > on[1]))[self.shared].any()
        master.program.until = self.clock.work + tuning.OVERRUN**2 * work
        tree = master.tree_toward(_integers(start))
        outcome = tree.search(math.inf if leaves else start.cost, work, 1e-7 * abs(start.cost))
        return self._offer(master, outcome), outcome.status == "optimal"

    def dived(self, start: Offer | None, work: float, rng: np.random.Generator) -> Offer | None:
        """A fresh start from the LP of the whole."""
        master = self._whole(start)
        if (root := self._root(master)).values is None:
            return None
        outcome = dive(master, root, rng, work)
        return self._offer(master, outcome)

    def proved(self, start: Offer | None, work: float, by_tree: bool) -> Iterator[Offer]:
        """The whole MILP, by our own tree or by HiGHS. It raises `bound` as it goes."""
        master, cutoff = self._whole(start), start.cost if start else math.inf
        if (root := self._root(master)).values is None:
            return
        if start is None or not by_tree:
            yield from self._proved_by_highs(master, start, work, CLOSED * abs(root.cost))
            return
        tree, until = master.tree_toward(_integers(start), by_bound=True), self.clock.work + work
        tree.cutoff = cutoff
        for values in tree.nodes(CLOSED * abs(cutoff)):
            self._raise_bound(tree.bound)
            if offer := self._offer(master, Outcome("optimal", values)):
                yield offer
            if self.clock.work > until:
                return
        self._raise_bound(tree.bound)

    def _proved_by_highs(
        self, master: Master, start: Offer | None, work: float, gap: float
    ) -> Iterator[Offer]:
        """HiGHS knows only the rows that have been stated, so it may need another go."""
        program, until = master.program, self.clock.work + work
        program.tightened(master.cut)
        hint = program.assigned(master.integers(), _integers(start)) if start else None
        while self.clock.work < until:
            effort = Effort(until - self.clock.work, gap, 0, True, self._raise_bound)
            outcome = program.branch(effort, hint)
            if outcome.status == "infeasible" and start is None:
                self._raise_bound(math.inf)
            elif math.isfinite(outcome.bound):
                self._raise_bound(outcome.bound)
            if offer := self._offer(master, outcome):
                yield offer
            if outcome.values is None or not master.separate(outcome.values):
                return
            hint = None

    def _root(self, master: Master) -> Outcome:
        root = master.relax()
        if root.values is not None:
            self._raise_bound(root.cost)
            self.usage = read(root.values, master.integers()[: len(self.shared)])
        elif root.status == "infeasible":
            self._raise_bound(math.inf)
        return root

    def _raise_bound(self, bound: float) -> None:
        has_true_costs = not self.brief.guide and all(e.valid for e in self.brief.estimates)
        if self._sound and (has_true_costs or bound == math.inf):
            self.bound = max(self.bound, bound)

    def _whole(self, start: Offer | None) -> Master:
        parts = self._dispatched(start.on, start.choices) if start else None
        core = [
            Member(weight, near, unrestricted(scope_of(near.problem, near.on, True), near.problem))
            for weight, near in zip(self._weights, parts or map(opening, self._core), strict=True)
        ]
        on = scope_of(self.problem, np.zeros(self.problem.shape), True).on
        return self._master(on, core, start.on if start else on[1], for_proof=True)

    def _master(
        self, on: Array, core: list[Member], near: Array, for_proof: bool = False
    ) -> Master:
        x = switches_of(self.problem, self.shared, near)
        return Master(self.problem, self.shared, self.brief, on, core, x, self.clock, for_proof)

    def _offer(self, master: Master, outcome: Outcome) -> Offer | None:
        if outcome.values is None:
            return None
        given = read(outcome.values, master.integers()).round().astype(np.int8)
        sizes = [np.count_nonzero(~self.shared) + each.binary.sum() for each in self._core]
        on, *choices, _ = np.split(given, np.cumsum([len(self.shared), *sizes]))
        return self.costed(on, dict(zip(self._places, choices, strict=True)))

    def _dispatched(self, on: Array, choices: Mapping[int, Array]) -> list[Solution] | None:
        """Each scenario of the core under this commitment. None if one of them has no schedule."""
        key = Offer(on, 0.0, choices).key
        if key not in self._dispatches:
            parts: list[Solution] = []
            for k, problem in zip(self._places, self._core, strict=True):
                if k in choices:
                    part = with_choices(opening(problem), self.shared, on, choices[k], self.clock)
                else:
                    part = recourse(problem, self.shared, on).found
                if part is None:
                    break
                parts.append(part)
            if len(self._dispatches) > tuning.KEPT:
                del self._dispatches[next(iter(self._dispatches))]
            self._dispatches[key] = parts if len(parts) == len(self._core) else None
        return self._dispatches[key]


def _integers(offer: Offer) -> Array:
    return np.vstack([offer.on, *offer.choices.values()])
