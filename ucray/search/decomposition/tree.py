"""Branch and price for the bound: always on the node that holds it down."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import MUST_OFF, MUST_ON
from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.search.decomposition.relaxed import Decomposition


class Node(NamedTuple):
    value: float  # of the dual at `centre`, so a bound whether or not the master has converged
    choices: tuple[tuple[int, int, int], ...]  # unit, step and rule
    centre: Array
    cells: Array  # in doubt, and their usage
    usage: Array


class Tree:
    def __init__(self, lp: Decomposition, tolerance: float) -> None:
        self.lp, self.tolerance, self._rules = lp, tolerance, lp.rules
        self._root = lp.root()
        self._rises, self._tries = np.zeros((2, 2, lp.rules.size))
        self._weight = lp.problem.bulk.ravel()

    def bounds(self, cutoff: float) -> Iterator[float]:
        """Ends at `cutoff`, or with the master at a node in which no unit is in doubt."""
        queue = [self._node(())]
        while queue and queue[0].value < cutoff:
            yield (node := heapq.heappop(queue)).value
            if not len(node.cells):
                self._solved(node, node.choices)
                return
            for child in self._children(node):
                heapq.heappush(queue, child)
        yield cutoff

    def _children(self, node: Node) -> list[Node]:
        """Near the root several unit-steps are tried, since all below hangs on the choice."""
        away, steps = np.array([node.usage, 1 - node.usage]), self.lp.problem.steps
        usual = (self._rises.sum() + 1e-3) / ((self._tries * self._weight).sum() + 1e-3)
        prior = tuning.PRIOR_TRIES * usual * self._weight[node.cells]
        rises = (self._rises[:, node.cells] + prior) / (
            self._tries[:, node.cells] + tuning.PRIOR_TRIES
        )
        score, (units, times) = (
            (away * rises + self.tolerance / 10).prod(axis=0),
            np.divmod(node.cells, steps),
        )
        best, most = list[Node](), -math.inf
        for _ in range(max(tuning.STRONG_TRIES - len(node.choices), 1)):
            if score[n := score.argmax()] <= 0:
                break
            alike = (units == units[n]) & (np.abs(node.usage - node.usage[n]) < 1e-6)
            choices = [(*node.choices, (units[n], times[n], rule)) for rule in (MUST_OFF, MUST_ON)]
            children = [self._solved(node, each) for each in choices]
            rise = np.clip(
                [child.value - node.value for child in children],
                0.1 * self.tolerance,
                300 * self.tolerance,
            )
            self._rises[:, node.cells[alike]] += (rise / away[:, n].clip(0.05))[:, None]
            self._tries[:, node.cells[alike]] += 1
            score[alike] = 0
            if rise.prod() > most:
                best, most = children, rise.prod()
        return best

    def _solved(self, parent: Node, choices: tuple[tuple[int, int, int], ...]) -> Node:
        lp, rules = self.lp, self._rules.copy()
        for unit, step, rule in choices:
            rules[unit, step] |= rule
        nothing = parent._replace(choices=choices, cells=parent.cells[:0])
        if not lp.restart(self._root._replace(centre=parent.centre, value=parent.value), rules):
            return nothing._replace(value=math.inf)
        return self._node(choices) if lp.converge(self.tolerance, tuning.NODE_WORK) else nothing

    def _node(self, choices: tuple[tuple[int, int, int], ...]) -> Node:
        usage = self.lp.usage().ravel()
        cells = np.flatnonzero(np.abs(usage - 0.5) < 0.5 - 1e-6)
        return Node(self.lp.value, choices, self.lp.centre, cells, usage[cells])
