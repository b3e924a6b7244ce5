"""What makes a case meaningless. Readers add the place in the file to each problem."""

from ucray.model.case import Case
from ucray.model.validate.parts import part_problems, renewable_problems
from ucray.model.validate.scenarios import Fault, scenario_faults
from ucray.model.validate.system import system_problems
from ucray.model.validate.units import RAMP_FIELDS, unit_problems
from ucray.model.validate.values import Frame, Problem, condensed
from ucray.model.wording import quoted, refuse

__all__ = [
    "RAMP_FIELDS",
    "Fault",
    "Frame",
    "Problem",
    "condensed",
    "part_problems",
    "renewable_problems",
    "scenario_faults",
    "system_problems",
    "unit_problems",
    "validate",
]


def validate(case: Case) -> None:
    """Raise InputError with every problem of the case."""
    frame = Frame.of(case)
    lines = [f"{p.field}: {p}" for p in system_problems(case)]
    for unit in case.units:
        lines += [f"unit {quoted(unit.name)}: {p.field}: {p}" for p in unit_problems(unit, frame)]
    for plant in case.renewables:
        found = renewable_problems(plant, frame)
        lines += [f"renewable {quoted(plant.name)}: {p.field}: {p}" for p in found]
    lines = lines or [str(fault) for fault in scenario_faults(case)]
    refuse(f"{case.name}: {line}" for line in condensed(lines))
