"""The jobs of a case with scenarios. A worker holds the base case and the scenarios in hand."""

import pickle
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ucray.exact.clock import Clock, OutOfTime
from ucray.model.case import Case
from ucray.model.changes import laid_over
from ucray.model.check import check
from ucray.model.wording import quoted, some
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening
from ucray.problem.problem import Problem
from ucray.scenarios.contract import (
    Brief,
    Findings,
    Future,
    Needs,
    Offer,
    Served,
    Survey,
    SwitchingRules,
    Trial,
    Turn,
)
from ucray.scenarios.estimates import Estimator, capacity_needs, needs_after_failure
from ucray.scenarios.evaluator import MasterEvaluator
from ucray.scenarios.island import ScenarioIsland
from ucray.scenarios.lagrangian import switches_of
from ucray.scenarios.recourse import choices_of, recourse
from ucray.search.warmup import warm_up

TIMES = ("min_up", "min_down", "cold")


class ScenarioWorker:
    def __init__(self, base: Case, first: Future) -> None:
        warm_up()
        self._base = base
        self._first = Compiled(self._case(first))
        self._shared = np.array([not unit.fast_start for unit in self._first.case.units])
        self._core: dict[int, Problem] = {}  # compiled once for all rounds

    def survey(self, futures: Sequence[Future]) -> Survey:
        """With prices from the merit order alone, which take no LP."""
        estimator, needs, rules = Estimator(self._first.problem, self._shared), [], None
        for future in futures:
            problem = self._compiled(self._case(future)).problem
            estimator.add(opening(problem), future.probability, None)
            needs.append(capacity_needs(problem, self._shared, future.place))
            own = _switching(problem, future.probability)
            rules = own if rules is None else rules + own
        assert rules is not None
        money = self._first.scale.money
        return Survey(rules, estimator.estimate(), Needs.strictest(needs), money)

    def serve(self, futures: Sequence[Future], offer: Offer, priced: bool) -> Trial:
        """Dispatch these scenarios under a shared commitment, and have the checker judge each."""
        estimator, served = Estimator(self._first.problem, self._shared), []
        for future in futures:
            case, on, hint = self._case(future), offer.on, offer.choices.get(future.place)
            compiled = self._compiled(case)
            found, prices = recourse(compiled.problem, self._shared, on, hint)
            if found:
                schedule = compiled.schedule(found)
                served.append(
                    Served(schedule, check(case, schedule), choices_of(found, self._shared))
                )
            elif prices and prices.violation:
                x = switches_of(compiled.problem, self._shared, on)
                needs = needs_after_failure(prices, self._shared, x, future.place)
                missed = prices.violation * compiled.scale.mw
                served.append(Served(None, missed=missed, unmet=some(prices.unmet), needs=needs))
            else:
                served.append(Served(None))
            if priced and found and prices:
                estimator.add(prices, future.probability, on)
            elif priced:
                estimator.add(opening(compiled.problem), future.probability, None)
        return Trial(served, estimator.estimate() if priced else None)

    def search(self, brief: Brief, turn: Turn) -> Findings:
        if brief.guide and brief.estimates:
            # The sample's gradient at the best commitment is taken out, as the estimates have that
            # of all scenarios. So the sample adds only what a change costs beyond it.
            own = self.serve(brief.core, brief.starts[0], priced=True).estimate
            assert own is not None
            brief = replace(brief, estimates=tuple(each.less(own) for each in brief.estimates))
        evaluator = self._evaluator(brief, turn)
        island = ScenarioIsland(evaluator, turn, self._base.step_hours)
        moves = island.memory.moves
        with suppress(OutOfTime):
            island.search()
        return Findings(
            offers=island.findings(),
            bound=evaluator.bound,
            usage=evaluator.usage,
            memory=pickle.dumps(island.memory),
            moves=island.memory.moves - moves,
        )

    def prove(self, brief: Brief, turn: Turn) -> Findings:
        evaluator, offers = self._evaluator(brief, turn), []
        with suppress(OutOfTime):
            starts = (evaluator.costed(start.on, start.choices) for start in brief.starts)
            start = next(filter(None, starts), None)
            for offer in evaluator.proved(start, turn.work, by_tree=turn.round % 2 == 0):
                offers.append(offer)  # what came before the deadline is kept
        return Findings(offers=offers[-1:], bound=evaluator.bound, usage=evaluator.usage)

    def _evaluator(self, brief: Brief, turn: Turn) -> MasterEvaluator:
        for future in brief.core:
            if future.place not in self._core:
                self._core[future.place] = self._compiled(self._case(future)).problem
        core = [self._core[future.place] for future in brief.core]
        problem = _with_switching(self._first.problem, brief.switching)
        clock = Clock(time.monotonic() + turn.seconds)
        return MasterEvaluator(problem, self._shared, brief, core, clock)

    def _case(self, future: Future) -> Case:
        place = f"{self._base.name}, scenario {quoted(future.name)}"
        return laid_over(self._base, future.changes, place)

    def _compiled(self, case: Case) -> Compiled:
        return Compiled(case, like=self._first)


def _switching(problem: Problem, probability: float) -> SwitchingRules:
    fleet = problem.fleet
    longer = problem.steps + 2 - fleet.start_cost.shape[1]
    return SwitchingRules(
        fleet.rules,
        np.array([fleet.units[field] for field in TIMES]),
        probability * np.pad(fleet.start_cost, [(0, 0), (0, longer)], "edge"),
        probability * fleet.first_start_cost,
        probability * fleet.units["shutdown_cost"],
    )


def _with_switching(problem: Problem, switching: SwitchingRules) -> Problem:
    units = problem.fleet.units.copy()
    for field, steps in zip(TIMES, switching.times, strict=True):
        units[field] = steps
    units["shutdown_cost"] = switching.shutdown_cost
    fleet = problem.fleet._replace(
        units=units,
        rules=switching.rules,
        start_cost=switching.start_cost,
        first_start_cost=switching.first_start_cost,
    )
    return replace(problem, fleet=fleet)
