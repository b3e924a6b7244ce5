"""The search of a case with scenarios, as rounds of jobs. It knows nothing of workers or clocks.

In a round the islands search a master problem, and their best commitments are tried on all
scenarios. Each trial brings a new estimate of the cost, and rows that rule out what failed.
"""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ucray.archipelago.stop import SMALL_GAP
from ucray.model.case import Case
from ucray.scenarios.contract import Brief, Findings, Future, Offer, Trial, Turn, shared_rows
from ucray.scenarios.knowledge import WHOLE_CELLS, Knowledge
from ucray.search.contract import IslandSpec

Call = tuple[Any, ...]  # the name of a worker's method, and its arguments
Steps = Generator[list[Call], list[Any], None]  # each list is done at once, and then answered

SHARE_SIZES = (12, 5, 2, 1)  # of a worker's jobs in a pass: no worker waits long for a small one
TURN_WORK = 0.5  # in nominal seconds
STATED_WORK = 4  # times that, where every scenario is stated in full
OTHER_STARTS = 3  # of the last round's offers, which reach every island as migrants
GAIN = 1e-6  # of the cost; a round that gains less has stalled
PATIENCE = 3  # stalled rounds, after which even a small gap is worth stating every scenario
TINY_CELLS = 300  # unit-steps of all scenarios, up to which a proof is quicker than estimates
STATED_CELLS, STATED_SCENARIOS = 50_000, 30  # beyond either, even a small region of all is slow


class Entry(NamedTuple):
    offer: Offer
    island: int
    origin: str


