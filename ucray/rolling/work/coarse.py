"""A long case made small enough for one LP: fewer steps, and units that never stop."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.kernels.jit import Array
from ucray.model.case import Case, Piecewise, Unit
from ucray.model.groups import Budget, Use
from ucray.model.series import by_step
from ucray.model.slicing import with_series
from ucray.model.steps import budget_steps, forced_states, output_limits
from ucray.rolling.budgets import over_steps

MOST_CELLS = 300_000  # steps of all parts
MOST_STEPS = 3000  # a store's price travels along them one pivot at a time
BLOCKS_IN_A_PERIOD = 6  # enough to tell a peak from a trough
POINTS = 4  # on a fuel curve


def blocks_of(case: Case) -> Array:
    """The steps that each step of the coarse case stands for.

    A mean of neighbours would have no peaks. So steps are sorted by their net load within each
    period of about a day or more, and then taken together.
    """
    parts = len(case.units) + len(case.renewables) + 4 * len(case.storage) + len(case.links)
    parts += len(case.flexible_loads) + len(case.buses)
    size = math.ceil(case.steps / max(min(MOST_CELLS / parts, MOST_STEPS), 1))
    if size == 1:
        return np.arange(case.steps)[:, None]
    steps = np.arange(-(-case.steps // size) * size).clip(None, case.steps - 1)
    net_load = np.array(case.demand) - case.renewable_limits()[1].sum(axis=0)
    period = np.arange(len(steps)) // (size * BLOCKS_IN_A_PERIOD)
    return steps[np.lexsort((net_load[steps], period))].reshape(-1, size)


def coarse(case: Case, blocks: Array) -> Case:
    """It has no reserve, no crews and no losses, and no rules on the units' states."""
    low, high = output_limits(case)
    on, off = forced_states(case)
    limits = ((each[:, blocks]).mean(axis=2) for each in (low * on, high * ~off))
    units = tuple(
        _running(unit, least, most, blocks)
        for unit, least, most in zip(case.units, *limits, strict=True)
    )
    stores = tuple(
        replace(store, charge_min=0.0, discharge_min=0.0, simultaneous=True)
        for store in case.storage
    )
    bare = replace(
        case,
        units=(),
        storage=stores,
        budgets=(),
        constraints=tuple(each for each in case.constraints if not (each.on or each.start)),
        reserve=(),
        reserve_products=(),
        crews=(),
        stamps=(),
        loss_matrix=None,
        contingencies=(),
    )
    few = with_series(bare, lambda series: tuple(np.array(series)[blocks].mean(axis=1).tolist()))
    few = replace(few, units=units, step_minutes=case.step_minutes * blocks.shape[1])
    sizes = dict(zip((unit.name for unit in case.units), high, strict=True))
    budgets = tuple(_budget(case, few, budget, blocks, sizes) for budget in case.budgets)
    return replace(few, budgets=budgets, ramp_rule="pglib")


def _running(unit: Unit, least: Array, most: Array, blocks: Array) -> Unit:
    """Any share of it may run, so up to its best output it has the mean cost of that."""
    low = min(unit.p_min_by_step or (unit.p_min,))
    points = np.unique(np.linspace(low, max(most.max(), low, 1e-3), POINTS).clip(1e-3))
    curves: dict[Any, Piecewise] = {}
    fuels = [unit.fuel_by_step[t] for t in blocks[:, 0]] if unit.fuel_by_step else [unit.fuel]
    for fuel in dict.fromkeys(fuels):
        costs = fuel.at(points)
        best = int((costs / points).argmin())
        curves[fuel] = Piecewise((0.0, *points[best:]), (0.0, *costs[best:]))
    return Unit(
        name=unit.name,
        bus=unit.bus,
        p_min=0.0,
        p_max=float(most.max()),
        p_min_by_step=tuple(np.minimum(least, most)),
        p_max_by_step=tuple(most),
        fuel=curves[fuels[0]],
        fuel_by_step=tuple(curves[fuel] for fuel in fuels) if unit.fuel_by_step else None,
        must_run=True,
        initially_on=True,
        initial_output=float(least[0]),
    )


def _budget(
    case: Case, few: Case, budget: Budget, blocks: Array, sizes: dict[str, Array]
) -> Budget:
    """A block draws on it by the share of its steps that the budget covers."""
    span = budget_steps(case, budget)
    covered = (blocks >= span.start) & (blocks < span.stop)
    uses = []
    for use in budget.uses:
        size = sizes[use.unit]
        per_mwh = by_step([use.per_mwh], case.steps)[0] + use.per_hour_on / size.clip(1e-9) * (
            size > 0
        )
        uses.append(Use(use.unit, per_mwh=tuple((per_mwh[blocks] * covered).mean(axis=1))))
    touched = np.flatnonzero(covered.any(axis=1))
    first, end = (touched[0], touched[-1] + 1) if len(touched) else (0, 1)
    return over_steps(replace(budget, uses=tuple(uses)), few, int(first), int(end))
