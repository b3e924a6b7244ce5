"""Why a case has no schedule: the fewest rules that conflict, and what would mend it."""

import time
from contextlib import suppress
from threading import Event

from ucray.exact.clock import OutOfTime
from ucray.exact.plain import Deadline
from ucray.explain.conflict import STAGES, find
from ucray.explain.explanation import Explanation, explanation
from ucray.explain.statement import Statement
from ucray.model.case import Case

__all__ = ["Explanation", "explain", "is_infeasible"]

SECONDS = 20.0
MOST_CELLS = 200_000  # units, buses and stores, times steps: a larger LP would fill the memory
PATIENCE = 120.0  # seconds for each stage beside a search
REST = 2.0  # beside a search, each stage is followed by a pause so many times as long


def explain(
    case: Case, proof_seconds: float = SECONDS, seconds: float = SECONDS
) -> Explanation | None:
    """None if the case has a schedule, or if `proof_seconds` are too few to prove that it has none.

    What is found within `seconds` more is told. Any scenarios of the case are not looked at.
    """
    if _is_too_large(case):
        return None
    deadline, statement = Deadline.after(proof_seconds), Statement(case)
    with suppress(OutOfTime):
        for stage in STAGES:
            if conflict := find(statement, stage, deadline):
                return explanation(statement, conflict, Deadline.after(seconds))
    return None


def is_infeasible(case: Case, cancel: Event) -> bool:
    """Only the proof, for a thread beside the search. It leaves the search most of the time."""
    if _is_too_large(case):
        return False
    statement = Statement(case)
    with suppress(OutOfTime):
        for stage in STAGES:
            began = time.thread_time()
            if find(statement, stage, Deadline.after(PATIENCE, cancel)):
                return True
            cancel.wait(REST * (time.thread_time() - began))
    return False


def _is_too_large(case: Case) -> bool:
    return (len(case.units) + len(case.buses) + len(case.storage)) * case.steps > MOST_CELLS
