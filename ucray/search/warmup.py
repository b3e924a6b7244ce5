"""Compiling the kernels, or loading them from the cache, before any clock starts."""

import functools

from filelock import FileLock

from ucray.kernels.cache import cache_folder, compiled_marker
from ucray.model.case import Case, Quadratic, Unit
from ucray.search.contract import IslandSpec
from ucray.search.island import Island
from ucray.search.recombiner import FIRST_IF_SEPARABLE


@functools.cache
def warm_up() -> None:
    """Run every kernel once. One process on a node compiles, as numba's cache takes no lock."""
    if compiled_marker().exists():
        _exercise()
        return
    with FileLock(cache_folder() / "lock"):
        _exercise()
        compiled_marker().touch()


def _exercise() -> None:
    for method, ramp, iterations in (("levy", 100.0, FIRST_IF_SEPARABLE), ("ica", 40.0, 3)):
        units = tuple(
            Unit(name=f"G{n}", p_min=20, p_max=100, fuel=Quadratic(50, 10 + n, 0.01), ramp_up=ramp)
            for n in range(3)
        )
        case = Case(name="warm-up", units=units, demand=(50, 120, 90) * 8, reserve=(5,) * 24)
        Island(case, IslandSpec(method=method)).evolve(iterations)
