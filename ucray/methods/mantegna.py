"""Lévy-distributed steps by Mantegna's algorithm."""

import math

import numpy as np

from ucray.kernels.jit import Array

BETA_RANGE = (0.3, 1.99)
LEAST_DIVISOR = 1e-7  # keeps a step finite in single precision


def sigma(beta: float) -> float:
    above = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    below = math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)
    return (above / below) ** (1 / beta)


def levy_steps(rng: np.random.Generator, beta: float, shape: tuple[int, ...]) -> Array:
    mu, v = rng.standard_normal((2, *shape), np.float32)
    return sigma(beta) * mu / np.maximum(np.abs(v), LEAST_DIVISOR) ** (1 / beta)
