"""Users' own constraints: a weighted sum is limited in every step, hard or at a price."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.groups import QUANTITIES, Constraint, Term
from ucray.problem.builder import Builder, LoadTerm, Requirement, Source
from ucray.problem.network import NOISE
from ucray.problem.rules.lines import Lines
from ucray.problem.scale import TYPICAL_UNIT


def add_constraints(builder: Builder) -> None:
    for n, rule in enumerate(builder.case.constraints):
        low, high, price = (builder.table([rule], f)[0] for f in ("minimum", "maximum", "price"))
        mw = builder.scale.mw / _weight(builder, rule, np.abs([low, high]).min())
        terms, by_bus = list(_terms(builder, rule)), _shift_factors(builder, rule)
        if by_bus.any():
            series, bus, factor = builder.injection()
            variables = series[:, None] * builder.steps + np.arange(builder.steps)
            terms.append((variables, by_bus[bus, None] * factor))
        load, sides = np.einsum("b,bt->t", by_bus, builder.demand()), []
        for sign, limit, field in ((mw, low, "minimum"), (-mw, high, "maximum")):
            rows = builder.rows(
                f"constraint {rule.name}",
                sign * (limit + load),
                where=np.isfinite(limit),
                price=price / mw,
                source=Source("constraints", n, field, mw),
            )
            for variables, factor in terms:
                builder.add(rows, variables, sign * factor)
            if by_bus.any():
                builder.load_terms.append(LoadTerm(rows, sign * by_bus))
            sides.append(rows)
        for rows, eased in (sides, sides[::-1]):
            builder.requirements.append(Requirement("constraint_price", n, rows, eased, mw))


def _terms(builder: Builder, rule: Constraint) -> Iterator[tuple[Array, Array]]:
    """The variables and the factor of each term, but for flows on lines."""
    case, known = builder.case, builder.variables
    plants = np.vstack([builder.power, known["renewable_power"]])
    quantities: tuple[tuple[Sequence[Term], Sequence[Any], Array | None], ...] = (
        (rule.on, case.units, builder.on),
        (rule.start, case.units, builder.start),
        (rule.power, (*case.units, *case.renewables), plants),
        (rule.charge, case.storage, known.get("charge")),
        (rule.discharge, case.storage, known.get("discharge")),
        (rule.link_flow, case.links, known.get("link_flow")),
    )
    for terms, parts, variables in quantities:
        if terms and variables is not None:
            place = {part.name: k for k, part in enumerate(parts)}
            factors = np.array([[term.factor] for term in terms])
            yield variables[[place[term.name] for term in terms]], factors


def _shift_factors(builder: Builder, rule: Constraint) -> Array:
    """What a MW put into each bus adds to the weighted flows."""
    by_bus = np.zeros(len(builder.case.buses) or 1)
    if rule.flow and isinstance(builder.lazy, Lines):
        place = {line.name: k for k, line in enumerate(builder.case.lines)}
        for term in rule.flow:
            by_bus += term.factor * builder.lazy.network.shift_factors(place[term.name], -1)
        by_bus[np.abs(by_bus) < NOISE * min(abs(term.factor) for term in rule.flow)] = 0
    return by_bus


def _weight(builder: Builder, rule: Constraint, limit: float) -> float:
    """How much of the sum weighs as a scaled MW of a balance does.

    As for a budget, one vast factor must not hide the rest. Unlike a budget's, the weight cannot
    come from the row, whose shift factors may be as small as they like.
    """
    sizes = [
        abs(term.factor) * (1 / TYPICAL_UNIT if quantity in ("on", "start") else builder.scale.mw)
        for quantity in QUANTITIES
        for term in getattr(rule, quantity)
        if term.factor
    ]
    return float(np.clip(limit, min(sizes), max(sizes))) if sizes else 1.0
