"""Economic dispatch of a single hour, with every unit on."""

from typing import NamedTuple

import numpy as np

from ucray.exact.clock import Clock
from ucray.model.case import Case, Floats, Renewable, Unit
from ucray.model.check import check, losses
from ucray.model.errors import InfeasibleError, InputError
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening
from ucray.search.guide import Guide


class HourDispatch(NamedTuple):
    power: Floats
    renewable_power: Floats
    loss: float
    price: float
    cost: float


def dispatch_hour(case: Case, load: float) -> HourDispatch:
    """Ramps, reserve and the initial state play no part. Limits are those of the first step."""
    hour = _single_hour(case, load)
    compiled, on = Compiled(hour), np.ones((len(hour.units), 1), np.int8)
    found = Guide(opening(compiled.problem), Clock()).dispatch(on, accuracy=1e-14)
    assert found is not None  # no rule of a unit is left to break
    schedule = compiled.schedule(found)
    if schedule.price is None or not check(hour, schedule).ok:
        low = sum(u.p_min for u in hour.units) + sum(r.p_min[0] for r in hour.renewables)
        high = sum(u.p_max for u in hour.units) + sum(r.p_max[0] for r in hour.renewables)
        raise InfeasibleError(
            f"{case.name}: a load of {load:,g} MW is missed by "
            f"{found.violation * compiled.scale.mw:,.2f} MW. "
            f"With every unit on, output runs from {low:,g} to {high:,g} MW"
            + (" before losses" if case.loss_matrix else "")
        )
    loss, price = float(losses(hour, schedule.power)[0]), float(schedule.price[0])
    power, renewable = schedule.power[:, 0], schedule.renewable_power[:, 0]
    return HourDispatch(power, renewable, loss, price, schedule.cost)


def _single_hour(case: Case, load: float) -> Case:
    parts = ("buses", "storage", "flexible_loads", "budgets")
    if unfit := [part.replace("_", " ") for part in parts if getattr(case, part)]:
        raise InputError(
            f"{case.name} has {unfit[0]}, which one hour's dispatch leaves out: use solve"
        )
    units = tuple(
        Unit(
            name=unit.name,
            p_min=(p_min := (unit.p_min_by_step or (unit.p_min,))[0]),
            p_max=(unit.p_max_by_step or (unit.p_max,))[0],
            fuel=(unit.fuel_by_step or (unit.fuel,))[0],
            initially_on=True,
            initial_output=p_min,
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
