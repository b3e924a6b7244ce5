"""Branch and bound on a warm LP, for small neighbourhoods.

HiGHS spends most of such a MILP on cuts at its root, for a time that nothing predicts or limits.
Here each node is one LP, so the work is known as it is done.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ucray.exact.highs import Effort, Status
from ucray.exact.program import Outcome, Program
from ucray.kernels.jit import Array
from ucray.problem import tuning

WHOLE = 1e-6
Separator = Callable[[Array], bool]  # adds rows that these values violate, and says if it did


class Rules(NamedTuple):
    """What a model knows beyond its program."""

    cut: Separator = lambda values: False  # rows that only tighten the LP
    separate: Separator = lambda values: False  # rows that a solution must meet
    rounded: Callable[[Array], Array] = lambda values: values  # where that is sure to do no harm


class Node(NamedTuple):
    estimate: float  # of the best solution below it
    serial: int
    bound: float
    limits: Array  # the least and most of each integer
    branch: tuple[int, int, float] | None = None  # an integer, 0 for down or 1 for up, and how far


class Tree:
    """Plunges toward the LP's rounding and `start`, and then goes on from the best estimate."""

    def __init__(self, program: Program, rules: Rules, start: Array) -> None:
        """`start` has a value, or NaN, for each column."""
        self.program, self.rules = program, rules
        self.integers, self.weight = program.integers()
        self.start, self.limits = start[self.integers], program.bounds()[:, self.integers]
        self.rises, self.tries = np.zeros((2, 2, len(self.integers)))
        self.nodes = 0

    def search(self, cutoff: float, effort: Effort) -> Outcome:
        """The best solution found that costs less than `cutoff`, if any."""
        clock, best, undecided = self.program.clock, None, math.inf
        began, queue = clock.work, list[Node]()
        node: Node | None = Node(0.0, 0, -math.inf, self.limits)
        while node or queue:
            # A plunge that is under way may end in a solution, so it gets a little longer.
            if clock.work - began > effort.work * (tuning.MILP_OVERRUN if node else 1):
                queue += [node] if node else []
                break
            parent, node = node or heapq.heappop(queue), None
            if parent.bound >= cutoff - effort.gap:
                continue
            outcome = self._solve(parent, cutoff - effort.gap)
            if outcome.status in ("stopped", "failed"):
                undecided = min(undecided, parent.bound)
            if outcome.values is None or outcome.cost >= cutoff - effort.gap:
                continue
            if self._fractions(outcome.values).any():
                node, other = self._children(parent, outcome, cutoff - effort.gap)
                heapq.heappush(queue, other)
            elif self.rules.separate(outcome.values):
                node = parent._replace(branch=None)
            else:
                best, cutoff = outcome.values, outcome.cost
        bound = min(cutoff - effort.gap, undecided, *(each.bound for each in queue))
        status: Status = "stopped" if bound < cutoff - effort.gap else "optimal"
        return Outcome(status, best, cost=cutoff, bound=bound)

    def _solve(self, node: Node, cutoff: float) -> Outcome:
        program, changed = self.program, (node.limits != self.limits).any(axis=0)
        program.change(self.integers[changed], *node.limits[:, changed])
        self.limits, self.nodes = node.limits, self.nodes + 1
        program.clock.spend(2e-4)
        outcome = program.solve(cutoff) if self.nodes > 1 else program.tightened(self._cut, cutoff)
        if node.branch and math.isfinite(rise := min(outcome.cost, cutoff) - node.bound):
            n, way, moved = node.branch
            self.rises[way, n] += max(rise, 0) / max(moved, 0.05)
            self.tries[way, n] += 1
        if outcome.values is None:
            return outcome
        return outcome._replace(values=self.rules.rounded(outcome.values))

    def _cut(self, values: Array) -> bool:
        return self.rules.separate(values) | self.rules.cut(values)

    def _fractions(self, values: Array) -> Array:
        part = values[self.integers] % 1
        return part * (np.abs(part - 0.5) < 0.5 - WHOLE)

    def _children(self, node: Node, outcome: Outcome, cutoff: float) -> tuple[Node, Node]:
        """The likelier first. Until an integer has been tried, its weight says what it costs."""
        assert outcome.values is not None
        values, down = outcome.values[self.integers], self._fractions(outcome.values)
        away = np.array([down, 1 - down]) * (down > 0)
        usual = (self.rises.sum(axis=1) + 1e-3) / ((self.tries * self.weight).sum(axis=1) + 1e-3)
        prior = tuning.PRIOR_TRIES * usual[:, None] * self.weight
        rises = away * (self.rises + prior) / (self.tries + tuning.PRIOR_TRIES)
        n = int((rises + 1e-9 * away).prod(axis=0).argmax())
        rest = tuning.RISES_TO_COME * (rises.min(axis=0).sum() - rises[:, n].min())
        limits, children = self._fixed(node.limits, cutoff - outcome.cost), []
        for way in (0, 1):
            inner, estimate = limits.copy(), outcome.cost + rises[way, n] + rest
            inner[1 - way, n] = math.floor(values[n]) + way
            branch = n, way, float(away[way, n])
            children.append(Node(estimate, -2 * self.nodes - way, outcome.cost, inner, branch))
        lean = tuning.START_LEAN * (int(self.start[n] > values[n]) - int(self.start[n] < values[n]))
        up = int(down[n] + lean > tuning.ROUND_UP_FROM)
        return children[up], children[1 - up]

    def _fixed(self, limits: Array, room: float) -> Array:
        """No integer moves so far from its limit that its reduced cost alone uses up the room."""
        (low, high), reduced = limits, self.program.reduced_costs(self.integers)
        reach = np.floor(room / np.maximum(np.abs(reduced), 1e-12))
        return np.array(
            [
                np.where(reduced < -1e-7, np.maximum(low, high - reach), low),
                np.where(reduced > 1e-7, np.minimum(high, low + reach), high),
            ]
        )
