"""Windows solved by the plain MILP, so that only the seams can be at fault."""

from dataclasses import replace

import numpy as np
import pytest

import ucray
from tests.grids import Dice
from tests.plain_milp import optimum
from ucray.rolling.horizon import Attempt, Horizon
from ucray.rolling.joined import Joined
from ucray.rolling.window import Windows

BASE = ucray.Unit(name="base", p_min=0, p_max=100, fuel=10, initially_on=True, initial_output=50)
PEAK = ucray.Unit(name="peak", p_min=10, p_max=100, fuel=50)


def rolled(case, window, keep):
    horizon, joined = Horizon.of(case, window, keep), Joined(case)
    windows = Windows(joined)
    while joined.kept < case.steps:
        tries = {windows.case(attempt): attempt for attempt in horizon.attempts(joined.kept)}
        solved = ((part, best) for part in tries if (best := optimum(part)))
        if (found := next(solved, None)) is None:
            return None
        joined.add(tries[found[0]], *found, horizon.next_kept(joined.kept))
    schedule = joined.schedule()
    verdict = ucray.check(case, schedule)
    assert verdict.faults == ()
    return replace(schedule, cost=verdict.cost)


def drawn(seed):
    dice = Dice(seed)
    dice.steps, dice.minutes = 6, dice.choice([60, 60, 30, 120])
    dice.h, dice.buses = dice.minutes / 60, dice.buses[:2]
    return replace(dice.case(), ramp_rule=("pglib", "ucjl", "pypsa")[seed % 3])


@pytest.mark.parametrize("seed", range(9))
def test_a_joined_schedule_keeps_every_rule(seed):
    case = drawn(seed)
    whole, joined = (
        optimum(case),
        rolled(case, 2 * case.step_hours, (1 + seed % 2) * case.step_hours),
    )
    assert (joined is None) == (whole is None)
    assert whole is None or joined.cost >= whole.cost - 1e-6


@pytest.mark.parametrize("seed", range(12, 21))
def test_the_rest_of_an_optimum_is_the_optimum_of_the_rest(seed):
    """So a seam neither forbids too much nor allows too much, and charges the right start."""
    case = drawn(seed)
    case = replace(case, shed_price=300, reserve=0, budgets=case.budgets[:1])
    if (whole := optimum(case)) is None:
        pytest.skip("this draw has no schedule")
    joined, overlap = Joined(case), Horizon.of(case, case.step_hours, None).overlap
    joined.add(Attempt(0, 0, 6, 0), case, whole, 4)
    rest = Attempt(4 - overlap, 4, 6, 0)
    window = Windows(joined).case(rest)
    joined.add(rest, window, optimum(window), 6)
    verdict = ucray.check(case, joined.schedule())
    assert (verdict.faults, verdict.cost) == ((), pytest.approx(whole.cost))


@pytest.mark.parametrize(
    "rules",
    [
        # A stop just after a seam would take reserve from the step before it.
        {"units": (BASE, replace(PEAK, shutdown_limit=10)), "reserve": (0, 70, 0, 0)},
        {
            "units": (BASE, PEAK, replace(PEAK, name="twin")),
            "demand": (50, 150, 250, 250),
            "step_minutes": 30,
            "shed_price": 900,
            "crews": [ucray.Crew(name="crew", units=("peak", "twin"), max_starts=1)],
        },
        {
            "units": (BASE, replace(PEAK, ramp_up=20)),
            "demand": (50, 130, 190, 50),
            "shed_price": 51,
            "ramp_rule": "ucjl",
        },
    ],
)
def test_rules_that_reach_across_a_seam(rules):
    case = ucray.Case(name="seam", **{"demand": (50,) * 4} | rules)
    assert rolled(case, 2 * case.step_hours, 2 * case.step_hours)


def test_a_budget_and_a_reservoir_are_rationed_not_spent_at_once():
    fuel = ucray.Budget(name="fuel", uses=[ucray.Use("base", per_mwh=1)], maximum=120)
    lake = ucray.Storage(
        name="lake", level_max=60, initial_level=60, charge_max=0, discharge_max=20
    )
    units = (replace(BASE, must_run=True), replace(PEAK, p_min=0, must_run=True))
    case = ucray.Case(name="dry", units=units, demand=(50,) * 6, budgets=[fuel], storage=[lake])
    schedule = rolled(case, 2, 2)
    assert schedule.cost == pytest.approx(optimum(case).cost)
    assert np.cumsum(schedule.power[0])[0] <= 40 + 1e-6 and schedule.power[0, 3:].sum() >= 40 - 1e-6
    assert schedule.discharge[0, 3:].sum() >= 20 - 1e-6
