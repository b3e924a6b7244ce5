"""From a commitment to a schedule at its true least cost."""

import math

import numpy as np

from ucray.exact.coupled import losses
from ucray.exact.dispatch import BALANCED_MW, Dispatch, optimal_dispatch
from ucray.kernels.dispatch import equal_lambda, total_fuel
from ucray.kernels.evaluator import Evaluator
from ucray.kernels.fleet import is_separable
from ucray.kernels.jit import Array
from ucray.kernels.plan import Plan, load
from ucray.model.schedule import Commitment, Schedule

FORGET = 0.9  # the share of a margin that outlasts a feasible dispatch


class Dispatcher:
    """Dispatches exactly, and teaches the kernels' hourly model what that model leaves out.

    Where ramps make a commitment fall short, its hour gets a margin that rules it out. Losses
    are added to demand as they were in the latest dispatch.
    """

    saved = ("least_violation",)

    def __init__(self, evaluator: Evaluator) -> None:
        self.case, self.fleet = evaluator.case, evaluator.fleet
        self.separable = is_separable(self.case, self.fleet)
        self.renewable_limits = self.case.renewable_limits()
        hours, p_max = evaluator.plan.merit.hours, self.fleet.units["p_max"][:, None]
        self.net_demand = hours["demand"].copy()
        hours["demand"] += losses(self.case, p_max * self.net_demand / max(p_max.sum(), 1e-9))
        self.least_violation = math.inf

    def schedule(self, on: Commitment, plan: Plan, deadline: float) -> Schedule | None:
        """None if the commitment cannot meet demand and reserve."""
        cost, missed = load(self.fleet, plan, on)
        if cost == math.inf:
            return None
        hours, power = plan.merit.hours, np.zeros(on.shape)
        equal_lambda(self.fleet, plan, power)
        if self.separable:
            renewable, price = self.case.demand - power.sum(axis=0), hours["price"].copy()
        else:
            dispatch = optimal_dispatch(self.case, self.fleet, on, power, deadline)
            if dispatch is None:
                return None
            self._learn(dispatch, plan.merit.hours)
            power, renewable, price = dispatch[:3]
            missed = dispatch.missed()
        if missed:
            self.least_violation = min(self.least_violation, missed)
            return None
        cost = total_fuel(self.fleet, on, power) + plan.switching.sum()
        return Schedule(on.copy(), power, self._share(renewable), float(cost), price)

    def _share(self, total: Array) -> Array:
        """Curtail each renewable plant by the same share of its range."""
        least, most = self.renewable_limits
        spill = (most - least).sum(axis=0)
        used = (total - least.sum(axis=0)) / np.where(spill > 0, spill, 1)
        return least + used.clip(0, 1) * (most - least)

    def _learn(self, dispatch: Dispatch, hours: Array) -> None:
        hours["demand"] = self.net_demand + losses(self.case, dispatch.power)
        net = hours["demand"] - hours["spill"]
        above = hours["ceiling"] - hours["reserve"] - np.maximum(net, hours["floor"])
        for margin, room, missed in (
            ("headroom", np.minimum(above, hours["cap"] - net), dispatch.short),
            ("footroom", hours["demand"] - hours["floor"], dispatch.surplus),
        ):
            if dispatch.missed():
                needed = np.maximum(hours[margin], room + missed)
                hours[margin] = np.where(missed > BALANCED_MW, needed, hours[margin])
            else:
                hours[margin] = np.minimum(FORGET * hours[margin], room).clip(0)
