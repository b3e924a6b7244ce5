"""A case as a few lines of text, to compare with the source that it was typed from."""

import math
from collections.abc import Iterator

import numpy as np

from ucray.formats.builtin import known_optimum
from ucray.model.case import Case, Piecewise, StartupExponential, Unit
from ucray.model.groups import Budget, Constraint, Reserve
from ucray.model.scenarios import probabilities, shared_units, stated
from ucray.model.series import Series
from ucray.model.steps import budget_steps, forced_states
from ucray.model.when import moment, period, periods
from ucray.model.wording import counted, figure, some

_SHOWN_UNITS = 20
_HEADER = ("unit", "MW", "fuel cost ($/h)", "up/down (h)", "start cost")


def describe(case: Case) -> list[str]:
    peak = max(range(case.steps), key=lambda t: case.demand[t])
    capacity = sum(unit.p_max for unit in case.units)
    renewable = sum(plant.p_max[peak] for plant in case.renewables)
    total = capacity + renewable
    share = (
        f" ({case.demand[peak] / total:.0%} of capacity)" if capacity and total < math.inf else ""
    )
    when = f"{'at' if case.stamps else 'in'} {moment(case, peak)}"
    span = f"{case.steps * case.step_hours:,g} h"
    span += f" in {case.steps:,} steps of {case.step_minutes:g} minutes" * (case.step_minutes != 60)
    renewables = counted(len(case.renewables), "renewable")
    facts = {
        "Case": case.name,
        "Size": f"{counted(len(case.units), 'unit')}, {renewables}, {span}",
        "Capacity": _capacity(case, peak),
        "Peak load": f"{case.demand[peak]:,.1f} MW {when}{share}",
        "Least load": f"{min(case.demand):,.1f} MW",
        "Reserve": f"{min(case.reserve):,.1f} to {max(case.reserve):,.1f} MW",
        **_part_facts(case),
        **_scenario_facts(case),
        "Other rules": ", ".join(_rules(case)) or "none",
    }
    if (optimum := known_optimum(case)) is not None:
        facts["Optimum"] = f"{optimum:,.2f}"
    lines = [f"{title:<13}{fact}" for title, fact in facts.items()]
    return [*lines, "", *_unit_table(case)] if case.units else lines


def _capacity(case: Case, peak: int) -> str:
    thermal = sum(unit.p_max for unit in case.units)
    parts = [f"{thermal:,.1f} MW" if case.units else "no thermal unit"]
    if limited := [plant.p_max[peak] for plant in case.renewables if plant.p_max[peak] < math.inf]:
        parts.append(f"{sum(limited):,.1f} MW of renewables at the peak")
    if unlimited := [plant.name for plant in case.renewables if plant.p_max[peak] == math.inf]:
        parts.append(f"any amount from {some(unlimited, 3)}")
    return ", and ".join(parts)


def _part_facts(case: Case) -> dict[str, str]:
    kinds = "buses", "lines", "contingencies", "links", "ports"
    counts = {key: len(getattr(case, key)) for key in kinds}
    grid = ", ".join(f"{key}: {count:,}" for key, count in counts.items() if count)
    stores = [
        f"{s.name} ({_size(np.max(s.discharge_max))} MW, {_size(np.max(s.level_max))} MWh)"
        for s in case.storage
    ]
    facts = {
        "From": period(case, 0, case.steps - 1) if case.stamps else "",
        "Products": some([_product(product) for product in case.reserve_products]),
        "Grid": grid + ", joined without limit" * (case.copper_plate and len(case.buses) > 1),
        "Storage": some(stores, 3),
        "Flexible": some([f"{x.name} ({_span(x.p_max)} MW)" for x in case.flexible_loads], 3),
        "Shedding": f"{_span(case.shed_price)} $/MWh" * bool(np.isfinite(case.shed_price).any()),
        "Crews": some(
            [f"{c.name} ({c.max_starts} of {len(c.units)} an hour)" for c in case.crews], 3
        ),
        "Budgets": some([_budget(case, budget) for budget in case.budgets], 3),
        "Outages": some(_outages(case), 3),
        "Constraints": some([_constraint(rule) for rule in case.constraints], 3),
    }
    return {title: fact for title, fact in facts.items() if fact}


def _scenario_facts(case: Case) -> dict[str, str]:
    if not case.scenarios:
        return {}
    chances, shared = 100 * probabilities(case), int(shared_units(case).sum())
    odds = " to ".join(dict.fromkeys(f"{chance:.3g}%" for chance in (chances.min(), chances.max())))
    places = (change[1:3] for scenario in case.scenarios for change in scenario.changes)
    varied = [f"{field} of {part}" if part else field for part, field in dict.fromkeys(places)]
    peaks = tuple(max(stated(case, k).demand) for k in range(len(chances)))
    return {
        "Scenarios": f"{len(chances):,}, each {odds} likely; {shared:,} of {len(case.units):,} "
        "units share one commitment",
        "They vary": f"{some(varied) or 'nothing'}; peak load {_span(peaks)} MW",
    }


