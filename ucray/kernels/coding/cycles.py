"""Integer cycle coding: a row as the lengths of its alternate spells on and off.

The first cycle continues the initial state, and may be empty. That settles the sign which the
papers give each cycle, so only lengths are kept. They add up to the horizon.
"""

from ucray.kernels.coding.spells import fill, run_end
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array, Record, inline, inner, kernel


@inline
def legal_end(unit: Record, cycle: int, start: int, wanted: int, steps: int) -> int:
    """The end nearest to the wanted one that the unit's rules allow a cycle."""
    on = unit.initially_on == (cycle % 2 == 0)
    if on:
        end = max(wanted, unit.on_until, start + unit.min_up if cycle else 0)
        return min(end, steps) if unit.can_stop or end == 0 else steps
    if start < unit.on_until:
        return start
    end = max(wanted, start + unit.min_down if cycle else unit.off_until)
    return min(end, steps) if unit.can_start else steps


@inner
def mend_cycles(unit: Record, moved: Array, cycles: Array, row: Array) -> None:
    """Rescale to the horizon, round, and enforce minimum times from the first cycle on."""
    steps, total = len(row), 0.0
    for length in moved:
        total += max(length, 0.0)
    start, reached = 0, 0.0
    for c in range(len(cycles)):
        reached += max(moved[c], 0.0)
        wanted = int(reached * steps / total + 0.5) if reached < total else steps
        end = legal_end(unit, c, start, wanted, steps)
        fill(row, start, end, int(unit.initially_on == (c % 2 == 0)))
        cycles[c], start = end - start, end


@kernel
def decode(fleet: Fleet, moved: Array, cycles: Array, batch: Array) -> None:
    """Turn real-valued lengths into legal cycles, and those into commitments."""
    for n in range(len(batch)):
        for i in range(batch.shape[1]):
            mend_cycles(fleet.units[i], moved[n, i], cycles[n, i], batch[n, i])


@inner
def fill_shortest_gap(unit: Record, row: Array) -> None:
    """Save one or two cycles. A unit that is on for longer leaves no step short."""
    first, end, t = 0, len(row) + 1, 0
    while t < len(row):
        after = run_end(row, t)
        if not row[t] and (t > 0 or unit.initially_on) and after - t < end - first:
            first, end = t, after
        t = after
    fill(row, first, end, 1)


@inner
def measure(unit: Record, row: Array, cycles: Array) -> bool:
    """Write a row's cycles. Returns whether they all fitted."""
    t = 0
    for c in range(len(cycles)):
        on = unit.initially_on == (c % 2 == 0)
        end = run_end(row, t) if t < len(row) and row[t] == on else t
        cycles[c], t = end - t, end
    return t == len(row)


@kernel
def encode(fleet: Fleet, batch: Array, cycles: Array) -> None:
    """The cycles of legal commitments. A row with too many first has its shortest gaps filled."""
    for n in range(len(batch)):
        for i in range(batch.shape[1]):
            while not measure(fleet.units[i], batch[n, i], cycles[n, i]):
                fill_shortest_gap(fleet.units[i], batch[n, i])
