"""Cases that one planted change makes harder, and a small utility's week to plant them in."""

import math
import random
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from ucray import Budget, Bus, Case, Constraint, Crew, Line, Quadratic, Reserve, Storage, Unit, Use


def week(seed=0, units=12, days=7, minutes=60, grid=False):
    dice, steps = random.Random(seed), days * 24 * 60 // minutes
    buses = ["North", "East", "South", "West"] if grid else [None]
    fleet = []
    for n in range(units):
        size, slow = dice.choice([60, 100, 150, 250, 400]), n < units / 2
        fleet.append(
            Unit(
                name=f"{'Coal' if slow else 'Gas'}{n}",
                p_min=size * (0.35 if slow else 0.2),
                p_max=size,
                fuel=Quadratic(2 * size, dice.uniform(18, 25) if slow else dice.uniform(35, 60), 0),
                startup=size * (20 if slow else 5),
                min_up=dice.choice([4, 8]) if slow else dice.choice([1, 2]),
                min_down=dice.choice([4, 6]) if slow else 1,
                ramp_up=size * (0.3 if slow else 1),
                ramp_down=size * (0.3 if slow else 1),
                initially_on=True,
                initial_hours=9,
                initial_output=size * 0.45,
                bus=buses[n % len(buses)],
            )
        )
    hours, total = np.arange(steps) * minutes / 60, sum(unit.p_max for unit in fleet)
    shape = 0.6 - 0.16 * np.cos((hours - 3) * math.pi / 12) + 0.02 * np.sin(hours / 17)
    demand, start = (total * shape).round(), datetime(2030, 1, 7)
    ring = zip(buses, buses[1:] + buses[:1], strict=True) if grid else ()
    battery = {"level_max": 200, "charge_max": 50, "discharge_max": 50, "bus": buses[0]}
    return Case(
        name="week",
        units=fleet,
        demand=demand,
        reserve=(0.05 * demand).round(),
        step_minutes=minutes,
        stamps=[(start + timedelta(hours=hour)).isoformat() for hour in hours.tolist()],
        buses=[Bus(name=bus, demand=demand / 4) for bus in buses if bus],
        lines=[
            Line(name=f"{a}-{b}", source=a, target=b, susceptance=1, limit=round(total / 6))
            for a, b in ring
        ],
        storage=[Storage(name="Battery", initial_level=100, end_level_min=100, **battery)],
    )


def with_part(case, kind, n, **fields):
    parts = list(getattr(case, kind))
    parts[n] = replace(parts[n], **fields)
    return replace(case, **{kind: parts})


def fuel_caps(case, share=0.8):
    """Two caps that together allow this share of the energy."""
    energy, half = sum(case.demand) * case.step_hours * share, len(case.units) // 2
    groups = {"coal": case.units[:half], "gas": case.units[half:]}
    total = sum(unit.p_max for unit in case.units)
    caps = [
        Budget(
            name=name,
            uses=[Use(unit.name, per_mwh=1) for unit in units],
            maximum=round(energy * sum(unit.p_max for unit in units) / total),
        )
        for name, units in groups.items()
    ]
    return replace(case, budgets=[*case.budgets, *caps])


def _spell(dice, case, inside, outside):
    first = dice.randrange(case.steps)
    end = first + 1 + dice.randrange(max(case.steps // 3, 2))
    return tuple(inside if first <= t < end else outside[t] for t in range(case.steps))


def _unit(dice, case):
    sizes = [unit.p_max**2 + 1 for unit in case.units]
    n = dice.choices(range(len(sizes)), sizes)[0]
    return n, case.units[n]


def _state(dice, case, state):
    n, unit = _unit(dice, case)
    if unit.status_by_step or unit.must_run:
        return None
    status = _spell(dice, case, state, [None] * case.steps)
    return with_part(case, "units", n, status_by_step=status), f"unit {unit.name}"


def outage(dice, case):
    return _state(dice, case, False)


def must_run(dice, case):
    return _state(dice, case, True)


def derating(dice, case):
    n, unit = _unit(dice, case)
    least = max(unit.p_min_by_step or [unit.p_min])
    most = unit.p_max_by_step or [unit.p_max] * case.steps
    changed = np.minimum(_spell(dice, case, least, most), most)
    return with_part(case, "units", n, p_max_by_step=changed), f"unit {unit.name}"


def ramp(dice, case):
    (n, unit), field = _unit(dice, case), dice.choice(["ramp_up", "ramp_down"])
    slow = min(getattr(unit, field), 0.01 * unit.p_max)
    return with_part(case, "units", n, **{field: slow}), f"unit {unit.name}"


def minimum_time(dice, case):
    (n, unit), field = _unit(dice, case), dice.choice(["min_up", "min_down"])
    return with_part(case, "units", n, **{field: 500}), f"unit {unit.name}"


def budget(dice, case):
    units = dice.sample(case.units, max(1, 2 * len(case.units) // 3))
    uses = [Use(u.name, 0.1 * u.p_max, dice.choice([0.5, 1]), dice.choice([0, 9])) for u in units]
    most = round(sum(case.demand) * case.step_hours * dice.uniform(0.05, 0.3))
    rule = Budget(name="planted", uses=uses, maximum=most)
    return replace(case, budgets=[*case.budgets, rule]), "budget planted"


def crew(dice, case):
    rule = Crew(name="planted", units=[u.name for u in case.units], max_starts=dice.choice([0, 1]))
    return replace(case, crews=[*case.crews, rule]), "crew planted"


def reserve(dice, case):
    mw = round(sum(unit.p_max for unit in case.units) * dice.uniform(0.2, 0.5))
    rule = Reserve(name="planted", amount=mw, direction=dice.choice(["up", "up", "down"]))
    return replace(case, reserve_products=[*case.reserve_products, rule]), "reserve planted"


def constraint(dice, case):
    names = [unit.name for unit in case.units]
    rule = dice.choice(
        [
            Constraint(name="planted", on=names, maximum=len(names) // 3),
            Constraint(name="planted", power=names[1:], maximum=round(0.4 * max(case.demand))),
        ]
    )
    return replace(case, constraints=[*case.constraints, rule]), "constraint planted"


def line(dice, case):
    if case.lines:
        n = dice.randrange(len(case.lines))
        limit = min(np.min(case.lines[n].limit), dice.choice([1, 5]))
        changed = with_part(case, "lines", n, limit=limit, overflow_price=math.inf)
        return changed, f"line {case.lines[n].name}"
    return None


def end_level(dice, case):
    if case.storage and case.storage[0].end_level_max == math.inf:
        full = np.ravel(case.storage[0].level_max)[-1]
        return with_part(case, "storage", 0, end_level_min=full), f"store {case.storage[0].name}"
    return None


PLANTS = [outage, must_run, derating, ramp, minimum_time, budget, crew, reserve, constraint]
PLANTS += [line, end_level]
