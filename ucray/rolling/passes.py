"""The order of the work: foresight, the parts at the same time, and the seams between them."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any

from ucray.model.case import Case
from ucray.model.infeasible import why_infeasible
from ucray.model.schedule import Commitment, Schedule
from ucray.model.series import Floats
from ucray.model.steps import budget_steps
from ucray.model.when import moment, period
from ucray.rolling.chains import Chain, Piece, job
from ucray.rolling.foresight import Foresight
from ucray.rolling.horizon import LEEWAYS, Attempt, Horizon
from ucray.rolling.jobs import WindowJob
from ucray.rolling.joined import Joined
from ucray.rolling.multipliers import Multipliers
from ucray.rolling.seam import Seams
from ucray.rolling.window import Windows

PRICED_UP_TO = 20_000  # unit-steps. Exact prices would take half the time of a long case
FORESIGHT_SHARE = 0.15  # of a time limit, for each of its two stages

log = logging.getLogger("ucray")


@dataclass
class Roll:
    """Steps that are solved window by window, as a case of their own."""

    origin: int  # its first step, in the whole case
    joined: Joined
    unmet: str | None = None  # what the window in hand could not meet
    last: Multipliers | None = None  # of the window before, by the steps of this case


class Passes:
    def __init__(
        self,
        joined: Joined,
        horizon: Horizon,
        warm_start: Commitment | None,
        seconds_each: Callable[[int], float],
    ) -> None:
        """`seconds_each` shares the time that is left among so many jobs."""
        self._case, self._horizon, self._begun = joined.case, horizon, joined
        self._warm_start, self._seconds_each = warm_start, seconds_each
        self._foresight = Foresight(joined.case, horizon, joined)
        self.parts = [range(horizon.steps)] if joined.kept else horizon.parts()
        self.windows = horizon.windows_after(0) + len(self.parts) - 1
        self.solved = horizon.windows_after(0) - horizon.windows_after(joined.kept)
        self.looking, self._sees = True, False
        self.schedule: Schedule | None = None
        self.bound: float | None = None
        self.unmet: str | None = None

    def run(self) -> Chain:
        foresight = self._foresight
        yield from foresight.look(lambda jobs: FORESIGHT_SHARE * self._seconds_each(jobs))
        self.looking = False
        self._sees = self._horizon.foresight and foresight.complete
        if not self._sees:
            self.parts = [range(self._horizon.steps)]
        ends = yield {"whole": self._whole(), "bound": foresight.bound(self._case)}
        self.bound = ends["bound"]

    def _whole(self) -> Chain:
        whole = self._begun
        if self._sees:
            whole.case = self._foresight.case
            if not whole.kept:
                whole.opening_levels = Joined(whole.case).opening_levels
        roll = Roll(0, whole)
        if len(self.parts) > 1:
            roll.unmet = yield from self._in_parts(whole)
        # Whatever the parts have left undone is rolled from where they are sound.
        if roll.unmet is None and (yield from self._roll(roll)):
            self.schedule = whole.schedule(self._case)
        else:
            self.unmet = roll.unmet

    def _in_parts(self, whole: Joined) -> Chain:
        """Returns why the first part has no schedule, if so: then the case has none to roll."""
        horizon, parts, solved = self._horizon, self.parts, set[int]()
        seams = Seams(whole, horizon, [part.start for part in parts[1:]])
        closed: dict[str, Any] = {}

        def solve_part(n: int) -> Chain:
            """Its first windows are a run-in, which the seam solves again."""
            first, end = parts[n].start, min(parts[n].stop + horizon.ahead, horizon.steps)
            roll = Roll(first, Joined(self._foresight.stretch(first, end)))
            if not (yield from self._roll(roll)):
                return roll.unmet
            whole.take(roll.joined, first, parts[n].stop)
            del roll  # its tables are as large as its share of the whole's
            solved.add(n)
            ready = [k for k in (n, n + 1) if {k - 1, k} <= solved]
            if whole.case.budgets:  # seams share out what all the parts have left of those
                ready = list(range(1, len(parts))) if len(solved) == len(parts) else []
            closed.update((yield {f"seam-{k}": self._seam(seams, whole, parts[k]) for k in ready}))
            return None

        unmet = yield {f"part-{n}": solve_part(n) for n in range(len(parts))}
        sound = 1
        while seam := closed.get(f"seam-{sound}"):
            whole.mend(*seam)
            sound += 1
        whole.kept = whole.planned = parts[sound - 1].stop
        self.windows = self.solved + horizon.windows_after(whole.kept)
        return unmet["part-0"]

    def _roll(self, roll: Roll) -> Chain:
        """Returns whether every window has a schedule."""
        joined, windows = roll.joined, Windows(roll.joined)
        horizon = self._horizon._replace(steps=joined.case.steps)
        while joined.kept < horizon.steps:
            roll.unmet = None
            for attempt, case in self._attempts(horizon, windows, joined.kept):
                if reason := why_infeasible(case):
                    numbered = not reason.startswith("budget")  # it begins with a step or a date
                    roll.unmet = reason.partition(": ")[2] if numbered else reason
                    continue
                piece = yield from job("solve", self._job(roll, windows, attempt, case))
                if "commitment" in piece:
                    break
                roll.unmet = piece["unmet"].tobytes().decode() or roll.unmet or "the rules"
            else:
                roll.unmet = (
                    f"{roll.unmet}, in the window of {self._steps_in_hand(roll)}, even when "
                    "earlier windows are solved again with it; a longer window looks further ahead"
                )
                return False
            self._tell_of_going_back(roll, attempt)
            joined.add(attempt, case, _schedule_in(piece), horizon.next_kept(joined.kept))
            roll.last = Multipliers.in_piece(piece).within(0, case.steps, attempt.first)
            self.solved += 1
        return True

    def _attempts(
        self, horizon: Horizon, windows: Windows, kept: int
    ) -> Iterator[tuple[Attempt, Case]]:
        """With foresight a window has no shares: it pays for what it takes from later ones."""
        tried = None
        for attempt in horizon.attempts(kept, LEEWAYS[-1:] if self._sees else LEEWAYS):
            if (case := windows.case(attempt)) != tried:  # leeway may change nothing
                yield attempt, (tried := case)

    def _job(self, roll: Roll, windows: Windows, attempt: Attempt, case: Case) -> WindowJob:
        foresight, joined = self._foresight, roll.joined
        first, end = roll.origin + attempt.first, roll.origin + attempt.end
        kept = self._horizon._replace(steps=joined.case.steps).next_kept(joined.kept)
        if end < self._case.steps:  # what lies beyond a part is only looked at
            kept = min(kept, joined.kept + self._horizon.keep)
        wanted = self._plain_job(case, first, kept - attempt.first, joined.forecast(attempt))
        if roll.last is not None:
            # The last steps of a window were priced as if nothing came after them.
            known = max(joined.planned - self._horizon.ahead // 2, attempt.first)
            last = roll.last.within(attempt.first, known, -attempt.first)
            later = wanted.multipliers.within(known - attempt.first, case.steps)
            if attempt.free == joined.kept:
                wanted = wanted._replace(multipliers=Multipliers.joined([last, later]))
        if not self._sees:
            return wanted
        before, budgets = foresight.used_before(roll.origin), joined.case.budgets

        def used(name: str) -> Floats:
            budget = next(each for each in budgets if each.name == name)
            steps = slice(budget_steps(joined.case, budget).start, attempt.first)
            return before(name) + windows.allowances.used(budget, steps)

        return wanted._replace(
            stocks=tuple(foresight.worth_of_stocks(case, end, used)),
            running=tuple(foresight.worth_of_units(case, end)),
        )

    def _plain_job(self, case: Case, first: int, kept: int, start: Commitment | None) -> WindowJob:
        horizon, end = self._horizon, first + case.steps
        if self._warm_start is not None:
            start = self._warm_start[:, first:end].copy()
        return WindowJob(
            case=case,
            kept=kept,
            start_is_given=self._warm_start is not None,
            exact_prices=horizon.units * horizon.steps <= PRICED_UP_TO,
            sees_minimum_times=horizon.ahead >= horizon.minimum_time,
            multipliers=self._foresight.multipliers(first, end),
            start=start,
            usual_cost=self._foresight.step_cost * case.steps,
            seconds=self._seconds_each(max(self.windows - self.solved, 1)),
            windows=horizon.windows_after(0),
        )

    def _seam(self, seams: Seams, whole: Joined, part: range) -> Chain:
        """Returns its first step, case and schedule; or None if no length will do."""
        first = part.start - self._horizon.overlap
        for end in filter(seams.is_long_enough, self._horizon.seam_ends(part)):
            case, start = seams.case(part.start, end), whole.tables["commitment"][:, first:end]
            if not why_infeasible(case):
                piece = yield from job(
                    "solve", self._plain_job(case, first, case.steps, start.copy())
                )
                if "commitment" in piece:
                    self.solved += 1
                    return first, case, _schedule_in(piece)
        return None

    def _tell_of_going_back(self, roll: Roll, attempt: Attempt) -> None:
        if roll.unmet and attempt.free < roll.joined.kept:
            log.warning(
                "The window of %s had no schedule from where it found the system, and was solved "
                "from %s instead.",
                *(self._steps_in_hand(roll), moment(self._case, roll.origin + attempt.free)),
            )

    def _steps_in_hand(self, roll: Roll) -> str:
        kept = roll.origin + roll.joined.kept
        return period(self._case, kept, min(kept + self._horizon.window, self._case.steps) - 1)


def _schedule_in(piece: Piece) -> Schedule:
    tables: dict[str, Any] = {f.name: piece[f.name] for f in fields(Schedule) if f.name in piece}
    return Schedule(**tables)
