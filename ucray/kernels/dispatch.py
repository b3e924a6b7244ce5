"""Equal-lambda economic dispatch."""

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, kernel
from ucray.kernels.plan import Plan
from ucray.kernels.unit import floor_at, output_at

TIE = 1e-11  # $/MWh within which marginal costs count as equal


@kernel
def equal_lambda(fleet: Fleet, plan: Plan, power: Array) -> None:
    """Each unit's output at the marginal prices of a loaded plan.

    Renewables take the rest. They go first among equals, which leaves the most reserve.
    """
    for t in range(power.shape[1]):
        hour = plan.merit.hours[t]
        tie = TIE * max(1.0, abs(hour.price))
        need = hour.demand - (hour.spill if hour.price >= 0 else 0.0)
        for i in range(len(power)):
            power[i, t] = 0.0
            if plan.on[i, t]:
                wanted = output_at(fleet, fleet.units[i], hour.price - tie)
                power[i, t] = max(floor_at(fleet.units[i], t), min(wanted, plan.cap[i, t]))
                need -= power[i, t]
        for i in range(len(power)):
            if plan.on[i, t] and need > 0:
                most = min(output_at(fleet, fleet.units[i], hour.price + tie), plan.cap[i, t])
                extra = max(0.0, min(need, most - power[i, t]))
                power[i, t] += extra
                need -= extra
