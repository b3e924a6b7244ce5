"""The improver that all methods share: descent by single-unit DP, then annealing."""

import math

import numpy as np

from ucray.kernels.anneal import Annealing, Focus, anneal, new_journal
from ucray.kernels.evaluator import Evaluator
from ucray.kernels.jit import Array
from ucray.kernels.local_search import descend, new_flips
from ucray.kernels.plan import Plan, load
from ucray.kernels.rng import stream
from ucray.model.schedule import Commitment
from ucray.search.prices import Market

K = dict(
    rep=0.3,
    hot=0.25,
    cold=0.01,
    stages=60,
    work=10,
    answers=10,
    ex=0.45,
    up=1.15,
    down=0.97,
    pen=1.3,
    base=0.3,
    core=0.15,
    m=24,
)


class Improver:
    def __init__(self, evaluator: Evaluator, market: Market, rng: np.random.Generator) -> None:
        self.fleet, self.market, self.rng = evaluator.fleet, market, rng
        self.hard_penalty = evaluator.penalty
        self.flips = new_flips(self.fleet, evaluator.shape[1])
        self.journal = new_journal(*evaluator.shape)
        self.members = np.argsort(self.fleet.units["kind"], kind="stable")
        self.first_member = np.concatenate([[0], np.cumsum(market.copies)])

    def settle(self, plan: Plan, on: Commitment) -> Commitment:
        """Descend to a commitment that no one unit can improve, and that is feasible if it can be."""
        self._soften(plan, on)
        self._harden(plan)
        return plan.on.copy()

    def improve(self, plan: Plan, on: Commitment, gap: float) -> Commitment:
        """`gap` is how far in $ the best may be from the optimum, and sets the temperature."""
        least = self._soften(plan, on)
        units, hours = on.shape
        kinds = len(self.market.copies)
        scale = gap / hours / max(1, kinds / 100)
        work = K["work"] * 24 * min(units, 4 * math.sqrt(units * kinds)) / K["stages"]
        annealing = Annealing(
            K["hot"] * scale,
            K["cold"] * scale,
            int(K["stages"]),
            int(work),
            int(K["answers"]),
            K["ex"],
            K["rep"],
            K["up"],
            K["down"],
        )
        focus = self._focus(plan.on, least)
        best = anneal(
            self.fleet, plan, self.flips, self.journal, focus, annealing, stream(self.rng)
        )
        if self._harden(plan) > best:
            load(self.fleet, plan, self.journal.best)
            self._descend(plan, 10)
        return plan.on.copy()

    def _soften(self, plan: Plan, on: Commitment) -> Array:
        """Descend with violations priced a little above the market price of reserve."""
        least = K["pen"] * self.market.best_prices[1] + K["base"] * self.market.typical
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
        regret = np.where(self.market.reluctance(on) > 0, self.market.regret.max(axis=0), 0)
        score = np.minimum.reduceat(regret[self.members], self.first_member[:-1])
        score = (score + 1e-12) * self.rng.uniform(0.7, 1.3, score.shape)
        kicks = np.argsort(score, axis=None, kind="stable")[: max(int(K["core"] * score.size), 120)]
        answers = np.ascontiguousarray(np.argsort(score, axis=0, kind="stable")[: int(K["m"])].T)
        return Focus(kicks, answers, self.members, self.first_member, least_penalty)
