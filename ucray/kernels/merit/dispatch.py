"""Equal-lambda economic dispatch."""

from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, kernel
from ucray.kernels.merit.order import cursor_of, walk
from ucray.kernels.merit.state import State
from ucray.kernels.units.limits import floor_at, output_at, rating_at

TIE = 1e-11  # within this share, marginal costs count as equal


@kernel
def equal_lambda(fleet: Fleet, state: State, power: Array) -> None:
    """Each unit's output at the marginal prices of a loaded commitment.

    Free supply takes the rest. It goes first among equals, which leaves the most reserve.
    """
    for t in range(power.shape[1]):
        need, price = state.merit.needs[t], state.merit.stacks[t].price
        tie = TIE * max(1.0, abs(price))
        rest = need.demand - (need.spill if price >= 0 else 0.0)
        for i in range(len(power)):
            power[i, t] = 0.0
            if state.on[i, t]:
                rating = rating_at(fleet, i, t)
                wanted = min(output_at(fleet, rating, price - tie), state.cap[i, t])
                power[i, t] = max(floor_at(fleet.units[i], rating, t), wanted)
                rest -= power[i, t]
        for i in range(len(power)):
            if state.on[i, t] and rest > 0:
                most = min(output_at(fleet, rating_at(fleet, i, t), price + tie), state.cap[i, t])
                extra = max(0.0, min(rest, most - power[i, t]))
                power[i, t] += extra
                rest -= extra


@kernel
def prices_around(state: State, offsets: Array, prices: Array) -> None:
    """The marginal price of each step of a loaded commitment, were demand higher by each offset."""
    merit = state.merit
    for n in range(len(offsets)):
        for t in range(prices.shape[1]):
            demand = merit.needs[t].demand + offsets[n]
            prices[n, t] = walk(merit, t, cursor_of(merit.stacks[t]), demand)[2]
