"""The keys of case JSON that are not simply the names of the model's fields."""

from collections.abc import Callable
from typing import Any

from ucray.formats.json_file import Fields
from ucray.model.fields.parts import RENEWABLE
from ucray.model.fields.units import UNIT

VERSION_KEY, VERSION = "ucray_case_version", 3
LABELS = {"name", "description", "comment", "notes", "source", "fuel", "type"}

# Each plain field of Unit: its key, and how that is read.
SCALARS: dict[str, tuple[str, Callable[[Fields, str], Any]]] = {
    "must_run": ("must_run", Fields.flag),
    "p_min": ("power_output_minimum", Fields.number),
    "p_max": ("power_output_maximum", Fields.number),
    "ramp_up": ("ramp_up_limit", Fields.limit),
    "ramp_down": ("ramp_down_limit", Fields.limit),
    "startup_limit": ("ramp_startup_limit", Fields.limit),
    "shutdown_limit": ("ramp_shutdown_limit", Fields.limit),
    "min_up": ("time_up_minimum", Fields.hours),
    "min_down": ("time_down_minimum", Fields.hours),
    "initial_output": ("power_output_t0", Fields.number),
    "initially_on": ("unit_on_t0", Fields.flag),
}
KEY_OF = {field: key for field, (key, _) in SCALARS.items()} | {
    "p_min_by_step": "power_output_minimum_by_step",
    "p_max_by_step": "power_output_maximum_by_step",
    "fuel_by_step": "production_by_step",
}

# Optional fields that have keys of their own name, and that version 1 lacks.
UNIT_EXTRAS = (
    *(f.name for f in UNIT.stored if f.name not in (*SCALARS, "initial_hours", "shutdown_cost")),
    *("p_min_by_step", "p_max_by_step", "status_by_step", "initial_output_known"),
)
RENEWABLE_EXTRAS = tuple(f.name for f in RENEWABLE.stored if f.name not in SCALARS)
CASE_EXTRAS = ("step_minutes", "stamps", "ramp_rule", "shed_price", "copper_plate", "contingencies")
SECTIONS = {
    "units": "thermal_generators",
    "renewables": "renewable_generators",
    "reserve": "reserves",
}
