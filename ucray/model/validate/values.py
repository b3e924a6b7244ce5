"""A problem, and the tests of single values that every part of a case needs."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from numbers import Real
from typing import Any, NamedTuple, SupportsInt

import numpy as np

from ucray.model.case import Case
from ucray.model.fields.schema import Range
from ucray.model.series import SAME_HOURS
from ucray.model.tolerance import ROUNDING, mw_scale
from ucray.model.when import stamp_text
from ucray.model.wording import figure, near_miss, quoted, step_word

_SHOWN = 3  # faults that differ only in their names and figures
_HINTS = 3  # looking for a near miss among thousands of names is slow


class Problem(NamedTuple):
    field: str  # of Unit, Renewable or Case
    text: str
    hour: int | None = None  # the step, counted from 0
    step_word: str = "hour"
    part: str | None = None  # which of the crews, lines and so on in `field`
    part_field: str = ""
    stamp: str = ""  # of the step, if the case has any

    @property
    def cause(self) -> str:
        if self.hour is None:
            return self.text
        return f"{stamp_text(self.stamp) or f'{self.step_word} {self.hour + 1}'}: {self.text}"

    def __str__(self) -> str:
        if self.part is None:
            return self.cause
        return f"{quoted(self.part)}: {self.part_field}: {self.cause}"


class Frame(NamedTuple):
    """What the test of one part needs to know of the whole case."""

    steps: int | None = None  # None if it is not known yet
    step_word: str = "hour"
    mw_scale: float = 1.0
    ramp_rule: str = "pglib"
    step_hours: float = 1.0
    stamps: tuple[str, ...] = ()

    @classmethod
    def of(cls, case: Case) -> "Frame":
        word = step_word(case.step_minutes)
        return cls(case.steps, word, mw_scale(case), case.ramp_rule, case.step_hours, case.stamps)

    @property
    def hours(self) -> int:
        return math.ceil((self.steps or 0) * self.step_hours - SAME_HOURS)

    @property
    def rounding(self) -> float:
        return ROUNDING * self.mw_scale

    def at(self, field: str, text: str, step: SupportsInt) -> Problem:
        stamp = str(self.stamps[int(step)]) if int(step) < len(self.stamps) else ""
        return Problem(field, text, int(step), self.step_word, stamp=stamp)

    def length(self, field: str, values: Collection[object]) -> Iterator[Problem]:
        if self.steps is not None and len(values) != self.steps:
            yield Problem(field, f"has {len(values)} values for {self.steps} {self.step_word}s")

    def each_step(self, field: str, values: Any, allowed: Range) -> Iterator[Problem]:
        """Test a list that has one number for each step."""
        try:
            array = np.array(values)
        except ValueError:
            array = np.array(None)
        if array.ndim != 1 or array.dtype.kind not in "biuf":
            text = f"must be one number for each {self.step_word}, not {quoted(values)}"
            yield Problem(field, text)
            return
        yield from self.length(field, array)
        bad = np.flatnonzero(~((array >= allowed.low) & (array <= allowed.high)))
        for t in bad[:1]:
            yield self.at(field, f"{allowed.text}, not {figure(array[t])}{self.others(bad)}", t)

    def others(self, steps: Collection[object]) -> str:
        """A fault of many steps is reported once, for the first."""
        count = len(steps) - 1
        return f" (and in {count:,} more {self.step_word}{'s' * (count > 1)})" if count else ""

    def series(self, field: str, value: Any, allowed: Range) -> Iterator[Problem]:
        """Test one number for all steps, or one for each."""
        if isinstance(value, float | Real):
            return number(field, value, allowed)
        return self.each_step(field, value, allowed)

    def order(self, field: str, low: Any, high: Any, what: str, unit: str) -> Iterator[Problem]:
        """Test two sound series, of which the first may not exceed the second."""
        varies = np.ndim(low) or np.ndim(high)
        if np.ndim(low) and np.ndim(high) and len(low) != len(high):
            return
        low, high = np.broadcast_arrays(np.atleast_1d(low), high)
        bad = np.flatnonzero(low > high + self.rounding)
        for t in bad[:1]:
            text = above_maximum(low[t], high[t], what, unit) + self.others(bad)
            yield self.at(field, text, t) if varies else Problem(field, text)


def number(field: str, value: Any, allowed: Range) -> Iterator[Problem]:
    if not isinstance(value, float | Real):
        yield Problem(field, f"must be a number, not {quoted(value)}")
    elif not allowed.low <= float(value) <= allowed.high:
        yield Problem(field, f"{allowed.text}, not {figure(float(value))}")


def above_maximum(low: float, high: float, what: str = "output", unit: str = "MW") -> str:
    least, most = (f"{figure(value)} {unit}".strip() for value in (low, high))
    return f"minimum {what} {least} is above the maximum of {most}"


def name_problems(name: str) -> Iterator[Problem]:
    if not isinstance(name, str) or not name.strip():
        yield Problem("name", "a name must be text, and not empty")
    elif not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        yield Problem("name", "a name cannot hold control characters")


def repeats(field: str, names: Iterable[str]) -> Iterator[Problem]:
    for name, count in Counter(names).items():
        if count > 1:
            yield Problem(field, f"the name {quoted(name)} is used {count} times")


class Names:
    """The parts of one kind, to which other parts refer."""

    def __init__(self, kind: str, parts: Iterable[Any]) -> None:
        self.kind, self._hints = kind, _HINTS
        self.known = {part.name for part in parts}

    def refer(self, field: str, names: Iterable[str]) -> Iterator[Problem]:
        for name in names:
            if name not in self.known:
                self._hints -= 1
                hint = near_miss(str(name), map(str, self.known)) if self._hints >= 0 else ""
                yield Problem(field, f"there is no {self.kind} {quoted(name)}{hint}")


def within(field: str, part: str, problems: Iterable[Problem]) -> Iterator[Problem]:
    """Place a part's problems in the field of the case that lists it."""
    return (p._replace(field=field, part=part, part_field=p.field) for p in problems)


def condensed(lines: Iterable[str]) -> list[str]:
    """One mistake can spoil every row, so a fault that is repeated is shown once."""
    groups: dict[str, list[str]] = {}
    for line in dict.fromkeys(lines):
        groups.setdefault(re.sub(r"'[^']*'|[0-9][0-9.,]*", "", line), []).append(line)
    shown = []
    for alike in groups.values():
        same: dict[str, list[str]] = {}
        for line in alike:
            cause = re.sub(r"\b(row|line|item|hour|step) [0-9]+", "", line)
            same.setdefault(cause if len(alike) <= _SHOWN else "", []).append(line)
        for first, *rest in same.values():
            shown.append(f"{first} (and {len(rest):,} more like this)" if rest else first)
    return shown
