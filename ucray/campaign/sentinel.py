"""Ends a run that has no schedule yet, once an LP on the side has proved that there is none."""

import logging
import time
from collections.abc import Sequence
from threading import Event, Thread
from typing import Self

from ucray.archipelago.run import Run
from ucray.model.case import Case
from ucray.rolling.run import RollingRun

# Most cases have a schedule by then, and so lose no time to the proof.
FIRST_WAIT, WAIT_FOR_EACH_CELL = 0.2, 2e-5
START_UP = 3.0  # seconds for which islands that are not ready yet are waited for

log = logging.getLogger("ucray")


class Sentinel:
    """Show it the active runs often. It tries each case once, in a thread."""

    def __init__(self) -> None:
        # By `id`, as the draws of a study are different cases of one name. Each case is held, so
        # that no other takes its `id`.
        self._cases: dict[int, Case] = {}
        self._seen: dict[int, float] = {}
        self._proofs: dict[int, _Proof] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for proof in self._proofs.values():
            proof.cancel.set()
        for proof in self._proofs.values():
            proof.join()

    def watch(self, active: Sequence[Run]) -> None:
        for run in active:
            case = run.plan.case
            if isinstance(run, RollingRun) or case.scenarios:
                continue
            self._cases[id(case)], proof = case, self._proofs.get(id(case))
            if run.history.best:
                self._seen[id(case)] = float("inf")
                if proof:
                    proof.cancel.set()
            elif proof is None and self._is_due(run):
                self._proofs[id(case)] = _Proof(case)
            elif proof and proof.infeasible:
                run.end("infeasible")

    def _is_due(self, run: Run) -> bool:
        case, now = run.plan.case, time.monotonic()
        waited = now - self._seen.setdefault(id(case), now)
        wait = FIRST_WAIT + WAIT_FOR_EACH_CELL * (len(case.units) + len(case.buses)) * case.steps
        return waited >= 0 and max(run.clock(), waited - START_UP) > wait


class _Proof(Thread):
    def __init__(self, case: Case) -> None:
        super().__init__(name="ucray-proof")
        self.case, self.cancel, self.infeasible = case, Event(), False
        self.start()

    def run(self) -> None:
        try:
            from ucray.explain import is_infeasible  # imports scipy and numba, which is slow

            self.infeasible = is_infeasible(self.case, self.cancel)
        except Exception as error:  # the search does not depend on this
            log.warning("The test of whether %s is feasible failed: %r", self.case.name, error)
