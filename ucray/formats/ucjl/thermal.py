"""Thermal units, with bad curves, tiers and limits mended as UnitCommitment.jl mends them."""

import math
from itertools import accumulate, pairwise

from ucray.formats.ucjl.entry import Entry
from ucray.model.case import Piecewise, StartupTiers, Unit
from ucray.model.limits import MAX_DURATION
from ucray.model.series import Series
from ucray.model.wording import figure

MW, MONEY = "Production cost curve (MW)", "Production cost curve ($)"
_UNREAD = Piecewise((0.0,), (0.0,))


def read_thermal(name: str, entry: Entry) -> Unit:
    per_hour = entry.reading.per_hour
    curves = _curves(name, entry)
    low, high = (tuple(curve.mw[end] for curve in curves) for end in (0, -1))
    already = len(entry.fields.errors)
    status = _steps(entry, "Initial status (h)", entry.number("Initial status (h)"))
    if status == 0 and len(entry.fields.errors) == already:
        entry.fields.fault(
            "Initial status (h)", "must be at least a step: above 0 if on, else below"
        )
    startup_limit = entry.number("Startup limit (MW)", math.inf)
    if startup_limit < max(low):
        entry.reading.note("the start-up limit was raised to the minimum output", name)
    before, forced = entry.number("Initial power (MW)"), _forced_states(entry)
    return Unit(
        name=name,
        bus=entry.text("Bus"),
        p_min=min(low),
        p_max=max(high),
        fuel=curves[0],
        p_min_by_step=low if len(set(low)) > 1 else None,
        p_max_by_step=high if len(set(high)) > 1 else None,
        fuel_by_step=curves if len(set(curves)) > 1 else None,
        startup=_tiers(name, entry),
        min_up=_hours(entry, "Minimum uptime (h)"),
        min_down=_hours(entry, "Minimum downtime (h)"),
        ramp_up=entry.number("Ramp up limit (MW)", math.inf) * per_hour,
        ramp_down=entry.number("Ramp down limit (MW)", math.inf) * per_hour,
        startup_limit=max(startup_limit, *low),
        shutdown_limit=entry.number("Shutdown limit (MW)", math.inf),
        must_run=set(forced) == {True},
        status_by_step=None if set(forced) in ({True}, {None}) else forced,
        initially_on=status > 0,
        initial_hours=_in_hours(entry, abs(status)),
        initial_output=before if status > 0 else 0.0,
    )


def _steps(entry: Entry, key: str, hours: float) -> int:
    if not abs(hours) <= MAX_DURATION:
        entry.fields.fault(key, f"must be within {MAX_DURATION:,} hours, not {figure(hours)}")
        return 1
    return round(hours * entry.reading.per_hour)


def _in_hours(entry: Entry, steps: int) -> float:
    hours, rest = divmod(steps, entry.reading.per_hour)
    return steps / entry.reading.per_hour if rest else hours


def _hours(entry: Entry, key: str) -> float:
    return _in_hours(entry, _steps(entry, key, entry.number(key, 1)))


def _forced_states(entry: Entry) -> tuple[bool | None, ...]:
    pairs = list(
        zip(entry.flags("Must run?", False), entry.flags("Commitment status", None), strict=True)
    )
    if (True, False) in pairs:
        step = pairs.index((True, False)) + 1
        entry.fields.fault("Commitment status", f"step {step}: is false, but the unit must run")
    return tuple(True if must_run else fixed for must_run, fixed in pairs)


def _tiers(name: str, entry: Entry) -> StartupTiers:
    key = "Startup delays (h)"
    delays = [_steps(entry, key, hours) for hours in entry.numbers(key, 1)]
    costs = entry.numbers("Startup costs ($)", 0.0)
    rising = list(accumulate(delays, lambda before, delay: max(delay, before + 1)))
    dearer = tuple(accumulate(costs, max))
    if (rising, dearer) != (delays, costs):
        entry.reading.note("start-up delays or costs that fall were raised", name)
    return StartupTiers(tuple(_in_hours(entry, steps) for steps in rising), dearer)


def _curves(name: str, entry: Entry) -> tuple[Piecewise, ...]:
    """One curve for all steps, or one for each."""
    already = len(entry.fields.errors)
    mw, money = _points(entry, MW), _points(entry, MONEY)
    if len(entry.fields.errors) == already and not 0 < len(mw) == len(money):
        entry.fields.fault(MONEY, f"has {len(money)} points, and {MW} has {len(mw)}")
    if len(entry.fields.errors) > already or not mw:
        return (_UNREAD,)
    count = entry.reading.steps if any(isinstance(x, tuple) for x in (*mw, *money)) else 1

    def at(points: list[Series], t: int) -> list[float]:
        return [point[t] if isinstance(point, tuple) else point for point in points]

    return tuple(_convex(name, entry, at(mw, t), at(money, t)) for t in range(count))


def _points(entry: Entry, key: str) -> list[Series]:
    entry.has(key)
    fields, points = entry.fields, list[Series]()
    for k, point in enumerate(fields.sequence(key), 1):
        place = f"{key}, point {k}"
        if isinstance(point, list):
            points.append(entry.fit(place, fields.as_numbers(point, place)))
        else:
            points.append(fields.as_number(point, place))
    return points


def _convex(name: str, entry: Entry, mw: list[float], money: list[float]) -> Piecewise:
    """The curve for an hour. A falling slope rises to the one before, and lifts what follows."""
    if any(low > high for low, high in pairwise(mw)):
        entry.fields.fault(MW, "the points must rise")
        return _UNREAD
    points, costs, steepest, lift = [mw[0]], [money[0]], -math.inf, 0.0
    for (low, before), (high, after) in pairwise(zip(mw, money, strict=True)):
        slope = (after - before) / (high - low) if high > low else 0.0
        if slope < steepest or high == low:
            lift += max(slope, steepest) * (high - low) - (after - before)
        steepest = max(slope, steepest)
        if high > low:
            points.append(high)
            costs.append(after + lift)
    if abs(lift) > 1e-9 * max(map(abs, money)):
        entry.reading.note("the cost curve was made convex by raising slopes that fall", name)
    return Piecewise(tuple(points), tuple(cost * entry.reading.per_hour for cost in costs))
