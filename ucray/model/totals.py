"""What a planner reads off a schedule: energy, emissions, curtailment and unserved load."""

from collections import defaultdict

import numpy as np

from ucray.model.case import Case
from ucray.model.check import Verdict
from ucray.model.scenarios import outcome, probabilities
from ucray.model.schedule import Schedule
from ucray.model.series import Floats
from ucray.model.steps import Mask, table

Totals = dict[tuple[str, str], float]  # by quantity and name; a whole has no name


def weather_bound(case: Case) -> Mask:
    """The renewables proper, whose unused output is curtailed.

    A plant that can buy or has no limit is a market. One with a steady limit and a price is merely
    not committed.
    """
    low, high = case.renewable_limits()
    market = (low < 0).any(axis=1) | np.isinf(high).any(axis=1)
    free = table(case.renewables, "cost", case.steps).max(axis=1) <= 0
    varying = (high != high[:, :1]).any(axis=1)
    return (free | varying) & ~market


def curtailed_mw(case: Case, schedule: Schedule) -> Floats:
    """In each step of a case without scenarios."""
    unused = case.renewable_limits()[1] - schedule.table(case, "renewable_power")
    return np.asarray(unused[weather_bound(case)].clip(0).sum(axis=0))


def unserved_mw(case: Case, schedule: Schedule) -> Floats:
    """In each step. To shed at a bus whose demand is negative leaves nobody unserved."""
    if schedule.shed is None:
        return np.zeros(case.steps)
    return np.asarray(schedule.shed.reshape(-1, case.steps).clip(0).sum(axis=0))


def totals(case: Case, schedule: Schedule, verdict: Verdict) -> Totals:
    """Sums over the horizon, in $, MWh and tonnes. With scenarios they are the expected ones."""
    found: Totals = defaultdict(float)
    found["cost", ""] = verdict.cost
    found |= {("cost", kind): money for kind, money in verdict.costs.items()}
    if schedule.scenarios:
        for k, chance in enumerate(probabilities(case).tolist()):
            for key, amount in _amounts(outcome(case, k), schedule.scenarios[k]).items():
                found[key] += chance * amount
    else:
        found |= _amounts(case, schedule)
    return dict(found)


def _amounts(case: Case, schedule: Schedule) -> Totals:
    hourly: Totals = defaultdict(float)
    for unit, mw in zip(case.units, schedule.power.sum(axis=1).tolist(), strict=True):
        hourly["energy", unit.carrier or "thermal"] += mw
        hourly["output", unit.name] = mw
        if unit.co2_per_mwh is not None:
            hourly["emissions", ""] += mw * unit.co2_per_mwh
    given = schedule.table(case, "renewable_power").sum(axis=1).tolist()
    for plant, is_weather, mw in zip(case.renewables, weather_bound(case), given, strict=True):
        hourly["output", plant.name] = mw
        hourly["energy", "renewables" if is_weather else "other plants"] += mw
    if case.storage:
        net = schedule.table(case, "discharge") - schedule.table(case, "charge")
        hourly["energy", "storage, net"] = float(net.sum())
    if case.renewables:
        hourly["curtailment", ""] = float(curtailed_mw(case, schedule).sum())
    hourly["unserved", ""] = float(unserved_mw(case, schedule).sum())
    return {key: amount * case.step_hours for key, amount in hourly.items()}
