"""Equal-lambda economic dispatch."""

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, kernel
from ucray.kernels.merit import cursor_of, walk
from ucray.kernels.plan import Plan
from ucray.kernels.unit import floor_at, fuel_cost, output_at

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


@kernel
def total_fuel(fleet: Fleet, on: Array, power: Array) -> float:
    cost = 0.0
    for i in range(len(on)):
        for t in range(on.shape[1]):
            if on[i, t]:
                cost += fuel_cost(fleet, fleet.units[i], power[i, t])
    return cost


@kernel
def outputs_at(fleet: Fleet, prices: Array, power: Array) -> None:
    """What each unit would give at each hour's price, were it on and free of ramps."""
    for i in range(len(power)):
        for t in range(len(prices)):
            power[i, t] = output_at(fleet, fleet.units[i], prices[t])


@kernel
def prices_around(fleet: Fleet, plan: Plan, offsets: Array, prices: Array) -> None:
    """The marginal price of each hour of a loaded plan, were demand higher by each offset."""
    for n in range(len(offsets)):
        for t in range(prices.shape[1]):
            hour, rungs = plan.merit.hours[t], plan.merit.rungs[t]
            prices[n, t] = walk(fleet.prices, rungs, cursor_of(hour), hour.demand + offsets[n])[2]
