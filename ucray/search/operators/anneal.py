"""Annealing from the guide or the incumbent, with the method's choices where prices leave any."""

from dataclasses import dataclass

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem import tuning
from ucray.problem.rows import OTHER
from ucray.problem.solution import Solution
from ucray.search.board import Board, Site
from ucray.search.improver import Improver
from ucray.search.operator import Findings, Operator
from ucray.search.operators.generation import Generation
from ucray.search.operators.repair import mended


@dataclass
class Learnt:
    margins: Array  # headroom and footroom, by step
    excess: float = 0.0  # of its latest schedules over the incumbent, in gaps


class Anneal(Operator):
    """The ramp envelope is nearly exact unless single units move prices, so both are tried."""

    name = "improver"

    def __init__(self, board: Board, generation: Generation, enveloped: bool) -> None:
        super().__init__(board)
        self.generation, self.enveloped = generation, enveloped
        self.share = tuning.ANNEAL_SHARES[board.problem.separable]
        self.memory = Learnt(np.zeros((2, board.problem.steps)))

    def is_ready(self) -> bool:
        return (
            self.board.elites.best is not None
            and self.board.relaxation.settled
            and not self.board.is_lost()
        )

    def promise(self) -> float:
        return tuning.NEAR_MISS / max(self.memory.excess, tuning.NEAR_MISS)

    def run(self) -> Findings:
        rng, site = self.board.rng, self.board.site()
        window, incumbent, guide, _ = site
        span, stake = slice(window.first, window.end), self._stake(site)
        fresh = rng.random() < tuning.FRESH_SHARE
        on = guide.draw(rng) if fresh else incumbent.on
        if (proposal := self.generation.proposal) is not None:
            on = np.where(guide.reluctance(on) < stake, proposal[:, span], on)
        if not fresh and (guide.problem.rows.table["role"] == OTHER).any():
            guide = guide.leaning_to(incumbent, rng.random())
        state = guide.surrogate.state(self.memory.margins[:, span], self.enveloped)
        improver = Improver(guide, state, rng)
        on = improver.anneal(guide.problem.legalised(on), stake * (1 if fresh else tuning.REHEAT))
        self.evaluations += improver.rows_solved
        for elite in self.board.elites.members:
            if np.array_equal(on, elite.on[:, span]):
                self._judge(window.restricted(elite), site)
                return
        found = improver.dispatched(incumbent, incumbent.cost, tuning.DESCENTS // 2)
        self.memory.margins[:, span] = state.merit.needs["headroom"], state.merit.needs["footroom"]
        if found and found.cost < incumbent.cost:
            found = mended(found, guide, rng, tuning.MILP_WORK)
        if found:
            self._judge(found, site)
            yield window.spliced(found)

    def _judge(self, found: Solution, site: Site) -> None:
        excess = (found.cost - site.incumbent.cost) / max(site.gap, 1e-9)
        self.memory.excess += (min(max(excess, 0), tuning.FAR_MISS) - self.memory.excess) / 2

    def _stake(self, site: Site) -> float:
        """What one choice may cost. Many kinds have more to get wrong, so each has less."""
        steps, kinds = site.guide.problem.steps, site.guide.problem.kinds.max() + 1
        least, most = np.multiply(tuning.GAP_RANGE, abs(site.incumbent.cost)) + 1e-9
        return float(min(max(site.gap, least), most) / steps / max(1, kinds / 100))
