"""Rows over `on` and `start` alone, such as a crew's, which search keeps by a penalty."""

from typing import NamedTuple

import numpy as np

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline, inner
from ucray.kernels.merit.order import MET_MW

TIE = np.dtype([("need", "f8"), ("surplus", "f8"), ("penalty", "f8")])  # of a row: sum >= need
TERM = np.dtype([("row", "i8"), ("step", "i8"), ("start", "i8"), ("factor", "f8")])


class Ties(NamedTuple):
    rows: Array
    terms: Array  # sorted by unit
    first_term: Array  # where each unit's terms begin, and the last one's end


@inline
def shortfall(surplus: float) -> float:
    return -surplus if surplus < -MET_MW else 0.0


@inline
def holds(unit: Record, term: Record, row: Array) -> bool:
    """Whether the unit is on, or starts, as the term asks."""
    t = term.step
    was_on = row[t - 1] != 0 if t else unit.initially_on
    return row[t] != 0 and not (term.start and was_on)


@inner
def book_ties(fleet: Fleet, ties: Ties, i: int, row: Array, sign: float) -> float:
    """Add a unit's row to the sums, or with sign -1 take it out. Returns the penalty added."""
    added = 0.0
    for term in ties.terms[ties.first_term[i] : ties.first_term[i + 1]]:
        if holds(fleet.units[i], term, row):
            tie = ties.rows[term.row]
            before = shortfall(tie.surplus)
            tie.surplus += sign * term.factor
            added += tie.penalty * (shortfall(tie.surplus) - before)
    return added


@inner
def charge_ties(fleet: Fleet, ties: Ties, i: int, row: Array, stages: Array) -> None:
    """Add to the DP's stages what each term costs in penalty, with all others as they are."""
    for term in ties.terms[ties.first_term[i] : ties.first_term[i + 1]]:
        tie = ties.rows[term.row]
        without = tie.surplus - term.factor * holds(fleet.units[i], term, row)
        cost = tie.penalty * (shortfall(without + term.factor) - shortfall(without))
        if term.start:
            stages[term.step].start_cost += cost
        else:
            stages[term.step].on_cost += cost
