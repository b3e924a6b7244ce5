"""What the trials of commitments have shown, and the master problems that follow from it."""

import functools
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ucray.model.wording import quoted, some
from ucray.scenarios.contract import Array, Brief, Future, Needs, Offer, Served, Survey, Trial

ESTIMATES = 10  # beside that of the best commitment; older ones seldom bind
SAMPLE = 4  # scenarios that stand for all, and as many of those that failed last
WHOLE_CELLS = 8_000  # unit-steps of all stated scenarios together, up to which their LP is quick


class Best(NamedTuple):
    offer: Offer  # at its true cost, and with the choices of every scenario
    served: list[Served]
    island: int
    origin: str


class Knowledge:
    def __init__(self, futures: Sequence[Future], cells: int, surveys: Sequence[Survey]) -> None:
        """`cells` is the number of unit-steps in one scenario."""
        self._futures, self._cells = futures, cells
        self.money = surveys[0].money  # what a scaled 1 stands for
        self._switching = _total(survey.switching for survey in surveys)
        self._needs = Needs.strictest([survey.needs for survey in surveys])
        self._estimates = [_total(survey.estimate for survey in surveys)]  # the best one's first
        self._unruly: list[int] = []  # scenarios whose failure no row could rule out
        self._extreme: list[int] = []  # those that missed the most, the latest last
        self.tried: set[bytes] = set()
        self.best: Best | None = None
        self.bound = -math.inf
        self.nearest: tuple[float, str] | None = None  # the least MW missed, and the rules
        self.usage: Array | None = None

    @property
    def cost(self) -> float:
        return self.best.offer.cost if self.best else math.inf

    @property
    def gap(self) -> float:
        """As a share of the cost."""
        return (self.cost - self.bound) / max(abs(self.cost), 1e-9) if self.best else math.inf

    def estimated(self) -> Brief:
        """The estimates have the cost. This is a relaxation, and the quickest to search."""
        brief = self._brief(dict.fromkeys(self._unruly, 0.0))
        return replace(brief, estimates=tuple(self._estimates), whole=True)

    def sampled(self) -> Brief:
        """A few scenarios stand for all, to show what lines, stores and ramps do to a change."""
        weights = dict.fromkeys([*self._unruly, *self._extreme[-SAMPLE:]], 0.0)
        count = min(max(WHOLE_CELLS // self._cells - len(weights), 1), SAMPLE)
        order = np.arange(len(self._futures))
        if self.best:
            order = np.argsort([s.schedule.cost for s in self.best.served if s.schedule])
        reached = np.cumsum([self._futures[k].probability for k in order.tolist()])
        for k in order[reached.searchsorted((np.arange(count) + 0.5) / count)].tolist():
            weights[k] = weights.get(k, 0.0) + 1 / count
        estimates = tuple(self._estimates) if self.best else ()
        return replace(self._brief(weights), estimates=estimates, guide=True)

    def stated(self) -> Brief:
        """Every scenario in full, which is the case itself."""
        return self._brief({future.place: future.probability for future in self._futures})

    def suspects(self) -> list[int]:
        """The scenarios that the master problems' rows have come from."""
        return sorted({*self._needs.place.tolist(), *self._unruly, *self._extreme})

    def of_only(self, places: Sequence[int], in_full: bool) -> Brief:
        """What these scenarios need, with no regard to cost."""
        stated = [k for k in places if in_full or k in self._unruly or k in self._extreme]
        return replace(self._brief(dict.fromkeys(stated, 0.0)), needs=self._needs.of(places))

    def learn(self, offer: Offer, trials: Sequence[Trial], island: int, origin: str) -> None:
        served, before = [each for trial in trials for each in trial.served], self.best
        self.tried.add(offer.key)
        if not all(each.schedule for each in served):
            self._note_failure(served)
        else:
            pairs = list(zip(self._futures, served, strict=True))
            cost = math.fsum(f.probability * s.schedule.cost for f, s in pairs if s.schedule)
            if cost / self.money < self.cost:
                choices = {f.place: s.choices for f, s in pairs if s.choices is not None}
                self.best = Best(
                    Offer(offer.on, cost / self.money, choices), served, island, origin
                )
        if trials[0].estimate:
            estimate = _total(trial.estimate for trial in trials)
            self._estimates.insert(1 if self.best is before else 0, estimate)
            del self._estimates[ESTIMATES + 1 :]

    def _brief(self, weights: dict[int, float]) -> Brief:
        return Brief(
            switching=self._switching,
            needs=self._needs,
            core=tuple(self._futures[k]._replace(probability=w) for k, w in weights.items()),
            starts=(self.best.offer,) if self.best else (),
            usage=self.usage,
            gap=self.cost - self.bound if math.isfinite(self.gap) else 0.0,
            whole=self._cells * len(weights) <= WHOLE_CELLS or not self.best,
        )

    def _note_failure(self, served: list[Served]) -> None:
        failed = [k for k, each in enumerate(served) if each.schedule is None]
        failed.sort(key=lambda k: -served[k].missed)
        rows = [needs for k in failed if (needs := served[k].needs)]
        self._needs = Needs.strictest([self._needs, *rows])
        if not rows:
            self._unruly += [k for k in failed if k not in self._unruly][:1]
        self._extreme = [k for k in self._extreme if k != failed[0]] + failed[:1]
        worst = served[failed[0]]
        if self.nearest is None or 0 < worst.missed < self.nearest[0]:
            names = some([quoted(self._futures[k].name) for k in failed])
            self.nearest = worst.missed, f"{worst.unmet or 'the rules'} in scenario {names}"


def _total(parts: Iterable[Any]) -> Any:
    return functools.reduce(operator.add, parts)
