"""A schedule for many scenarios on the page. Its size does not grow with their number."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ucray.model.risk import Risk
from ucray.model.scenarios import shared_units
from ucray.model.series import Floats
from ucray.model.steps import output_limits
from ucray.model.wording import step_word
from ucray.report import schedule_charts
from ucray.report.charts import INK, Chart, add_legend, colour, new_axes, plain_numbers
from ucray.report.scenario_sheets import SCENARIO_HEADINGS, risk_figures, scenario_rows
from ucray.report.step_axes import edges, step_axes
from ucray.report.table import Column, Table
from ucray.report.text import printable

WORST_SHOWN = 10
_BANDS = (("All scenarios", 0.0, "#dcebf6"), ("90%", 0.05, "#a9cde8"), ("50%", 0.25, "#6aa9d6"))


def risk_tables(risk: Risk) -> dict[str, Table]:
    figures = [*risk_figures(risk).items()]
    name, *others = SCENARIO_HEADINGS
    columns = [Column(name), *(Column(heading, ",.2f") for heading in others)]
    rows = [[printable(row[0]), *row[1:]] for row in scenario_rows(risk)[:WORST_SHOWN]]
    notes = ["The workbook and the `scenarios` table have them all."] * (
        len(rows) < len(risk.names)
    )
    return {
        "risk": Table("Cost and risk", [Column("Figure"), Column("Value", ",.2f")], figures),
        "worst": Table("The dearest scenarios", columns, rows, notes),
    }


def risk_charts(risk: Risk) -> Iterator[Chart]:
    yield _costs(risk)
    yield _output(risk)
    if risk.shed_chance:
        yield _shedding(risk)
    if risk.case.units:
        chart = schedule_charts.commitment(risk.case, risk.schedule)
        caption = "Shades are expected output. A fast-start unit is on if any scenario has it on. "
        yield Chart(chart.name, chart.title, caption + chart.caption, chart.figure)
    if not np.isnan(risk.price).any():
        figure, axes = step_axes(risk.case, 2.8, "$/MWh")
        add_legend(figure, _fan(axes, risk, risk.price))
        caption = "The cost of one more MWh of load in each scenario, with its commitment fixed."
        yield Chart("price", "Marginal price", caption, figure)


def _fan(axes: Axes, risk: Risk, table: Floats) -> list[tuple[str, Artist]]:
    entries: list[tuple[str, Artist]] = []
    at = edges(risk.case)
    for label, share, tint in _BANDS:
        low, high = risk.quantile(table, share), risk.quantile(table, 1 - share)
        band = axes.stairs(high, at, baseline=low, fill=True, color=tint)
        band.sticky_edges.y.clear()
        entries.append((label, band))
    mean = axes.stairs(risk.mean(table), at, baseline=None, color=INK, linewidth=1.4)
    axes.yaxis.set_major_formatter(plain_numbers())
    return [("Expected", mean), *reversed(entries)]


def _output(risk: Risk) -> Chart:
    case = risk.case
    figure, axes = step_axes(case, 4.0, "MW")
    entries = _fan(axes, risk, risk.load - risk.renewable)
    on = risk.schedule.commitment * shared_units(case)[:, None]
    limits = zip(("minimum", "capacity"), output_limits(case), ("--", "-"), strict=True)
    for word, limit, dashes in limits:
        mw = (limit * on).sum(axis=0)
        line = axes.stairs(mw, edges(case), baseline=None, color=colour(4), linestyle=dashes)
        entries.insert(0, (f"Committed {word}", line))
    add_legend(figure, entries)
    caption = (
        "Load less what renewables give. The bands hold so much of the probability. The committed "
        "units are those that all scenarios share, at the case's own limits."
    )
    return Chart("fan", "Net load over the scenarios", caption, figure)


def _costs(risk: Risk) -> Chart:
    figure, axes = new_axes(2.8, "Cost, $", "% chance of a higher cost")
    shares = np.linspace(0, 1, 201)
    costs = [float(risk.quantile(risk.costs, share)) for share in shares]
    axes.step(costs, 100 * (1 - shares), where="pre", color=colour(0), linewidth=1.8)
    axes.axvline(risk.schedule.cost, color=INK, linestyle="--", linewidth=1)
    axes.xaxis.set_major_formatter(plain_numbers())
    return Chart("spread", "Spread of the cost", "The dashed line is the expected cost.", figure)


def _shedding(risk: Risk) -> Chart:
    figure, axes = step_axes(risk.case, 2.4, "% chance")
    axes.stairs(100 * risk.shed_chance_by_step, edges(risk.case), fill=True, color=colour(4))
    caption = f"The probability that some load is shed in each {step_word(risk.case.step_minutes)}."
    return Chart("shedding", "Risk of shedding", caption, figure)
