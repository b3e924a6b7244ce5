"""Some days of a case that has time stamps, as a case of their own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from numbers import Real

from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.groups import Budget
from ucray.model.scenarios import with_each
from ucray.model.slicing import sliced
from ucray.model.steps import budget_steps
from ucray.model.validate import validate
from ucray.model.wording import quoted, refuse, some

MAX_DAYS = 100_000
_CLOCK_CHANGE = timedelta(hours=1)


def parse_start(given: object) -> date:
    """A day, or a time on the case's own clock. Raises ValueError with the cause."""
    if isinstance(given, str):
        text = given.strip()
        try:
            given = datetime.fromisoformat(text) if len(text) > 10 else date.fromisoformat(text)
        except ValueError:
            given = text
    if not isinstance(given, date):
        raise ValueError(
            f"must be a day such as 2020-07-05, or a time such as 2020-07-05T06:00, "
            f"not {quoted(given)}"
        )
    if isinstance(given, datetime) and given.tzinfo:
        raise ValueError("is a time on the case's own clock, so give it without a time zone")
    return given


@dataclass(frozen=True)
class Period:
    """Without a start it begins with the case, and without days it ends with it."""

    start: date | None = None
    days: float | None = None

    @classmethod
    def of(
        cls, start: object, days: object, keys: tuple[str, str] = ("--from", "--days")
    ) -> "Period | None":
        """From what a user gave under these keys. None if that is nothing."""
        if days is not None and not (isinstance(days, Real) and 0 < float(days) <= MAX_DAYS):
            cause = f"must be a number above 0 and at most {MAX_DAYS:,}, not {quoted(days)}"
            raise InputError(f"{keys[1]}: {cause}")
        if start is None and days is None:
            return None
        try:
            first = None if start is None else parse_start(start)
        except ValueError as error:
            raise InputError(f"{keys[0]}: {error}") from None
        return cls(first, None if days is None else float(days))

    def steps(self, times: Sequence[datetime], step: timedelta, place: str) -> slice:
        """The steps that begin in the period, all of which `times` must cover."""
        span = f"its steps begin from {_shown(times[0])} to {_shown(times[-1])}"
        start = self.start or times[0]
        if isinstance(start, datetime):
            begins, matches = start, [each == start for each in times]
        else:
            begins, matches = datetime.combine(start, time()), [t.date() == start for t in times]
        if not any(matches):
            when = f"at {_shown(start)}" if isinstance(start, datetime) else f"on {start}"
            raise InputError(f"{place}: no step begins {when}; {span}")
        first = matches.index(True)
        if self.days is None:
            return slice(first, len(times))
        # A network's snapshots may lie further apart than its steps last.
        last_step = max(step, times[-1] - times[max(len(times) - 2, 0)])
        length, left = timedelta(days=self.days), times[-1] - begins + last_step
        if length > left:
            days = _days(left)
            has = "1 day" if days == "1" else f"{days} days"
            raise InputError(f"{place}: has {has} from {_shown(begins)}, not {self.days:g}; {span}")
        later = (t for t in range(first + 1, len(times)) if times[t] - begins >= length)
        return slice(first, next(later, len(times)))


def cut(case: Case, period: Period, place: str) -> tuple[Case, list[str]]:
    """The case within the period, and notes on what that means for it."""
    if not case.stamps:
        raise InputError(f"{place}: has no time stamps, so no days can be taken from it")
    times = [datetime.fromisoformat(stamp).replace(tzinfo=None) for stamp in case.stamps]
    if any(early - late > _CLOCK_CHANGE for early, late in pairwise(times)):
        raise InputError(f"{place}: its time stamps do not rise, so no days can be taken from it")
    steps = period.steps(times, timedelta(minutes=case.step_minutes), place)
    if steps == slice(0, case.steps):
        return case, []

    def within(each: Case) -> Case:
        budgets = _budgets_within(each, steps, place)
        return replace(sliced(each, steps.start, steps.stop), budgets=budgets)

    part = with_each(case, within)
    validate(part)
    return part, _notes(case, part)


def options_for(stamps: object, step_minutes: float) -> str | None:
    """The --from and --days that choose these steps, or None if they are no time stamps."""
    if not isinstance(stamps, list) or not stamps:
        return None
    try:
        first, last = (datetime.fromisoformat(stamps[t]).replace(tzinfo=None) for t in (0, -1))
    except (TypeError, ValueError):
        return None
    days = _days(last - first + timedelta(minutes=step_minutes))
    return f"--from {_shown(first).removesuffix('T00:00')} --days {days}"


def _budgets_within(case: Case, steps: slice, place: str) -> tuple[Budget, ...]:
    """No share of a budget is the right one for a part of its hours, so that is refused."""
    kept, problems, shift = [], [], steps.start * case.step_hours
    for budget in case.budgets:
        span = budget_steps(case, budget)
        if span.stop <= steps.start or steps.stop <= span.start or span.start >= span.stop:
            continue
        name = f"{place}: budget {quoted(budget.name)}"
        if span.start < steps.start or steps.stop < span.stop:
            problems.append(
                f"{name} covers the steps from {case.stamps[span.start]} to "
                f"{case.stamps[span.stop - 1]}, of which only some are chosen. Choose all of them, "
                "or give the chosen days a budget of their own"
            )
        elif not math.isclose(shift, round(shift)):
            problems.append(f"{name} counts whole hours, so begin whole hours after the case does")
        else:
            last = None if span.stop == steps.stop else (budget.last_hour or 0) - round(shift)
            first = max(budget.first_hour - round(shift), 1)
            kept.append(replace(budget, first_hour=first, last_hour=last))
    refuse(problems)
    return tuple(kept)


def _notes(case: Case, part: Case) -> list[str]:
    first, last, notes = part.stamps[0], part.stamps[-1], []
    if first != case.stamps[0] and (case.units or case.storage):
        notes.append(f"the initial state, given for {case.stamps[0]}, is taken for {first}")
    ending = [s.name for s in case.storage if s.end_level_min or s.end_level_max < math.inf]
    if ending and last != case.stamps[-1]:
        notes.append(f"{some(ending)}: the limits on the end level hold after the step at {last}")
    if cyclic := [store.name for store in case.storage if store.cyclic]:
        notes.append(f"{some(cyclic)}: the cycle of the level is over the chosen days")
    kept = {budget.name for budget in part.budgets}
    if outside := [budget.name for budget in case.budgets if budget.name not in kept]:
        notes.append(f"budgets that lie outside the chosen days do not apply: {some(outside)}")
    return notes


def _days(length: timedelta) -> str:
    """Rounded down, by less than the shortest step, so that the figure serves as --days."""
    return f"{math.floor(length / timedelta(days=1) * 1000) / 1000:.10g}"


def _shown(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")
