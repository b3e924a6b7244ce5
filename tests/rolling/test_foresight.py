import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ucray
from tests.plain_milp import optimum
from tests.rolling.cases import with_stocks
from tests.rolling.test_seams import drawn
from tests.rules.test_horizons import long_case
from ucray.formats.pglib import case_to_json
from ucray.rolling import horizon
from ucray.rolling.work import coarse, kept_first, planning, solving

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SAMPLES = Path(__file__).parent / "samples"
# Of `with_stocks(seed, days=2, units=3)`, each proved by a whole solve.
OPTIMA = (170216.55, 241977.92, 277067.34, 359125.65, 314370.21, 200376.69)
QUICK = {"ray": False, "stop": {"iterations": 3}}


def test_fuel_is_saved_for_the_hours_that_would_be_short():
    case = ucray.read_case(SAMPLES / "sheds-with-budget-left.json")
    seeing = ucray.solve(case, window=24, keep=12, ray=False)
    assert (seeing.cost, seeing.bound) == pytest.approx((185_400, 185_400), rel=1e-4)
    blind = ucray.solve(case, window=24, keep=12, ray=False, foresight=False)
    assert blind.cost > 2 * seeing.cost and blind.bound == pytest.approx(seeing.bound, rel=1e-4)


def test_water_is_not_spilt_before_it_is_needed():
    pytest.importorskip("pypsa")
    result = ucray.solve(SAMPLES / "reservoir-spills.nc", window=6, keep=3, ray=False)
    assert (result.cost, result.bound) == pytest.approx((12_800, 12_800), rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_reservoirs_and_budgets_come_near_their_whole_optimum(seed, monkeypatch):
    case = with_stocks(seed, days=2, units=3)
    if seed % 3:  # as for a case that is too large to search
        monkeypatch.setattr(planning, "SEARCH_WORK", 0)
    if seed % 3 == 2:  # or to plan step by step
        monkeypatch.setattr(planning, "WHOLE_UP_TO", 0)
        monkeypatch.setattr(coarse, "MOST_STEPS", 17)
        assert coarse.blocks_of(case).shape == (16, 3)
    rolled = ucray.solve(case, window=16, keep=8, ray=False, stop={"gap": 1e-3})
    best = OPTIMA[seed]
    assert rolled.bound - 0.01 <= best <= rolled.cost + 0.01 < 1.01 * best


def test_a_large_window_settles_only_its_kept_steps(monkeypatch):
    case, dives, dive = long_case(36), [], kept_first.dive_early_steps
    whole = ucray.solve(case, ray=False, islands=1, stop={"gap": 1e-3, "iterations": 10})
    monkeypatch.setattr(solving, "suits", lambda state: True)
    monkeypatch.setattr(kept_first, "dive_early_steps", lambda *a: dives.append(a[2]) or dive(*a))
    rolled = ucray.solve(case, window=24, keep=12, ray=False, stop={"gap": 0.01})
    assert set(dives) == {12, 25} and rolled.bound <= rolled.cost < 1.01 * whole.cost


def test_a_unit_stays_on_for_a_peak_that_no_window_sees(monkeypatch):
    monkeypatch.setattr(horizon, "SMALL", 0)  # or the window would simply look further
    on = {"initially_on": True, "initial_output": 10}
    dear = ucray.Unit(name="dear", p_min=10, p_max=100, fuel=30, startup=5000, **on)
    cheap = ucray.Unit(name="cheap", p_min=0, p_max=100, fuel=10, ramp_up=90, **on)
    case = ucray.Case(name="night", units=[dear, cheap], demand=[50] * 8 + [190] * 2)
    seeing, blind = (ucray.solve(case, window=2, foresight=f, **QUICK) for f in (True, False))
    assert seeing.schedule.commitment[0].all() and blind.cost > seeing.cost + 3000


@pytest.mark.parametrize("seed", range(12, 20))
def test_the_bound_of_chunks_is_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(horizon, "MOST_MARGIN", 1)
    monkeypatch.setattr(horizon, "MARGINS_IN_A_CHUNK", 2)
    monkeypatch.setattr(planning, "WHOLE_UP_TO", 0)  # whose LP would give a bound of its own
    case = replace(drawn(seed), shed_price=300, reserve=0)
    if (best := optimum(case)) is None:
        pytest.skip("this draw has no schedule")
    bound = ucray.solve(case, window=3 * case.step_hours, **QUICK).bound
    assert best.cost - 0.3 * abs(best.cost) < bound <= best.cost + 1e-6 * abs(best.cost)


def test_a_limit_that_leaves_windows_poor_shows_in_the_result(ucray_cli, monkeypatch):
    monkeypatch.setattr("ucray.rolling.work.solving.POOR", 1e-9)
    day = ucray.read_case("ramps-10")
    days = replace(day, demand=np.tile(day.demand, 2), reserve=np.tile(day.reserve, 2))
    Path("days.json").write_text(json.dumps(case_to_json(days)))
    code, out, err = ucray_cli("solve", "days.json", "--window", 40, "--iterations", 1)
    assert code == 0 and "The limit on iterations ended 2 of 2 windows on a poor" in err
    assert "iteration limit was reached" in out and "Warning:" in out and "gap" in out
