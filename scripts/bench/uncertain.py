"""Generated cases with scenarios of wind, load and outages, unlike the published ones."""

import numpy as np

import ucray

FEATURES = ("peakers", "store", "grid", "outages", "budget")
STEPS = 24


def uncertain(features: str, units: int, scenarios: int, seed: int = 0) -> ucray.Case:
    """`features` names some of FEATURES. Load may be shed only where there are outages."""
    rng = np.random.default_rng(seed)
    buses = [f"bus {n}" for n in range(6)] if "grid" in features else [None]
    fleet = [_unit(rng, n, buses[n % len(buses)], "peakers" in features) for n in range(units)]
    capacity = sum(unit.p_max for unit in fleet)
    load = capacity * (0.5 + 0.17 * np.sin((np.arange(STEPS) - 8) * 2 * np.pi / STEPS))
    parts: dict = {"demand": load}
    if "grid" in features:
        parts = {"buses": [ucray.Bus(name=bus, demand=load / len(buses)) for bus in buses]}
        parts["lines"] = [
            ucray.Line(
                name=f"line {n}",
                source=bus,
                target=buses[n - 1],
                susceptance=1.0,
                limit=capacity / 10,
            )
            for n, bus in enumerate(buses)
        ]
    if "store" in features:
        mw = capacity / 15
        limits = {"charge_max": mw, "discharge_max": mw, "level_max": 4 * mw}
        parts["storage"] = [
            ucray.Storage(name="store", bus=buses[-1], charge_efficiency=0.85, **limits)
        ]
    if "budget" in features:
        uses = [ucray.Use(unit=unit.name, per_mwh=1.0) for unit in fleet[::3]]
        most = 0.6 * STEPS * sum(unit.p_max for unit in fleet[::3])
        parts["budgets"] = [ucray.Budget(name="coal", uses=uses, maximum=most)]
    return ucray.Case(
        name=f"{features}-{units}x{scenarios}",
        units=fleet,
        reserve=0 if "outages" in features else 0.03 * load,
        renewables=[ucray.Renewable("wind", 0, capacity / 8, bus=buses[0])],
        shed_price=1000 if "outages" in features else np.inf,
        scenarios=[_scenario(rng, k, fleet, load, buses, features) for k in range(scenarios)],
        **parts,
    )


def _unit(rng: np.random.Generator, n: int, bus: str | None, peakers: bool) -> ucray.Unit:
    size, price, hours, ramp = ((300, 18, 8, 0.25), (160, 32, 4, 0.5), (90, 85, 1, 1.0))[n % 3]
    size, price = round(size * rng.uniform(0.7, 1.3)), price * rng.uniform(0.85, 1.15)
    mw = np.array([0.4, 0.7, 1.0]) * size
    return ucray.Unit(
        name=f"unit {n}",
        bus=bus,
        p_min=mw[0],
        p_max=size,
        fuel=ucray.Piecewise(tuple(mw), tuple(price * size * np.array([0.5, 0.74, 1.0]))),
        startup=size * 5 * hours,
        min_up=hours,
        min_down=hours,
        ramp_up=ramp * size,
        ramp_down=ramp * size,
        initially_on=n % 3 == 0,
        initial_output=mw[1] * (n % 3 == 0),
        initial_hours=12,
        fast_start=peakers and n % 3 == 2,
    )


def _scenario(
    rng: np.random.Generator, k: int, fleet: list, load: np.ndarray, buses: list, features: str
) -> ucray.Scenario:
    capacity = sum(unit.p_max for unit in fleet)
    wind = capacity * (0.125 + np.cumsum(rng.normal(0, 0.02, STEPS))).clip(0, 0.3)
    load = load * rng.uniform(0.95, 1.05)
    changes: dict = {"renewables": {"wind": {"p_max": wind}}}
    if "grid" in features:
        changes["buses"] = {bus: {"demand": load / len(buses)} for bus in buses}
    else:
        changes["demand"] = load
    if "outages" in features and rng.random() < 0.5:
        first, unit = rng.integers(4, STEPS), fleet[rng.integers(len(fleet))]
        status = [None if step < first else False for step in range(STEPS)]
        changes["units"] = {unit.name: {"status_by_step": status}}
    return ucray.Scenario(f"future {k}", int(rng.integers(1, 5)), **changes)
