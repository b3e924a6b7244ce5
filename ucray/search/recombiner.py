"""The exact step: a small MILP around the elites, sized by how hard the last ones were."""

import math

import numpy as np

from ucray.exact.recombine import Effort, Limits, Recombined, recombine_coupled, recombine_separable
from ucray.exact.switching import group_units
from ucray.kernels.dispatch import prices_around
from ucray.kernels.evaluator import Evaluator
from ucray.kernels.jit import Array
from ucray.kernels.plan import load
from ucray.model.schedule import Commitment, Schedule
from ucray.search.neighbourhood import Neighbourhood, pinned_outputs
from ucray.search.prices import Market

MERGE, WINDOW = 0, 1
FIRST_SIZES = (120.0, 60.0)  # free group-hours
MATES = 4
NODES, SIMPLEX_ITERATIONS = 200, 700  # what a step may use, and what it should
GROWTH = 1.25
PATIENT_AFTER = 40  # steps, by which those allowances have doubled
# With more hours of slow units than this, a MILP can take a minute even when little is free.
LARGE = 5000
# The first iteration with an exact step. Annealing has its turn first where it is exact itself,
# and where MILPs are slow.
FIRST_IF_SEPARABLE, FIRST_IF_LARGE = 12, 36
LOAD_OFFSETS = np.array([0, 0.25, -0.25, 0.5, -0.5, 1, -1, 2, -2, 4, -4])  # in typical unit sizes


class Recombiner:
    """Limits count nodes and iterations, never seconds, so that a run can be repeated."""

    saved = ("sizes", "steps", "bound")

    def __init__(
        self, evaluator: Evaluator, market: Market, rng: np.random.Generator, separable: bool
    ) -> None:
        self.case, self.fleet, self.plan = evaluator.case, evaluator.fleet, evaluator.plan
        self.market, self.rng, self.separable = market, rng, separable
        self.groups = group_units(self.fleet, identical=separable)
        large = self.fleet.units["slow"].sum() * self.case.hours > LARGE
        self.sizes = np.array(FIRST_SIZES) / (2 if large else 1)
        self.first = FIRST_IF_LARGE if large else FIRST_IF_SEPARABLE if separable else 1
        self.steps = 0
        self.bound = -math.inf

    def is_due(self, iteration: int) -> bool:
        """The same iterations on every island, so that they wait less for each other's MILPs."""
        return iteration >= self.first and iteration % (3 if iteration <= 30 else 6) == 0

    def recombine(self, way: int, elites: list[Schedule], deadline: float) -> Commitment | None:
        """The best commitment near the first elite, found by a MERGE or in a WINDOW."""
        if way == MERGE and len(elites) == 1:
            return None
        mates = [elites[n] for n in 1 + self.rng.permutation(len(elites) - 1)[:MATES]]
        near = self._near([elite.commitment for elite in (elites[0], *mates)])
        size = self.sizes[way]
        whole = way == WINDOW and size >= near.own.size
        choose = near.anywhere if whole else (near.merge, near.window)[way]
        limits, patience = choose(size), 1 + self.steps / PATIENT_AFTER
        self.steps += 1
        effort = self._effort(int(NODES * patience), 1e-9 * abs(elites[0].cost), deadline)
        if self.separable:
            found = self._solve_separable(limits, elites[0].commitment, elites, effort)
        else:
            found = self._solve_coupled(limits, [elites[0], *mates], whole, effort)
        if whole and not self.case.loss_matrix and math.isfinite(found.bound):
            self.bound = max(self.bound, found.bound)
        if not found.closed or found.iterations > SIMPLEX_ITERATIONS * patience:
            self.sizes[way] = max(size / GROWTH, 10)
        elif way == WINDOW or (limits.low < limits.high).sum() >= int(size):
            self.sizes[way] = min(size * GROWTH, max(near.own.size, size))
        return found.commitment

    def rescue(self, guess: Commitment, deadline: float) -> Commitment | None:
        """Look for any feasible commitment, further from the guess with each try."""
        self.steps += 1
        size = min(FIRST_SIZES[MERGE] * 3 ** min(self.steps - 1, 20), guess.size)
        limits = self._near([guess]).anywhere(size)
        effort = self._effort(NODES, 1e-3 * abs(self.market.bound), deadline)
        if self.separable:
            return self._solve_separable(limits, guess, [], effort).commitment
        return self._solve_coupled(limits, [], True, effort).commitment

    def _near(self, commitments: list[Commitment]) -> Neighbourhood:
        return Neighbourhood(self.groups, commitments, self.market, self.rng)

    def _effort(self, nodes: int, gap: float, deadline: float) -> Effort:
        return Effort(nodes, gap, int(self.rng.integers(2**30)), deadline)

    def _solve_separable(
        self, limits: Limits, centre: Commitment, elites: list[Schedule], effort: Effort
    ) -> Recombined:
        """Hourly costs are exact at the elites' prices, and at prices around the centre's."""
        load(self.fleet, self.plan, centre)
        offsets = LOAD_OFFSETS * np.median(self.fleet.units["p_max"])
        around = np.zeros((len(offsets), self.case.hours))
        prices_around(self.fleet, self.plan, offsets, around)
        prices = np.vstack([around, *(e.price for e in elites[1:] if e.price is not None)])
        best = centre if elites else None
        return recombine_separable(self.fleet, self.plan.merit.hours, limits, prices, best, effort)

    def _solve_coupled(
        self, limits: Limits, elites: list[Schedule], whole: bool, effort: Effort
    ) -> Recombined:
        box: tuple[Array, Array] | None = None
        # Pinned outputs meet losses only to rounding, which would leave the MILP no solution.
        if not whole and not self.case.loss_matrix:
            box = pinned_outputs(limits, elites[0], self.market)
        return recombine_coupled(self.case, self.fleet, limits, box, elites, effort)
