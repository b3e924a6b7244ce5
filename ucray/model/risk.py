"""How a schedule fares over the scenarios of its case."""

import numpy as np

from ucray.model.case import Case
from ucray.model.scenarios import outcome, probabilities
from ucray.model.schedule import Schedule
from ucray.model.series import Floats
from ucray.model.tolerance import SYSTEM_TOLERANCE, mw_scale
from ucray.model.totals import curtailed_mw, unserved_mw

TAIL = 0.05  # the share of probability that counts as the worst cases


class Risk:
    """Tables have a row for each scenario and a column for each step, in MW."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case, self.schedule = case, schedule
        parts = schedule.scenarios or ()
        self.names = [scenario.name for scenario in case.scenarios]
        self.chances = probabilities(case)
        self.costs = np.array([part.cost for part in parts])
        self.load, self.curtailed, self.unserved, self.thermal, self.renewable, self.price = (
            np.zeros((6, len(parts), case.steps))
        )
        for k, part in enumerate(parts):
            own = outcome(case, k)
            self.load[k], self.curtailed[k] = own.demand, curtailed_mw(own, part)
            self.unserved[k], self.thermal[k] = unserved_mw(own, part), part.power.sum(axis=0)
            self.renewable[k] = part.renewable_power.sum(axis=0)
            self.price[k] = np.nan if part.price is None else part.price
        self.sheds = self.unserved > SYSTEM_TOLERANCE * mw_scale(case)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.average(values, axis=0, weights=self.chances))

    def quantile(self, values: Floats, share: float) -> Floats:
        """The least value that the scenarios stay within with this probability."""
        order = np.argsort(values, axis=0)
        below = self.chances[order].cumsum(axis=0) < share - 1e-12
        rank = np.minimum(below.sum(axis=0, keepdims=True), len(values) - 1)
        return np.asarray(np.take_along_axis(values, np.take_along_axis(order, rank, 0), 0)[0])

    def mwh(self, mw: Floats) -> Floats:
        return np.asarray(mw.sum(axis=-1) * self.case.step_hours)

    @property
    def deviation(self) -> float:
        return float(np.sqrt(self.mean((self.costs - self.mean(self.costs)) ** 2)))

    @property
    def dearest(self) -> list[int]:
        return np.argsort(-self.costs, kind="stable").tolist()

    @property
    def tail_cost(self) -> float:
        """The mean cost of the worst cases: the conditional value at risk."""
        order = self.dearest
        within = np.diff(self.chances[order].cumsum().clip(None, TAIL), prepend=0)
        return float(np.average(self.costs[order], weights=within))

    @property
    def shed_chance(self) -> float:
        """That any load is shed at any time."""
        return float(self.chances[self.sheds.any(axis=1)].sum())

    @property
    def shed_chance_by_step(self) -> Floats:
        return self.mean(self.sheds.astype(float))
