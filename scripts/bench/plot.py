"""The time-to-target picture."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from .classic import DISTINCT, SIZES
from .store import Row, Store
from .targets import BEST_KNOWN, TOLERANCE, target, time_to, trace

COLOURS = {"": "#0072b2", "binary": "#d55e00", "counted": "#009e73"}


def draw(folder: Path, path: Path) -> None:
    ours, peers = Store(folder, "classic", "ucray"), Store(folder, "peers", "peer")
    if not ours.rows():
        return
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    first, *others = figure.subplots(1, 3)
    _share_reached(first, ours)
    for axes, name in zip(others, (SIZES[-1], DISTINCT), strict=True):
        _descent(axes, name, ours.rows(case=name, variant=""), peers.rows(case=name))
    for axes in figure.axes:
        axes.set(xscale="log", xlabel="Seconds")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", labelbottom=False)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        if axes.lines:
            axes.legend(fontsize="small")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def _share_reached(axes: Axes, ours: Store) -> None:
    for name in SIZES:
        runs = ours.rows(case=name, variant="")
        if times := sorted(filter(math.isfinite, (time_to(run, target(name)) for run in runs))):
            shares = [100 * count / len(runs) for count in range(len(times) + 1)]
            steps = [times[0], *times, runs[0]["limit"]], [*shares, shares[-1]]
            axes.step(*steps, where="post", label=name)
    axes.set(title="ucray: time to the optimum", ylabel="Seeds that reached it, %", ylim=(0, 103))


def _descent(axes: Axes, name: str, ours: list[Row], peers: list[Row]) -> None:
    labels = set()
    for run in filter(trace, ours + peers):
        times, costs = zip(*trace(run), strict=True)
        excess = [max(cost - BEST_KNOWN[name], TOLERANCE) for cost in costs]
        model = run["variant"]
        label = f"HiGHS, {model}" if model else f"ucray, {len(ours)} seeds"
        axes.step(
            [*times, times[-1] if excess[-1] == TOLERANCE else run["limit"]],
            [*excess, excess[-1]],
            where="post",
            color=COLOURS[model],
            linewidth=2 if model else 0.8,
            alpha=1 if model else 0.6,
            label=None if label in labels else label,
        )
        labels.add(label)
    axes.set(title=name, yscale="log", ylabel=f"Dollars above {BEST_KNOWN[name]:,.0f}")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set_ylim(bottom=TOLERANCE)
