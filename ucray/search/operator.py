"""What every operator is, and the form of what it hands back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from ucray.problem.solution import Solution
from ucray.search.board import Board


class Bound(NamedTuple):
    value: float  # no schedule costs less; infinite if there is none
    witness: Solution | None = None  # then a try that shows which rules are to blame


@dataclass
class Turns:
    count: int = 0


Findings = Iterator[Solution | Bound | None]


class Operator(ABC):
    """One way to find schedules or bounds. All that it remembers is in the dataclass `memory`."""

    name: ClassVar[str]  # under which the log shows what it finds
    memory: Any = None
    share = 1.0  # of the work, beside other operators, until gains say otherwise
    evaluations = 0  # schedules and moves costed, for the record

    def __init__(self, board: Board) -> None:
        self.board = board

    @abstractmethod
    def is_ready(self) -> bool: ...

    def is_urgent(self) -> bool:
        """Whether, if it is ready, it goes next out of turn."""
        return False

    def promise(self) -> float:
        """What is left of its share, from 0 to 1, given how far off its latest tries came out."""
        return 1.0

    @abstractmethod
    def run(self) -> Findings: ...
