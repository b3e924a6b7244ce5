"""One iteration of an island: a generation of its method, then the shared steps."""

import math
import time
from collections.abc import Callable

import numpy as np

from ucray.exact.program import OutOfTime
from ucray.kernels.evaluator import Evaluator
from ucray.kernels.plan import Plan, load
from ucray.methods.registry import find_method
from ucray.model.case import Case
from ucray.model.schedule import Commitment
from ucray.search.contract import IslandSpec
from ucray.search.dispatcher import Dispatcher
from ucray.search.elites import Elites
from ucray.search.improver import Improver
from ucray.search.prices import Market
from ucray.search.recombiner import MERGE, WINDOW, Recombiner

FRESH_SHARE = 0.5  # of anneals that start from the prices and not from the best schedule
REHEAT = 0.5  # the temperature of the others, as a share
GAP_RANGE = (1e-6, 1e-2)  # as shares of the bound, for setting temperatures
PROPOSAL_TRIES = 20  # for a method with one proposal, while it learns of ramps and losses


class Engine:
    """`admitted` hears the name of each operator that adds a schedule to the elites."""

    saved = ("iteration",)

    def __init__(self, case: Case, spec: IslandSpec, admitted: Callable[[str], None]) -> None:
        self.spec, self.admitted = spec, admitted
        self.rng = np.random.Generator(np.random.PCG64([spec.seed, spec.index]))
        evaluator = self.evaluator = Evaluator(case)
        self.method = find_method(spec.method, spec.plugins)(evaluator, self.rng, spec.parameters)
        self.dispatcher = Dispatcher(evaluator)
        self.market = Market(evaluator, self.rng)
        self.improver = Improver(evaluator, self.market, self.rng)
        self.recombiner = Recombiner(evaluator, self.market, self.rng, self.dispatcher.separable)
        self.elites = Elites()
        self.improving = spec.improver and not spec.published
        self.iteration = 0
        self.deadline = math.inf

    def iterate(self) -> None:
        self.iteration += 1
        if self.iteration == 1 and self.spec.warm_start is not None:
            self._offer(self.evaluator.legalised(self.spec.warm_start), "warm start")
        proposal = self._propose()
        pricing = not self.market.settled
        if pricing:
            self.market.trade()  # published runs too, but only for the bound
            self._check_clock()
        if self.improving and (self.elites.best is None or (pricing and self.market.settled)):
            view = self.improver.choose_view()
            self._offer(self.improver.settle(view, self._draw()), "prices", view)
        if self.market.settled and self.improving:
            self._improve(proposal)
        exact = self.spec.exact and not self.spec.published
        if self.market.settled and exact and self.recombiner.is_due(self.iteration):
            self._recombine()
        self._check_clock()

    def adopt(self, on: Commitment, at_random: bool = False) -> None:
        self.method.adopt(on, float(self.evaluator(on[None])[0]), at_random)

    def bound(self) -> float | None:
        """Prices leave losses to an estimate, so they prove nothing where there are any."""
        bound = min(max(self.market.bound, self.recombiner.bound), self.elites.cost)
        return bound if math.isfinite(bound) and not self.evaluator.case.loss_matrix else None

    def is_done(self) -> bool:
        cost, bound = self.elites.cost, self.bound()
        if self.method.finite and self.spec.published and self.market.settled:
            return cost < math.inf or self.iteration >= PROPOSAL_TRIES
        return bound is not None and cost <= bound + 1e-3 + 2e-9 * abs(bound)

    def work(self) -> int:
        return self.evaluator.count + int(self.improver.flips.work[0])

    def _propose(self) -> Commitment | None:
        """Run a generation of the method, and credit it with any gain that it makes alone."""
        self.evaluator.take_fittest()
        (self.method.start if self.iteration == 1 else self.method.step)()
        proposal = self.evaluator.take_fittest()
        self._check_clock()
        if proposal is not None and (self.dispatcher.separable or not self.improving):
            cost, missed = load(self.evaluator.fleet, self.evaluator.plan, proposal)
            # A near miss is dispatched now and then, to learn by how much it really misses.
            measure = self.elites.best is None and self.iteration.bit_count() == 1
            if measure or (not missed and cost < self.elites.cost):
                self._offer(proposal, self.spec.method)
        return proposal

    def _draw(self) -> Commitment:
        return self.evaluator.legalised(self.market.draw(self.rng))

    def _improve(self, proposal: Commitment | None) -> None:
        """Anneal from the method's proposal, kept where prices leave the choice open."""
        market, best = self.market, self.elites.best
        if not math.isfinite(market.bound):
            return
        least, most = np.multiply(GAP_RANGE, abs(market.bound)) + 1e-9
        stake = self.improver.stake(min(max(self.elites.cost - market.bound, least), most))
        if best is None or self.rng.random() < FRESH_SHARE:
            base, heat = market.draw(self.rng), stake
        else:
            base, heat = best.commitment, REHEAT * stake
        if proposal is not None:
            base = np.where(market.reluctance(base) < stake, proposal, base)
        view = self.improver.choose_view()
        found = self.improver.improve(view, self.evaluator.legalised(base), heat)
        self._check_clock()
        self._offer(found, "improver", view)

    def _recombine(self) -> None:
        if self.elites.best is None:
            self._offer(self.recombiner.rescue(self._draw(), self.deadline), "exact")
            return
        for way in (MERGE, WINDOW):
            found = self.recombiner.recombine(way, self.elites.ranked(), self.deadline)
            self._offer(found, "exact")

    def _offer(self, on: Commitment | None, operator: str, view: Plan | None = None) -> None:
        if on is None or any(np.array_equal(on, elite.commitment) for elite in self.elites.members):
            return
        schedule = self.dispatcher.schedule(on, view or self.evaluator.plan, self.deadline)
        if schedule is not None and self.elites.admit(schedule):
            self.admitted(operator)
            if operator not in (self.spec.method, "warm start"):
                self.adopt(on)

    def _check_clock(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime
