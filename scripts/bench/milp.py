"""HiGHS on the two formulations, with the true cost of each incumbent."""

import math
import time
from typing import Any, Literal, TypedDict

import highspy
import numpy as np

from ucray import Case

from .formulation import Formulation
from .recost import exact_schedule
from .targets import TOLERANCE

Model = Literal["binary", "counted"]
THREADS = 2
# Only units between their limits are mispriced. The binary model has ten times the rows for each
# tangent, so finer ones would slow it unfairly.
TANGENT_ERROR: dict[Model, float] = {"binary": 0.1, "counted": 0.002}


class Outcome(TypedDict):
    cost: float | None
    bound: float | None
    proven: bool
    seconds: float
    build_seconds: float
    trace: list[tuple[float, float]]  # seconds and cost


def solve_milp(case: Case, model: Model = "counted", seconds: float = 25, seed: int = 0) -> Outcome:
    """Neither building the model nor costing its incumbents is on the clock."""
    began = time.perf_counter()
    formulation = Formulation(case, counted=model == "counted", error=TANGENT_ERROR[model])
    highs = _highs(seconds, seed)
    highs.passModel(formulation.to_highs())
    built = time.perf_counter()
    found: list[tuple[float, np.ndarray]] = []

    def note(event: Any) -> None:
        found.append((time.perf_counter() - built, np.array(event.data_out.mip_solution)))

    highs.cbMipImprovingSolution.subscribe(note)
    # HiGHS refuses a thread count other than that of the pool left by an earlier solve.
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    elapsed = time.perf_counter() - built
    highspy.Highs.resetGlobalScheduler(True)
    trace = [(at, exact_schedule(formulation, values).cost) for at, values in found]
    cost, bound = min((cost for _, cost in trace), default=None), highs.getInfo().mip_dual_bound
    return Outcome(
        cost=cost,
        bound=bound if math.isfinite(bound) else None,
        proven=cost is not None and cost - bound <= TOLERANCE,
        seconds=elapsed,
        build_seconds=built - began,
        trace=trace,
    )


def _highs(seconds: float, seed: int) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", THREADS)
    highs.setOptionValue("parallel", "on")
    highs.setOptionValue("time_limit", float(seconds))
    highs.setOptionValue("random_seed", seed)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", 0.01)
    return highs
