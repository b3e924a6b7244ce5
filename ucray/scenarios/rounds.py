"""The search of a case with scenarios, as rounds of jobs. It knows nothing of workers or clocks.

In a round the islands search the master problem, and their best commitments are tried on all
scenarios. Each trial brings a new estimate of the cost, and rows that rule out what failed.
"""

import functools
import math
import operator
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from ucray.archipelago.stop import SMALL_GAP
from ucray.model.case import Case
from ucray.model.wording import quoted, some
from ucray.scenarios.contract import (
    Array,
    Brief,
    Estimate,
    Findings,
    Future,
    Needs,
    Offer,
    Served,
    Survey,
    Trial,
    Turn,
    shared_rows,
)
from ucray.search.contract import IslandSpec

Call = tuple[Any, ...]  # the name of a worker's method, and its arguments
Steps = Generator[list[Call], list[Any], None]  # each list is done at once, and then answered

JOBS_FOR_A_WORKER = 4  # in a pass over the scenarios, so that none waits long for the last
LEAST_WORK = 0.5  # of an island's turn, in nominal seconds
SEARCH_SHARE = 0.1  # of a trial's work, that the search for its commitment gets at least
DISPATCH_WORK = 1.5e-5  # for each unit-step of a scenario
ESTIMATES = 4  # beside that of the best commitment; older ones seldom bind
GAIN = 1e-6  # of the cost; a round that gains less has stalled
PATIENCE = 3  # stalled rounds, or failures of one scenario, before it is stated in full
STATED_WORK = 4  # times a turn's work, once every scenario is
CONFLICT_WORK = 2.0  # to show that some scenarios have no commitment in common
# Unit-steps of all scenarios together, up to which the master problem may state them all in full;
# and up to which the LP of all that is quick.
STATED_CELLS, WHOLE_CELLS = 50_000, 8_000


class Best(NamedTuple):
    offer: Offer  # at its true cost, and with the choices of every scenario
    served: list[Served]
    island: int
    origin: str


