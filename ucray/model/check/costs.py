"""What the thermal units cost: fuel, starts and stops."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ucray.model.case import Piecewise, Quadratic
from ucray.model.check.audit import Audit
from ucray.model.check.units import Timeline
from ucray.model.series import Floats
from ucray.model.steps import column


def unit_costs(audit: Audit, timeline: Timeline) -> None:
    case = audit.case
    for i, unit in enumerate(case.units):
        mw = timeline.power[i]
        hourly = _on_curves(unit.fuel_by_step, mw) if unit.fuel_by_step else unit.fuel.at(mw)
        audit.pay("fuel", hourly[timeline.on[i]] * case.step_hours)
        hours_off, counts = np.unique(timeline.spell[i, timeline.starts[i]], return_counts=True)
        audit.pay("start-up", counts * [unit.startup.after(hours) for hours in hours_off.tolist()])
    audit.pay("shut-down", timeline.stops * column(case.units, "shutdown_cost"))


def _on_curves(curves: Sequence[Quadratic | Piecewise], mw: Floats) -> Floats:
    """Each step's cost on its own curve. Curves of one form are worked out together."""
    cost = np.empty(len(mw))
    piecewise: dict[int, dict[int, Piecewise]] = defaultdict(dict)
    for t, (curve, output) in enumerate(zip(curves, mw.tolist(), strict=True)):
        if isinstance(curve, Quadratic):
            cost[t] = curve.at(output)
        elif len(curve.mw) == 1:
            cost[t] = curve.cost[0]
        else:
            piecewise[len(curve.mw)][t] = curve
    for alike in piecewise.values():
        steps, row = list(alike), np.arange(len(alike))
        points = np.array([curve.mw for curve in alike.values()], float)
        money = np.array([curve.cost for curve in alike.values()], float)
        segment = row, (points[:, 1:-1] < mw[steps, None]).sum(axis=1)
        slope = np.diff(money) / np.diff(points)
        cost[steps] = money[segment] + slope[segment] * (mw[steps] - points[segment])
    return cost