def shares(scenarios: int, workers: int) -> list[slice]:
    """The jobs of one pass over the scenarios."""
    sizes = np.repeat(SHARE_SIZES, workers)
    ends = np.unique(np.append(0, np.cumsum(sizes)) * scenarios // sizes.sum())
    return [slice(*pair) for pair in pairwise(ends.tolist())]


class Rounds:
    known: Knowledge  # once it has begun

    def __init__(
        self,
        case: Case,
        futures: Sequence[Future],
        islands: Sequence[IslandSpec],
        seconds_to_search: Callable[[], float],
    ) -> None:
        self._case, self._futures, self._islands = case, futures, islands
        self._seconds, self._shares = seconds_to_search, shares(len(futures), len(islands))
        self._cells = (len(case.units) + len(case.storage) or 1) * case.steps * len(futures)
        self.count = self.evaluations = 0
        self.in_full = self._cells <= TINY_CELLS  # whether the master problem has every scenario
        self._stalls = self._proofs = 0
        self._sampling = False
        self._memories: list[bytes | None] = [None] * len(islands)
        self._others: list[Offer] = []

    def begin(self, starts: Sequence[Offer]) -> Steps:
        """Survey the scenarios, and try the commitments that are known."""
        surveys = yield [("survey", self._futures[share]) for share in self._shares]
        self.known = Knowledge(self._futures, self._cells // len(self._futures), surveys)
        starts = [replace(start, on=shared_rows(self._case, start.on)) for start in starts]
        yield from self._try([Entry(start, 0, "warm start") for start in starts])

    def round(self) -> Steps:
        known, before = self.known, self.known.cost
        relaxed, turns = known.stated() if self.in_full else known.estimated(), self._turns()
        guide = known.sampled() if self._wants_a_sample() else relaxed
        # Half of the islands take the sample; one that is alone does so in every other round.
        guided = (len(turns) + self.count % 2 * (len(turns) == 1)) // 2
        jobs = [("search", guide if n < guided else relaxed, t) for n, t in enumerate(turns)]
        if relaxed.whole and (self._stalls or self.in_full):
            work = max(turns[-1].work, TURN_WORK) * (1 + self._stalls)
            jobs.insert(0, ("prove", relaxed, replace(turns[-1], round=self._proofs, work=work)))
            self._proofs += 1
        findings: list[Findings] = yield [(m, self._with_others(b), turn) for m, b, turn in jobs]

        # Where a schedule is known, only rounding can leave a master problem with no solution.
        bounds = [each.bound for each in findings if each.bound < math.inf or not known.best]
        known.bound = max([known.bound, *bounds])
        known.usage = findings[-1].usage
        self.evaluations += sum(each.moves for each in findings)
        if self.in_full:  # otherwise a population's costs do not outlast the next estimate
            self._memories = [each.memory for each in findings[-len(turns) :]]
        entries: dict[bool, list[Entry]] = {False: [], True: []}
        for (method, brief, turn), found in zip(jobs, findings, strict=True):
            origin = turn.spec.method if method == "search" else "exact"
            entries[brief.guide] += [Entry(each, turn.spec.index, origin) for each in found.offers]
        yield from self._try(self._chosen(list(entries.values())))

        self.count += 1
        gained = known.cost < before - GAIN * abs(known.cost) or (known.best and before == math.inf)
        self._stalls = 0 if gained else self._stalls + 1
        by_sample = guide.guide and known.best is not None and known.best.island < guided
        self._sampling = not gained or by_sample
        if not self.in_full and self._has_outgrown_estimates():
            self.in_full, self._stalls = True, 0

    def conflict(self) -> Generator[list[Call], list[Any], list[int]]:
        """When a master problem has no solution: scenarios that none can be left out of."""
        blamed = list(range(len(self._futures))) if self.in_full else self.known.suspects()
        turn = Turn(spec=self._islands[0], round=0, work=STATED_WORK * TURN_WORK, seconds=math.inf)
        size = len(blamed)
        while size:
            for dropped in [blamed[n : n + size] for n in range(0, len(blamed), size)]:
                rest = [k for k in blamed if k not in dropped]
                (findings,) = yield [("prove", self.known.of_only(rest, self.in_full), turn)]
                blamed = rest if findings.bound == math.inf else blamed
            size //= 2
        return blamed

    def _turns(self) -> list[Turn]:
        work = TURN_WORK * math.sqrt(min(self._cells / WHOLE_CELLS, 1) * (1 + self._stalls))
        work *= STATED_WORK if self.in_full else 1
        return [
            Turn(spec=spec, round=self.count, work=work, seconds=self._seconds(), memory=memory)
            for spec, memory in zip(self._islands, self._memories, strict=True)
        ]

    def _wants_a_sample(self) -> bool:
        """It is slow to search, so only once estimates have failed, and then while it pays."""
        return not self.in_full and self._sampling and self.known.gap > SMALL_GAP

    def _has_outgrown_estimates(self) -> bool:
        """Whether they have led as far as they can, in a case small enough to state in full."""
        if self._cells <= WHOLE_CELLS:
            return self._stalls > 0
        if self._cells > STATED_CELLS or len(self._futures) > STATED_SCENARIOS:
            return False
        return self._stalls >= (1 if SMALL_GAP < self.known.gap < math.inf else PATIENCE)

    def _with_others(self, brief: Brief) -> Brief:
        places = [future.place for future in brief.core]
        starts = (*brief.starts, *self._others)
        return replace(brief, starts=tuple(start.within(places) for start in starts))

    def _chosen(self, groups: list[list[Entry]]) -> list[Entry]:
        """From each master problem, the cheapest commitment that is new and may beat the best."""
        known, chosen = self.known, dict[bytes, Entry]()
        for entries in groups:
            entries.sort(key=lambda entry: entry.offer.cost)
            for entry in entries:
                offer = entry.offer
                new = offer.key not in known.tried and offer.key not in chosen
                if new and offer.cost < known.cost - 1e-9 * abs(offer.cost):
                    chosen[offer.key] = entry
                    break
        distinct = {entry.offer.key: entry.offer for entry in groups[0]}
        self._others = list(distinct.values())[:OTHER_STARTS] if self.in_full else []
        return list(chosen.values())

    def _try(self, entries: list[Entry]) -> Steps:
        calls: list[Call] = []
        for offer, _, _ in entries:
            for share in self._shares:
                futures = self._futures[share]
                own = offer.within([future.place for future in futures])
                calls.append(("serve", futures, own, not self.in_full))
        trials: list[Trial] = yield calls
        count = len(self._shares)
        for n, (offer, island, origin) in enumerate(entries):
            self.known.learn(offer, trials[n * count : (n + 1) * count], island, origin)
        self.evaluations += len(entries)
