"""HiGHS on the tight model, with the help that makes it a strong peer on grids.

1. The relaxation is solved in rounds, until it breaks no line limit. Limits that it comes near
   are stated too, so that few are missing later.
2. A dive rounds it to a first schedule, and a small MILP improves that where the two differ.
3. The whole MILP begins from the best schedule. Each of its solutions is dispatched again with
   every limit, and it begins anew only when missing rows mislead it.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from ucray import Case

from .extensive import ExtensiveForm
from .model import Model

_NEAR = 0.9  # of its limit, from which a line of the relaxation gets a row
_WHOLE = 1e-6
_DIVE_SHARE = 0.2  # of the fractional binaries, which one step of the dive fixes at least
_DIVE_TIME, _SMALL_MILP_TIME = 0.5, 0.25  # of the time that is left
_SMALL_MILP_GAP = 1e-4
_PATIENCE = 5  # a round gives way once its gap is within this many times what missing rows hide
_SHARED_CORE = 20  # on a CPU clock, the wall time that HiGHS is allowed for each second


class Find(NamedTuple):
    seconds: float
    cost: float  # by the model
    x: np.ndarray


class Settings(NamedTuple):
    seconds: float
    target: float = -math.inf
    gap: float = 1e-6
    seed: int = 0
    threads: int = 1
    cpu_clock: bool = False  # count this process's CPU time, for a machine that is not idle
    plain: bool = False  # leave out the dive and the small MILP


class Search:
    """The clock includes the building of the model."""

    def __init__(self, case: Case, settings: Settings, log: Callable[[str], None]) -> None:
        self._settings, self._log = settings, log
        self._clock = time.process_time if settings.cpu_clock else time.perf_counter
        self._began = self._clock()
        self.finds: list[Find] = []  # each cheaper than the one before
        self.cost, self.bound = math.inf, -math.inf
        self.model = ExtensiveForm(case) if case.scenarios else Model(case)
        self._program = self.model.program
        self._binaries = np.flatnonzero(self._program.integer).astype(np.int32)
        self._dispatcher = self._highs()

    @property
    def seconds(self) -> float:
        return self._clock() - self._began

    def run(self) -> None:
        # HiGHS refuses a thread count other than that of the pool left by an earlier solve.
        highspy.Highs.resetGlobalScheduler(True)
        end, lp = self._settings.seconds, self._highs()
        if (relaxed := self._solve_lp(lp, end)) is None:
            return
        self.bound = lp.getObjectiveValue()
        self.model.add_violated(relaxed, _NEAR)
        self._say(f"relaxation {self.bound:,.2f}")
        if not self._settings.plain:
            self._dive(lp, relaxed, self._share(_DIVE_TIME))
            if not self._done():
                self._milp(self._share(_SMALL_MILP_TIME), self._agreed(relaxed))
        while not self._done() and self._milp(end):
            self._say("the MILP begins anew")

    def _share(self, share: float) -> float:
        return self.seconds + share * (self._settings.seconds - self.seconds)

    def _done(self) -> bool:
        closed = self.finds and self.cost - self.bound <= self._settings.gap * abs(self.cost)
        return bool(closed) or self.cost <= self._settings.target or self._late()

    def _late(self) -> bool:
        return self.seconds >= self._settings.seconds

    def _say(self, text: str) -> None:
        self._log(f"{self.seconds:7.1f} s, {self._program.row_count:,} rows: {text}")

    def _highs(self) -> highspy.Highs:
        highs, settings = highspy.Highs(), self._settings
        highs.silent()
        highs.setOptionValue("threads", settings.threads)
        highs.setOptionValue("parallel", "on" if settings.threads > 1 else "off")
        highs.setOptionValue("random_seed", settings.seed)
        return highs

    def _run(self, highs: highspy.Highs, end: float) -> None:
        left = max(end - self.seconds, 0) * (_SHARED_CORE if self._settings.cpu_clock else 1)
        highs.setOptionValue("time_limit", highs.getRunTime() + left)  # which counts all its runs
        highs.run()

    def _solve_lp(self, lp: highspy.Highs, end: float) -> np.ndarray | None:
        """The optimum with all lazy rows, or None if there is none or the time is up."""
        while self.seconds < end:
            self._program.send(lp)
            self._run(lp, end)
            if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            if not self.model.add_violated(x := np.array(lp.getSolution().col_value)):
                return x
        return None

    def _dispatch(self, x: np.ndarray, source: str) -> float:
        """Keep the best dispatch of these binaries, if it is the cheapest so far. Its cost."""
        lp, whole = self._dispatcher, x[self._binaries].round()
        self._program.send(lp)
        lp.changeColsBounds(len(whole), self._binaries, whole, whole)
        lp.clearSolver()  # so that presolve takes out all that is fixed
        if (exact := self._solve_lp(lp, self._settings.seconds)) is None:
            return math.inf
        if (cost := lp.getObjectiveValue()) < self.cost and not self._late():
            self.cost = cost
            self.finds.append(Find(self.seconds, cost, exact))
            self._say(f"{cost:,.2f} from the {source}, bound {self.bound:,.2f}")
        return cost

    def _dive(self, lp: highspy.Highs, x: np.ndarray, end: float) -> None:
        """Round the largest fractions up, since a unit too many is seldom fatal."""
        running, low, high = self.model.on.matrix.indices, self._program.low, self._program.high
        share = _DIVE_SHARE
        while len(loose := _fractional(x, running)) or len(loose := _fractional(x, self._binaries)):
            count = max(math.ceil(share * len(loose)), 1)
            chosen = loose[np.argsort(-x[loose], kind="stable")[:count]].astype(np.int32)
            lp.changeColsBounds(count, chosen, high[chosen], high[chosen])
            found = self._solve_lp(lp, end)
            if found is None and count == 1:
                lp.changeColsBounds(count, chosen, low[chosen], low[chosen])
                found = self._solve_lp(lp, end)
            if found is not None:
                x, share = found, min(2 * share, _DIVE_SHARE)
            elif count == 1 or self.seconds >= end:
                return
            else:
                lp.changeColsBounds(count, chosen, low[chosen], high[chosen])
                share /= 4
        self._dispatch(x, "dive")

    def _agreed(self, relaxed: np.ndarray) -> dict[int, float]:
        """The states on which the relaxation and the best schedule agree."""
        running = self.model.on.matrix.indices
        states = (self.finds[-1].x if self.finds else relaxed)[running].round()
        same = np.abs(relaxed[running] - states) < _WHOLE
        return dict(zip(running[same].tolist(), states[same].tolist(), strict=True))

    def _milp(self, end: float, fixed: dict[int, float] | None = None) -> bool:
        """Returns whether rows were missing, so that another round could find more."""
        highs, rows, whole = self._highs(), self._program.row_count, fixed is None
        self._program.send(highs)
        count = len(self._binaries)
        highs.changeColsIntegrality(count, self._binaries, np.ones(count, np.uint8))
        highs.setOptionValue("mip_rel_gap", self._settings.gap if whole else _SMALL_MILP_GAP)
        if fixed:
            states = np.array([*fixed.values()])
            highs.changeColsBounds(len(fixed), np.array([*fixed], np.int32), states, states)
        if self.finds:
            binaries = self.finds[-1].x[self._binaries].round()
            highs.setSolution(count, self._binaries, binaries)
        claimed = math.inf  # the cost of HiGHS's best solution, by the rows that it has

        def on_solution(event: Any) -> None:
            nonlocal claimed
            claimed = event.data_out.objective_function_value
            if claimed < self.cost - 1e-9 * abs(claimed):
                x = np.array(event.data_out.mip_solution)
                self.model.add_violated(x, _NEAR if self.model.add_violated(x) else 1.0)
                self._dispatch(x, "MILP" if whole else "small MILP")

        def on_progress(event: Any) -> None:
            bound = event.data_out.mip_dual_bound
            if whole and not self._late():
                self.bound = max(self.bound, bound)
            misled = self._program.row_count > rows and claimed < math.inf
            misled = misled and claimed - bound < _PATIENCE * (self.cost - claimed)
            event.interrupt(bool(misled or self._done() or self.seconds >= end))

        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_progress)
        self._run(highs, end)
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            self._dispatch(np.array(highs.getSolution().col_value), "MILP")
            if whole and count:
                self.bound = max(self.bound, highs.getInfo().mip_dual_bound)
        return self._program.row_count > rows


def _fractional(x: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return columns[np.abs(x[columns] - x[columns].round()) > _WHOLE]
