"""Penalties, and how they are told to the user."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ucray.model.wording import some


@dataclass(frozen=True)
class Penalty:
    """What a schedule pays to bend one rule at one place."""

    kind: str  # "shedding", "overflow" or "reserve shortfall"
    name: str  # of the bus, line or reserve product; empty in a case without buses
    mwh: float
    cost: float


def penalty_lines(penalties: Iterable[Penalty]) -> list[str]:
    """A line for each kind, with its dearest places first."""
    by_kind = defaultdict(list)
    for penalty in sorted(penalties, key=lambda penalty: -penalty.cost):
        by_kind[penalty.kind].append(penalty)
    lines = []
    for kind, paid in by_kind.items():
        cost, mwh = sum(each.cost for each in paid), sum(each.mwh for each in paid)
        places = some([each.name for each in paid if each.name], 3)
        amount = f"{mwh:,.1f}" if mwh >= 10 else f"{mwh:.3g}"
        lines.append(f"{cost:,.2f} for {amount} MWh of {kind}" + f" ({places})" * bool(places))
    return lines
