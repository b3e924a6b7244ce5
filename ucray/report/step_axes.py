"""Axes along a schedule. Step t spans t - 0.5 to t + 0.5, whatever its length."""

import math
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ucray.model.case import Case, Floats
from ucray.report.charts import new_axes

_TICK_HOURS = (0.25, 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 168, 336, 672, 1344, 2688)
_MOST_TICKS = 9


def edges(case: Case) -> Floats:
    return np.linspace(0.5, case.steps + 0.5, case.steps + 1)


def step_axes(case: Case, height: float, y_label: str = "") -> tuple[Figure, Axes]:
    figure, axes = new_axes(height, "Hour", y_label)
    axes.set_xlim(0.5, case.steps + 0.5)
    if case.stamps:
        ticks = range(0, case.steps, _steps_apart(case))
        times = [datetime.fromisoformat(case.stamps[t]) for t in ticks]
        axes.set_xticks(edges(case)[ticks], [time.strftime("%H:%M\n%d %b") for time in times])
        axes.set_xlabel(f"Time, from {times[0]:%Y-%m-%d %H:%M}")
    elif case.step_minutes != 60:
        ticks = range(0, case.steps + 1, _steps_apart(case))
        axes.set_xticks(edges(case)[ticks], [f"{t * case.step_hours:,.5g}" for t in ticks])
        axes.set_xlabel(f"Hours from the start, in steps of {case.step_minutes:g} minutes")
    else:
        locator = MaxNLocator(13, integer=True, steps=[1, 2, 4, 6], min_n_ticks=1)
        axes.xaxis.set_major_locator(locator)
    return figure, axes


def _steps_apart(case: Case) -> int:
    """Ticks fall on round times, if the steps allow that."""
    least = math.ceil(case.steps / _MOST_TICKS)
    apart = (hours * 60 / case.step_minutes for hours in _TICK_HOURS)
    return next((int(steps) for steps in apart if steps >= least and steps % 1 == 0), least)
