"""Steps in words: by date and time where the case has time stamps, and else by number."""

from collections.abc import Iterable, Sequence

from ucray.model.case import Case
from ucray.model.wording import step_word


def stamp_text(stamp: str) -> str:
    """An ISO time stamp, without the T and without seconds that are 0."""
    day, _, time = stamp.partition("T")
    if time[5:8] == ":00" and time[8:9] != ".":
        time = time[:5] + time[8:]
    return f"{day} {time}".strip()


def moment(case: Case, step: int) -> str:
    """The start of a step, as in "2030-01-07 18:00", or else "hour 19"."""
    if case.stamps:
        return stamp_text(case.stamps[step])
    return f"{step_word(case.step_minutes)} {step + 1}"


def period(case: Case, first: int, last: int) -> str:
    """The steps from `first` to `last`, both included."""
    if first == last:
        return moment(case, first)
    if not case.stamps:
        return f"{step_word(case.step_minutes)}s {first + 1} to {last + 1}"
    begin, end = moment(case, first), moment(case, last)
    return f"{begin} to {end[11:] if begin[:10] == end[:10] else end}"


def spells(steps: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive steps."""
    found: list[tuple[int, int]] = []
    for step in map(int, steps):
        first = found.pop()[0] if found and found[-1][1] == step - 1 else step
        found.append((first, step))
    return found


def periods(case: Case, steps: Sequence[int], most: int = 3) -> str:
    """Each spell of these steps, or only their count and range if there are more than `most`."""
    runs = spells(steps)
    if len(runs) <= most:
        return ", ".join(period(case, first, last) for first, last in runs)
    word = step_word(case.step_minutes)
    return f"{len(steps):,} {word}s within {period(case, runs[0][0], runs[-1][1])}"
