"""The verdict on a schedule, and the record that each rule writes its findings in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ucray.model.case import Case
from ucray.model.check.penalties import Penalty
from ucray.model.schedule import Schedule
from ucray.model.series import Floats
from ucray.model.steps import Mask
from ucray.model.tolerance import SYSTEM_TOLERANCE, UNIT_TOLERANCE, mw_scale
from ucray.model.when import moment


@dataclass(frozen=True)
class Verdict:
    """The recomputed cost of a schedule, and a sentence for each rule that it breaks."""

    cost: float
    faults: tuple[str, ...]
    costs: dict[str, float] = field(default_factory=dict, hash=False)  # by kind; they add to `cost`
    penalties: tuple[Penalty, ...] = ()
    scenarios: "tuple[Verdict, ...]" = field(default=(), repr=False)  # the verdict on each

    @property
    def ok(self) -> bool:
        return not self.faults


def names(parts: Sequence[Any], kind: str = "") -> list[str]:
    return [f"{kind} {part.name}" if kind else part.name for part in parts]


class Audit:
    """Faults and costs so far. Tables have a row for each label and a column for each step."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case, self.schedule = case, schedule
        scale = mw_scale(case)
        self.unit_slack, self.system_slack = UNIT_TOLERANCE * scale, SYSTEM_TOLERANCE * scale
        self.faults: list[str] = []
        self.costs: dict[str, float] = {}
        self.penalties: list[Penalty] = []
        self.turnover = 0.0  # costs and earnings, both counted as positive
        self.has_soft_rule = False

    def fault(self, labels: Sequence[str], broken: Mask, text: str, *values: ArrayLike) -> None:
        """A sentence for each place in `broken`, with `values` there filled into `text`."""
        if not broken.any():
            return
        tables = [np.broadcast_to(value, broken.shape) for value in values]
        for i, t in np.argwhere(broken):
            place = f"{labels[i]}, " if labels[i] else ""
            figures = (f"{table[i, t]:.9g}" for table in tables)
            self.faults.append(f"{place}{moment(self.case, t)}: {text.format(*figures)}")

    def between(
        self,
        labels: Sequence[str],
        text: str,
        value: Floats,
        low: Floats | float,
        high: Floats | float,
        slack: Floats | float | None = None,
    ) -> None:
        """`text` says what the value is, as in "a charge of {} MW"."""
        slack = self.unit_slack if slack is None else slack
        outside = (value < low - slack) | (value > high + slack)
        text += f" is outside its limits of {{}} to {{}} {text.split()[-1]}"
        self.fault(labels, outside, text, value, low, high)

    def pay(self, kind: str, money: Floats) -> None:
        self.costs[kind] = self.costs.get(kind, 0.0) + float(money.sum())
        self.turnover += float(np.abs(money).sum())

    def pay_for_energy(self, kind: str, mw: Floats, price: Floats) -> None:
        if price.any():
            self.pay(kind, mw * price * self.case.step_hours)

    def bend(
        self,
        kind: str,
        what: str,
        parts: Sequence[str],
        mw: Floats,
        price: Floats,
        text: str,
        slack: Floats | None = None,
    ) -> None:
        """MW by which a rule is missed: a fault where its price is infinite, else a penalty.

        A rule that is not in MW has its own `slack`, in place of the system's.
        """
        size = 1.0 if slack is None else slack / self.system_slack
        hard = np.broadcast_to(np.isinf(price), mw.shape)
        labels = [f"{what} {name}" if name else "" for name in parts]
        self.fault(labels, hard & (mw > self.system_slack * size), text, mw)
        if hard.all():
            return
        self.has_soft_rule = True
        # A penalty of 1e12 would turn the rounding of a sum into real money.
        bent = np.where(hard | (mw < 1e-5 * self.unit_slack * size), 0.0, mw)
        mwh = bent * self.case.step_hours
        money = mwh * np.where(hard, 0.0, price)
        self.pay(kind, money)
        for i in np.flatnonzero((bent > self.unit_slack * size).any(axis=1)).tolist():
            self.penalties.append(
                Penalty(kind, parts[i], float(mwh[i].sum()), float(money[i].sum()))
            )
