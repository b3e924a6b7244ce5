"""Each line's worst flow after the loss of any one other line."""

from typing import NamedTuple

from ucray.kernels.jit import Array, kernel


class Factors(NamedTuple):
    """Line outage distribution factors, as sparse rows."""

    lines: Array
    first: Array  # where each line's entries begin, and the last one's end
    outages: Array  # the line that is lost
    values: Array


@kernel
def screen(
    factors: Factors, flow: Array, peak: Array, limit: Array, excess: Array, cause: Array
) -> None:
    """Where an outage leads to more than `excess`, note that, and its signed `cause`.

    A cause is 2 more than the line that is lost, with the sign of the flow. `peak` is each line's
    greatest flow, which rules out most outages for all steps at once.
    """
    for n in range(len(factors.lines)):
        line = factors.lines[n]
        room = limit[line, 0]
        for t in range(flow.shape[1]):
            room = min(room, limit[line, t] - abs(flow[line, t]))
        for entry in range(factors.first[n], factors.first[n + 1]):
            lost, factor = factors.outages[entry], factors.values[entry]
            if abs(factor) * peak[lost] <= room:
                continue
            for t in range(flow.shape[1]):
                after = flow[line, t] + factor * flow[lost, t]
                if abs(after) - limit[line, t] > excess[line, t]:
                    excess[line, t] = abs(after) - limit[line, t]
                    cause[line, t] = lost + 2 if after > 0 else -lost - 2
