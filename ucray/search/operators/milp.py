"""Small MILPs around the best schedule, sized by how hard the last ones were."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ucray.exact.counted import Counted
from ucray.exact.dive import dive
from ucray.exact.highs import Effort
from ucray.exact.model import Model
from ucray.exact.program import Outcome
from ucray.exact.scope import Scope
from ucray.exact.switching import Groups, group_units
from ucray.kernels.jit import Array
from ucray.kernels.merit.dispatch import prices_around
from ucray.kernels.merit.state import load
from ucray.problem import tuning
from ucray.problem.rows import BALANCE
from ucray.problem.solution import Solution
from ucray.search.board import Board, Site
from ucray.search.neighbourhood import around, likeliest, shuffled, stretch
from ucray.search.operator import Findings, Operator
from ucray.search.operators.repair import redispatched

LOAD_OFFSETS = np.array([0, 0.25, -0.25, 0.5, -0.5, 1, -1, 2, -2, 4, -4])  # in typical unit sizes


@dataclass
class Size:
    free: float = tuning.FIRST_SIZE
    latest: float = math.inf  # the cost of the newest elite at the last merge


class Choice(NamedTuple):
    """Tables by group and step, to choose from."""

    score: Array  # the lower, the likelier that a change pays
    differ: Array  # among the elites
    astray: Array  # MW of capacity by which the incumbent and the guide differ
    size: float


class Neighbourhood(Operator):
    """Works on groups: in a separable problem identical units are counted as one."""

    name = "exact"
    share = tuning.MILP_SHARE

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Size()

    def is_ready(self) -> bool:
        return self.board.elites.best is not None and self.board.relaxation.settled

    @abstractmethod
    def choose(self, choice: Choice) -> tuple[Array, Array]:
        """The group-steps that may be as in any mate, and those that are set free."""

    def run(self) -> Findings:
        board, rng = self.board, self.board.rng
        site, others = self.site(), board.mates()
        mates = [
            site.window.restricted(others[n]) for n in rng.permutation(len(others))[: tuning.MATES]
        ]
        problem = site.guide.problem
        groups = group_units(problem.kinds if problem.separable else np.arange(problem.shape[0]))
        # A count that may move by one makes for deep cuts, but some gains need it to move further.
        reach = int(rng.choice(tuning.REACHES)) if groups.size.max() > 1 else 1
        size = self.memory.free / math.sqrt(reach)
        limits = self._limits(site, groups, mates, reach, size)

        began, allowed = board.clock.work, board.milp_work
        # A separable MILP is exact, so its last cent is real. Others only approximate curves.
        effort = Effort(allowed, (1e-9 if problem.separable else 1e-7) * abs(site.incumbent.cost))
        if problem.separable:
            found, outcome = branch_counted(site, counted(site, groups, limits, mates), effort)
        else:
            scope = around(site.incumbent, site.guide.relaxed, limits[0] < limits[1], rng)
            found, outcome = self.solve(site, scope, [*mates, site.guide.relaxed], effort)
        if outcome.status != "optimal" or board.clock.work - began > allowed:
            self.memory.free = max(self.memory.free / tuning.GROWTH, 10)
        elif (limits[0] < limits[1]).sum() >= 0.5 * size:
            easy = board.clock.work - began < tuning.EASY * allowed
            self.memory.free *= tuning.EASY_GROWTH if easy else tuning.GROWTH
        yield found and site.window.spliced(found)

    def site(self) -> Site:
        return self.board.site()

    def solve(
        self, site: Site, scope: Scope, others: list[Solution], effort: Effort
    ) -> tuple[Solution | None, Outcome]:
        model = Model(site.incumbent, scope, site.guide.clock, others, elastic=())
        outcome = model.branch(effort, site.incumbent, site.incumbent.cost)
        return changed(site, model, outcome), outcome

    def _limits(
        self, site: Site, groups: Groups, mates: list[Solution], reach: int, size: float
    ) -> Array:
        """The least and most that each group may have on."""
        counts = np.array([groups.counts(solution.on) for solution in (site.incumbent, *mates)])
        reluctance = np.full(counts.shape[1:], math.inf)
        np.minimum.at(reluctance, groups.member_of, site.guide.reluctance(site.incumbent.on))
        ends = np.array([counts.min(axis=0), counts.max(axis=0)])
        differ = ends[0] < ends[1]
        score = shuffled(reluctance, self.board.rng) * np.where(differ, 1e-3, 1)
        astray = np.abs(groups.counts(site.guide.relaxed.usage) - counts[0])
        astray *= site.guide.problem.p_max[groups.leaders]
        mixed, freed = self.choose(Choice(score, differ, astray, size))
        low, high = np.where(mixed, ends, counts[0])
        low = np.minimum(low, counts[0] - reach * freed)
        high = np.maximum(high, counts[0] + reach * freed)
        return np.clip([low, high], 0, groups.size[:, None])


class Merge(Neighbourhood):
    """Where the elites differ, so that the best parts of each can be joined."""

    share = tuning.MERGE_SHARE

    def is_ready(self) -> bool:
        mates = super().is_ready() and self.board.mates()
        return bool(mates) and self.board.elites.members[-1].cost != self.memory.latest

    def site(self) -> Site:
        best, others = self.board.elites.ranked()[0], self.board.mates()
        self.memory.latest = self.board.elites.members[-1].cost
        steps = np.flatnonzero(
            np.any([(other.on != best.on).any(axis=0) for other in others], axis=0)
        )
        return self.board.site(around=int(self.board.rng.choice(steps)) if len(steps) else None)

    def choose(self, choice: Choice) -> tuple[Array, Array]:
        mixed = likeliest(choice.score, choice.differ, 1.5 * choice.size)
        return mixed, likeliest(choice.score, True, tuning.MERGE_EXTRA)


class Stretch(Neighbourhood):
    """What prices are least sure of in some hours, mostly where the guide does otherwise."""

    share = tuning.STRETCH_SHARE

    def __init__(self, board: Board, step_hours: float) -> None:
        super().__init__(board)
        self.step_hours = step_hours

    def choose(self, choice: Choice) -> tuple[Array, Array]:
        board, (groups, steps) = self.board, choice.score.shape
        hours = board.rng.uniform(*tuning.STRETCH_HOURS)
        # Half the stretches are short enough for all that is in doubt there to be set free.
        doubted = (choice.score < 1e-6).sum() / steps * board.rng.integers(2)
        width = min(hours / self.step_hours, choice.size / max(doubted, 1e-9))
        width = round(max(width, choice.size / groups, 3))
        place = board.place() if steps == board.problem.steps else board.rng.random()
        inside = stretch(np.sqrt(choice.astray.sum(axis=0)), width, place)
        mixed = choice.differ & inside & (board.rng.random() < tuning.STRETCH_MIXES)
        return mixed, likeliest(choice.score, inside, choice.size)


class Units(Neighbourhood):
    """A few units that prices are unsure of, over the whole window."""

    share = tuning.UNITS_SHARE

    def choose(self, choice: Choice) -> tuple[Array, Array]:
        score, size = choice.score, choice.size
        doubted = likeliest(score, True, 4 * size).sum(axis=1)
        # Large units that the guide has otherwise weigh most.
        weight, stake = np.sqrt(doubted) + 0.02, choice.astray.sum(axis=1)
        weight += stake * tuning.ASTRAY_WEIGHT * weight.sum() / (stake.sum() + 1e-9)
        keys = self.board.rng.random(len(score)) ** (1 / weight)
        count, chosen = max(3, round(2 * size / score.shape[1])), np.zeros((len(score), 1), bool)
        chosen[np.argsort(-keys, kind="stable")[:count]] = True
        return np.zeros(score.shape, bool), likeliest(score, chosen, 1.5 * size)


class Dive(Stretch):
    """As a stretch, but wider, with a dive in place of the MILP."""

    def __init__(self, board: Board, step_hours: float) -> None:
        super().__init__(board, step_hours / 2)
        self.memory.free *= tuning.DIVE_SIZE

    def solve(
        self, site: Site, scope: Scope, others: list[Solution], effort: Effort
    ) -> tuple[Solution | None, Outcome]:
        model = Model(site.incumbent, scope, self.board.clock, others)
        model.program.until = self.board.clock.work + tuning.LP_OVERRUN * effort.work
        outcome = model.relax(rounds=tuning.RELAXED_ROUNDS)
        outcome = dive(model, outcome, self.board.rng, effort.work / 2)
        return changed(site, model, outcome), outcome


def changed(site: Site, model: Model, outcome: Outcome) -> Solution | None:
    if outcome.values is None:
        return None
    found, binary = model.solution(outcome), model.problem.binary
    if np.array_equal(found.on, site.incumbent.on) and np.allclose(
        found.columns[binary], site.incumbent.columns[binary]
    ):
        return None
    return redispatched(found, site.guide, site.incumbent)


def counted(site: Site, groups: Groups, limits: Array, mates: list[Solution]) -> Counted:
    """Costs are exact at the mates' prices, and at prices around the incumbent's."""
    guide, on, surrogate = site.guide, site.incumbent.on, site.guide.surrogate
    state, offsets = surrogate.state(), LOAD_OFFSETS * np.median(guide.problem.p_max)
    load(surrogate.fleet, state, on)
    prices = np.zeros((len(offsets), on.shape[1]))
    prices_around(state, offsets, prices)
    balance = guide.problem.rows.table["role"] == BALANCE
    prices = np.vstack([prices, *(mate.multipliers[balance] for mate in mates)])
    return Counted(surrogate.fleet, surrogate.needs, groups, limits, prices, guide.clock)


def branch_counted(site: Site, model: Counted, effort: Effort) -> tuple[Solution | None, Outcome]:
    outcome = model.branch(effort, site.incumbent, site.incumbent.cost)
    if outcome.values is None:
        return None, outcome
    return site.guide.dispatch(model.commitment(outcome.values)), outcome
