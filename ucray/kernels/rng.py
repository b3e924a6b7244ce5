"""Splitmix64 random numbers, with the whole state in one array element."""

import numpy as np

from ucray.kernels.jit import Array, inline


def stream(rng: np.random.Generator) -> Array:
    """A state for one kernel call, drawn from the island's generator."""
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


@inline
def uniform(state: Array) -> float:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return float(np.int64(z >> np.uint64(11)) * 2.0**-53)


@inline
def below(state: Array, count: int) -> int:
    return int(uniform(state) * count)
