"""One island: a method, the shared improver and a pool of elite schedules."""

import math
import time
from collections.abc import Sequence

import numpy as np

from ucray.exact.program import OutOfTime
from ucray.kernels.evaluator import Evaluator
from ucray.kernels.plan import Plan, load, new_plan
from ucray.kernels.ramp_dp import Prices
from ucray.kernels.reach import narrow_reach
from ucray.methods.registry import find_method
from ucray.model.case import Case
from ucray.model.schedule import Commitment, Schedule
from ucray.search import state
from ucray.search.contract import (
    Improvement,
    IslandSpec,
    IslandState,
    Progress,
    Replacement,
    Selection,
)
from ucray.search.dispatcher import Dispatcher
from ucray.search.elites import Elites
from ucray.search.improver import Improver
from ucray.search.prices import Market
from ucray.search.recombiner import Recombiner

P = dict(first=4, period=3, fresh=0.5, narrow=0.5, cool=0.5)
LEARNT = ("demand", "headroom", "footroom")


class Island:
    saved = ("iteration", "announced")

    def __init__(self, case: Case, spec: IslandSpec) -> None:
        self.case, self.spec = case, spec
        self.rng = np.random.Generator(np.random.PCG64([spec.seed, spec.index]))
        evaluator = self.evaluator = Evaluator(case)
        self.method = find_method(spec.method, spec.plugins)(evaluator, self.rng, spec.parameters)
        self.dispatcher = Dispatcher(evaluator)
        self.market = Market(evaluator, self.rng)
        self.improver = Improver(evaluator, self.market, self.rng)
        self.recombiner = Recombiner(evaluator, self.market, self.rng, self.dispatcher.separable)
        self.elites = Elites(case)
        self.narrow = new_plan(case, evaluator.fleet)
        self.narrow.merit.hours[:] = evaluator.plan.merit.hours
        self.iteration = 0
        self.announced = math.inf

    def evolve(self, iterations: int, seconds: float = math.inf) -> Progress:
        self._began = time.monotonic()
        self._deadline = self._began + seconds
        self._found: list[Improvement] = []
        work = self._work()
        try:
            for _ in range(iterations):
                self.iteration += 1
                self._announce("migrant")
                self._iterate()
                self._check_clock()
        except OutOfTime:
            return Progress(complete=False)
        best, bound = self.elites.best, self._bound()
        closed = (
            bound is not None
            and best is not None
            and best.cost - bound <= 1e-3 + 2e-9 * abs(best.cost)
        )
        return Progress(
            complete=True,
            improvements=tuple(self._found),
            best=best if self._found else None,
            bound=bound,
            proven=closed or (self.method.finite and self.spec.published and self.market.settled),
            least_violation=0.0 if best else self.dispatcher.least_violation,
            evaluations=self._work() - work,
        )

    def emigrants(self, count: int, selection: Selection) -> list[Schedule]:
        return self.elites.select(count, selection, self.rng)

    def accept(self, migrants: Sequence[Schedule], replacement: Replacement) -> list[bool]:
        accepted = []
        for migrant in migrants:
            arrays = (migrant.commitment, migrant.power, migrant.renewable_power)
            own = Schedule(*(np.array(a) for a in arrays), migrant.cost, np.array(migrant.price))
            accepted.append(self.elites.admit(own))
            if accepted[-1]:
                self._adopt(own.commitment, replacement == "random")
        return accepted

    def save(self) -> IslandState:
        saved = {"rng": state.generator_state(self.rng)}
        for name, holder in self._holders().items():
            saved |= state.nest(name, state.attributes(holder))
        for name, plan in self._plans().items():
            saved |= state.nest(name, {field: plan.merit.hours[field] for field in LEARNT})
        return (
            saved
            | state.nest("elites", self.elites.save())
            | state.nest("method", self.method.state)
        )

    def restore(self, saved: IslandState) -> None:
        state.set_generator_state(self.rng, saved["rng"])
        for name, holder in self._holders().items():
            state.set_attributes(holder, state.part(name, saved))
        for name, plan in self._plans().items():
            for field, values in state.part(name, saved).items():
                plan.merit.hours[field] = values
        self.elites.restore(state.part("elites", saved))
        self.method.state = state.part("method", saved)
        self._narrow_reach()

    def _holders(self):
        return {
            "island": self,
            "market": self.market,
            "dispatcher": self.dispatcher,
            "recombiner": self.recombiner,
        }

    def _plans(self):
        return {"wide": self.evaluator.plan, "narrow": self.narrow}

    def _narrow_reach(self) -> None:
        market = self.market
        narrow_reach(
            self.evaluator.fleet,
            Prices(*market.best_prices),
            market.response,
            self.narrow.merit.reach,
        )

    def _iterate(self) -> None:
        spec, evaluator = self.spec, self.evaluator
        if self.iteration == 1 and spec.warm_start is not None:
            self._offer(evaluator.legalised(spec.warm_start), evaluator.plan, "warm start")
        evaluator.take_fittest()
        self.method.start() if self.iteration == 1 else self.method.step()
        proposal = evaluator.take_fittest()
        self._check_clock()
        if not self.market.settled:
            self.market.trade()
            self._narrow_reach()
            self._check_clock()
        improving = spec.improver and not spec.published
        if proposal is not None and (self.dispatcher.separable or not improving):
            cost, missed = load(evaluator.fleet, evaluator.plan, proposal)
            if self.elites.best is None or (not missed and cost < self.elites.cost):
                self._offer(proposal, evaluator.plan, spec.method)
        if improving:
            self._improve(proposal)
        since = self.iteration - P["first"]
        if (
            spec.exact
            and not spec.published
            and self.market.settled
            and since >= 0
            and since % P["period"] == 0
        ):
            guess = evaluator.legalised(self.market.draw(self.rng))
            found = self.recombiner.recombine(self.elites.ranked(), guess, self._deadline)
            if found is not None:
                self._offer(found, evaluator.plan, "exact")

    def _improve(self, proposal: Commitment | None) -> None:
        evaluator, market, best = self.evaluator, self.market, self.elites.best
        units = evaluator.fleet.units
        lumpy = units["p_max"].max() > 0.03 * np.mean(self.case.demand)
        wide = not units["slow"].any() or (lumpy and self.rng.random() > P["narrow"])
        plan = evaluator.plan if wide else self.narrow
        if best is None:
            self._offer(
                self.improver.settle(plan, evaluator.legalised(market.draw(self.rng))),
                plan,
                "prices",
            )
            best = self.elites.best
        if not market.settled:
            return
        fresh = best is None or self.rng.random() < P["fresh"]
        base = market.draw(self.rng) if fresh or best is None else best.commitment
        gap = min(self.elites.cost - market.bound, 0.01 * abs(market.bound))
        gap = max(gap, 1e-6 * abs(market.bound), 1e-9)
        if proposal is not None:
            base = np.where(market.reluctance(base) < gap / self.case.hours, proposal, base)
        found = self.improver.improve(
            plan, evaluator.legalised(base), gap * (1 if fresh else P["cool"])
        )
        self._check_clock()
        self._offer(found, plan, "improver")

    def _offer(self, on: Commitment, plan: Plan, operator: str) -> None:
        if any(np.array_equal(on, elite.commitment) for elite in self.elites.members):
            return
        schedule = self.dispatcher.schedule(on, plan, self._deadline)
        if schedule is not None and self.elites.admit(schedule):
            self._announce(operator)
            if operator not in (self.spec.method, "warm start"):
                self._adopt(on, False)

    def _adopt(self, on: Commitment, at_random: bool) -> None:
        self.method.adopt(on, float(self.evaluator(on[None])[0]), at_random)

    def _announce(self, operator: str) -> None:
        if self.elites.cost < self.announced:
            self.announced = self.elites.cost
            seconds = time.monotonic() - self._began
            self._found.append(Improvement(self.iteration, seconds, self.announced, operator))

    def _bound(self) -> float | None:
        if self.case.loss_matrix:
            return None
        return min(max(self.market.bound, self.recombiner.bound), self.elites.cost)

    def _work(self) -> int:
        return self.evaluator.count + int(self.improver.flips.work[0])

    def _check_clock(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfTime
