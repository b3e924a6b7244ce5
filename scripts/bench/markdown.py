"""Figures and tables as Markdown. A dash stands for what is missing or was never reached."""

import math
import re
from collections.abc import Iterable, Sequence
from statistics import median

from .store import Row


def figure(value: float | None, form: str) -> str:
    return format(value, form) if value is not None and math.isfinite(value) else "-"


def dollars(value: float | None) -> str:
    return figure(value, "z,.2f")


def seconds(value: float | None) -> str:
    return figure(value, ".2f")


def percent(value: float | None) -> str:
    return figure(value, "z.4%")


def megabytes(value: float | None) -> str:
    return figure(value / 1e6 if value else None, ",.0f")


def typical(rows: Iterable[Row], field: str) -> float:
    """The median among the runs that have a value."""
    values = [row[field] for row in rows if row.get(field) is not None]
    return median(values) if values else math.nan


def limits(rows: Iterable[Row]) -> str:
    return ", ".join(f"{limit:g}" for limit in sorted({row["limit"] for row in rows}))


def arrivals(times: Sequence[float]) -> list[str]:
    """Successes, median time and worst time. A miss counts as infinitely late."""
    reached = sum(map(math.isfinite, times))
    return [f"{reached}/{len(times)}", seconds(median(times)), seconds(max(times))]


def table(headings: str, rows: Iterable[Sequence[str]], labels: int = 1) -> str:
    """Headings are parted by ` | `. The first `labels` columns are text, the rest figures."""
    body = [" | ".join(re.sub(r"([\\|<>*`\[])", r"\\\1", cell) for cell in row) for row in rows]
    if not body:
        return ""
    rule = "|" + "---|" * labels + "--:|" * (headings.count("|") + 1 - labels)
    return "\n".join([f"| {headings} |", rule, *(f"| {line} |" for line in body)])
