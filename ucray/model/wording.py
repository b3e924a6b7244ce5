"""Small pieces of the messages that users read."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from ucray.model.errors import InputError

MAX_LISTED = 50


def quoted(value: object) -> str:
    """Users' data, cut short and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def figure(value: float) -> str:
    return f"{value:.10g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def near_miss(word: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing."""
    spelt = {name.lower(): name for name in known}
    matches = get_close_matches(word[:100].lower(), spelt, n=1, cutoff=0.7)
    return f"; did you mean {spelt[matches[0]]!r}?" if matches else ""


def listed(lines: Sequence[str]) -> list[str]:
    """The lines, cut short if they would flood a terminal."""
    rest = [f"and {len(lines) - MAX_LISTED:,} more"] if len(lines) > MAX_LISTED else []
    return [*lines[:MAX_LISTED], *rest]


def refuse(problems: Iterable[str]) -> None:
    """Raise one error that holds every problem, if there is any."""
    lines = list(dict.fromkeys(problems))
    if len(lines) == 1:
        raise InputError(lines[0])
    if lines:
        raise InputError("\n  ".join([f"{len(lines):,} problems:", *listed(lines)]))


def step_word(step_minutes: float) -> str:
    """What messages call one column of a schedule."""
    return "hour" if step_minutes == 60 else "step"