def _span(series: Series) -> str:
    return " to ".join(dict.fromkeys(map(_size, (np.min(series), np.max(series)))))


def _size(amount: float) -> str:
    if amount == math.inf:
        return "unlimited"
    return f"{amount:,.0f}" if amount >= 1e5 else f"{amount:,g}"  # a reservoir is not 1.2e+07


def _product(product: Reserve) -> str:
    facts = [f"{_span(product.amount)} MW" + " down" * (product.direction == "down")]
    facts += ["or the largest unit"] * product.largest_unit
    facts += [f"in {product.minutes:g} minutes"] * (product.minutes < math.inf)
    facts += ["non-spinning"] * (not product.spinning)
    return f"{product.name} ({', '.join(facts)})"


def _constraint(rule: Constraint) -> str:
    ends = {"at least": np.ravel(rule.minimum), "at most": np.ravel(rule.maximum)}
    given = {word: limit[np.isfinite(limit)] for word, limit in ends.items()}
    limits = [f"{word} {_span(tuple(limit))}" for word, limit in given.items() if len(limit)]
    priced = ", at a price" * bool(np.isfinite(rule.price).any())
    return f"{rule.name} ({' and '.join(limits) or 'no limit'}{priced})"


def _outages(case: Case) -> list[str]:
    off = zip(case.units, forced_states(case)[1], strict=True)
    return [f"{u.name} ({periods(case, row.nonzero()[0].tolist())})" for u, row in off if row.any()]


def _budget(case: Case, budget: Budget) -> str:
    ends = {"at least": budget.minimum, "at most": budget.maximum}
    limits = [f"{word} {value:,.10g}" for word, value in ends.items() if np.isfinite(value)]
    steps = range(case.steps)[budget_steps(case, budget)]
    when = f", {period(case, steps[0], steps[-1])}" if 0 < len(steps) < case.steps else ""
    return f"{budget.name} ({' and '.join(limits) or 'no limit'}{when})"


def _rules(case: Case) -> Iterator[str]:
    units = case.units
    present = {
        "ramp limits": any(min(u.ramp_up, u.ramp_down) < u.p_max - u.p_min for u in units),
        "start-up limits": any(u.startup_limit < u.p_max for u in units),
        "shut-down limits": any(u.shutdown_limit < u.p_max for u in units),
        "shut-down costs": any(u.shutdown_cost for u in units),
        "must-run units": any(u.must_run for u in units),
        "fast-start units": any(u.fast_start for u in units),
        "forced outage rates": any(u.forced_outage_rate for u in units),
        "forced states by step": any(u.status_by_step for u in units),
        "limits by step": any(u.p_min_by_step or u.p_max_by_step for u in units),
        "costs by step": any(u.fuel_by_step for u in units),
        "plants that buy": any(min(plant.p_min) < 0 for plant in case.renewables),
        "renewables with a cost": any(np.any(plant.cost) for plant in case.renewables),
        "UnitCommitment.jl's ramp rule": case.ramp_rule == "ucjl",
        "PyPSA's ramp rule": case.ramp_rule == "pypsa",
        case.nonconvex: bool(case.nonconvex),
        "losses": case.loss_matrix is not None,
        f"{case.reserve_minutes:g}-minute reserve": case.reserve_minutes < 60,
    }
    return (rule for rule, used in present.items() if used)


def _unit_table(case: Case) -> Iterator[str]:
    rows = [
        (*_HEADER, "at the start" if case.stamps else "before hour 1"),
        *map(_unit_row, case.units[:_SHOWN_UNITS]),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
    if len(case.units) > _SHOWN_UNITS:
        yield f"and {len(case.units) - _SHOWN_UNITS:,} more"


def _unit_row(unit: Unit) -> tuple[str, ...]:
    fuel, start = unit.fuel, unit.startup
    if isinstance(fuel, Piecewise):
        curve = f"{fuel.cost[0]:g} to {fuel.cost[-1]:g} ({len(fuel.mw)}-point curve)"
    else:
        curve = f"{figure(fuel.constant)} + {figure(fuel.linear)} P + {figure(fuel.quadratic)} P^2"
    if isinstance(start, StartupExponential):
        starts = f"{start.hot:g} + {start.cold:g} (1 - exp(-h/{start.cooling_hours:g}))"
    else:
        later = zip(start.costs[1:], start.lags[1:], strict=True)
        starts = some(
            [figure(start.costs[0]), *(f"{figure(c)} from {figure(h)} h" for c, h in later)], 3
        )
    state = f"{'on' if unit.initially_on else 'off'} {figure(unit.initial_hours)} h"
    times = f"{figure(unit.min_up)}/{figure(unit.min_down)}"
    return unit.name, f"{unit.p_min:g}-{unit.p_max:g}", curve, times, starts, state
