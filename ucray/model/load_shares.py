"""Figures that a file gave as a share of the load. A case holds only their MW."""

import numpy as np

from ucray.model.case import Case, Change
from ucray.model.changes import laid_over
from ucray.model.errors import InputError

LoadShares = set[tuple[str, str, str]]  # the kind, part and field of each, as in a `Change`
OWN_RESERVE = ("", "", "reserve")


def following_load(case: Case, before: tuple[float, ...], shares: LoadShares, place: str) -> Case:
    """The case with each share moved from the load that it had before to its present one."""
    values = {OWN_RESERVE: case.reserve} if OWN_RESERVE in shares else {}
    for kind, name, field in shares - {OWN_RESERVE}:
        for part in (part for part in getattr(case, kind) if part.name == name):
            values[kind, name, field] = getattr(part, field)
    if case.demand == before or not values:
        return case
    if any(new and not old for new, old in zip(case.demand, before, strict=True)):
        raise InputError(
            f"{place}: a percentage of the load cannot follow it from a step with no load; "
            "change the load in the case itself"
        )
    ratio = np.divide(case.demand, before, out=np.ones(case.steps), where=np.not_equal(before, 0))
    changes = (Change(*key, tuple((ratio * mw).tolist())) for key, mw in values.items())
    return laid_over(case, changes)


def reserves_in_mw(case: Case, earlier: Case, shares: LoadShares) -> list[str]:
    """The names of those that neither follow the load nor differ from the earlier case's."""
    products = (
        p for p in case.reserve_products if np.any(p.amount) and p in earlier.reserve_products
    )
    names = [p.name for p in products if ("reserve_products", p.name, "amount") not in shares]
    is_kept = any(case.reserve) and case.reserve == earlier.reserve and OWN_RESERVE not in shares
    return ["reserve"] * is_kept + names
