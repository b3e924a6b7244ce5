"""Random cases in which what one window uses is missed by a later one."""

from dataclasses import replace

import numpy as np

import ucray
from tests.grids import Dice
from ucray.rolling import horizon


def with_stocks(seed, days=4, units=4):
    """A reservoir and a budget of fuel, over days that differ a good deal."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * days)
    sizes = rng.uniform(60, 160, units).round()
    fleet = [
        ucray.Unit(
            name=f"G{n}",
            p_min=round(size * rng.uniform(0.1, 0.4)),
            p_max=size,
            fuel=ucray.Quadratic(rng.uniform(50, 300), price, 0),
            startup=rng.uniform(0, 1500),
            min_up=rng.integers(1, 7),
            min_down=rng.integers(1, 7),
            initially_on=n < 2,
            initial_hours=8,
            initial_output=size / 2 * (n < 2),
        )
        for n, (size, price) in enumerate(
            zip(sizes, np.sort(rng.uniform(15, 90, units)), strict=True)
        )
    ]
    by_day = np.repeat(rng.uniform(0.45, 0.9, days), 24)
    demand = sizes.sum() * by_day * (0.9 - 0.25 * np.cos(hours * np.pi / 12))
    rate = rng.uniform(0.15, 0.3) * sizes.sum()
    volume = rate * rng.uniform(3, 12) * days
    wet = np.repeat(rng.uniform(0, 1, days) ** 3, 24)
    lake = ucray.Storage(
        name="lake",
        level_max=volume,
        initial_level=volume * rng.uniform(0.2, 0.8),
        end_level_min=volume * rng.uniform(0, 0.2),
        discharge_max=rate,
        charge_max=rate * (seed % 3 == 0),
        charge_efficiency=0.75,
        inflow=rate * wet,
        cyclic=seed % 4 == 0,
    )
    limited = fleet[rng.integers(0, 3)]
    use = ucray.Use(limited.name, per_mwh=2, per_hour_on=rng.choice([0, 0.2]) * limited.p_max)
    fuel = rng.uniform(0.2, 0.7) * 2 * limited.p_max * len(hours)
    return ucray.Case(
        name=f"stocks-{seed}",
        units=fleet,
        demand=demand.round(1),
        storage=[lake],
        budgets=[ucray.Budget(name="fuel", uses=[use], maximum=fuel)],
        shed_price=3000,
    )


def with_every_rule(seed, steps=24):
    """Long enough for two parts, if those are as short as `in_miniature` makes them."""
    dice = Dice(seed)
    dice.steps, dice.minutes = steps, dice.choice([60, 60, 60, 120])
    dice.h = dice.minutes / 60
    case = replace(dice.case(), ramp_rule=("pglib", "ucjl", "pypsa")[seed % 3], shed_price=300)
    case = dice.with_operating_rules(case) if seed % 2 else case
    return dice.with_ports(case) if seed % 5 == 0 else case


def in_miniature(monkeypatch, seam=4):
    """Parts, seams and chunks of a few steps, and windows no longer than was asked."""
    for name, value in {"LEAST_PART": 0, "SMALL": 0, "MOST_MARGIN": 2}.items():
        monkeypatch.setattr(horizon, name, value)
    monkeypatch.setattr(horizon.Horizon, "seam", seam)
