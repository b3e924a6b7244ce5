"""Whatever else a network sets that would change its problem.

Attributes are listed as harmless, not as harmful, so that one from a later PyPSA is refused too.
"""

import re
from typing import Any

import numpy as np

from ucray.formats.pypsa.components import Component

KINDS = ("Bus", "Generator", "Load", "Line", "Transformer", "Link", "StorageUnit", "Store")
# Labels, and what only a power flow reads.
_PASSIVE_KINDS = {"Carrier", "LineType", "TransformerType", "Shape", "SubNetwork", "ShuntImpedance"}
_HARMLESS = re.compile(
    "|".join(
        [
            "carrier|type|unit|location|x|y|length|terrain_factor|weight",
            "control|q_set|v_nom|v_mag_pu_.*|v_ang_min",
            # These count only in investment, or through an attribute that is read or refused.
            "[pse]_nom_(min|max|set)|(capital|overnight|fom)_cost|discount_rate|build_year|lifetime",
            ".*_per_period|maintenance_.*|cyclic_delay.*|efficiency.*|delay\\d+",
            "r|g|b|model|num_parallel|tap_(ratio|side|position)",
        ]
    )
)
# On a link or a store, these count only if it is committable or has a ramp limit.
_IDLE = re.compile(
    "(start_up|shut_down|stand_by)_cost|min_(up|down)_time|(up|down)_time_before|p_init"
)


def network_problems(network: Any) -> list[str]:
    """Those that leave no sense in reading on."""
    found = ["it has scenarios"] * network.has_scenarios
    found += ["it has investment periods"] * bool(len(network.investment_periods))
    problems = [f"{text}, which ucray does not model" for text in found]
    return problems + ["it has no bus"] * network.components["Bus"].static.empty


def refuse_other_kinds(network: Any, problems: list[str]) -> None:
    for source in network.components:
        if source.name not in {*KINDS, *_PASSIVE_KINDS}:
            kind = Component(network, source.name, problems)
            kind.refuse(np.ones(len(kind.names)), "it", "is a kind of component")


def refuse_unread(kind: Component) -> None:
    if not kind.names:
        return
    for attribute, curves in kind.source.piecewise.items():
        if curves.size:
            named = kind.table.index.isin(curves.columns.get_level_values(0))
            kind.refuse(named, attribute, "is a piecewise curve")
    for attribute in filter(re.compile(r"bus([2-9]|\d\d+)").fullmatch, kind.table):
        kind.refuse(kind.table[attribute].fillna("") != "", attribute, "is a further port")
        kind.read.add(attribute)
    defaults = kind.source.defaults
    for attribute, default in defaults["default"][
        defaults["status"].str.startswith("Input")
    ].items():
        if attribute in kind.read or _HARMLESS.fullmatch(attribute) or _IDLE.fullmatch(attribute):
            continue
        if isinstance(default, str):
            changed = kind.static(attribute) != default
        else:
            table = kind.series(attribute)
            changed = ((table != default) & ~np.isnan(table)).any(axis=1)
        kind.refuse(changed, attribute, "is set")
