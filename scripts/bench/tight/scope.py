"""The fields of a case that the model reads, so that a rule added later is refused, not dropped."""

from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from ucray import Case, InputError

_MODELLED = {
    "Case": """name stamps step_minutes demand reserve reserve_minutes reserve_products shed_price
        units renewables storage flexible_loads buses lines contingencies links copper_plate
        ports crews budgets constraints ramp_rule""",
    "Unit": """name bus p_min p_max fuel startup shutdown_cost min_up min_down ramp_up ramp_down
        startup_limit shutdown_limit must_run fast_start initially_on initial_hours initial_output
        initial_output_known p_min_by_step p_max_by_step fuel_by_step status_by_step
        forced_outage_rate repair_hours co2_per_mwh carrier""",
    "Quadratic": "constant linear quadratic",
    "Piecewise": "mw cost",
    "StartupTiers": "lags costs",
    "StartupExponential": "hot cold cooling_hours",
    "Renewable": "name bus p_min p_max cost",
    "Storage": """name bus level_min level_max charge_min charge_max discharge_min discharge_max
        charge_efficiency discharge_efficiency charge_cost discharge_cost loss inflow
        initial_level end_level_min end_level_max cyclic simultaneous weight""",
    "FlexibleLoad": "name bus p_max price",
    "Bus": "name demand",
    "Line": "name source target susceptance limit emergency_limit overflow_price",
    "Link": "name source target p_min p_max efficiency cost",
    "Port": "name bus factor units links",
    "Reserve": "name amount units shortfall_price direction minutes spinning hours largest_unit",
    "Crew": "name units max_starts",
    "Budget": "name uses storage first_hour last_hour minimum maximum",
    "Use": "unit per_hour_on per_mwh per_start",
    "Constraint": "name on start power charge discharge flow link_flow minimum maximum price",
    "Term": "name factor",
}
_FIELDS = {kind: set(names.split()) for kind, names in _MODELLED.items()}


def require_modelled(case: Case) -> None:
    if unknown := sorted(set(_not_modelled(case))):
        raise InputError(f"{case.name}: the tight model does not have {', '.join(unknown)}")


def _not_modelled(part: Any) -> Iterator[str]:
    """Each field that the model does not read, and that is not at its default."""
    kind = type(part).__name__
    for field in fields(part):
        value = getattr(part, field.name)
        if field.name not in _FIELDS.get(kind, ()):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            if value != default:
                yield f"{kind}.{field.name}"
            continue
        inner = value if isinstance(value, tuple) else (value,)
        if inner and is_dataclass(inner[0]):
            for each in inner:
                yield from _not_modelled(each)
