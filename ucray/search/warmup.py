"""Compiling the kernels, or loading them from the cache, before any clock starts."""

import functools

import numpy as np
from filelock import FileLock

from ucray.exact.clock import Clock
from ucray.kernels.cache import cache_folder, compiled_marker
from ucray.kernels.merit.dispatch import prices_around
from ucray.kernels.screening import Factors, screen
from ucray.methods.evaluator import Evaluator
from ucray.methods.registry import find_method
from ucray.model.case import Case, Quadratic, Unit
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening
from ucray.search.guide import Guide
from ucray.search.improver import Improver
from ucray.search.neighbourhood import outputs_near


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
    """Call each kernel as the search does, but with no LP, which would only take time."""
    units = tuple(
        Unit(name=f"G{n}", p_min=20, p_max=100, fuel=Quadratic(50, 10 + n, 0.01)) for n in range(2)
    )
    compiled = Compiled(Case(name="warm-up", units=units, demand=(50, 120)))
    guide, rng = Guide(opening(compiled.problem), Clock()), np.random.default_rng(0)
    state = guide.surrogate.state(enveloped=True)
    on = Improver(guide, state, rng).anneal(guide.draw(rng), 1.0)
    guide.dispatch(on)
    outputs_near([guide.relaxed], 0.0)
    prices_around(state, np.zeros(1), np.zeros((1, 2)))
    find_method("ica")(Evaluator(compiled), rng, {"population": 2}).start()
    none, table = np.zeros(0, int), np.zeros((0, 0))
    screen(
        Factors(none, none, none, np.zeros(0)), table, np.zeros(0), table, table, table.astype(int)
    )
