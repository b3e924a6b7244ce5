"""One island's turn on the master problem: its method chooses the moves, as for a plain case."""

import math
import pickle
from bisect import insort
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ucray.exact.scope import scope_of, widened
from ucray.exact.switching import group_units
from ucray.kernels.jit import Array
from ucray.methods.registry import method_parameters
from ucray.problem import tuning
from ucray.problem.solution import Solution
from ucray.scenarios.contract import Offer, Turn
from ucray.scenarios.evaluator import MasterEvaluator
from ucray.search.move import Move, Survey
from ucray.search.neighbourhood import doubtful_spell, likeliest, shuffled
from ucray.search.policies import POLICIES
from ucray.search.policies.policy import Standing
from ucray.search.regions import REGIONS
from ucray.search.team import GOLDEN


@dataclass
class Memory:
    """What outlasts a turn. A policy reads only the cost and the commitment of what it holds."""

    policy: Any
    cells: Array = field(default_factory=lambda: np.full(len(REGIONS), float(tuning.FIRST_CELLS)))
    heard: list[float] = field(default_factory=list)  # the costs that the policy has been told of
    fresh_starts: int = 0
    failures: int = 0
    moves: int = 0


class ScenarioIsland:
    def __init__(self, evaluator: MasterEvaluator, turn: Turn, step_hours: float) -> None:
        self.evaluator, self.turn, self._step_hours = evaluator, turn, step_hours
        spec = turn.spec
        self.rng = np.random.default_rng([spec.seed, spec.index, turn.round])
        policy = POLICIES[spec.method](
            self.rng, method_parameters(spec.method) | dict(spec.parameters)
        )
        self.memory: Memory = pickle.loads(turn.memory) if turn.memory else Memory(policy)
        self.memory.policy.rng = self.rng
        self.offers: list[Offer] = []  # the cheapest first
        self._first_cost: float | None = None  # of the first start, in this master problem

    def search(self) -> None:
        evaluator, memory, clock = self.evaluator, self.memory, self.evaluator.clock
        for start in reversed(evaluator.brief.starts):
            self._adopt(costed := evaluator.costed(start.on, start.choices))
            self._first_cost = costed.cost if costed else None
        if not self.offers or (evaluator.brief.estimates and evaluator.brief.whole):
            self._adopt(evaluator.dived(None, self.turn.work, self.rng))
            memory.fresh_starts += 1
        until = clock.work + self.turn.work
        while self.offers and clock.work < until and evaluator.shared.any() and not self._is_done():
            best: Any = self.offers[0]
            gap = max(evaluator.brief.gap, tuning.NEGLIGIBLE * abs(best.cost))
            standing = Standing(best, gap, memory.fresh_starts or 1, memory.failures, False)
            move = memory.policy.next_move(standing)
            found = self._evaluate(move)
            memory.policy.learn(move, found if self._admit(found) else None)
            memory.failures = 0 if self.offers[0] is not best else memory.failures + 1
            memory.moves += 1

    def findings(self) -> list[Offer]:
        """Its cheapest. A guide's costs count from that of the best known commitment."""
        brief, offers = self.evaluator.brief, self.offers[: tuning.KEPT]
        if not (brief.guide and self._first_cost is not None):
            return offers
        error = self._first_cost - brief.starts[0].cost
        return [replace(offer, cost=offer.cost - error) for offer in offers]

    def _is_done(self) -> bool:
        """Whether moves could gain little beside the error of the estimates."""
        cost, brief = self.offers[0].cost, self.evaluator.brief
        gap = brief.gap or tuning.WIDEST_GAP * abs(cost) * bool(brief.estimates)
        return cost <= self.evaluator.bound + max(tuning.SLIGHT * gap, 1e-7 * abs(cost))

    def _admit(self, found: Offer | None) -> bool:
        """Returns whether it is new to the policy."""
        if found is None:
            return False
        if not any(math.isclose(found.cost, each.cost, rel_tol=1e-10) for each in self.offers):
            insort(self.offers, found, key=lambda offer: offer.cost)
        if any(math.isclose(found.cost, cost, rel_tol=1e-10) for cost in self.memory.heard):
            return False
        self.memory.heard = [*self.memory.heard[-2 * tuning.KEPT :], found.cost]
        return True

    def _adopt(self, found: Offer | None) -> None:
        if self._admit(found):
            self.memory.policy.adopt(found, at_random=False)

    def _evaluate(self, move: Move) -> Offer | None:
        """A region's size is adapted until the tree just uses a move's work."""
        evaluator, clock, memory = self.evaluator, self.evaluator.clock, self.memory
        start: Any = move.start
        kind = list(REGIONS).index(move.region)
        survey = self._survey(move, float(memory.cells[kind]))
        area = move.region(survey) & evaluator.shared[:, None]
        free = likeliest(survey.score, area, survey.cells * math.sqrt(max(move.size, 1)))
        on = scope_of(evaluator.problem, start.on, free).on
        if move.leaves:
            on = self._with_reversal(start, on, np.asarray(area.any(axis=0)))
        work = tuning.MOVE_WORK * math.sqrt(max(len(evaluator.brief.core), 1))
        began = clock.work
        found, finished = evaluator.searched(start, on, free, work, self.rng)
        if move.size < tuning.WIDE and not move.leaves:
            if not finished:
                memory.cells[kind] = max(min(survey.cells, free.sum()) / tuning.GROWTH, 10)
            elif free.sum() >= survey.cells / 2:
                memory.cells[kind] *= tuning.GROWTH ** (3 if clock.work - began < work / 4 else 1)
        return found

    def _with_reversal(self, start: Offer, on: Array, steps: Array) -> Array:
        """One doubtful spell must be otherwise, and the rest of its unit's row may follow suit."""
        evaluator = self.evaluator
        spell = doubtful_spell(
            self._as_point(start.on), self._as_point(self._usage(start)), steps, self.rng
        )
        own = scope_of(
            evaluator.problem, start.on, spell.any(axis=1, keepdims=True) | (on[0] < on[1])
        ).on
        return np.where(spell & (own[0] < own[1]), 1 - start.on, own)

    def _as_point(self, usage: Array) -> Solution:
        problem = self.evaluator.problem
        return Solution(problem, 1.0 * usage, problem.no_keys(), np.zeros(0))

    def _usage(self, start: Offer) -> Array:
        return start.on if self.evaluator.usage is None else self.evaluator.usage

    def _survey(self, move: Move, cells: float) -> Survey:
        """Unit-steps score by how near they are to a switch, or to one that is in doubt."""
        problem, spec, on = self.evaluator.problem, self.turn.spec, move.start.on
        start: Any = move.start
        differs = np.zeros(on.shape, bool)
        for target in move.targets:
            differs |= target.on != on
        distance = np.abs(self._usage(start) - on)
        doubt = differs | (distance > tuning.DOUBT)
        switches = on != problem.before(on, problem.fleet.units["initially_on"])
        edges = switches | np.roll(switches, -1, axis=1)
        regret = 1.0 * ~doubt
        for steps in range(2 * tuning.NEAR_STEPS):
            regret += ~widened(doubt | edges, steps)
        least, most = scope_of(problem, on, True).on
        regret[(least == most) | ~self.evaluator.shared[:, None]] = math.inf
        place = (spec.index + self.memory.moves * GOLDEN % 1) / spec.team + self.turn.round * GOLDEN
        return Survey(
            groups=group_units(np.arange(len(on))),
            score=shuffled(regret, self.rng),
            differs=differs,
            distance=distance * problem.p_max,
            bulk=problem.bulk.max(axis=1),
            step_hours=self._step_hours,
            size=move.size,
            cells=cells,
            place=place % 1,
            rng=self.rng,
        )
