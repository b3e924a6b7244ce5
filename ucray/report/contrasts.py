"""What one alternative costs against another, and whether the gaps and the draws show that."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucray.model.wording import counted, some
from ucray.report.alternatives import Alternative, Sample
from ucray.report.table import Cell, Column, Table
from ucray.report.text import printable

_ROUNDING = 1e-9  # of a cost
_MOST_MOVED = 5
_QUANTITIES = {
    "cost": "Cost $",
    "energy": "Energy MWh",
    "emissions": "CO2 t",
    "curtailment": "Curtailed MWh",
    "unserved": "Unserved MWh",
}


class Estimate(NamedTuple):
    mean: float
    margin: float | None  # half of the 95% interval, which one value has none of

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        if len(values) < 2:
            return cls(values[0], None)
        from scipy.special import stdtrit  # slow to import

        error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
        return cls(float(np.mean(values)), float(stdtrit(len(values) - 1, 0.975)) * error)


def paired(first: Alternative, second: Alternative) -> list[tuple[Sample, Sample]]:
    """The draws that both have solved. One that has no draws stands beside each of the other's."""
    draws = dict.fromkeys([*first.samples, *second.samples])
    pairs = (
        [each.samples.get(d if each.is_drawn else None) for each in (first, second)] for d in draws
    )
    return [(a, b) for a, b in pairs if a and b]


def conclusion(first: Alternative, second: Alternative) -> list[str]:
    """Sentences: the change in cost, and then how far it can be trusted."""
    if lacking := [each.name for each in (first, second) if not each.samples]:
        cause = f"{lacking[0]} has no schedule"
        return [f"{second.name} is not compared with {first.name}, as {cause}."]
    if not (pairs := paired(first, second)):
        return [f"{second.name} and {first.name} do not both have a schedule for any one draw."]
    drawn = first.is_drawn or second.is_drawn
    change, size = (
        Estimate.of([b.cost - a.cost for a, b in pairs]),
        np.mean([a.cost for a, _ in pairs]),
    )
    share = f" ({change.mean / abs(size):+.3%})" if size else ""
    word = "more" if change.mean >= 0 else "less"
    text = f"{second.name} costs {abs(change.mean):,.2f} {word} than {first.name}{share}"
    if change.margin is not None:
        text += f", ± {change.margin:,.2f} over {counted(len(pairs), 'draw')}"
    lines = [f"{text}.", _trust(pairs, drawn, max(_ROUNDING * abs(float(size)), 1e-9))]
    for each in (each for each in (first, second) if each.unsolved):
        lines.append(
            f"{each.name} has no schedule in {counted(len(each.unsolved), 'draw')}. Those are left "
            "out, and may be the dearest: set a shed_price to count them."
        )
    if first.is_drawn != second.is_drawn:
        lines.append(f"Only {(first if first.is_drawn else second).name} has forced outages.")
    return lines


def _trust(pairs: list[tuple[Sample, Sample]], drawn: bool, rounding: float) -> str:
    """Each optimum lies between its bound and its cost, so their difference has limits too."""
    lows = [b.bound - a.cost for a, b in pairs if b.bound is not None]
    highs = [b.cost - a.bound for a, b in pairs if a.bound is not None]
    if len(lows) + len(highs) < 2 * len(pairs):
        return "Not shown: a run has no bound, so any of this may come from the search."
    low, high = Estimate.of(lows), Estimate.of(highs)
    if drawn and len(pairs) == 1:
        return "Not shown: one draw says nothing of the others."
    least, most = low.mean - (low.margin or 0), high.mean + (high.margin or 0)
    span = f"the true change is from {least:+z,.2f} to {most:+z,.2f}"
    span += ", with 95% confidence" * drawn
    if max(abs(least), abs(most)) <= max(rounding, 0.005):
        return "Shown: there is no change" + " in these draws" * drawn + "."
    if least > rounding or most < -rounding:
        return f"Shown: given the gaps{' and the draws' * drawn}, {span}."
    if low.mean <= rounding and high.mean >= -rounding:
        return f"Not shown: the gaps are too wide; {span}. Search for longer."
    return f"Not shown: the draws are too few; {span}. Add draws."


def totals_table(alternatives: Sequence[Alternative]) -> Table:
    """Each quantity of each alternative, and its change from the first."""
    first, solved = alternatives[0], [each for each in alternatives if each.samples]
    rows: list[list[Cell]] = []
    for key in _shown_keys(solved):
        label = _QUANTITIES[key[0]] + f": {printable(key[1])}" * bool(key[1])
        for each in solved:
            own = Estimate.of([sample.totals.get(key, 0.0) for sample in each.samples.values()])
            pairs = [] if each is first else paired(first, each)
            moves = [b.totals.get(key, 0.0) - a.totals.get(key, 0.0) for a, b in pairs]
            rows.append(
                [label, printable(each.name), *own, *(Estimate.of(moves) if moves else [None] * 2)]
            )
    columns = [Column("Quantity"), Column("Variant"), Column("Mean", ",.2f"), Column("±", ",.2f")]
    columns += [Column("Change", ",.2f"), Column("± of change", ",.2f")]
    notes = [f"Change is from {printable(first.name)}."] * (len(alternatives) > 1)
    if drawn := any(each.is_drawn for each in alternatives):
        notes.append(
            "± is a 95% interval of the mean by Student's t; that of a change pairs the draws. It "
            "is too narrow for what only a few draws show, as shedding may."
        )
    else:
        columns[2] = Column("Total", ",.2f")
    notes += _on_emissions(solved)
    kept = [k for k in range(6) if (drawn or k not in (3, 5)) and (alternatives[1:] or k < 4)]
    rows = [[row[k] for k in kept] for row in rows]
    return Table(f"Totals of {printable(first.family)}", [columns[k] for k in kept], rows, notes)


def _shown_keys(alternatives: Sequence[Alternative]) -> list[tuple[str, str]]:
    """A whole is shown even if it is zero, and a part of one only if it is not."""
    sums = (sample.totals for each in alternatives for sample in each.samples.values())
    keys = dict.fromkeys(key for own in sums for key, value in own.items() if value or not key[1])
    return [key for quantity in _QUANTITIES for key in keys if key[0] == quantity]


def _on_emissions(alternatives: Sequence[Alternative]) -> list[str]:
    units = [unit for each in alternatives for unit in each.case.units]
    lacking = [printable(unit.name) for unit in units if unit.co2_per_mwh is None]
    if units and len(lacking) == len(units):
        return ["Emissions are not known, as no unit has a co2_per_mwh."]
    names = some(list(dict.fromkeys(lacking)))
    return [f"CO2 leaves out the units that have no co2_per_mwh: {names}."] * bool(lacking)


def moved_output(first: Alternative, second: Alternative) -> list[str]:
    """The plants whose output changes most."""
    pairs, moves = paired(first, second), dict[str, float]()
    for sign, sample in (each for pair in pairs for each in zip((-1, 1), pair, strict=True)):
        for (quantity, name), mwh in sample.totals.items():
            if quantity == "output":
                moves[name] = moves.get(name, 0.0) + sign * mwh / len(pairs)
    most = sorted(moves, key=lambda name: -abs(moves[name]))[:_MOST_MOVED]
    shown = [f"{name} {moves[name]:+,.1f}" for name in most if abs(moves[name]) >= 0.05]
    return [f"Output moves most at {', '.join(shown)} MWh."] * bool(shown)
