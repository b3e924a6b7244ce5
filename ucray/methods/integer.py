"""A population in the integer cycle coding that the imperialist, cuckoo and frog papers share.

Minimum times hold by construction, and only the penalty enforces demand and reserve. `cuckoo` and
`frog` start from random cycles and have no repair, so large fleets need many generations for a
feasible schedule. What the papers leave open:
- After a move, lengths are rescaled to the horizon and rounded, and minimum times are enforced from
  the first cycle on. The ICA paper omits this.
- The number of cycles grows with the horizon. A migrant or improved row with more spells than that
  has its shortest gaps filled, and keeps the fitness that it came with.
- A move's random factor, and the cuckoo's discovery, are drawn for each unit.
"""

import math

import numpy as np

from ucray.kernels.coding.cycles import decode, encode
from ucray.kernels.jit import Array
from ucray.methods.population import Population

CYCLES_RANGE = (3, 25)


class CyclePopulation(Population):
    """A member holds the lengths of each unit's cycles. Only penalties enforce the reserve."""

    @property
    def cycles(self) -> int:
        steps = self.evaluate.shape[1]
        days = math.ceil(steps * self.evaluate.case.step_minutes / (24 * 60))
        return min(int(self.parameters["cycles_per_day"]) * days, steps + 1)

    def encode(self, batch: Array) -> Array:
        members = np.empty((*batch.shape[:2], self.cycles), np.int16)
        encode(self.evaluate.fleet, np.array(batch, np.int8, order="C"), members)
        return members

    def commitments(self, members: Array) -> Array:
        return self._mend(members)[1]

    def found(self) -> tuple[Array, Array]:
        return self.visit(self.random_members(self.size))

    def random_members(self, count: int) -> Array:
        """Each cycle lasts from its minimum time to all that remains (Chitra, Eqs. 1 to 3)."""
        units, steps = self.evaluate.fleet.units, self.evaluate.shape[1]
        lengths = np.empty((count, len(units), self.cycles), np.float32)
        left = np.full((count, len(units)), steps)
        least, on = np.maximum(units["on_until"], units["off_until"]), units["initially_on"]
        for c in range(self.cycles - 1):
            lengths[..., c] = length = self.rng.integers(np.minimum(least, left), left + 1)
            left, on = left - length, ~on
            least = np.where(on, units["min_up"], units["min_down"])
        lengths[..., -1] = left
        return lengths

    def nudged(self, members: Array) -> Array:
        """Each unit with one of its switches an hour or so earlier or later."""
        shape = (*members.shape[:2], 1)
        used = np.count_nonzero(members.cumsum(axis=2) < self.evaluate.shape[1], axis=2)[..., None]
        switch, cycle = self.rng.integers(np.maximum(used, 1)), np.arange(self.cycles)
        shift = self.rng.choice([-1, 1], shape) * self.rng.geometric(0.6, shape)
        return members + shift * (cycle == switch) - shift * (cycle == switch + 1)

    def toward(self, places: Array, leaders: Array, reach: float) -> Array:
        """Move each unit's cycles a random share, up to `reach`, of the way to the leader's."""
        here = self.members[places]
        shares = reach * self.rng.random((*here.shape[:2], 1), np.float32)
        return here + shares * (self.members[leaders] - here)

    def visit(self, moved: Array, places: Array | None = None) -> tuple[Array, Array]:
        """Legal cycles near the moved ones, and their fitness.

        A member that comes from one of `places` and ends where it began is not costed again.
        """
        members, batch = self._mend(moved)
        if places is None:
            return members, self.evaluate(batch)
        changed = (members != self.members[places]).any(axis=(1, 2))
        changed[:1] |= not changed.any()  # a generation at a standstill still has a proposal
        fitness = self.fitness[places]
        fitness[changed] = self.evaluate(batch[changed])
        return members, fitness

    def _mend(self, moved: Array) -> tuple[Array, Array]:
        members = np.empty(moved.shape, np.int16)
        batch = np.empty((len(moved), *self.evaluate.shape), np.int8)
        decode(self.evaluate.fleet, np.array(moved, np.float32, order="C"), members, batch)
        return members, self.evaluate.legalised(batch)  # cycles know of no outage
