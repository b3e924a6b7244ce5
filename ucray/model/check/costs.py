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
    hourly = _on_curves([unit.fuel for unit in case.units], timeline.power)
    for i, unit in enumerate(case.units):
        mw = timeline.power[i]
        if unit.fuel_by_step:
            hourly[i] = _on_curves(unit.fuel_by_step, mw[:, None])[:, 0]
        if unit.valve_point:
            hourly[i] += unit.valve_point.at(mw - unit.p_min)
    fuel, start = np.where(timeline.on, hourly * case.step_hours, 0), np.zeros(hourly.shape)
    starts = zip(
        timeline.starts.nonzero()[0], timeline.spell[timeline.starts].tolist(), strict=True
    )
    start[timeline.starts] = [case.units[i].startup.after(hours_off) for i, hours_off in starts]
    stop = timeline.stops * column(case.units, "shutdown_cost")
    return {"fuel": fuel, "start-up": start, "shut-down": stop}


def _on_curves(curves: Sequence[Quadratic | Piecewise], mw: Floats) -> Floats:
    """The cost of each row of `mw` on its own curve. Curves of one form are worked out together."""
    cost = np.empty(mw.shape)
    quadratic: dict[int, Quadratic] = {}
    piecewise: dict[int, dict[int, Piecewise]] = defaultdict(dict)
    for k, curve in enumerate(curves):
        if isinstance(curve, Quadratic):
            quadratic[k] = curve
        elif len(curve.mw) == 1:
            cost[k] = curve.cost[0]
        else:
            piecewise[len(curve.mw)][k] = curve
    rows = list(quadratic)
    a, b, c = (column(quadratic.values(), term) for term in ("constant", "linear", "quadratic"))
    cost[rows] = a + b * mw[rows] + c * mw[rows] * mw[rows]
    for alike in piecewise.values():
        rows = list(alike)
        points = np.array([curve.mw for curve in alike.values()], float)
        money = np.array([curve.cost for curve in alike.values()], float)
        passed = sum((inner[:, None] < mw[rows] for inner in points.T[1:-1]), 0)
        segment = np.arange(len(rows))[:, None], passed
        slope = np.diff(money) / np.diff(points)
        cost[rows] = money[segment] + slope[segment] * (mw[rows] - points[segment])
    return cost
