"""The priority list, and the repairs that it guides (Habachi et al. 2018, section 3).

Where they depart from the paper, which has no ramps:
- The reserve repair skips units that are held off by their initial state, and prefers those whose
  minimum output fits under demand. It counts renewables and the 10-minute reserve.
- Where start-up or shut-down limits leave a step short after the minimum-time repair, units are
  started earlier and stopped later, in order of priority.
- Where minimum outputs exceed demand, which the paper's repairs cannot mend, the dearest units are
  stopped and the steps that they leave short are covered again.
- Decommitment takes whole stretches. One step at a time, it could neither open a gap of the minimum
  down time nor remove a spell of the minimum up time. As in the paper it looks at reserve and not
  at cost, and so misses an optimum that keeps a spare unit on.
"""

import numpy as np

from ucray.kernels.coding.repair import Bench, new_bench, repair
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array
from ucray.kernels.rng import stream
from ucray.methods.evaluator import Evaluator

# A repair takes time in the square of its steps, so a long horizon is repaired in blocks.
BLOCK, OVERLAP = 168, 24


class Repairs:
    def __init__(self, evaluate: Evaluator, rng: np.random.Generator) -> None:
        self.evaluate, self.rng = evaluate, rng
        self.priority = np.argsort(evaluate.full_load_cost, kind="stable")  # Eq. 9

    def __call__(self, batch: Array, pr: float) -> Array:
        """Repaired commitments. `pr` is the chance that reserve is taken from the list."""
        return self._repair(batch, self.priority[None], self.priority[None], pr)

    def from_lists(self, starts: Array, stops: Array) -> Array:
        """A commitment for each pair of priority lists: one to start units, one to stop them."""
        return self._repair(np.zeros((len(starts), *self.evaluate.shape), bool), starts, stops, 1)

    def from_priority(self) -> Array:
        """A batch of one: the commitment of the plain priority list."""
        return self.from_lists(self.priority[None], self.priority[None])

    def _repair(self, batch: Array, starts: Array, stops: Array, pr: float) -> Array:
        batch, steps = np.array(batch, np.int8, order="C"), self.evaluate.shape[1]
        starts, stops = (
            np.broadcast_to(o, batch.shape[:2]).copy() for o in (starts, stops[:, ::-1])
        )
        for first in range(0, steps, BLOCK):
            span = slice(max(first - OVERLAP, 0), first + BLOCK + OVERLAP)
            fleet, bench = self._block(span)
            block = batch[:, :, span].copy()
            for part in self.evaluate.parts(block):
                lists = starts[part], stops[part]
                repair(fleet, bench, block[part], *lists, float(pr), stream(self.rng))
            batch[:, :, first : span.stop] = block[:, :, first - span.start :]
        return self.evaluate.legalised(batch)

    def _block(self, span: slice) -> tuple[Fleet, Bench]:
        """A later block takes each unit as free to go on as it is."""
        fleet, merit = self.evaluate.surrogate.fleet, self.evaluate.state.merit
        units = fleet.units.copy()
        for field in ("on_until", "off_until"):
            units[field] = (units[field] - span.start).clip(0, len(merit.needs[span]))
        if span.start:
            units["initially_on"], units["opening"] = units["off_until"] == 0, 0
        tables = {"rating": fleet.rating[:, span].copy(), "rules": fleet.rules[:, span].copy()}
        bench = new_bench(merit.needs[span], merit.envelope[:, span].copy())
        return fleet._replace(units=units, **tables), bench
