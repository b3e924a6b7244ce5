"""The least-cost dispatch of a commitment over the whole horizon."""

from typing import NamedTuple

import numpy as np

from ucray.exact.coupled import CoupledModel, losses
from ucray.exact.program import Options, read
from ucray.kernels.fleet import Fleet
from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.schedule import Commitment

MOST_ROUNDS = 40
BALANCED_MW = 1e-4
# Presolve takes longer than the solve itself here, and so does steepest-edge pricing.
SIMPLEX: Options = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}


class Dispatch(NamedTuple):
    """Each field but the first is by hour."""

    power: Array
    renewable: Array
    price: Array
    short: Array  # MW of demand and reserve that cannot be met
    surplus: Array  # MW that cannot be shed

    def missed(self) -> float:
        missed = self.short + self.surplus
        return float(missed[missed > BALANCED_MW].sum())


def optimal_dispatch(
    case: Case, fleet: Fleet, on: Commitment, guess: Array, deadline: float
) -> Dispatch | None:
    """The dispatch that misses the least, at least cost. None if a unit breaks its own limits.

    A good `guess` at the outputs only saves time.
    """
    model = CoupledModel(case, fleet, (on, on), None)
    if case.loss_matrix:
        model.add_convex_losses()
    dispatch = _solve(model, guess, deadline)
    # The convex model can book surplus power as loss. Newton steps then find a true balance.
    reach = fleet.units["p_max"][:, None]
    for _ in range(MOST_ROUNDS if case.loss_matrix else 0):
        if dispatch is None or np.abs(_imbalance(case, dispatch)).max() < BALANCED_MW:
            break
        power = dispatch.power
        near = power - reach, power + reach
        model, reach = CoupledModel(case, fleet, (on, on), near), reach / 2
        model.add_linear_losses(power)
        dispatch = _solve(model, power, deadline)
    return dispatch


def _imbalance(case: Case, dispatch: Dispatch) -> Array:
    """What the model's losses get wrong, in the hours that it believes to be met."""
    supply = dispatch.power.sum(axis=0) + dispatch.renewable - losses(case, dispatch.power)
    return (supply - case.demand) * (dispatch.short + dispatch.surplus <= BALANCED_MW)


def _solve(model: CoupledModel, guess: Array, deadline: float) -> Dispatch | None:
    model.allow_violation()
    model.touch([guess])
    model.spread_tangents(2)
    for _ in range(MOST_ROUNDS):
        outcome = model.program.solve(deadline, SIMPLEX)
        if outcome.values is None:
            return None
        if not model.tighten(outcome.values):
            break
    assert outcome.values is not None
    short, surplus, reserve = read(outcome.values, model.slack)
    power, renewable = model.output.read(outcome.values), read(outcome.values, model.renewable)
    return Dispatch(power, renewable, outcome.duals[model.balance], short + reserve, surplus)
