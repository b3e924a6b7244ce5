"""The benchmarks' cases: named ones, and seeded ones derived from the classic fleet."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import ucray
from ucray import Case, Quadratic, Unit

DISTINCT = Path(__file__).resolve().parents[1] / "cases/distinct-100.json"
VARIANT_SIZES = (30, 50, 70, 90)
# The hour and width of each bump in a day's load: one peak, two peaks, an evening, a plateau.
_BUMPS = (((15, 4.5),), ((9, 2.5), (19, 2.5)), ((12, 5), (19, 2), (20, 2)), ((10, 3), (16, 3)))


def load(name: str) -> Case:
    return ucray.read_case(DISTINCT if name == DISTINCT.stem else name)


def pglib_name(path: Path) -> str:
    """Such as `ferc/2015-01-01_lw`."""
    return f"{path.absolute().parent.name}/{path.name.removesuffix('.gz').removesuffix('.json')}"


def variant(seed: int) -> Case:
    """The ten classic units in other numbers, under another load shape and reserve share.

    Sizes cycle with the seed. Seeds 0 to 3 copy the units evenly, 4 to 7 unevenly, and so on.
    """
    rng = np.random.default_rng(seed)
    size, uneven = VARIANT_SIZES[seed % 4], seed // 4 % 2
    kinds = load("kazarlis-10").units
    copies = 1 + rng.multinomial(size - 10, [0.1] * 10) if uneven else [size // 10] * 10
    chosen = (kind for kind, count in zip(kinds, copies, strict=True) for _ in range(count))
    units = tuple(replace(kind, name=f"U{i + 1}") for i, kind in enumerate(chosen))
    share = float(rng.choice([0.05, 0.08, 0.1, 0.12, 0.15]))
    peak = sum(unit.p_max for unit in units) * rng.uniform(0.9, 0.99) / (1 + share)
    demand = np.round(peak * _load_shape(rng))
    return Case(
        name=f"variant-{seed}",
        units=units,
        demand=tuple(demand.tolist()),
        reserve=tuple(np.round(share * demand, 2).tolist()),
    )


def _load_shape(rng: np.random.Generator) -> np.ndarray:
    hours, shape = np.arange(24), np.zeros(24)
    for hour, width in _BUMPS[rng.integers(len(_BUMPS))]:
        shape += rng.uniform(0.7, 1) * np.exp(-(((hours - rng.normal(hour)) / width) ** 2) / 2)
    night = rng.uniform(0.42, 0.6)
    shape = (night + (1 - night) * shape / shape.max()) * rng.normal(1, 0.012, 24)
    return shape / shape.max()


def enlarged(case: Case, copies: int, days: int) -> Case:
    """The case with more units, all distinct, or with its load repeated at varying levels."""
    rng = np.random.default_rng(0)
    more = (_perturbed(unit, copy, rng) for copy in range(1, copies) for unit in case.units)
    levels = copies * np.append(1, rng.uniform(0.9, 1, days - 1))
    return replace(
        case,
        name=f"{len(case.units) * copies} units, {case.hours * days} h",
        units=(*case.units, *more),
        demand=tuple(np.outer(levels, case.demand).ravel().tolist()),
        reserve=tuple(np.outer(levels, case.reserve).ravel().tolist()),
    )


def _perturbed(unit: Unit, copy: int, rng: np.random.Generator) -> Unit:
    assert isinstance(unit.fuel, Quadratic)
    size, constant, linear, quadratic = rng.uniform(0.97, 1.03, 4).tolist()
    fuel, p_max = unit.fuel, round(unit.p_max * size, 1)
    return replace(
        unit,
        name=f"{unit.name}.{copy}",
        fuel=Quadratic(fuel.constant * constant, fuel.linear * linear, fuel.quadratic * quadratic),
        p_max=p_max,
        ramp_up=p_max,
        ramp_down=p_max,
        startup_limit=p_max,
        shutdown_limit=p_max,
    )
