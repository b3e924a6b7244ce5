"""The best commitment within given limits, by a small MILP."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucray.exact.coupled import CoupledModel
from ucray.exact.merit_cuts import add_separable_case
from ucray.exact.program import NONE, Options, Program
from ucray.exact.switching import Groups, Switching, assign
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.schedule import Commitment, Schedule

# The islands supply the incumbent, so the heuristics and restarts of HiGHS only cost time.
BRANCH_ONLY: Options = {
    "mip_allow_restart": False,
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class Limits(NamedTuple):
    """The least and most units of each group that may be on in each hour."""

    groups: Groups
    low: Array
    high: Array


class Effort(NamedTuple):
    nodes: int
    gap: float  # $ from its bound at which the MILP stops
    seed: int
    deadline: float


class Recombined(NamedTuple):
    commitment: Commitment | None
    bound: float  # no commitment within the limits costs less
    closed: bool
    iterations: int


def recombine_separable(
    fleet: Fleet,
    hours: Array,
    limits: Limits,
    prices: Array,
    best: Commitment | None,
    effort: Effort,
) -> Recombined:
    program = Program()
    switching = add_separable_case(program, fleet, hours, limits.groups, limits[1:], prices)
    return _solve(program, switching, limits.groups, fleet, best, effort)


def recombine_coupled(
    case: Case,
    fleet: Fleet,
    limits: Limits,
    box: tuple[Array, Array] | None,
    elites: Sequence[Schedule],
    effort: Effort,
) -> Recombined:
    """Quadratic fuel and losses are exact at the elites' outputs, and understated between."""
    best = elites[0].commitment if elites else None
    model = CoupledModel(case, fleet, limits[1:], box)
    if case.loss_matrix:
        model.add_convex_losses()
    if best is None:
        model.allow_violation()
    model.spread_tangents(4)
    model.touch([elite.power for elite in elites])
    return _solve(model.program, model.switching, limits.groups, fleet, best, effort)


def _solve(
    program: Program,
    switching: Switching,
    groups: Groups,
    fleet: Fleet,
    best: Commitment | None,
    effort: Effort,
) -> Recombined:
    start = None
    if best is not None:
        start, real = np.full(program.column_count, math.nan), switching.on != NONE
        start[switching.on[real]] = groups.count(best)[real]
    options = {
        **BRANCH_ONLY,
        "mip_max_nodes": effort.nodes,
        "mip_abs_gap": effort.gap,
        "random_seed": effort.seed,
    }
    outcome = program.solve(effort.deadline, options, start)
    found = None if outcome.values is None else assign(switching, groups, fleet, outcome.values)
    return Recombined(found, outcome.bound, outcome.closed, outcome.iterations)
