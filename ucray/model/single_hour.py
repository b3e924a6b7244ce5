"""One hour of a case, with every unit on."""

import numpy as np

from ucray.model.case import Case, Renewable, Unit
from ucray.model.errors import InputError


def single_hour(case: Case, load: float) -> Case:
    """Ramps, reserve and the initial state play no part. Limits are those of the first step."""
    parts = ("buses", "storage", "flexible_loads", "budgets", "constraints", "scenarios")
    if unfit := [part.replace("_", " ") for part in parts if getattr(case, part)]:
        raise InputError(
            f"{case.name} has {unfit[0]}, which one hour's dispatch leaves out: use solve"
        )
    units = tuple(
        Unit(
            name=unit.name,
            p_min=unit.p_min,  # valve points count from it
            p_max=unit.p_max,
            p_min_by_step=unit.p_min_by_step and unit.p_min_by_step[:1],
            p_max_by_step=unit.p_max_by_step and unit.p_max_by_step[:1],
            fuel=(unit.fuel_by_step or (unit.fuel,))[0],
            valve_point=unit.valve_point,
            prohibited_zones=unit.prohibited_zones,
            must_run=True,
            initially_on=True,
            initial_output=(unit.p_min_by_step or (unit.p_min,))[0],
        )
        for unit in case.units
    )
    renewables = tuple(
        Renewable(r.name, r.p_min[:1], r.p_max[:1], float(np.ravel(r.cost)[0]))
        for r in case.renewables
    )
    return Case(
        name=case.name,
        units=units,
        demand=(load,),
        renewables=renewables,
        loss_matrix=case.loss_matrix,
    )
