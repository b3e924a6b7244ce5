"""As `problem.capacity`, where an integer counts the identical units that are on."""

import numpy as np

from ucray.exact.program import Program, read
from ucray.exact.switching import Switching
from ucray.kernels.jit import Array
from ucray.problem.capacity import LEAST_DEPTH, rounded

FROM_ABOVE = np.array([1e-6, 0.5, 1 - 1e-6])  # a count so near its most is counted down from it
DIVISORS = 6  # sizes of units in doubt that are tried, and as many of their halves


def cut_counts(
    program: Program, switching: Switching, size: Array, need: Array, values: Array
) -> bool:
    """Add the deepest cut of each step that these values violate. Returns whether there was any."""
    counts = read(values, switching.on)
    doubt = np.abs(counts - counts.round())
    if not len(steps := np.flatnonzero(doubt.max(axis=0) > 1e-6)):
        return False
    x, doubt, low, high = (t.T[steps] for t in (counts, doubt, switching.low, switching.high))
    sizes = size[np.argsort(-doubt * size, axis=1, kind="stable")[:, :DIVISORS]]
    largest = (size * (low < high)).max(axis=1, keepdims=True)
    divisor = np.hstack([sizes, sizes / 2, largest]).clip(1e-2)

    # By way of counting, step, divisor and group.
    above = x - low > FROM_ABOVE[:, None, None] * (high - low)
    sign = (np.where(above, -1.0, 1.0) * (low < high))[:, :, None]
    base = np.where(above, high, low)[:, :, None]
    factor, least = rounded(sign * size, need[steps, None] - (size * base).sum(axis=3), divisor)
    factor *= sign
    least += (factor * base).sum(axis=3)
    depth = (least - (factor * x[:, None]).sum(axis=3)) / np.sqrt((factor**2).sum(axis=3) + 1e-9)
    way, each = depth.max(axis=2).argmax(axis=0), np.arange(len(steps))
    best = way, each, depth[way, each].argmax(axis=1)
    cuts = program.rows(least[best], np.inf, depth[best] > LEAST_DEPTH)
    program.add(cuts[:, None], switching.on.T[steps], factor[best])
    program.clock.spend(5e-4 + 6e-8 * factor.size)
    return bool((depth[best] > LEAST_DEPTH).any())
