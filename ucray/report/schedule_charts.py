"""One schedule: commitment, dispatch and price. Large fleets are grouped to stay legible."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import LinearSegmentedColormap, ListedColormap

from ucray.model.case import Case, Floats
from ucray.model.schedule import Schedule
from ucray.model.steps import output_limits, table
from ucray.model.wording import counted, step_word
from ucray.report.accounts import out_of_service
from ucray.report.charts import (
    INK,
    Chart,
    add_legend,
    colour,
    label_rows,
    plain_numbers,
)
from ucray.report.layers import extra_loads, further_outputs, supply_layers
from ucray.report.step_axes import edges, step_axes

_MOST_NAMED = 50
_LOADING = LinearSegmentedColormap.from_list("loading", ["#b5d6ee", "#08306b"])
_OUT_OF_SERVICE = ListedColormap(["#f5c26b"])


def commitment(case: Case, schedule: Schedule) -> Chart:
    units, caption = _commitment_rows(case, schedule)
    p_max = np.array([max(case.units[i].p_max, 1e-9) for i in units])[:, None]
    loading = np.ma.masked_where(schedule.commitment[units] == 0, schedule.power[units] / p_max)
    figure, axes = step_axes(case, 2.2)
    extent = (0.5, case.steps + 0.5, len(units) - 0.5, -0.5)
    image = axes.imshow(
        100 * loading, _LOADING, vmin=0, vmax=100, aspect="auto", interpolation="none"
    )
    image.set_extent(extent)
    out = out_of_service(case)[units] & (schedule.commitment[units] == 0)
    if out.any():
        marks = np.ma.masked_where(~out, np.ones(out.shape))
        axes.imshow(marks, _OUT_OF_SERVICE, aspect="auto", interpolation="none", extent=extent)
        caption = f"Amber is out of service. {caption}"
    axes.grid(False)
    label_rows(figure, axes, [case.units[i].name for i in units])
    if len(axes.get_yticks()) == len(units):
        axes.hlines(np.arange(len(units)) + 0.5, *extent[:2], color="white", linewidth=1)
    else:
        caption += " Only some rows are named; the workbook has them all."
    figure.colorbar(image, label="% of maximum output", pad=0.02, fraction=0.03, aspect=40)
    return Chart("commitment", "Commitment", f"White is off. {caption}", figure)


def dispatch(case: Case, schedule: Schedule) -> Chart:
    figure, axes = step_axes(case, 4.2, "MW")
    areas: list[tuple[str, Artist]] = []
    base = np.zeros(case.steps)
    for label, mw, tint in supply_layers(case, schedule):
        areas.append(
            (label, axes.stairs(base + mw, edges(case), baseline=base, fill=True, color=tint))
        )
        base = base + mw
    capacity = (output_limits(case)[1] * schedule.commitment).sum(axis=0)
    capacity += np.maximum(schedule.renewable_power, 0).sum(axis=0)
    capacity += schedule.table(case, "discharge").sum(axis=0) + further_outputs(case, schedule)
    extra = extra_loads(case, schedule)
    load = np.array(case.demand) + sum(extra.values())
    upward = [product for product in case.reserve_products if product.direction == "up"]
    reserve = table(upward, "amount", case.steps).sum(axis=0) + case.reserve
    levels = {
        "Capacity on line": (capacity, "#7b8794", ":"),
        "Load plus reserve": (load + reserve, INK, "--"),
        "Load": (load, INK, "-"),
    }
    if not case.units:  # then it would only trace the top of the stack
        del levels["Capacity on line"]
    if extra:
        levels["Fixed load"] = (np.array(case.demand), INK, "-.")
    lines = {
        label: axes.stairs(
            mw, edges(case), baseline=None, color=tint, linestyle=dashes, linewidth=1.3
        )
        for label, (mw, tint, dashes) in levels.items()
    }
    axes.yaxis.set_major_formatter(plain_numbers())
    add_legend(figure, [*lines.items(), *reversed(areas)])
    caption = "Thermal output is stacked by mean fuel cost at full load, the cheapest lowest."
    if not case.units:
        caption = "Output is stacked by kind."
    if extra:
        caption += f" Load includes {' and '.join(extra)}."
    if case.ports:
        caption += " All buses are added up, whether they carry power, heat or fuel."
    lossy = case.loss_matrix is not None or any(np.min(link.efficiency) < 1 for link in case.links)
    losses = " What lies above the load is lost in transmission." * lossy
    return Chart("dispatch", "Dispatch", caption + losses, figure)


def price(case: Case, prices: Floats) -> Chart:
    figure, axes = step_axes(case, 2.4, "$/MWh")
    axes.stairs(prices, edges(case), baseline=None, color=colour(0), linewidth=1.8)
    axes.yaxis.set_major_formatter(plain_numbers())
    word = step_word(case.step_minutes)
    caption = f"The cost of one more MWh of load in each {word}, with the commitment held fixed."
    return Chart("price", "Marginal price", caption, figure)


def _commitment_rows(case: Case, schedule: Schedule) -> tuple[list[int], str]:
    """The units to draw, and a word on their order."""
    on = schedule.commitment != 0
    if len(on) <= _MOST_NAMED:
        return list(range(len(on))), "Units are in the order of the case."
    hours = on.sum(axis=1)
    order = np.lexsort((-schedule.power.sum(axis=1), on.argmax(axis=1), -hours)).tolist()
    switching = [i for i in order if 0 < hours[i] < case.steps]
    if not switching:
        return order, "No unit starts or stops."
    return switching, (
        f"Shown: {counted(len(switching), 'unit')} on for part of the time, longest first. "
        f"Not shown: {(hours == case.steps).sum():,} always on and {(hours == 0).sum():,} never on."
    )
