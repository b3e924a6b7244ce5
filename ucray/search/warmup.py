"""Compiling the kernels, or loading them from the cache, before any clock starts."""

import functools
import os
import subprocess
import sys
from contextlib import ExitStack, suppress

import numpy as np
from filelock import FileLock

from ucray.exact.clock import Clock
from ucray.kernels.cache import cache_folder, compiled_marker
from ucray.kernels.merit.dispatch import prices_around
from ucray.kernels.screening import Factors, screen
from ucray.kernels.units.levels import LEVELS, add_level_costs
from ucray.methods.evaluator import Evaluator
from ucray.methods.registry import find_method
from ucray.model.case import Case, Quadratic, Unit
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening
from ucray.search.duals import Duals
from ucray.search.improver import Improver
from ucray.search.neighbourhood import outputs_near


@functools.cache
def warm_up() -> None:
    """Run every kernel once. One process on a node is in charge, as numba's cache takes no lock."""
    if compiled_marker().exists():
        _exercise_annealing()
        _exercise_the_rest()
        return
    with FileLock(cache_folder() / "lock"):
        # A second process compiles the other half meanwhile. Whatever it misses is done here.
        with ExitStack() as helping:
            if not compiled_marker().exists() and (os.cpu_count() or 1) > 1:
                with suppress(OSError):
                    helping.enter_context(_helper())
            _exercise_annealing()
        _exercise_the_rest()
        compiled_marker().touch()


def _helper() -> "subprocess.Popen[bytes]":
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    command, silent = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.Popen(command, env=environment, stdin=silent, stdout=silent, stderr=silent)


def _small_case() -> tuple[Compiled, Duals]:
    units = tuple(
        Unit(name=f"G{n}", p_min=20, p_max=100, fuel=Quadratic(50, 10 + n, 0.01)) for n in range(2)
    )
    compiled = Compiled(Case(name="warm-up", units=units, demand=(50, 120)))
    return compiled, Duals(opening(compiled.problem), Clock())


def _exercise_annealing() -> None:
    """Kernels are called as the search does, but with no LP, which would only take time."""
    (_, duals), on = _small_case(), np.ones((2, 2), np.int8)
    duals.regret = np.zeros((2, 2, 2))
    state = duals.surrogate.state()
    duals.dispatch(Improver(duals, state, np.random.default_rng(0)).anneal(on, 1.0, on > 0))
    prices_around(state, np.zeros(1), np.zeros((1, 2)))


def _exercise_the_rest() -> None:
    (compiled, duals), rng = _small_case(), np.random.default_rng(0)
    duals.surrogate.state(enveloped=True)
    duals.reversal_cost(duals.rounded(rng))
    outputs_near([duals.relaxed], 0.0)
    problem = compiled.problem
    prices = problem.unit_prices(duals.relaxed.prices)
    add_level_costs(problem.fleet, np.arange(2), prices, 1.0, np.zeros((LEVELS, 2, 2)))
    none, table = np.zeros(0, int), np.zeros((0, 0))
    factors = Factors(none, none, none, np.zeros(0))
    screen(factors, table, np.zeros(0), table, table, table.astype(int))
    find_method("ica")(Evaluator(compiled), rng, {"population": 2}).start()


if __name__ == "__main__":
    _exercise_the_rest()
