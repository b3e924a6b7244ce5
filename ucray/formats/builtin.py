"""The built-in cases, and their proven optima.

The ten-unit system is that of Kazarlis, Bakirtzis and Petridis (1996). The system with losses is
the one used by Habachi et al. (2019).
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ucray.formats.pglib import case_to_json
from ucray.formats.sinha import sinha
from ucray.model.case import Case, Quadratic, StartupExponential, StartupTiers, Unit
from ucray.model.errors import InputError
from ucray.model.limits import MAX_UNITS
from ucray.model.study_data import without_study_data

STARTER = Path(__file__).parent / "starter"  # what `ucray init` copies
# p_max, p_min, constant, linear, quadratic, min up, min down, hot, cold, cold hours, initial hours
_KAZARLIS = (
    (455, 150, 1000, 16.19, 0.00048, 8, 8, 4500, 9000, 5, 8),
    (455, 150, 970, 17.26, 0.00031, 8, 8, 5000, 10000, 5, 8),
    (130, 20, 700, 16.6, 0.002, 5, 5, 550, 1100, 4, -5),
    (130, 20, 680, 16.5, 0.00211, 5, 5, 560, 1120, 4, -5),
    (162, 25, 450, 19.7, 0.00398, 6, 6, 900, 1800, 4, -6),
    (80, 20, 370, 22.26, 0.00712, 3, 3, 170, 340, 2, -3),
    (85, 25, 480, 27.74, 0.00079, 3, 3, 260, 520, 2, -3),
    (55, 10, 660, 25.92, 0.00413, 1, 1, 30, 60, 0, -1),
    (55, 10, 665, 27.27, 0.00222, 1, 1, 30, 60, 0, -1),
    (55, 10, 670, 27.79, 0.00173, 1, 1, 30, 60, 0, -1),
)
_MORNING = (700, 750, 850, 950, 1000, 1100, 1150, 1200, 1300, 1400, 1450, 1500)
_DEMAND = (*_MORNING, 1400, 1300, 1200, 1050, 1000, 1100, 1200, 1400, 1300, 1100, 900, 800)
_RAMPS = (91, 91, 26, 26, 32, 16, 17, 15, 15, 15)
# p_max, p_min, constant, linear, quadratic
_LOSSY = (
    (55, 10, 1000, 40.54, 0.12951),
    (80, 20, 950, 39.58, 0.10908),
    (120, 47, 900, 36.51, 0.12511),
    (130, 20, 800, 39.51, 0.12111),
    (160, 50, 756, 38.53, 0.15247),
    (240, 70, 451, 46.15, 0.10587),
    (300, 60, 1243, 38.3, 0.03546),
    (340, 70, 1049, 40.39, 0.02803),
    (470, 135, 1658, 36.32, 0.02111),
    (470, 150, 1356, 38.27, 0.01799),
)
# In millionths of 1/MW. Row 7, column 9 follows its mirror image: the paper misprints it.
_LOSS_MATRIX = (
    (49, 14, 15, 15, 16, 17, 17, 18, 19, 20),
    (14, 45, 16, 16, 17, 15, 15, 16, 18, 18),
    (15, 16, 39, 10, 12, 12, 14, 14, 16, 16),
    (15, 16, 10, 40, 14, 10, 11, 12, 14, 15),
    (16, 17, 12, 14, 35, 11, 13, 13, 15, 16),
    (17, 15, 12, 10, 11, 36, 12, 12, 14, 15),
    (17, 15, 14, 11, 13, 12, 38, 16, 16, 18),
    (18, 16, 14, 12, 13, 12, 16, 40, 15, 16),
    (19, 18, 16, 14, 15, 14, 16, 15, 42, 19),
    (20, 18, 16, 15, 16, 15, 18, 16, 19, 44),
)


def kazarlis(size: int) -> Case:
    """Copies of the ten-unit system, with the load scaled to match and 10% reserve."""
    units = tuple(_kazarlis_unit(index) for index in range(size))
    case = Case(name=f"kazarlis-{size}", units=units, demand=(), reserve=())
    return _with_demand(case, [mw * size // 10 for mw in _DEMAND])


def _with_demand(case: Case, demand: list[int]) -> Case:
    return replace(case, demand=tuple(map(float, demand)), reserve=tuple(d / 10 for d in demand))


def _kazarlis_unit(index: int) -> Unit:
    row = _KAZARLIS[index % 10]
    up, down, hot, cold, cold_hours, initial = row[5:]
    unit = Unit(
        name=f"U{index + 1}",
        p_min=0,
        p_max=0,
        fuel=Quadratic(0, 0, 0),
        startup=StartupTiers((down, down + cold_hours + 1), (float(hot), float(cold))),
        min_up=up,
        min_down=down,
        initially_on=initial > 0,
        initial_hours=abs(initial),
    )
    return _rated(unit, row[:5])


def _rated(unit: Unit, rating: tuple[float, ...]) -> Unit:
    """The unit with other limits and costs, and with ramps that cannot bind."""
    p_max, p_min, *terms = map(float, rating)
    return replace(
        unit,
        p_max=p_max,
        p_min=p_min,
        fuel=Quadratic(*terms),
        ramp_up=p_max,
        ramp_down=p_max,
        startup_limit=p_max,
        shutdown_limit=p_max,
        initial_output=p_min if unit.initially_on else 0.0,
    )


def _ramps() -> Case:
    case = kazarlis(10)
    units = tuple(
        replace(
            unit,
            ramp_up=float(ramp),
            ramp_down=float(ramp),
            startup_limit=unit.p_min + ramp,
            shutdown_limit=unit.p_min + ramp,
            initial_output=350.0 if unit.initially_on else 0.0,
        )
        for unit, ramp in zip(case.units, _RAMPS, strict=True)
    )
    return replace(case, units=units)


def _cooling() -> Case:
    case = kazarlis(10)
    units = []
    for unit in case.units:
        hot = unit.startup.after(unit.min_down)
        start = StartupExponential(hot, hot, float(unit.min_down))
        units.append(replace(unit, ramp_up=1.5 * unit.p_max, startup=start, shutdown_cost=hot / 5))
    return replace(case, units=tuple(units), reserve_minutes=10.0)


def _losses() -> Case:
    case = _with_demand(kazarlis(10), [*_DEMAND[:5], 1000, *_DEMAND[6:]])
    matrix = tuple(tuple(b / 1e6 for b in row) for row in _LOSS_MATRIX)
    return replace(case, units=tuple(map(_rated, case.units, _LOSSY)), loss_matrix=matrix)


def _losses_dispatch() -> Case:
    case = _losses()
    units = tuple(
        replace(u, must_run=True, initially_on=True, initial_hours=8, initial_output=u.p_min)
        for u in case.units
    )
    return replace(case, units=units, demand=(1500.0,), reserve=(0.0,))


_VARIANTS: dict[str, Callable[[], Case]] = {
    "ramps-10": _ramps,
    "cooling-10": _cooling,
    "losses-10": _losses,
    "losses-dispatch-1500": _losses_dispatch,
    "sinha-13": lambda: sinha(13),
    "sinha-40": lambda: sinha(40),
}
DESCRIPTIONS = {
    "kazarlis-N": "the classic ten units copied to any multiple of 10, with 10% reserve",
    "ramps-10": "kazarlis-10 with ramp, start-up and shut-down limits",
    "cooling-10": "kazarlis-10 with exponential start-up cost, stop costs and 10-minute reserve",
    "losses-10": "ten units with a loss matrix, over 24 hours",
    "losses-dispatch-1500": "the same ten units, all running, for one hour at 1,500 MW",
    "sinha-13": "13 units with valve points, all running, for one hour at 1,800 MW",
    "sinha-40": "40 units with valve points, all running, for one hour at 10,500 MW",
    "grid-6": "six buses with lines that bind, a contingency, wind, a battery and an outage",
}
# Proven to a cent. They label reports; the search never sees them.
OPTIMA = {
    "kazarlis-10": 563_937.69,
    "kazarlis-20": 1_123_297.43,
    "kazarlis-40": 2_242_575.50,
    "kazarlis-60": 3_359_955.01,
    "kazarlis-80": 4_480_324.00,
    "kazarlis-100": 5_597_770.34,
    "kazarlis-1000": 55_946_150.35,
    "ramps-10": 580_976.21,
    "cooling-10": 570_508.69,
    "losses-10": 1_388_505.90,
    "losses-dispatch-1500": 81_100.09,
    "sinha-13": 17_963.83,
    "sinha-40": 121_412.54,
}


def builtin_case(name: str) -> Case | None:
    """The built-in case of this name, or None if there is none."""
    if name == "grid-6":
        from ucray.formats.case_yaml.case import read_case_yaml  # slow to import

        return read_case_yaml(STARTER / "grid/case.yaml", name)[0]
    if name in _VARIANTS:
        return replace(_VARIANTS[name](), name=name)
    if not (match := re.fullmatch(r"kazarlis-([0-9]{1,20}|N)", name)):
        return None
    size = 0 if match[1] == "N" else int(match[1])
    if size % 10 or not 10 <= size <= MAX_UNITS:
        raise InputError(f"{name}: the size must be a multiple of 10, from 10 to {MAX_UNITS:,}")
    return kazarlis(size)


def known_optimum(case: Case) -> float | None:
    """The proven optimum, if the data are those of a built-in case, whatever the names."""
    if case.scenarios:
        return None
    candidates = [f"kazarlis-{len(case.units)}", *(_VARIANTS if len(case.units) <= 40 else ())]
    for name in candidates:
        if name in OPTIMA and (known := builtin_case(name)) and _content(known) == _content(case):
            return OPTIMA[name]
    return None


def _content(case: Case) -> object:
    units = tuple(replace(unit, name=str(index)) for index, unit in enumerate(case.units))
    return case_to_json(without_study_data(replace(case, units=units, stamps=())))
