"""ucray beside the tight HiGHS model, on six two-day parts of RTS-GMLC's year.

The year is cut into 183 such cases from 1 January. They are ranked by their available wind as a
share of their load, and six are taken at even distances from the windiest to the calmest.
"""

import math
from argparse import Namespace
from functools import cache, partial
from pathlib import Path

import numpy as np

from ucray import Case
from ucray.formats.cases import read_case_with_notes
from ucray.model.period import Period

from . import markdown as md
from .solver import solve_as_command
from .store import Row, Store, grouped
from .targets import final_cost, time_to
from .tight.peer import solve_tight
from .tight.search import Settings

PARTS, DAYS = 6, 2


def chosen_parts(year: Case) -> dict[str, float]:
    """The first day of each part, and its available wind as a share of its load.

    The year is cut into parts from its first day. These are ranked by that share, and taken at
    even distances from the windiest to the calmest.
    """
    steps = round(DAYS * 24 / year.step_hours)
    wind = np.zeros(year.steps)
    for plant in year.renewables:
        if "WIND" in plant.name:
            wind += plant.p_max
    shares = {
        year.stamps[t][:10]: float(wind[t : t + steps].sum() / sum(year.demand[t : t + steps]))
        for t in range(0, year.steps - steps + 1, steps)
    }
    ranked = sorted(shares, key=lambda day: -shares[day])
    ranks = np.linspace(0, len(ranked) - 1, PARTS).round().astype(int)
    return {ranked[rank]: shares[ranked[rank]] for rank in ranks}


@cache
def _parts(folder: Path) -> dict[str, float]:
    return chosen_parts(read_case_with_notes(folder)[0])


def run_peer(store: Store, options: Namespace) -> None:
    settings = Settings(options.peer_seconds, cpu_clock=True)
    for day in _parts(options.folder):
        store.run(partial(_peer, options.folder, day, settings), day, 0, settings.seconds)


def _peer(folder: Path, day: str, settings: Settings) -> Row:
    case, _ = read_case_with_notes(folder, period=Period.of(day, DAYS))
    return solve_tight(case, settings)[0] | {"wind": _parts(folder)[day]}


def run_ucray(store: Store, options: Namespace) -> None:
    for day in _parts(options.folder):
        flags = "--from", day, "--days", str(DAYS), "--time-limit", str(options.seconds)
        for seed in range(options.seeds):
            solve = partial(solve_as_command, options.folder, seed, *flags)
            store.run(solve, day, seed, options.seconds)


def tables(folder: Path) -> dict[str, str]:
    ours = grouped(Store(folder, "rts", "ucray").rows(), "case")
    headings = (
        "From | Wind, share of load | HiGHS limit, s | HiGHS cost | HiGHS gap to bound "
        "| ucray limit, s | ucray cost | Above HiGHS | To HiGHS's cost, s"
    )
    peers = Store(folder, "rts", "peer").rows()
    return {"rts": md.table(headings, (_line(peer, ours.get(peer["case"], [])) for peer in peers))}


def _line(peer: Row, runs: list[Row]) -> list[str]:
    """ucray's figures are the worst over its seeds."""
    theirs, own = final_cost(peer), max(map(final_cost, runs), default=math.nan)
    found = math.isfinite(theirs)
    reached = max((time_to(run, theirs + 0.005) for run in runs), default=math.nan)  # to the cent
    return [
        peer["case"],
        md.figure(peer["wind"], ".0%"),
        md.limits([peer]),
        md.dollars(theirs),
        md.percent(1 - peer["bound"] / theirs if found else None),
        md.limits(runs) or "-",
        md.dollars(own),
        md.percent(own / theirs - 1 if found else None),
        md.seconds(reached),
    ]
