"""Small random cases with scenarios, and their optimum by a plain extensive-form MILP."""

import random
from dataclasses import replace

from tests import grids, plain_milp
from ucray import Scenario
from ucray.model.changes import differences, with_demand_of_buses
from ucray.model.scenarios import outcome, probabilities


def scenario_case(seed, make=grids.tiny_case):
    """Every rule that the plain cases have, with loads, wind, costs and outages that differ."""
    case, dice = make(seed), random.Random(seed)
    units = [
        replace(unit, fast_start=unit.fast_start or dice.random() < 0.25) for unit in case.units
    ]
    case = replace(case, units=units)
    futures = [differences(case, _varied(case, dice)) for _ in range(dice.randint(1, 4))]
    scenarios = [Scenario(f"s{k}", dice.choice([1, 1, 2, 9]), own) for k, own in enumerate(futures)]
    return replace(case, scenarios=scenarios)


def _varied(case, dice):
    def shaken(values, spread):
        return tuple(round(value * dice.uniform(1 - spread, 1 + spread), 2) for value in values)

    if case.buses:
        buses = [replace(bus, demand=shaken(bus.demand, 0.2)) for bus in case.buses]
        case = with_demand_of_buses(replace(case, buses=buses))
    else:
        case = replace(case, demand=shaken(case.demand, 0.2))
    plants = [
        replace(plant, p_max=tuple(map(max, plant.p_min, shaken(plant.p_max, 0.8))))
        for plant in case.renewables
    ]
    units = [
        replace(unit, shutdown_cost=dice.randint(0, 50)) if dice.random() < 0.2 else unit
        for unit in case.units
    ]
    n = dice.randrange(len(units))
    # With these rules, the outage of a shared unit in only some scenarios is refused.
    plain = units[n].fast_start or not (case.ramp_rule == "pypsa" or case.constraints or case.ports)
    if dice.random() < 0.3 and plain and not (units[n].status_by_step or units[n].initially_on):
        out = dice.randrange(case.steps)
        status = tuple(False if t == out else None for t in range(case.steps))
        units[n] = replace(units[n], status_by_step=status)
    return replace(case, renewables=plants, units=units)


def optimum(case):
    """The least expected cost, or None if no commitment serves every scenario."""
    whole, first = plain_milp.Program(), {}
    for k, probability in enumerate(probabilities(case)):
        model, before = plain_milp.Model(outcome(case, k)), len(whole.bounds)

        def moved(terms, before=before):
            return {None if c is None else c + before: factor for c, factor in terms.items()}

        whole.bounds += model.bounds
        whole.whole += model.whole
        whole.rows += [(low, moved(terms), high) for low, terms, high in model.rows]
        whole.cost += plain_milp.Sum(moved(model.cost.terms)) * probability
        for unit in (unit for unit in case.units if not unit.fast_start):
            for t, on in enumerate(model.on[unit.name]):
                own = plain_milp.Sum(moved(on.terms))
                whole.equal(own, first.setdefault((unit.name, t), own))
    if not whole.solve():
        return None
    whole.dispatch()
    return whole.value(whole.cost)
