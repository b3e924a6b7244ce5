"""Unit commitment on Ray islands with numba kernels. Names are imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

from ucray.archipelago.forks import watch_forks as _watch_forks
from ucray.version import __version__

if TYPE_CHECKING:
    from ucray.api import Result, check, frames, load_results, read_case, replay, shutdown, solve
    from ucray.methods.method import Method
    from ucray.model.case import (
        Case,
        Piecewise,
        Quadratic,
        Renewable,
        Scenario,
        StartupExponential,
        StartupTiers,
        Unit,
        ValvePoint,
    )
    from ucray.model.errors import InfeasibleError, InputError, UcrayError
    from ucray.model.grid import Bus, FlexibleLoad, Line, Link, Port, Storage
    from ucray.model.groups import Budget, Constraint, Crew, Reserve, Use
    from ucray.model.scenario_tables import scenarios_from
    from ucray.model.schedule import Schedule
    from ucray.networks import from_pypsa, to_pypsa

__all__ = [
    "Budget",
    "Bus",
    "Case",
    "Constraint",
    "Crew",
    "FlexibleLoad",
    "InfeasibleError",
    "InputError",
    "Line",
    "Link",
    "Method",
    "Piecewise",
    "Port",
    "Quadratic",
    "Renewable",
    "Reserve",
    "Result",
    "Scenario",
    "Schedule",
    "StartupExponential",
    "StartupTiers",
    "Storage",
    "UcrayError",
    "Unit",
    "Use",
    "ValvePoint",
    "__version__",
    "check",
    "frames",
    "from_pypsa",
    "load_results",
    "read_case",
    "replay",
    "scenarios_from",
    "shutdown",
    "solve",
    "to_pypsa",
]

# The lightest come first.
_HOMES = (
    "model.errors",
    "model.groups",
    "model.grid",
    "model.case",
    "model.schedule",
    "model.scenario_tables",
    "networks",
    "api",
    "methods.method",
)


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'ucray' has no attribute {name!r}")
    homes = (import_module(f"ucray.{home}") for home in _HOMES)
    return next(getattr(home, name) for home in homes if hasattr(home, name))


def __dir__() -> list[str]:
    return list(__all__)


_watch_forks()
