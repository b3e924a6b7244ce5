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
    for kind, money in unit_money(timeline).items():
        audit.pay(kind, money)


def unit_money(timeline: Timeline) -> dict[str, Floats]:
    """Each kind of cost, by unit and step."""
    case = timeline.case
    fuel, start = np.zeros((2, *timeline.on.shape))
    for i, unit in enumerate(case.units):
        mw, starts = timeline.power[i], timeline.starts[i]
        hourly = _on_curves(unit.fuel_by_step, mw) if unit.fuel_by_step else unit.fuel.at(mw)
        if unit.valve_point:
            hourly = hourly + unit.valve_point.at(mw - unit.p_min)
        fuel[i] = np.where(timeline.on[i], hourly * case.step_hours, 0)
        hours_off, which = np.unique(timeline.spell[i, starts], return_inverse=True)
        start[i, starts] = np.array([unit.startup.after(h) for h in hours_off.tolist()])[which]
    stop = timeline.stops * column(case.units, "shutdown_cost")
    return {"fuel": fuel, "start-up": start, "shut-down": stop}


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