def shares(scenarios: int, workers: int) -> list[slice]:
    count = min(scenarios, JOBS_FOR_A_WORKER * workers)
    return [slice(*ends) for ends in pairwise(scenarios * n // count for n in range(count + 1))]


class Rounds:
    def __init__(
        self,
        case: Case,
        futures: Sequence[Future],
        islands: Sequence[IslandSpec],
        seconds_to_search: Callable[[], float],
    ) -> None:
        self._futures, self._islands, self._seconds = futures, islands, seconds_to_search
        self._case = case
        self._cells = (len(case.units) + len(case.storage) or 1) * case.steps * len(futures)
        self._shares = shares(len(futures), len(islands))
        self.best: Best | None = None
        self.bound, self.money = -math.inf, 1.0  # the bound is scaled, and 1 of it is so much money
        self.count = self.evaluations = 0
        self.nearest: tuple[float, str] | None = None  # the least MW missed, and the rules
        self.core: list[int] = []
        self._stalls = self._proofs = 0
        self._tried: set[bytes] = set()
        self._failures: Counter[int] = Counter()
        self._memories: list[bytes | None] = [None] * len(islands)
        self._estimates: list[Estimate] = []  # that of the best commitment first
        self._others: list[Offer] = []

    def begin(self, starts: Sequence[Offer]) -> Steps:
        """Survey the scenarios, and try the commitments that are known."""
        surveys: list[Survey] = yield [("survey", self._futures[each]) for each in self._shares]
        self.money, self._estimates = surveys[0].money, [_total(s.estimate for s in surveys)]
        self._brief = Brief(
            switching=_total(survey.switching for survey in surveys),
            needs=Needs.strictest([survey.needs for survey in surveys]),
            estimates=(),
            core=(),
        )
        starts = [replace(start, on=shared_rows(self._case, start.on)) for start in starts]
        yield from self._try([(start, 0, "warm start") for start in starts])

    def round(self) -> Steps:
        before, brief = self.cost, self._next_brief()
        trial_work = DISPATCH_WORK * self._cells
        work = LEAST_WORK * min(self._cells / WHOLE_CELLS, 1) ** 0.5
        work = max(work, SEARCH_SHARE * trial_work / len(self._islands))
        work *= math.sqrt(1 + self._stalls) * (1 if brief.estimates else STATED_WORK)
        turns = [
            Turn(spec=spec, round=self.count, work=work, seconds=self._seconds(), memory=memory)
            for spec, memory in zip(self._islands, self._memories, strict=True)
        ]
        calls: list[Call] = [("search", brief, turn) for turn in turns]
        if proving := brief.whole and (self._stalls > 0 or not brief.estimates):
            effort = replace(
                turns[-1], round=self._proofs, work=max(work, LEAST_WORK) * (1 + self._stalls)
            )
            calls.insert(0, ("prove", brief, effort))
            self._proofs += 1
        findings: list[Findings] = yield calls
        self._take(findings, findings[proving:])

        finders = [(len(turns) - 1, "exact")] * proving
        finders += [(n, spec.method) for n, spec in enumerate(self._islands)]
        offers = [(o, *by) for each, by in zip(findings, finders, strict=True) for o in each.offers]
        offers.sort(key=lambda entry: entry[0].cost)
        self._others = [offer for offer, *_ in offers][: ESTIMATES + 1]
        most = max(1, int(work * len(turns) / trial_work)) if brief.estimates else 1
        yield from self._try(list(self._promising(offers))[:most])

        self.count += 1
        self._stalls = 0 if self.cost < before - GAIN * abs(self.cost) else self._stalls + 1
        if self._has_outgrown_estimates():
            self._state_all()

    @property
    def cost(self) -> float:
        return self.best.offer.cost if self.best else math.inf

    def conflict(self) -> Generator[list[Call], list[Any], list[int]]:
        """When the master problem has no solution: scenarios that none can be left out of."""
        blamed = list(dict.fromkeys([*self._brief.needs.place.tolist(), *self.core]))
        turn = Turn(spec=self._islands[0], round=0, work=CONFLICT_WORK, seconds=math.inf)
        size = len(blamed)
        while size:
            for dropped in [blamed[n : n + size] for n in range(0, len(blamed), size)]:
                rest = [k for k in blamed if k not in dropped]
                core = tuple(self._futures[k] for k in self.core if k in rest)
                brief = replace(self._brief, needs=self._brief.needs.of(rest), core=core)
                (findings,) = yield [("prove", brief, turn)]
                blamed = rest if findings.bound == math.inf else blamed
            size //= 2
        return sorted(blamed)

    def _has_outgrown_estimates(self) -> bool:
        """Whether they have led as far as they can, in a case small enough to state in full."""
        if not self._estimates or self._cells > STATED_CELLS:
            return False
        wide = self.best is not None and self.cost - self.bound > SMALL_GAP * abs(self.cost)
        return self._stalls >= (1 if wide or self._cells <= WHOLE_CELLS else PATIENCE)

    def _state_all(self) -> None:
        self.core, self._estimates = list(range(len(self._futures))), []
        self._others, self._memories, self._stalls = [], [None] * len(self._islands), 0

    def _next_brief(self) -> Brief:
        starts = self._others
        if self.best:
            offer = self.best.offer
            starts = [replace(offer, choices=tuple(offer.choices[k] for k in self.core)), *starts]
        return replace(
            self._brief,
            estimates=tuple(self._estimates),
            core=tuple(self._futures[k] for k in self.core),
            starts=tuple(starts),
            gap=self.cost - self.bound if math.isfinite(self.cost - self.bound) else 0.0,
            whole=bool(self._estimates) or self._cells <= WHOLE_CELLS or not self.best,
        )

    def _take(self, findings: list[Findings], of_islands: list[Findings]) -> None:
        self.bound = max(self.bound, *(each.bound for each in findings))
        self.evaluations += sum(each.moves for each in findings)
        self._memories = [each.memory for each in of_islands]
        usage = next((each.usage for each in findings if each.usage is not None), None)
        self._brief = replace(self._brief, usage=usage)

    def _promising(self, offers: list[tuple[Offer, int, str]]) -> Iterator[tuple[Offer, int, str]]:
        seen = set(self._tried)
        for entry in offers:
            offer = entry[0]
            if offer.cost < self.cost - 1e-9 * abs(offer.cost) and _key(offer) not in seen:
                seen.add(_key(offer))
                yield entry

    def _try(self, offers: list[tuple[Offer, int, str]]) -> Steps:
        calls = [call for offer, *_ in offers for call in self._trial_of(offer)]
        trials: list[Trial] = yield calls
        for n, (offer, island, origin) in enumerate(offers):
            own = trials[n * len(self._shares) :][: len(self._shares)]
            served = [each for trial in own for each in trial.served]
            self._tried.add(_key(offer))
            self.evaluations += 1
            before = self.best
            if all(each.schedule for each in served):
                self._note_schedule(offer, served, island, origin)
            else:
                self._note_failure(served)
            if self._estimates:
                self._add_estimate(_total(t.estimate for t in own), self.best is not before)

    def _trial_of(self, offer: Offer) -> list[Call]:
        hints: list[Array | None] = [None] * len(self._futures)
        known = (
            range(len(hints)) if len(offer.choices) == len(hints) > len(self.core) else self.core
        )
        for k, choices in zip(known, offer.choices, strict=False):
            hints[k] = choices
        priced = bool(self._estimates)
        return [("serve", self._futures[s], offer.on, hints[s], priced) for s in self._shares]

    def _note_schedule(self, offer: Offer, served: list[Served], island: int, origin: str) -> None:
        each = zip(self._futures, served, strict=True)
        cost = math.fsum(o.probability * s.schedule.cost for o, s in each if s.schedule)
        if cost / self.money < self.cost:
            choices = tuple(s.choices for s in served if s.choices is not None)
            self.best = Best(Offer(offer.on, cost / self.money, choices), served, island, origin)

    def _note_failure(self, served: list[Served]) -> None:
        """Rows rule the commitment out. Where they cannot, or keep falling short, the scenario that
        misses the most joins the core."""
        failed = [k for k, each in enumerate(served) if each.schedule is None]
        failed.sort(key=lambda k: -served[k].missed)
        self._failures.update(failed)
        rows = [needs for k in failed if (needs := served[k].needs)]
        self._brief = replace(self._brief, needs=Needs.strictest([self._brief.needs, *rows]))
        stubborn = [k for k in failed if not served[k].needs or self._failures[k] > PATIENCE]
        self.core += [k for k in stubborn if k not in self.core][:1]
        worst = served[failed[0]]
        if self.nearest is None or 0 < worst.missed < self.nearest[0]:
            names = some([quoted(self._futures[k].name) for k in failed])
            self.nearest = worst.missed, f"{worst.unmet or 'the rules'} in scenario {names}"

    def _add_estimate(self, estimate: Estimate, of_best: bool) -> None:
        """The islands' populations go, as their costs no longer hold."""
        first, *others = self._estimates
        ordered = [estimate, first, *others] if of_best else [first, estimate, *others]
        self._estimates, self._memories = ordered[: ESTIMATES + 1], [None] * len(self._islands)


def _total(parts: Any) -> Any:
    return functools.reduce(operator.add, parts)


def _key(offer: Offer) -> bytes:
    return b"".join(table.tobytes() for table in (offer.on, *offer.choices))
