"""The verdict on a schedule for many scenarios, from the verdicts on each."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ucray.model.case import Case
from ucray.model.check.audit import Verdict
from ucray.model.check.penalties import Penalty
from ucray.model.scenarios import probabilities, shared_units
from ucray.model.schedule import Schedule
from ucray.model.tolerance import money_slack
from ucray.model.when import moment
from ucray.model.wording import quoted


def joint_verdict(
    case: Case, schedule: Schedule, verdicts: Sequence[Verdict], *, compare_cost: bool = True
) -> Verdict:
    """`verdicts[k]` is `check(outcome(case, k), schedule.scenarios[k])`, wherever that was run.

    Its costs and penalties are the expected ones.
    """
    faults: list[str] = []
    costs: dict[str, float] = defaultdict(float)
    paid: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    chances, shared = probabilities(case).tolist(), shared_units(case)[:, None]
    if schedule.commitment.shape != (shape := (len(case.units), case.steps)):
        return Verdict(
            math.nan, (f"commitment has shape {schedule.commitment.shape}, not {shape}",)
        )
    each = zip(case.scenarios, chances, schedule.scenarios or (), verdicts, strict=True)
    for scenario, chance, own, verdict in each:
        found = list(verdict.faults)
        if own.commitment.shape == shape:
            for i, t in np.argwhere((own.commitment != schedule.commitment) & shared):
                place = f"{case.units[i].name}, {moment(case, t)}"
                found.append(f"{place}: departs from the shared commitment, yet is not fast_start")
        faults += [f"scenario {quoted(scenario.name)}: {text}" for text in found]
        for kind, money in verdict.costs.items():
            costs[kind] += chance * money
        for penalty in verdict.penalties:
            total = paid[penalty.kind, penalty.name]
            total[0] += chance * penalty.mwh
            total[1] += chance * penalty.cost
    cost = math.fsum(p * verdict.cost for p, verdict in zip(chances, verdicts, strict=True))
    slack = money_slack(0.01, sum(map(abs, costs.values())), 1e-6 if paid else 1e-8)
    if compare_cost and not math.isnan(cost) and not abs(cost - schedule.cost) <= slack:
        form = ",.2f" if abs(cost - schedule.cost) >= 0.01 else ".12g"
        faults.append(f"the stated cost is {schedule.cost:{form}}, but it comes to {cost:{form}}")
    penalties = tuple(Penalty(*place, *total) for place, total in paid.items())
    return Verdict(cost, tuple(faults), dict(costs), penalties, tuple(verdicts))
