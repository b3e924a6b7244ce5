"""Economic dispatch of a single hour, with every unit on."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ucray.exact.coupled import losses
from ucray.kernels.evaluator import Evaluator
from ucray.model.case import Case, Floats, Renewable
from ucray.model.check import check
from ucray.model.errors import InfeasibleError
from ucray.search.dispatcher import Dispatcher


class HourDispatch(NamedTuple):
    power: Floats
    renewable_power: Floats
    loss: float
    price: float
    cost: float


def dispatch_hour(case: Case, load: float) -> HourDispatch:
    """Ramps, reserve and the initial state play no part. Renewables have their limits of hour 1."""
    hour = _single_hour(case, load)
    evaluator = Evaluator(hour)
    dispatcher = Dispatcher(evaluator)
    schedule = dispatcher.schedule(np.ones(evaluator.shape, np.int8), evaluator.plan, math.inf)
    if schedule is None or schedule.price is None or not check(hour, schedule).ok:
        low = sum(u.p_min for u in hour.units) + sum(r.p_min[0] for r in hour.renewables)
        high = sum(u.p_max for u in hour.units) + sum(r.p_max[0] for r in hour.renewables)
        raise InfeasibleError(
            f"{case.name}: a load of {load:,g} MW is missed by {dispatcher.least_violation:,.2f}"
            f" MW. With every unit on, output runs from {low:,g} to {high:,g} MW"
            + (" before losses" if case.loss_matrix else "")
        )
    loss, price = float(losses(hour, schedule.power)[0]), float(schedule.price[0])
    power, renewable = schedule.power[:, 0], schedule.renewable_power[:, 0]
    return HourDispatch(power, renewable, loss, price, schedule.cost)


def _single_hour(case: Case, load: float) -> Case:
    free = dict.fromkeys(("ramp_up", "ramp_down", "startup_limit", "shutdown_limit"), math.inf)
    units = tuple(
        dataclasses.replace(unit, initially_on=True, initial_output=unit.p_min, **free)  # type: ignore[arg-type]
        for unit in case.units
    )
    renewables = tuple(Renewable(r.name, r.p_min[:1], r.p_max[:1]) for r in case.renewables)
    return dataclasses.replace(
        case, units=units, demand=(load,), reserve=(0.0,), renewables=renewables
    )
