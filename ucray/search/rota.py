"""Operators earn their turns by what they have lately gained for their work."""

import math
from dataclasses import dataclass

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem.tuning import HOPE, LEAST_SHARE, RECENT_SHARE
from ucray.search.board import Operator


@dataclass
class Accounts:
    """By operator."""

    due: Array  # the least goes next
    reward: Array
    work: Array
    total: float = 0.0


class Rota:
    def __init__(self, operators: list[Operator]) -> None:
        self.operators = operators
        self.shares = np.array([operator.share for operator in operators])
        self.memory = Accounts(*np.zeros((3, len(operators))))

    def next(self) -> Operator | None:
        ready, due = [operator.is_ready() for operator in self.operators], self.memory.due
        if not any(ready):
            return None
        turn = int(np.where(ready, due, math.inf).argmin())
        due -= due[turn]
        due.clip(0, out=due)  # one that had to wait saves up no turns
        return self.operators[turn]

    def credit(self, operator: Operator, closed: float, work: float) -> None:
        """`closed` is the share of the gap that the turn closed. Small gains count for more."""
        accounts, turn = self.memory, self.operators.index(operator)
        accounts.total += work
        kept = math.exp(-work / (RECENT_SHARE * accounts.total))
        accounts.reward *= kept
        accounts.work *= kept
        accounts.reward[turn] += math.sqrt(closed)
        accounts.work[turn] += work
        rates = (accounts.reward + HOPE) / (accounts.work + 0.2 * accounts.work.sum())
        earned = rates[turn] / rates.mean()
        accounts.due[turn] += work / (
            self.shares[turn] * (LEAST_SHARE + (1 - LEAST_SHARE) * earned)
        )
