"""The improver that all methods share: descent by single-unit DP, then annealing."""

import math

import numpy as np

from ucray.kernels.anneal import Annealing, Focus, anneal, new_journal
from ucray.kernels.evaluator import Evaluator
from ucray.kernels.jit import Array
from ucray.kernels.local_search import descend, new_flips
from ucray.kernels.plan import Plan, load, new_plan
from ucray.kernels.ramp_dp import Prices
from ucray.kernels.reach import narrow_reach
from ucray.kernels.rng import stream
from ucray.model.schedule import Commitment
from ucray.search.prices import Market

# Temperatures are shares of the stake, and work is for each unit.
ANNEALING = Annealing(
    hot=0.25,
    cold=0.01,
    stages=60,
    work=2,
    answers=10,
    exchanges=0.45,
    repeats=0.3,
    raise_by=1.15,
    lower_by=0.97,
)
RESERVE_MARKUP, PRICE_SHARE = 1.3, 0.3  # make up the least penalty on a MW of violation
KICKED_SHARE, FEWEST_KICKS, MOST_ANSWERS = 0.15, 120, 24
LUMPY = 0.03  # a unit of this share of demand moves prices when it starts


class Improver:
    """Works on one of two views of the ramps.

    The wide view knows only start and stop trajectories. The narrow one also holds slow units
    near their price-taking output, which is nearly exact unless single units move prices.
    """

    def __init__(self, evaluator: Evaluator, market: Market, rng: np.random.Generator) -> None:
        self.fleet, self.market, self.rng = evaluator.fleet, market, rng
        self.wide, self.narrow = evaluator.plan, new_plan(evaluator.case, self.fleet)
        self.narrow.merit.hours[:] = self.wide.merit.hours
        self.hard_penalty = evaluator.penalty
        self.flips = new_flips(self.fleet, evaluator.shape[1])
        self.journal = new_journal(*evaluator.shape)
        self.members = np.argsort(self.fleet.units["kind"], kind="stable")
        self.first_member = np.concatenate([[0], np.cumsum(market.copies)])

    def choose_view(self) -> Plan:
        units, market = self.fleet.units, self.market
        lumpy = units["p_max"].max() > LUMPY * self.wide.merit.hours["demand"].mean()
        if not units["slow"].any() or (lumpy and self.rng.random() < 0.5):
            return self.wide
        prices = Prices(*market.best_prices)
        narrow_reach(self.fleet, prices, market.response, self.narrow.merit.reach)
        return self.narrow

    def settle(self, plan: Plan, on: Commitment) -> Commitment:
        """Descend to a commitment that no one unit can improve, and that is feasible if it can."""
        self._soften(plan, on)
        self._harden(plan)
        return plan.on.copy()

    def stake(self, gap: float) -> float:
        """What one choice may cost in $, given the gap between the best and the bound.

        A fleet of many kinds has more to get wrong, so each choice has a smaller share.
        """
        return gap / len(self.wide.merit.hours) / max(1, len(self.market.copies) / 100)

    def improve(self, plan: Plan, on: Commitment, stake: float) -> Commitment:
        least_penalty = self._soften(plan, on)
        units, kinds = len(on), len(self.market.copies)
        # Copies of a unit need less work than distinct ones, and small fleets can afford more.
        effective_units = min(3 * math.sqrt(units * kinds), units + min(units, 100))
        annealing = ANNEALING._replace(
            hot=ANNEALING.hot * stake,
            cold=ANNEALING.cold * stake,
            work=int(ANNEALING.work * effective_units),
        )
        focus, rng = self._focus(plan.on, least_penalty), stream(self.rng)
        best = anneal(self.fleet, plan, self.flips, self.journal, focus, annealing, rng)
        if self._harden(plan) > best:
            load(self.fleet, plan, self.journal.best)
            self._descend(plan, 10)
        return plan.on.copy()

    def _soften(self, plan: Plan, on: Commitment) -> Array:
        """Descend with violations priced a little above the market price of reserve."""
        least = RESERVE_MARKUP * self.market.best_prices[1] + PRICE_SHARE * self.market.typical
        load(self.fleet, plan, on)
        plan.merit.hours["penalty"] = least
        self._descend(plan, 3)
        return least

    def _harden(self, plan: Plan) -> float:
        """Raise the penalties by steps until no rule is broken. Returns the cost, if so."""
        hours = plan.merit.hours
        while hours["penalty"].min() < self.hard_penalty:
            violated = hours["violation"] > 0
            if (violated & (hours["penalty"] < self.hard_penalty)).any():
                hours["penalty"] *= np.where(violated, 3, 1.5)
            else:
                hours["penalty"] = self.hard_penalty
            self._descend(plan, 10)
        return math.inf if hours["violation"].any() else hours["cost"].sum() + plan.switching.sum()

    def _descend(self, plan: Plan, passes: int) -> None:
        descend(self.fleet, plan, self.flips, self.rng.permutation(len(plan.on)), passes)

    def _focus(self, on: Commitment, least_penalty: Array) -> Focus:
        """Rank each kind's hours by how little the prices mind which state they are in."""
        regret = np.where(self.market.reluctance(on) > 0, self.market.regret.max(axis=0), 0)
        score = np.minimum.reduceat(regret[self.members], self.first_member[:-1])
        score = (score + 1e-12) * self.rng.uniform(0.7, 1.3, score.shape)
        count = max(int(KICKED_SHARE * score.size), FEWEST_KICKS)
        kicks = np.argsort(score, axis=None, kind="stable")[:count]
        answers = np.ascontiguousarray(np.argsort(score, axis=0, kind="stable")[:MOST_ANSWERS].T)
        return Focus(kicks, answers, self.members, self.first_member, least_penalty)
