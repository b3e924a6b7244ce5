"""Storage levels, the lines that bind, and the spread of prices."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ucray.model.case import Case, Floats
from ucray.model.check import levels
from ucray.model.schedule import Schedule
from ucray.model.wording import counted
from ucray.report.charts import INK, Chart, add_legend, colour, label_rows, plain_numbers
from ucray.report.congestion import AFTER_CONTINGENCY, STATES, Congestion
from ucray.report.step_axes import edges, step_axes

_MOST_STORES, _MOST_LINES = 12, 30
_STATE_COLOURS = ("#f3f6f9", "#56b4e9", "#0b4f8a", "#d55e00")


def storage(case: Case, schedule: Schedule) -> Chart:
    figure, axes = step_axes(case, 3.0, "MWh")
    level = levels(case, schedule)
    began = [level[k, -1] if s.cyclic else s.initial_level for k, s in enumerate(case.storage)]
    level = np.column_stack([began, level])
    order = np.argsort(-level.max(axis=1), kind="stable")
    named = order if len(order) <= _MOST_STORES else order[: _MOST_STORES - 1]
    curves = [(case.storage[k].name, level[k]) for k in named]
    if len(rest := order[len(named) :]):
        curves.append((f"The other {len(rest):,} together", level[rest].sum(axis=0)))
    entries: list[tuple[str, Artist]] = [
        (name, axes.plot(edges(case), mwh, color=colour(k), linewidth=1.6)[0])
        for k, (name, mwh) in enumerate(curves)
    ]
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(plain_numbers())
    add_legend(figure, entries)
    return Chart("storage", "Storage levels", "The energy held in each store.", figure)


def binding_lines(case: Case, congestion: Congestion) -> Chart:
    lines, count = congestion.binding[:_MOST_LINES], len(congestion.binding)
    figure, axes = step_axes(case, max(1.0 + 0.17 * len(lines), 1.6))
    extent = (0.5, case.steps + 0.5, len(lines) - 0.5, -0.5)
    states, tints = congestion.state[lines], ListedColormap(_STATE_COLOURS)
    axes.imshow(
        states, tints, vmin=-0.5, vmax=3.5, aspect="auto", interpolation="none", extent=extent
    )
    axes.grid(False)
    label_rows(figure, axes, [case.lines[k].name for k in lines])
    axes.hlines(np.arange(len(lines)) + 0.5, *extent[:2], color="white", linewidth=1)
    legend = dict(zip(STATES, _STATE_COLOURS, strict=True))
    if not case.contingencies:
        del legend[AFTER_CONTINGENCY]
    add_legend(figure, [(state, Patch(color=tint)) for state, tint in legend.items()])
    caption = f"At a limit in some step: {count:,} of {counted(len(case.lines), 'line')}."
    caption += f" The first {_MOST_LINES} are shown." * (count > _MOST_LINES)
    return Chart("lines", "Lines that bind", caption, figure)


def price_spread(case: Case, schedule: Schedule, prices: Floats) -> Chart:
    figure, axes = step_axes(case, 3.0, "$/MWh")
    priced = np.isfinite(prices).any(axis=0)
    marks = np.full((4, case.steps), np.nan)
    marks[:, priced] = np.nanpercentile(prices[:, priced], [0, 100, 10, 90], axis=0)
    bands = [("Cheapest to dearest bus", marks[:2], "#cfe3f3")]
    bands += [("The middle 80% of buses", marks[2:], "#7fb5dc")] * (len(prices) >= 10)
    entries: list[tuple[str, Artist]] = []
    for label, ends, tint in bands:
        low, high = np.column_stack([ends, ends[:, -1]])
        entries.append(
            (label, axes.fill_between(edges(case), low, high, step="post", color=tint, linewidth=0))
        )
    if schedule.price is not None:
        mean = axes.stairs(schedule.price, edges(case), baseline=None, color=INK, linewidth=1.4)
        entries.insert(0, ("Mean, weighted by load", mean))
    axes.yaxis.set_major_formatter(plain_numbers())
    add_legend(figure, entries)
    caption = "The cost of one more MWh of load at each bus, with the commitment held fixed."
    if priced.any():
        t = int(np.nanargmax(marks[1] - marks[0]))
        buses = (int(np.nanargmin(prices[:, t])), int(np.nanargmax(prices[:, t])))
        low, high = (f"{round(prices[k, t], 2) + 0.0:,.2f} at {case.buses[k].name}" for k in buses)
        if marks[1, t] - marks[0, t] > 1e-6 * np.abs(marks[:2, t]).max():
            caption += f" At its widest, the spread is from {low} to {high}."
        else:
            caption += " All buses have the same price."
    return Chart("price", "Prices at the buses", caption, figure)
