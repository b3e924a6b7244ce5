"""Operators earn their turns by what they have lately gained for their work."""

import math
from dataclasses import dataclass

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem.tuning import HOPE, LEAST_SHARE, RECENT_SHARE
from ucray.search.operator import Operator


@dataclass
class Accounts:
    """By operator."""

    due: Array  # the least goes next
    reward: Array
    work: Array
    total: float = 0.0
    gains: float = 0.0  # of late


class Rota:
    def __init__(self, operators: list[Operator], lead: float) -> None:
        """Each operator sets out so much work behind the one before it."""
        self.operators = operators
        self.memory = Accounts(*np.zeros((3, len(operators))))
        self.memory.due += lead * np.arange(len(operators))

    def next(self) -> Operator | None:
        ready, due = [operator.is_ready() for operator in self.operators], self.memory.due
        if not any(ready):
            return None
        for operator, willing in zip(self.operators, ready, strict=True):
            if willing and operator.is_urgent():
                return operator
        turn = int(np.where(ready, due, math.inf).argmin())
        due -= due[turn]
        due.clip(0, out=due)  # one that had to wait saves up no turns
        return self.operators[turn]

    def credit(self, operator: Operator, gain: float, work: float) -> None:
        """A gain is rewarded as its share of the recent ones, and small ones count for more."""
        accounts, turn = self.memory, self.operators.index(operator)
        accounts.total += work
        kept = math.exp(-work / (RECENT_SHARE * accounts.total))
        accounts.reward *= kept
        accounts.work *= kept
        accounts.gains = kept * accounts.gains + (gain if gain < math.inf else 0.0)
        accounts.reward[turn] += math.sqrt(min(gain / (accounts.gains + 1e-9), 1.0))
        accounts.work[turn] += work
        rates = (accounts.reward + HOPE) / (accounts.work + 0.2 * accounts.work.sum())
        earned = rates[turn] / rates.mean()
        accounts.due[turn] += work / (
            operator.share * operator.promise() * (LEAST_SHARE + (1 - LEAST_SHARE) * earned)
        )
