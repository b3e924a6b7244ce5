"""Small MILPs around the best schedule, sized by how hard the last ones were."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ucray.exact.counted import solve_counted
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
from ucray.search.board import Board, Findings, Operator, Site
from ucray.search.neighbourhood import around, likeliest, shuffled, stretch
from ucray.search.operators.repair import redispatched

LOAD_OFFSETS = np.array([0, 0.25, -0.25, 0.5, -0.5, 1, -1, 2, -2, 4, -4])  # in typical unit sizes


@dataclass
class Size:
    free: float = tuning.FIRST_SIZE
    latest: float = math.inf  # the cost of the newest elite at the last merge


class Neighbourhood(Operator):
    """Works on groups: in a separable problem identical units are counted as one."""

    name = "exact"
    share = tuning.MILP_SHARE

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.memory = Size()

    def is_ready(self) -> bool:
        board = self.board
        started = board.elites.best is not None and board.relaxation.settled
        return started and board.clock.work > board.head_start

    @abstractmethod
    def choose(self, score: Array, differ: Array) -> tuple[Array, Array]:
        """The group-steps that may be as in any mate, and those that may be anything."""

    def run(self) -> Findings:
        board, rng = self.board, self.board.rng
        site, others = self.site(), board.elites.ranked()[1:]
        mates = [
            site.window.restricted(others[n]) for n in rng.permutation(len(others))[: tuning.MATES]
        ]
        problem = site.guide.problem
        groups = group_units(problem.kinds if problem.separable else np.arange(problem.shape[0]))
        counts = np.array([groups.counts(solution.on) for solution in (site.incumbent, *mates)])
        reluctance = np.full(counts.shape[1:], math.inf)
        np.minimum.at(reluctance, groups.member_of, site.guide.reluctance(site.incumbent.on))
        ends = np.array([counts.min(axis=0), counts.max(axis=0)])
        differ = ends[0] < ends[1]
        mixed, freed = self.choose(shuffled(reluctance, rng) * np.where(differ, 1e-3, 1), differ)
        limits = np.where(mixed, ends, counts[0])
        limits[0, freed], limits[1] = 0, np.where(freed, groups.size[:, None], limits[1])

        began, allowed = board.clock.work, board.milp_work
        # A separable MILP is exact, so its last cent is real. Others only approximate curves.
        share = 1e-9 if problem.separable else 1e-7
        gap = share * abs(site.incumbent.cost)
        effort = Effort(allowed * tuning.MILP_OVERRUN, gap, int(rng.integers(2**30)))
        if problem.separable:
            found, outcome = counted(site, groups, limits, mates, effort)
        else:
            scope = around(site.incumbent, site.guide.relaxed, limits[0] < limits[1], rng)
            found, outcome = self.solve(site, scope, [*mates, site.guide.relaxed], effort)
        if outcome.status != "optimal" or board.clock.work - began > allowed:
            self.memory.free = max(self.memory.free / tuning.GROWTH, 10)
        elif (limits[0] < limits[1]).sum() >= 0.5 * self.memory.free:
            self.memory.free *= tuning.GROWTH
        yield found and site.window.spliced(found)

    def site(self) -> Site:
        return self.board.site()

    def solve(
        self, site: Site, scope: Scope, others: list[Solution], effort: Effort
    ) -> tuple[Solution | None, Outcome]:
        return branched(site, scope, others, effort)


class Merge(Neighbourhood):
    """Where the elites differ, so that the best parts of each can be joined."""

    share = tuning.MERGE_SHARE

    def is_ready(self) -> bool:
        members = self.board.elites.members
        return super().is_ready() and len(members) > 1 and members[-1].cost != self.memory.latest

    def site(self) -> Site:
        best, *others = self.board.elites.ranked()
        self.memory.latest = self.board.elites.members[-1].cost
        steps = np.flatnonzero(
            np.any([(other.on != best.on).any(axis=0) for other in others], axis=0)
        )
        return self.board.site(around=int(self.board.rng.choice(steps)) if len(steps) else None)

    def choose(self, score: Array, differ: Array) -> tuple[Array, Array]:
        mixed = likeliest(score, differ, 1.5 * self.memory.free)
        return mixed, likeliest(score, True, tuning.MERGE_EXTRA)


class Stretch(Neighbourhood):
    """What prices are least sure of in some hours."""

    def __init__(self, board: Board, step_hours: float) -> None:
        super().__init__(board)
        self.step_hours = step_hours

    def choose(self, score: Array, differ: Array) -> tuple[Array, Array]:
        rng = self.board.rng
        width = max(
            rng.uniform(*tuning.STRETCH_HOURS) / self.step_hours, self.memory.free / len(score), 3
        )
        inside = stretch(score.shape[1], round(width), rng)
        return differ & inside, likeliest(score, inside, self.memory.free)


class Units(Neighbourhood):
    """A few units that prices are unsure of, over the whole window."""

    def choose(self, score: Array, differ: Array) -> tuple[Array, Array]:
        rng, steps = self.board.rng, score.shape[1]
        doubted = likeliest(score, True, 4 * self.memory.free).sum(axis=1)
        keys = rng.random(len(score)) ** (1 / (np.sqrt(doubted) + 0.02))
        chosen = np.zeros((len(score), 1), bool)
        chosen[np.argsort(-keys, kind="stable")[: max(3, round(2 * self.memory.free / steps))]] = (
            True
        )
        return differ & False, likeliest(score, chosen, 1.5 * self.memory.free)


class Dive(Stretch):
    """As a stretch, but wider, with a dive in place of the MILP."""

    def __init__(self, board: Board, step_hours: float) -> None:
        super().__init__(board, step_hours / 2)
        self.memory.free *= tuning.DIVE_SIZE

    def solve(
        self, site: Site, scope: Scope, others: list[Solution], effort: Effort
    ) -> tuple[Solution | None, Outcome]:
        model = Model(site.incumbent, scope, self.board.clock, others)
        model.program.until = self.board.clock.work + effort.work
        outcome = model.relax(rounds=tuning.RELAXED_ROUNDS)
        outcome = dive(model, outcome, self.board.rng, effort.work / tuning.MILP_OVERRUN / 2)
        return _changed(site, model, outcome), outcome


def branched(
    site: Site, scope: Scope, others: list[Solution], effort: Effort
) -> tuple[Solution | None, Outcome]:
    model = Model(site.incumbent, scope, site.guide.clock, others, elastic=(), linear=False)
    outcome = model.branch(effort, site.incumbent)
    return _changed(site, model, outcome), outcome


def _changed(site: Site, model: Model, outcome: Outcome) -> Solution | None:
    if outcome.values is None:
        return None
    found, binary = model.solution(outcome), model.problem.binary
    if np.array_equal(found.on, site.incumbent.on) and np.allclose(
        found.columns[binary], site.incumbent.columns[binary]
    ):
        return None
    return redispatched(found, site.guide, site.incumbent)


def counted(
    site: Site, groups: Groups, limits: Array, mates: list[Solution], effort: Effort
) -> tuple[Solution | None, Outcome]:
    """Costs are exact at the mates' prices, and at prices around the incumbent's."""
    guide, on, surrogate = site.guide, site.incumbent.on, site.guide.surrogate
    state, offsets = surrogate.state(), LOAD_OFFSETS * np.median(guide.problem.p_max)
    load(surrogate.fleet, state, on)
    prices = np.zeros((len(offsets), on.shape[1]))
    prices_around(state, offsets, prices)
    balance = guide.problem.rows.table["role"] == BALANCE
    prices = np.vstack([prices, *(mate.multipliers[balance] for mate in mates)])
    found, outcome = solve_counted(
        surrogate.fleet, surrogate.needs, groups, limits, prices, on, effort, guide.clock
    )
    return None if found is None else guide.dispatch(found), outcome
