"""From a MILP solution to a schedule of single units, dispatched exactly and checked."""

import math
from collections import deque

import numpy as np
from scipy.optimize import linear_sum_assignment

import ucray

from .dispatch import dispatch
from .formulation import Formulation, Group


def exact_schedule(model: Formulation, values: np.ndarray) -> ucray.Schedule:
    case, counts = model.case, np.round(values).astype(int)
    on = np.zeros((len(case.units), case.hours), np.int8)
    for group in model.groups:
        on[group.members] = _rows(group, counts[group.start], counts[group.stop])
    power, no_plants = on * dispatch(case.units, on, case.demand), np.zeros((0, case.hours))
    verdict = ucray.check(case, ucray.Schedule(on, power, no_plants, math.nan))
    if not verdict.ok:
        raise RuntimeError(f"{case.name}: the MILP's schedule breaks a rule: {verdict.faults[0]}")
    return ucray.Schedule(on, power, no_plants, verdict.cost)


def _rows(group: Group, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Stop the longest-running unit, and start units in the order that costs least."""
    unit, count, hours = group.unit, len(group.members), np.arange(len(starts))
    running = deque(range(count) if unit.initially_on else ())
    rested = [] if unit.initially_on else list(range(count))
    stopped_at = [-unit.initial_hours] * len(rested) + np.repeat(hours, stops).tolist()
    started_at = np.repeat(hours, starts)
    cost = np.full((len(started_at), len(stopped_at)), math.inf)
    for start, stop in np.ndindex(cost.shape):
        if (off := int(started_at[start] - stopped_at[stop])) >= unit.min_down:
            cost[start, stop] = unit.startup.after(off)
    stop_of_start = linear_sum_assignment(cost)[1]
    rows = np.zeros((count, len(hours)), np.int8)
    for t in hours:
        rested += [running.popleft() for _ in range(stops[t])]
        running += [rested[stop] for stop in stop_of_start[started_at == t]]
        rows[list(running), t] = 1
    return rows
