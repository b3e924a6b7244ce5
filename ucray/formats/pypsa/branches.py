"""Lines, transformers and links."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.formats.pypsa.components import Component, distinct_names, rows
from ucray.formats.pypsa.generators import held_to_set_point
from ucray.formats.pypsa.snapshots import Snapshots
from ucray.model.case import Case
from ucray.model.grid import Line, Link
from ucray.model.series import Floats

BRANCHES = ("Line", "Transformer")
_BOUNDLESS = 1e7  # MW, for a link of infinite size


def lines(network: Any, kinds: Mapping[str, Component]) -> Iterator[Line]:
    """One with no impedance gets an infinite susceptance, for `with_radial_lines` to settle."""
    branches = [kinds[name] for name in BRANCHES]
    for kind, names, impedance in zip(
        branches, distinct_names(branches), _impedances(network, kinds), strict=True
    ):
        limits = rows(limit=kind.sized("s_max_pu", "s_nom"))
        ends = zip(kind.static("bus0"), kind.static("bus1"), strict=True)
        for name, (source, target), x, limit in zip(names, ends, impedance, limits, strict=True):
            susceptance = 1 / x if x else np.inf
            yield Line(name=name, source=source, target=target, susceptance=susceptance, **limit)


def _impedances(network: Any, kinds: Mapping[str, Component]) -> list[Floats]:
    """PyPSA applies standard types and taps in place, so it is given copies to work on."""
    sources = [network.components[name] for name in (*BRANCHES, "ShuntImpedance", "Link", "Store")]
    originals = [source.static for source in sources]
    for source in sources:
        source.static = source.static.copy()
    try:
        network.calculate_dependent_values()
        worked = [source.static for source in sources]
    finally:
        for source, original in zip(sources, originals, strict=True):
            source.static = original
    impedances, carrier = [], kinds["Bus"].table["carrier"]
    for name, table in zip(BRANCHES, worked, strict=False):
        table = kinds[name].table = table.loc[kinds[name].table.index]  # a type may give s_nom
        alternating = table["bus0"].map(carrier) == "AC"
        impedances.append(table["x_pu_eff"].where(alternating, table["r_pu_eff"]).to_numpy(float))
    return impedances


def with_radial_lines(case: Case, kinds: Mapping[str, Component]) -> Case:
    """The flow on a line that is in no loop does not depend on its impedance."""
    unset = np.array([np.isinf(line.susceptance) for line in case.lines], bool)
    buses = {bus.name for bus in case.buses}
    if not unset.any() or any({line.source, line.target} - buses for line in case.lines):
        return case
    from ucray.model.power_flow import bridges  # scipy is slow to import

    looped = np.split(unset & ~bridges(case), [len(kinds["Line"].names)])
    for name, which in zip(BRANCHES, looped, strict=True):
        kinds[name].refuse(which, "x (r between DC buses)", "is 0 in a loop")
    usual = max(
        (abs(x.susceptance) for x, zero in zip(case.lines, unset, strict=True) if not zero),
        default=1.0,
    )
    settled = (
        replace(x, susceptance=usual) if zero else x
        for x, zero in zip(case.lines, unset, strict=True)
    )
    return replace(case, lines=tuple(settled))


def links(kind: Component, time: Snapshots) -> Iterator[Link]:
    low, high = (
        kind.sized(f"p_{end}_pu", "p_nom").clip(-_BOUNDLESS, _BOUNDLESS) for end in ("min", "max")
    )
    low, high = held_to_set_point(kind, low, high, "p_set")
    efficiency = kind.series("efficiency")
    kind.refuse((efficiency > 1).any(axis=1), "efficiency", "is above 1")
    backwards = (low < 0).any(axis=1) & (efficiency < 1).any(axis=1)
    kind.refuse(backwards, "p_min_pu", "lets a link with losses run backwards and so make energy")
    values = rows(
        p_min=low, p_max=high, efficiency=efficiency, cost=kind.series("marginal_cost") * time.cost
    )
    for name, source, target, fields in zip(
        kind.names, kind.static("bus0"), kind.static("bus1"), values, strict=True
    ):
        yield Link(name=name, source=source, target=target, **fields)
