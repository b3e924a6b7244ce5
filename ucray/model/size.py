"""How much power a case can really move, whatever sizes its parts are given.

People write 1e9 MW for a plant or a market with no limit. Scales and tolerances that followed
such a figure would swallow the rest of the case.
"""

import math
from collections.abc import Iterable, Iterator
from statistics import median_low

from ucray.model.case import Case
from ucray.model.series import Series

OUTLIER = 1e3  # times both the peak demand and the middling plant


def most_intake(case: Case) -> float:
    """An upper limit on the MW that loads, stores, markets and losses can take in one step."""
    if case.loss_matrix is not None:
        return math.inf
    lossy = (link for link in case.links if _least(link.efficiency) < 1)
    taken = [_most(part.demand) for part in case.buses or [case]]
    taken += [_most(store.charge_max) for store in case.storage]
    taken += [_most(load.p_max) for load in case.flexible_loads]
    taken += [-_least(plant.p_min) for plant in case.renewables]
    taken += [_most(link.p_max) for link in lossy]
    taken += [-mw for mw in _port_extremes(case)]
    return _sum_of_positive(taken)


def most_supply(case: Case) -> float:
    """An upper limit on the MW that all sources together can give in one step."""
    gaining = (link for link in case.links if _most(link.efficiency) > 1)
    given = _plant_sizes(case) + [-_least(part.demand) for part in case.buses or [case]]
    given += [_most(store.discharge_max) for store in case.storage]
    given += [_most(link.p_max) * _most(link.efficiency) for link in gaining]
    given += _port_extremes(case)
    return _sum_of_positive(given)


def most_useful(case: Case) -> float:
    """The MW beyond which no plant's capacity can serve as output or as reserve."""
    return most_intake(case) + most_reserve(case)


def most_reserve(case: Case) -> float:
    """An upper limit on the MW of reserve that all products together can ask for in one step."""
    amounts = [_most(case.reserve), *(_most(product.amount) for product in case.reserve_products)]
    if covers := sum(product.largest_unit for product in case.reserve_products):
        largest = max(_plant_sizes(case)[: len(case.units)], default=0.0)
        amounts.append(covers * min(largest, most_intake(case)))
    return _sum_of_positive(amounts)


def peak_demand(case: Case) -> float:
    return max(_most(case.demand), -_least(case.demand))


def largest_plant(case: Case, thermal: bool = False) -> float:
    """The MW of the largest plant, as far as the case can use them. 0 if nothing has a size."""
    sizes = _plant_sizes(case)
    if thermal and any(sizes[: len(case.units)]):
        sizes = sizes[: len(case.units)]
    sizes = [size for size in sizes if size > 0]
    stores = [_most(store.discharge_max) for store in case.storage]
    sizes, peak = sizes or [size for size in stores if size > 0], peak_demand(case)
    if not sizes:
        return peak
    largest = min(max(sizes), most_useful(case) or math.inf)
    if largest > OUTLIER * max(peak, median_low(sizes)) or largest == math.inf:
        return max([peak, *(size for size in sizes if size < largest)])
    return max(largest, peak / OUTLIER)


def _plant_sizes(case: Case) -> list[float]:
    """Of the thermal units, and then of the renewables."""
    units = [_most(unit.p_max_by_step or unit.p_max) for unit in case.units]
    return units + [_most(plant.p_max) for plant in case.renewables]


def _port_extremes(case: Case) -> Iterator[float]:
    """What each unit or link may put in at each of its ports. An input is negative."""
    if not case.ports:
        return
    units = dict(zip((unit.name for unit in case.units), _plant_sizes(case), strict=False))
    links = {link.name: (_least(link.p_min), _most(link.p_max)) for link in case.links}
    for port in case.ports:
        # The case may not have been validated yet.
        ends = [units.get(name, 0.0) for name in port.units]
        ends += [mw for name in port.links for mw in links.get(name, ())]
        factors = {_least(port.factor), _most(port.factor)} - {0.0}
        yield from (factor * mw for factor in factors for mw in ends)


def _most(series: Series) -> float:
    return float(max(series, default=0.0) if isinstance(series, tuple) else series)


def _least(series: Series) -> float:
    return float(min(series, default=0.0) if isinstance(series, tuple) else series)


def _sum_of_positive(values: Iterable[float]) -> float:
    return sum(value for value in values if value > 0)
