"""Live progress on standard error: a bar on a terminal, and plain lines elsewhere."""

import math
import sys
import time
from collections.abc import Sequence
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn
from rich.table import Column

from ucray.archipelago.run import Run
from ucray.campaign.campaign import Job
from ucray.kernels.cache import is_compiled
from ucray.report.text import printable

REDRAW_SECONDS = 0.25
LINE_SECONDS = 2.0  # between plain lines at first; a long campaign's grow further apart
MOST_FAILURES_SHOWN = 10


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


class Display:
    def __init__(self) -> None:
        console = Console(stderr=True)
        self._live = console.is_terminal and not console.is_dumb_terminal
        line = Column(no_wrap=True, overflow="ellipsis", ratio=1)
        self._bar = Progress(
            SpinnerColumn(),
            BarColumn(bar_width=12),
            TextColumn("{task.description}", markup=False, table_column=line),
            console=console,
            auto_refresh=False,
            transient=True,
            expand=True,
        )
        self._task = self._bar.add_task("Starting Ray", total=1)
        self._total = self._done = self._done_before = self._failures = 0
        self._began: float | None = None  # when the first islands were ready
        self._due = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._bar.stop()

    def begun(self, total: int, done: int) -> None:
        self._total, self._done, self._done_before = total, done, done
        if done:
            say(f"Already finished, and kept: {done:,} of {total:,} runs.")
        if done == total:
            return
        if not is_compiled():
            say("Compiling kernels. This takes up to a minute, and only the first time.")
        self._bar.start() if self._live else say("Starting Ray.")

    def working(self, active: Sequence[Run]) -> None:
        now = time.monotonic()
        if self._began is None and any(run.started for run in active):
            self._began, self._due = now, now + (0 if self._live else LINE_SECONDS)
        if now < self._due or not active:
            return
        share, text = self._state(active, now)
        if self._live:
            self._bar.update(self._task, completed=share, description=text, refresh=True)
            self._due = now + REDRAW_SECONDS
        elif self._began is not None:
            say(text)
            self._due = now + min(max(LINE_SECONDS, (now - self._began) / 10), 60)

    def ended(self, job: Job, run: Run) -> None:
        self._done += 1
        self._failures += bool(run.error)
        if run.error and self._total > 1 and self._failures <= MOST_FAILURES_SHOWN:
            say(f"Failed: {job.case.name}, {job.key.method}, seed {job.seed}: {run.error}")

    def _state(self, active: Sequence[Run], now: float) -> tuple[float, str]:
        if self._began is None:
            return 0, "Starting islands"
        if self._total == 1:
            return _share(active[0]), _describe(active[0])
        done = self._done + sum(map(_share, active))
        parts = [f"{self._done:,} of {self._total:,} runs"]
        if done > self._done_before:
            pace = (now - self._began) / (done - self._done_before)
            parts.append(f"about {duration(pace * (self._total - done))} left")
        parts.append(f"{sum(len(run.plan.islands) for run in active)} islands")
        parts.append(f"{printable(active[0].plan.case.name)}: {_best(active[0])}")
        return done / self._total, " | ".join(parts)


def _share(run: Run) -> float:
    """How much of its budget a run has used."""
    stop = run.plan.stop
    by_clock = run.clock() / (stop.seconds or math.inf)
    return min(1.0, max(by_clock, run.history.iterations / (stop.iterations or math.inf)))


def _best(run: Run) -> str:
    return f"best {run.history.cost:,.2f}" if run.history.best else "no schedule yet"


def _describe(run: Run) -> str:
    history, share = run.history, _share(run)
    parts = [_best(run)]
    if history.gap is not None:
        parts.append(f"gap {history.gap:.3%}")
    if share:
        parts.append(f"{duration(run.clock() * (1 - share) / share)} left")
    parts += [f"{len(run.plan.islands)} islands", f"iteration {history.iterations:,}"]
    return " | ".join(parts)
