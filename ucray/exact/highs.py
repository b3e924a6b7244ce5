"""Running HiGHS, and reading what became of it."""

import math
from typing import Literal, NamedTuple

import highspy

from ucray.exact.clock import Clock, OutOfTime
from ucray.kernels.jit import Array
from ucray.problem import tuning

Status = Literal["optimal", "infeasible", "stopped", "failed"]
Options = dict[str, bool | int | float | str]

COMMON: Options = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
# Presolve takes longer than the solve itself here, and the problem is scaled already.
SIMPLEX: Options = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 2,
}
CAREFUL: Options = {"presolve": "on", "simplex_scale_strategy": 2}
# The islands supply the incumbent, so the heuristics and restarts of HiGHS only cost time.
BRANCH_ONLY: Options = {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 1,
    "mip_heuristic_effort": 0.0,
    "presolve_rule_off": 1 << 15 | 1 << 16,  # probing and enumeration
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class Effort(NamedTuple):
    """What a MILP may use, and when it is done."""

    work: float
    gap: float  # money
    seed: int = 0
    heuristics: bool = False


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    _set(highs, COMMON)
    return highs


def require(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a model; its numbers may span too wide a range")


def run_simplex(highs: highspy.Highs, clock: Clock, work: float) -> Status:
    """Rounding can leave the simplex method undecided. A cold, careful solve then settles it."""
    most = int(min(work / (_work(highs, 1) - _work(highs, 0)), 2**31 - 1))
    for options in (SIMPLEX, CAREFUL):
        status = _run(highs, clock, {"simplex_iteration_limit": max(most, 1), **options})
        clock.spend(_work(highs, highs.getInfo().simplex_iteration_count))
        if status != "failed":
            break
        highs.clearSolver()
    return status


def run_milp(highs: highspy.Highs, clock: Clock, effort: Effort, row_lengths: Array) -> Status:
    """The limit is on nodes, never on seconds, so that a run can be repeated."""
    overhead = 0.01 + 8e-6 * highs.getNumNz()
    iteration = 3 * (_work(highs, 1) - _work(highs, 0))
    options: Options = {
        "mip_max_nodes": 1 + int(effort.work / (tuning.NODE_ITERATIONS * iteration)),
        # Presolve takes time in the square of a row's length.
        "presolve": "on" if (row_lengths**2.0).sum() < tuning.PRESOLVED else "off",
        "mip_rel_gap": 0.0,
        "mip_abs_gap": effort.gap,
        "random_seed": effort.seed,
    }
    status = _run(highs, clock, options if effort.heuristics else options | BRANCH_ONLY)
    clock.spend(overhead + iteration * max(highs.getInfo().simplex_iteration_count, 0))
    return status


def _work(highs: highspy.Highs, iterations: int) -> float:
    size = highs.getNumNz() + 3 * highs.getNumRow()
    dense = highs.getNumNz() ** 2 / max(highs.getNumRow(), 1)  # long rows make every pivot long
    return (
        3e-4
        + 7e-8 * size
        + max(iterations, 0) * (1.5e-5 + 1e-7 * math.sqrt(size) + 1.5e-12 * dense)
    )


def _run(highs: highspy.Highs, clock: Clock, options: Options) -> Status:
    _set(highs, {"time_limit": highs.getRunTime() + clock.seconds_left(), **options})
    # HiGHS keeps one pool of threads, and refuses a model that asks for another number.
    # Ours and the user's own models may differ in that.
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    status, known = highs.getModelStatus(), highspy.HighsModelStatus
    if status == known.kTimeLimit:
        raise OutOfTime
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return "infeasible"
    # An optimum whose residuals are a hair over HiGHS's tolerance is still one: we check it.
    if status in (known.kOptimal, known.kModelEmpty):
        return "optimal"
    return "stopped" if status in (known.kSolutionLimit, known.kIterationLimit) else "failed"


def _set(highs: highspy.Highs, options: Options) -> None:
    for name, value in options.items():
        require(highs.setOptionValue(name, value))
