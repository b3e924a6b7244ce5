"""What all figures share: size, style, legends and saving. No pyplot, so no global state."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ucray.report.text import shortened

# Okabe and Ito's colours come first, as most colour-blind readers can tell them apart.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"),
    *("#332288", "#999933", "#882255", "#44aa99", "#777777", "#ddcc77"),
    *("#000000", "#8c510a"),
)
INK = "#1f2933"
_LINE_LENGTH = 44
_LINE_INCHES = 0.15
_PHONE_INCHES, _PHONE_LINE_LENGTH, _PHONE_TICKS = 4.1, 16, 5
_MOST_LABELS = 120
_STYLE = {
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "ucray",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#7b8794",
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e9edf1",
    "legend.frameon": False,
    "savefig.dpi": 150,
}


@dataclass(frozen=True)
class Chart:
    name: str  # part of its file's name
    title: str
    caption: str
    figure: Figure

    def saved(self, kind: str) -> bytes:
        content = io.BytesIO()
        self.figure.savefig(content, format=kind)
        return content.getvalue()


@contextmanager
def chart_style() -> Iterator[None]:
    """Figures are both drawn and saved inside this."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The page keeps such a name as text, which the browser's own fonts can show.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


# A user's own plots come from pyplot, which knows how to show them.
FIGURE_MAKER: ContextVar[Callable[..., Figure]] = ContextVar("figure_maker", default=Figure)


def new_figure(height: float) -> Figure:
    return FIGURE_MAKER.get()(figsize=(9.5, height), layout="constrained")


def new_axes(height: float, x_label: str, y_label: str = "") -> tuple[Figure, Axes]:
    figure = new_figure(height)
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    return figure, axes


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def plain_numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.10g}")


def time_axis(axes: Axes, ticks: int = 10) -> None:
    """Logarithmic seconds, since most improvements come early."""
    axes.set_xscale("log")
    start, end = axes.get_xlim()
    decades = math.log10(end / start)
    steps = (1, 2, 5) if 3 * decades <= ticks else (1, 3) if 2 * decades <= ticks else (1,)
    axes.xaxis.set_major_locator(
        LogLocator(subs=steps) if decades > 1.1 else MaxNLocator(ticks - 1)
    )
    axes.xaxis.set_major_formatter(plain_numbers())
    axes.xaxis.set_minor_formatter(NullFormatter())


def add_legend(figure: Figure, entries: Sequence[tuple[str, Artist]]) -> None:
    labels = [_wrapped(label) for label, _ in entries]
    _make_room(figure, sum(label.count("\n") + 1.4 for label in labels))
    _place_legend(figure, [handle for _, handle in entries], labels, loc="outside right upper")


def _place_legend(figure: Figure, handles: Sequence[Any], labels: list[str], **where: Any) -> None:
    legend = figure.legend(handles, ["-"] * len(labels), **where)
    # Set afterwards, as some versions drop a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def narrow_for_phones(figure: Figure) -> None:
    """The same type on less than half the width: the legend goes below, and ticks are fewer."""
    figure.set_figwidth(_PHONE_INCHES)
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    low, high = panels[0].get_xlim()
    ticks = zip(panels[0].get_xticks(), panels[0].get_xticklabels(), strict=True)
    shown = [(x, label.get_text()) for x, label in ticks if low <= x <= high]
    rows = panels[0].get_yticklabels() if panels[0].get_gid() == "rows" else []
    names = [shortened(row.get_text().replace("\n", " "), 2 * _PHONE_LINE_LENGTH) for row in rows]
    most = _PHONE_TICKS // len(panels) - any(len(name) > 8 for name in names)
    shown = shown[:: max(math.ceil(len(shown) / most), 1)]
    panels[0].set_xticks([x for x, _ in shown], [label for _, label in shown])
    if names:
        names = [textwrap.fill(name, _PHONE_LINE_LENGTH) for name in names]
        panels[0].set_yticks(panels[0].get_yticks(), names)
        _make_room(figure, len(names) * (max(name.count("\n") for name in names) + 1.2) + 3)
    for legend in figure.legends[:1]:
        labels = [text.get_text() for text in legend.get_texts()]
        columns = 2 if max(map(len, labels)) <= 22 else 1
        lines = sum(label.count("\n") + 1.3 for label in labels) / columns
        height = figure.get_figheight() if names else min(figure.get_figheight(), 3.0)
        figure.set_figheight(height + _LINE_INCHES * (lines + 1))
        legend.remove()
        where = {"loc": "outside lower left", "ncols": columns, "columnspacing": 1}
        _place_legend(figure, legend.legend_handles, labels, **where)


def label_rows(figure: Figure, axes: Axes, labels: list[str]) -> None:
    """Name the rows 0, 1, ... from the top down: of very many, every so many."""
    rows = range(0, len(labels), math.ceil(len(labels) / _MOST_LABELS))
    axes.set_gid("rows")
    axes.set_ylim(len(labels) - 0.5, -0.5)
    labels = [_wrapped(labels[row]) for row in rows]
    _make_room(figure, len(labels) * (max(label.count("\n") for label in labels) + 1.2) + 3)
    axes.set_yticks(rows, labels)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")


def _wrapped(label: str) -> str:
    """Grid points have long labels that differ in one figure, so wrap long before cutting."""
    return textwrap.fill(shortened(label, 4 * _LINE_LENGTH), _LINE_LENGTH, break_on_hyphens=False)


def _make_room(figure: Figure, lines: float) -> None:
    figure.set_figheight(max(figure.get_figheight(), _LINE_INCHES * (lines + 1)))
