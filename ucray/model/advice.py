"""Warnings about data that are legal, but very likely not what was meant."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle, islice, pairwise

import numpy as np

from ucray.model.case import Case, Piecewise, Quadratic, StartupTiers, Unit
from ucray.model.part_advice import part_oddities
from ucray.model.scenarios import units_out_in_some
from ucray.model.tolerance import ROUNDING, mw_scale
from ucray.model.when import moment
from ucray.model.wording import figure, some, step_word

_OUTLIER = 20  # times the nearest value of any other unit
_SPIKE = 5  # times the load of the hours on either side
_ROUNDED_WEIGHTS = 0.015  # by which probabilities may miss 1, as three of 0.33 do
_DAY = 24  # shorter cases are often made up, with loads of 0 on purpose


def case_warnings(case: Case) -> list[str]:
    """One line for each kind of oddity, however many units share it."""
    sharing, rounding = defaultdict(list), ROUNDING * mw_scale(case)
    for unit in case.units:
        limits, fuel = _limit_oddities(unit, rounding), _fuel_oddities(unit, rounding)
        for oddity in (*limits, *fuel, *_start_oddities(unit, case.step_hours)):
            sharing[oddity].append(unit.name)
    for name, oddity in part_oddities(case):
        sharing[oddity].append(name)
    for name in units_out_in_some(case):
        sharing["out in only some scenarios, so it stays committed there and gives 0 MW"].append(
            name
        )
    for name, field in _shadowed_changes(case):
        sharing[f"a scenario's {field} has no effect, as {field}_by_step takes its place"].append(
            name
        )
    warnings = [f"{some(names)}: {oddity}" for oddity, names in sharing.items()]
    weights = [scenario.weight for scenario in case.scenarios]
    if min(weights, default=1) < 1 and abs(sum(weights) - 1) > _ROUNDED_WEIGHTS:
        warnings.append(
            f"the scenarios' weights sum to {sum(weights):.4g}, so each is divided by that"
        )
    return [*warnings, *_outliers(case), *_load_oddities(case), *_loss_oddities(case)]


def _shadowed_changes(case: Case) -> list[tuple[str, str]]:
    units, found = {unit.name: unit for unit in case.units}, set[tuple[str, str]]()
    for scenario in case.scenarios:
        own = {(change.part, change.field) for change in scenario.changes if change.kind == "units"}
        for name, field in own:
            if (
                getattr(units[name], f"{field}_by_step", None)
                and (name, f"{field}_by_step") not in own
            ):
                found.add((name, field))
    return sorted(found)


def _limit_oddities(unit: Unit, rounding: float) -> Iterator[str]:
    if unit.p_max == 0:
        yield "maximum output is 0 MW"
    inside = unit.p_min - rounding <= unit.initial_output <= unit.p_max + rounding
    varies = unit.p_min_by_step or unit.p_max_by_step
    if unit.initially_on and unit.initial_output_known and not (inside or varies):
        yield "the initial output is outside the unit's limits"
    if unit.startup_limit < unit.p_min - rounding:
        yield "the start-up limit is below minimum output, so the unit can never start"
    if unit.shutdown_limit < unit.p_min - rounding:
        yield "the shut-down limit is below minimum output, so the unit can never stop"
    if unit.p_max > unit.p_min and 0 in (unit.ramp_up, unit.ramp_down):
        yield "a ramp limit of 0 forbids any move that way; it does not mean no limit"


def _fuel_oddities(unit: Unit, rounding: float) -> Iterator[str]:
    fuel = unit.fuel
    curves, lows = unit.fuel_by_step or (fuel,), unit.p_min_by_step or (unit.p_min,)
    highs = unit.p_max_by_step or (unit.p_max,)
    steps = max(map(len, (curves, lows, highs)))
    if any(
        isinstance(curve, Piecewise)
        and (curve.mw[0] > low + rounding or curve.mw[-1] < high - rounding)
        for curve, low, high in islice(zip(cycle(curves), cycle(lows), cycle(highs)), steps)
    ):
        yield "the cost curve does not span minimum to maximum output, so it is extended"
    if isinstance(fuel, Quadratic) and (
        fuel.quadratic > max(fuel.constant, 0)
        and fuel.quadratic * unit.p_max > 50 * fuel.linear > 0
    ):
        yield "the quadratic cost term dwarfs the others; are it and the constant swapped?"


def _start_oddities(unit: Unit, step_hours: float) -> Iterator[str]:
    start = unit.startup
    if not isinstance(start, StartupTiers):
        return
    if len(start.lags) > 1 and start.lags[1] <= unit.min_down:
        yield "the hot start-up tier cannot be reached: the minimum down time outlasts it"
    if len(start.lags) > 1 and start.lags[0] > max(unit.min_down, step_hours):
        yield "a start sooner than the first start-up lag is allowed, and pays the coldest tier"
    if any(hot > cold for hot, cold in pairwise(start.costs)):
        yield "a colder start costs less than a hotter one"


def _outliers(case: Case) -> Iterator[str]:
    curves = {u.name: u.fuel for u in case.units if isinstance(u.fuel, Quadratic)}
    columns = {
        "maximum output": {unit.name: unit.p_max for unit in case.units},
        "constant cost term": {name: curve.constant for name, curve in curves.items()},
        "linear cost term": {name: curve.linear for name, curve in curves.items()},
        "quadratic cost term": {name: curve.quadratic for name, curve in curves.items()},
        "start-up cost": {u.name: u.startup.after(u.min_down) for u in case.units if curves},
    }
    for what, values in columns.items():
        ranked = sorted((value, name) for name, value in values.items() if value > 0)
        for k, ((low, _), (high, _)) in enumerate(pairwise(ranked), 1):
            odd, side = min((ranked[k:], "above"), (ranked[:k], "below"), key=lambda g: len(g[0]))
            meant = len(odd) > 2 and odd[0][0] == odd[-1][0]  # one slip is not made three times
            if high > _OUTLIER * low and len(odd) <= len(ranked) / 3 and not meant:
                names = some([f"{name} ({figure(value)})" for value, name in odd])
                yield f"{names}: {what} is {high / low:,.0f} times {side} any other unit's; a typo?"


def _stands_out(load: tuple[float, ...], t: int, peak: float) -> bool:
    if len(load) >= _DAY and abs(load[t]) < peak / 100:
        return True
    # An end hour has one neighbour, which may be the wrong one, so it is set against two.
    first = min(max(t - 1, 0), max(len(load) - 3, 0))
    beside = [load[k] for k in range(first, min(first + 3, len(load))) if k != t]
    if not beside or min(load[t], *beside) <= 0:
        return False
    return not min(beside) / _SPIKE < load[t] < max(beside) * _SPIKE


def _load_oddities(case: Case) -> Iterator[str]:
    load, peak = case.demand, max(case.demand)
    odd = [t for t in range(case.steps) if _stands_out(load, t, peak)]
    word = step_word(case.step_minutes)
    spikes = [f"{moment(case, t)} ({figure(load[t])} MW)" for t in odd]
    if spikes:
        yield f"{some(spikes)}: the load is far from that of the other {word}s; a typo?"
    pairs = enumerate(zip(case.reserve, load, strict=True))
    if large := [moment(case, t) for t, (reserve, mw) in pairs if reserve > mw > 0]:
        yield f"{some(large)}: the reserve is larger than the load"
    capacity = sum(unit.p_max for unit in case.units)
    if 0 < 100 * peak < capacity:
        yield f"the peak load of {figure(peak)} MW is under 1% of capacity; is it in MW?"


def _loss_oddities(case: Case) -> Iterator[str]:
    if case.loss_matrix is None:
        return
    matrix = np.array(case.loss_matrix)
    uneven = np.argwhere(np.triu(~np.isclose(matrix, matrix.T, rtol=1e-9, atol=0)))
    if len(uneven):
        places = some([f"row {i + 1} column {j + 1}" for i, j in uneven], 3)
        yield f"the loss matrix differs from its mirror image at {places}; a typo?"
    if np.linalg.eigvalsh(matrix + matrix.T)[0] < -1e-9 * np.abs(matrix).max():
        yield "the loss matrix is not positive semidefinite, so a dispatch may not be the cheapest"
