"""A study on the page: its answers first, then the totals and the draws behind them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ucray.model.wording import counted
from ucray.report import page
from ucray.report.alternatives import Alternative
from ucray.report.charts import (
    INK,
    Chart,
    add_legend,
    colour,
    label_rows,
    new_axes,
    plain_numbers,
)
from ucray.report.compare import findings, print_comparison
from ucray.report.contrasts import Estimate, paired, totals_table
from ucray.report.exports import Exports
from ucray.report.table import to_html
from ucray.report.text import printable

_MOST_DOTS = 500  # in a row


def study_blocks(group: Sequence[Alternative], stem: str, exports: Exports) -> Iterator[str]:
    """The variants of one case. They are printed and exported on the way."""
    first, solved = group[0], [each for each in group if each.samples]
    print_comparison(group)
    yield page.heading(f"A study of {printable(first.family)}")
    if first.is_drawn:
        draws = max(len(each.samples) + len(each.unsolved) for each in group)
        yield page.paragraph(
            f"Means over {counted(draws, 'draw')} of forced outages. Costs are in $."
        )
    for other in group[1:]:
        yield page.paragraph(printable(" ".join(findings(first, other))))
    if not solved:
        yield page.paragraph("No run has a schedule yet.")
        return
    exports.table(f"{stem}-totals", table := totals_table(group))
    yield to_html(table)
    others = [other for other in group[1:] if paired(first, other)]
    for chart in [*([_changes(first, others)] if others else []), _energy(solved)]:
        exports.chart(stem, chart)
        yield page.figure(chart)


def _changes(first: Alternative, others: Sequence[Alternative]) -> Chart:
    figure, axes = new_axes(1.2 + 0.5 * len(others), "Change in cost, $")
    for row, other in enumerate(others):
        changes = [b.cost - a.cost for a, b in paired(first, other)]
        dots = changes[:_MOST_DOTS]
        axes.plot(dots, [row + 0.15] * len(dots), "o", color=colour(0), alpha=0.4, markersize=4)
        mean, margin = Estimate.of(changes)
        axes.errorbar(mean, row - 0.15, xerr=margin, fmt="D", color=INK, capsize=3)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.xaxis.set_major_formatter(plain_numbers())
    label_rows(figure, axes, [printable(other.name) for other in others])
    caption = "Each dot is a draw. The diamond is their mean, with its 95% interval."
    return Chart(
        "change", f"Cost against {printable(first.name)}", caption * first.is_drawn, figure
    )


def _energy(group: Sequence[Alternative]) -> Chart:
    figure, axes = new_axes(1.2 + 0.5 * len(group), "MWh")
    sums = [[sample.totals for sample in each.samples.values()] for each in group]
    keys = dict.fromkeys(key for own in sums for key in own[0] if key[0] == "energy")
    left, entries = np.zeros(len(group)), []
    for k, key in enumerate([*keys, ("unserved", "")]):
        mwh = np.array([np.mean([each.get(key, 0.0) for each in own]) for own in sums]).clip(0)
        if mwh.any():
            bars = axes.barh(range(len(group)), mwh, 0.6, left, color=colour(k) if key[1] else INK)
            entries.append((printable(key[1]) or "unserved", bars[0]))
            left = left + mwh
    axes.xaxis.set_major_formatter(plain_numbers())
    label_rows(figure, axes, [printable(each.name) for each in group])
    if entries:
        add_legend(figure, entries)
    return Chart("energy", "Energy by kind", "Thermal units go by their carrier.", figure)
