"""What all figures share: size, style, legends and saving. No pyplot, so no global state."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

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


def new_figure(height: float) -> Figure:
    return Figure(figsize=(9.5, height), layout="constrained")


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
    handles = [handle for _, handle in entries]
    legend = figure.legend(handles, ["-"] * len(labels), loc="outside right upper")
    # Set afterwards, as some versions drop a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def label_rows(figure: Figure, axes: Axes, labels: list[str]) -> None:
    """Name the rows 0, 1, ... from the top down."""
    labels = [_wrapped(label) for label in labels]
    _make_room(figure, len(labels) * (max(label.count("\n") for label in labels) + 1.2) + 3)
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")


def _wrapped(label: str) -> str:
    """Grid points have long labels that differ in one figure, so wrap long before cutting."""
    return textwrap.fill(shortened(label, 4 * _LINE_LENGTH), _LINE_LENGTH, break_on_hyphens=False)


def _make_room(figure: Figure, lines: float) -> None:
    figure.set_figheight(max(figure.get_figheight(), _LINE_INCHES * (lines + 1)))
