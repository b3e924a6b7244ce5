"""Live progress: a bar on a terminal or in a notebook, and else plain lines."""

import logging
import math
import os
import sys
import time
from collections.abc import Sequence
from html import escape
from importlib import import_module
from typing import Any, Self

from ucray.archipelago.run import Run
from ucray.campaign.campaign import Job
from ucray.kernels.cache import cache_folder, is_compiled, kernels_compiled, usual_folder
from ucray.model.wording import counted
from ucray.report.text import printable
from ucray.rolling.run import RollingRun

REDRAW_SECONDS = 0.25
LINE_SECONDS = 2.0  # between plain lines at first; a long campaign's grow further apart
MOST_FAILURES_SHOWN = 10


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


class Display(logging.Handler):
    """Also shows what the driver logs."""

    def __init__(self, starts_ray: bool) -> None:
        super().__init__()
        self._bar = _NotebookBar() if in_notebook() else _TerminalBar() if in_terminal() else None
        self._starts_ray = starts_ray
        self._total = self._done = self._done_before = self._failures = 0
        self._opened = time.monotonic()
        self._began: float | None = None  # when the first islands were ready
        self._due = 0.0
        self._compiling = self._stopping = False

    def __enter__(self) -> Self:
        logging.getLogger("ucray").addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("ucray").removeHandler(self)
        if self._bar:
            self._bar.stop()

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())

    def begun(self, total: int, done: int) -> None:
        self._total, self._done, self._done_before = total, done, done
        if done:
            say(f"Already finished, and kept: {done:,} of {counted(total, 'run')}.")
        if done == total:
            return
        self._compiling = not is_compiled()
        if self._compiling and cache_folder() != usual_folder():
            say(
                f"Compiling kernels, as every run will: {usual_folder().parent} is read-only or "
                "full. Set UCRAY_CACHE_DIR to a folder where they can be kept."
            )
        elif self._compiling:
            say("Compiling kernels. This takes about half a minute, and only the first time.")
        if self._bar:
            self._bar.show(0, "Starting")
        else:
            self._due = time.monotonic() + LINE_SECONDS
            if self._starts_ray:
                say("Starting Ray.")

    def working(self, active: Sequence[Run]) -> None:
        now = time.monotonic()
        if self._began is None and any(run.started for run in active):
            self._began, self._due = now, now + (0 if self._bar else LINE_SECONDS)
        if now < self._due or (self._began is not None and not active):
            return
        share, text = self._state(active, now)
        if self._bar:
            self._bar.show(share, text)
            self._due = now + REDRAW_SECONDS
        elif self._began is not None:
            say(text)
            self._due = now + min(max(LINE_SECONDS, (now - self._began) / 10), 60)
        elif self._compiling and active:
            say(text)
            self._due = now + 3 * LINE_SECONDS

    def stopping(self) -> None:
        if not self._stopping:
            self._stopping = True
            say("Stopping, and saving the work so far.")

    def ended(self, job: Job, run: Run | None) -> None:
        self._done += 1
        if run is None:
            return
        self._failures += bool(run.error)
        if run.error and self._total > 1 and self._failures <= MOST_FAILURES_SHOWN:
            say(f"Failed: {job.case.name}, {job.key.method}, seed {job.seed}: {run.error}")

    def _state(self, active: Sequence[Run], now: float) -> tuple[float, str]:
        if self._began is None:
            if self._compiling and active:
                waited = duration(now - self._opened)
                return 0, f"Compiling kernels: {kernels_compiled()} done after {waited}"
            return 0, "Starting Ray" if self._starts_ray and not active else "Starting islands"
        if self._total == 1:
            return _share(active[0]), _describe(active[0])
        done = self._done + sum(map(_share, active))
        parts = [f"{self._done:,} of {self._total:,} runs"]
        if done > self._done_before:
            pace = (now - self._began) / (done - self._done_before)
            parts.append(f"about {duration(pace * (self._total - done))} left")
        parts.append(counted(sum(len(run.plan.islands) for run in active), "island"))
        parts.append(f"{printable(active[0].plan.case.name)}: {_best(active[0])}")
        return done / self._total, " | ".join(parts)


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def in_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


class _TerminalBar:
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn
        from rich.table import Column

        line = Column(no_wrap=True, overflow="ellipsis", ratio=1)
        self._bar = Progress(
            SpinnerColumn(),
            BarColumn(bar_width=12),
            TextColumn("{task.description}", markup=False, table_column=line),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            expand=True,
        )
        self._task = self._bar.add_task("Starting", total=1)

    def show(self, share: float, text: str) -> None:
        self._bar.start()
        self._bar.update(self._task, completed=share, description=text, refresh=True)

    def stop(self) -> None:
        self._bar.stop()


class _NotebookBar:
    """One output that is rewritten in place. It needs no widgets."""

    def __init__(self) -> None:
        self._output: Any = None

    def show(self, share: float, text: str) -> None:
        html = f'<progress value="{share:.3f}"></progress> {escape(text)}'
        content = {"text/html": html, "text/plain": text}
        if self._output is None:
            self._output = import_module("IPython.display").display(
                content, raw=True, display_id=True
            )
        else:
            self._output.update(content, raw=True)

    def stop(self) -> None:
        if self._output is not None:
            self._output.update({"text/html": "", "text/plain": ""}, raw=True)


def _share(run: Run) -> float:
    """How much of its budget a run has used."""
    if isinstance(run, RollingRun):
        return run.share_done
    by_count = run.history.iterations / (run.plan.stop.iterations or math.inf)
    return min(1.0, max(run.clock() / run.limit(), by_count))


def _best(run: Run) -> str:
    if isinstance(run, RollingRun):
        return run.stage
    return f"best {run.history.cost:,.2f}" if run.history.best else "no schedule yet"


def _describe(run: Run) -> str:
    history, share = run.history, _share(run)
    parts = [_best(run)]
    if history.gap is not None:
        parts.append(f"gap {history.gap:.3%}")
    if share:
        parts.append(f"{duration(run.clock() * (1 - share) / share)} left")
    parts += [counted(len(run.plan.islands), "island"), f"iteration {history.iterations:,}"]
    return " | ".join(parts)
