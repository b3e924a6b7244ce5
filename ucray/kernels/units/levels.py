"""What each step on costs a unit at given prices, and what a start or a stop nearby adds."""

from ucray.kernels.fleet import TRAJECTORY, Fleet, Prices
from ucray.kernels.jit import Array, inline, kernel
from ucray.kernels.units.limits import NEVER, floor_at, fuel_cost, limits_at, rating_at
from ucray.kernels.units.price_taking import take_prices, wanted_outputs

# The cost of being on comes first. Then come the extras for a start so many steps before, and
# for a stop after so many more steps on.
STARTED, STOPPING, LEVELS = 1, 1 + TRAJECTORY, 1 + 2 * TRAJECTORY


@inline
def net_cost(fleet: Fleet, i: int, t: int, prices: Prices, limits: tuple[float, float]) -> float:
    """Fuel less earnings, at the best output and reserve under a cap and a ceiling."""
    unit, rating = fleet.units[i], rating_at(fleet, i, t)
    wanted = wanted_outputs(fleet, i, t, prices)
    mw, spare = take_prices(unit, floor_at(unit, rating, t), wanted, limits[0], limits[1])
    return fuel_cost(fleet, rating, mw) - prices.energy[i, t] * mw - prices.reserve[i, t] * spare


@kernel
def add_level_costs(
    fleet: Fleet, units: Array, prices: Prices, weight: float, costs: Array
) -> None:
    """Add to `costs`, which is by level, listed unit and step.

    Only as many steps of the trajectories count as the minimum up time keeps apart. So at most one
    extra applies in a step, and their sum never overstates what any commitment costs.
    """
    steps = costs.shape[2]
    for n, i in enumerate(units):
        unit = fleet.units[i]
        fall = min(unit.fall, max(unit.min_up // 2, 1))
        rise = min(unit.rise, max(unit.min_up - fall, 1))
        for t in range(steps):
            first_run = unit.initially_on and t < unit.on_until + unit.min_down
            since = -1 if first_run else NEVER
            full = net_cost(fleet, i, t, prices, limits_at(fleet, i, t, since, NEVER))
            costs[0, n, t] += weight * (full - prices.on[i, t])
            costs[STARTED, n, t] -= weight * prices.start[i, t]
            at_start = 0.0
            for age in range(0 if first_run else min(rise, t + 1)):
                extra = net_cost(fleet, i, t, prices, limits_at(fleet, i, t, age, NEVER)) - full
                costs[STARTED + age, n, t] += weight * extra
                at_start = extra if unit.min_up == 1 else 0.0  # a run of one step has both
            for until in range(min(fall, steps - 1 - t)):
                extra = net_cost(fleet, i, t, prices, limits_at(fleet, i, t, since, until)) - full
                costs[STOPPING + until, n, t] += weight * max(extra - at_start, 0.0)
