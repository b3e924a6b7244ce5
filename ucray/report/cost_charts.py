"""Costs over seeds: convergence and final distribution."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from ucray.model.case import Floats
from ucray.report.charts import (
    Chart,
    add_legend,
    colour,
    label_rows,
    new_axes,
    new_figure,
    plain_numbers,
    time_axis,
)
from ucray.report.study import Contender, Effort, Reference, Study

_MOST_CURVES, _MOST_ROWS = 14, 40
_LEAST = {"seconds": 1e-3, "evaluations": 1.0}  # where a logarithmic axis may begin
_SCALE_NOTE = "The cost scale is logarithmic above $1."


def convergence(study: Study, zero: Reference, effort: Effort = "seconds") -> Chart:
    """A panel for each mode, on the same scales."""
    shown, rest = _leaders(study, _MOST_CURVES)
    modes = sorted({each.mode for each in shown}, reverse=True)
    figure = new_figure(3.7)
    panels = figure.subplots(1, len(modes), sharex=True, sharey=True, squeeze=False)[0]
    lines = [
        (each.label, _draw_curve(panels[modes.index(each.mode)], study, each, zero, effort))
        for each in shown
    ]
    for axes, mode in zip(panels, modes, strict=True):
        axes.set(title=mode, xlabel=effort.capitalize())
    first = panels[0]
    first.update_datalim(
        [(max(getattr(run, effort), _LEAST[effort]), 1) for _, run in study.runs()], True, False
    )
    time_axis(first, ticks=10 // len(modes))
    first.set_yscale("symlog", linthresh=1, linscale=0.6)
    # A panel is empty if most of its runs found no schedule.
    drawn = [y for axes in panels for y in axes.dataLim.intervaly if np.isfinite(y)] or [0.0]
    first.set_ylim(_excess_axis(first.yaxis, min(drawn), max(drawn)))
    first.set_ylabel(f"$ above the {zero.name}")
    add_legend(figure, lines)
    band = "Lines are medians over seeds, and bands span the 10th to the 90th percentile. "
    seeds = band if any(len(each.runs) > 1 for each in shown) else ""
    if effort == "evaluations":
        note = "In improved mode each move that is costed counts as an evaluation. "
        caption = f"{seeds}{note * ('improved' in modes)}{_SCALE_NOTE}{rest}"
        return Chart("evaluations", "Convergence against evaluations", caption, figure)
    return Chart("convergence", "Convergence", f"{seeds}{_SCALE_NOTE}{rest}", figure)


def _draw_curve(
    axes: Axes, study: Study, contender: Contender, zero: Reference, effort: Effort
) -> Artist:
    times, quantiles = cost_quantiles(contender, effort)
    (low, median, high), tint = np.maximum(quantiles - zero.cost, 0), _tint(study, contender)
    axes.fill_between(times, low, high, step="post", color=tint, alpha=0.13, linewidth=0)
    dashes = "--" if contender.mode == "published" else "-"
    (line,) = axes.step(
        times, median, dashes, where="post", color=tint, marker="o", markevery=[-1], ms=4
    )
    return line


def cost_quantiles(contender: Contender, effort: Effort = "seconds") -> tuple[Floats, Floats]:
    """Efforts, and the 10th, 50th and 90th percentile of the best cost: NaN before a schedule."""
    curves = [run.curve(effort) for run in contender.runs]
    first = max(min(spent[0] for spent, _ in curves), _LEAST[effort])
    last = max(
        first, *(getattr(run, effort) for run in contender.runs), *(s[-1] for s, _ in curves)
    )
    times = np.geomspace(first, last, 200)
    costs = [np.append(np.inf, c)[np.searchsorted(s, times, side="right")] for s, c in curves]
    quantiles = np.quantile(costs, [0.1, 0.5, 0.9], axis=0, method="inverted_cdf")
    return times, np.where(np.isfinite(quantiles), quantiles, np.nan)


def distribution(study: Study, zero: Reference) -> Chart:
    shown, rest = _leaders(study, _MOST_ROWS)
    figure, axes = new_axes(0.9 + 0.3 * len(shown), f"$ above the {zero.name}, {zero.cost:,.2f}")
    for row, contender in enumerate(shown):
        excess, tint = np.maximum(contender.feasible_costs - zero.cost, 0), _tint(study, contender)
        low, median, high = np.quantile(excess, [0.25, 0.5, 0.75])
        axes.barh(row, high - low, 0.7, low, color=tint, alpha=0.18)
        axes.vlines(median, row - 0.38, row + 0.38, color=tint, linewidth=2)
        spread = np.linspace(-0.3, 0.3, len(excess) + 2)[1:-1]
        fill = "none" if contender.mode == "published" else tint
        axes.scatter(excess, row + spread, 16, facecolors=fill, edgecolors=tint, alpha=0.75)
    label_rows(figure, axes, [contender.label for contender in shown])
    axes.set_xscale("symlog", linthresh=1, linscale=0.6)
    axes.set_xlim(_excess_axis(axes.xaxis, *axes.dataLim.intervalx))
    caption = f"A dot for each run, with the median and the quartiles. {_SCALE_NOTE}{rest}"
    return Chart("distribution", "Final cost by method", caption, figure)


def _excess_axis(axis: Axis, least: float, most: float) -> tuple[float, float]:
    """Tick an axis of dollars above some cost, and give its limits."""
    bottom, top = least / 2.5 if least > 5 else -0.25, max(2 * most, 1.5)
    steps = (1, 2, 5) if top < 2000 * max(bottom, 1) else (1,)
    axis.set_ticks([0, *(step * 10.0**power for power in range(16) for step in steps)])
    axis.set_major_formatter(plain_numbers())
    return bottom, top


def _leaders(study: Study, most: int) -> tuple[list[Contender], str]:
    found = [each for each in study.contenders if len(each.feasible_costs)]
    return found[:most], f" The best {most} of {len(found)} are shown." * (len(found) > most)


def _tint(study: Study, contender: Contender) -> str:
    """Both modes of a method share a colour."""
    return colour(list(dict.fromkeys(each.name for each in study.contenders)).index(contender.name))
