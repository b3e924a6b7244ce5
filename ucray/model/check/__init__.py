"""The plain checker: every rule of the model in numpy, sharing no code with the solver."""

import math
from statistics import median_low

import numpy as np

from ucray.model.case import Case
from ucray.model.check.audit import Audit, Verdict
from ucray.model.check.constraints import constraints
from ucray.model.check.costs import unit_costs
from ucray.model.check.groups import budgets, crews
from ucray.model.check.network import LineLoading, line_loading, losses, network
from ucray.model.check.penalties import Penalty, penalty_lines
from ucray.model.check.reserves import reserves
from ucray.model.check.resources import flexible_loads, links, renewables, shedding
from ucray.model.check.scenarios import joint_verdict
from ucray.model.check.shapes import shape_faults
from ucray.model.check.storage import levels, storage
from ucray.model.check.units import Timeline
from ucray.model.scenarios import outcome
from ucray.model.schedule import Schedule
from ucray.model.size import largest_plant
from ucray.model.tolerance import SYSTEM_TOLERANCE, UNIT_TOLERANCE, money_slack

__all__ = [
    "SYSTEM_TOLERANCE",
    "UNIT_TOLERANCE",
    "LineLoading",
    "Penalty",
    "Verdict",
    "check",
    "joint_verdict",
    "levels",
    "line_loading",
    "losses",
    "penalty_lines",
]


def check(case: Case, schedule: Schedule, *, compare_cost: bool = True) -> Verdict:
    """Judge a schedule, and with `compare_cost` also the cost that it claims."""
    if (count := len(schedule.scenarios or ())) != len(case.scenarios):
        text = f"the schedule has {count:,} scenarios, and the case {len(case.scenarios):,}"
        return Verdict(math.nan, (text,))
    if schedule.scenarios:
        verdicts = [
            check(outcome(case, k), own, compare_cost=compare_cost and not math.isnan(own.cost))
            for k, own in enumerate(schedule.scenarios)
        ]
        return joint_verdict(case, schedule, verdicts, compare_cost=compare_cost)
    if malformed := tuple(shape_faults(case, schedule)):
        return Verdict(math.nan, malformed)
    audit = Audit(case, schedule)
    timeline = Timeline(audit)
    timeline.judge()
    for rule in (renewables, storage, flexible_loads, links, shedding, network):
        rule(audit)
    for unit_rule in (reserves, crews, budgets, constraints, unit_costs):
        unit_rule(audit, timeline)
    cost = math.fsum(audit.costs.values())
    if compare_cost and not _is_rounding(abs(cost - schedule.cost), audit):
        form = ",.2f" if abs(cost - schedule.cost) >= 0.01 else ".12g"
        audit.faults.append(
            f"the stated cost is {schedule.cost:{form}}, but it comes to {cost:{form}}"
        )
    return Verdict(cost, tuple(audit.faults), audit.costs, tuple(audit.penalties))


def _is_rounding(error: float, audit: Audit) -> bool:
    """A cent is, unless that is too much or too little for the money that changes hands."""
    # The price of a penalty magnifies the rounding in the MW that it is paid on.
    least = 1e-6 if audit.has_soft_rule else 1e-8
    if error <= money_slack(0.01, audit.turnover, least):
        return True
    most = largest_plant(audit.case)
    hours = [abs(float(u.fuel.at(np.array([min(u.p_max, most)]))[0])) for u in audit.case.units]
    return error <= money_slack(0.01, median_low(hours or [0.0]), least)
