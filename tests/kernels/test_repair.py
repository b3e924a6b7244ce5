import numpy as np
import pytest

from tests.methods.fleets import case_of, evaluator, loaded, random_case, rows, unit
from ucray.formats.cases import read_case
from ucray.methods.repairs import Repairs
from ucray.model.case import Renewable


def repaired(case, *texts, pr=1.0):
    return Repairs(evaluator(case), np.random.default_rng(0))(rows(*texts)[None], pr)[0].tolist()


def random_repairs(evaluate, seed):
    rng = np.random.default_rng(seed)
    bits = rng.random((12, *evaluate.shape)) < rng.random((12, 1, 1))
    return Repairs(evaluate, rng)(bits, 0.5)


def shortfall(evaluate, on):
    loaded(evaluate, on)
    merit = evaluate.state.merit
    return merit.stacks["violation"] - (merit.stacks["floor"] - merit.needs["demand"]).clip(0)


def test_rows_are_legal_and_no_hour_is_short_that_all_units_could_cover():
    for seed in range(300):
        evaluate = evaluator(random_case(seed))
        batch = random_repairs(evaluate, seed)
        assert np.isfinite(evaluate(batch)).all(), seed
        fullest = evaluate.legalised(np.ones(evaluate.shape))
        if loaded(evaluate, fullest)[1] == 0:
            assert all(shortfall(evaluate, on).max() < 1e-6 for on in batch), seed


def test_no_single_hour_is_left_to_decommit():
    evaluate = evaluator(read_case("kazarlis-10"))
    for on in random_repairs(evaluate, 0):
        assert loaded(evaluate, on)[1] == 0
        for i, t in np.argwhere(on):
            fewer = on.copy()
            fewer[i, t] = 0
            cost, missed = loaded(evaluate, fewer)
            assert cost == np.inf or missed > 0


@pytest.mark.parametrize(("pr", "share"), [(1.0, 1.0), (0.5, 0.625), (0.0, 0.25)])
def test_pr_is_the_chance_that_reserve_comes_from_the_priority_list(pr, share):
    evaluate = evaluator(case_of([unit(price) for price in (13, 10, 12, 11)], [50]))
    batch = Repairs(evaluate, np.random.default_rng(0))(np.zeros((4000, 4, 1)), pr)
    assert (batch.sum(axis=1) == 1).all()
    assert batch[:, 1].mean() == pytest.approx(share, abs=0.03)


def test_the_dearest_spare_unit_is_decommitted_first():
    case = case_of([unit(30), unit(10), unit(20)], [150, 50], reserve=10)
    assert repaired(case, "11", "11", "11") == rows("00", "11", "10").tolist()


def test_short_runs_grow_and_short_gaps_are_filled():
    units = [unit(10), unit(20, min_up=2, min_down=3, initial_hours=3)]
    case = case_of(units, [150, 50, 50, 50, 150, 50, 50, 50, 50, 150, 50, 50])
    assert repaired(case, "0" * 12, "0" * 12)[1] == rows("111110000110")[0].tolist()


def test_a_unit_held_off_gives_no_reserve():
    case = case_of([unit(10, min_down=3, initial_hours=1), unit(20)], [50] * 3)
    assert repaired(case, "111", "000") == rows("001", "110").tolist()


def test_a_unit_too_large_for_the_load_is_passed_over():
    case = case_of([unit(10, p_min=60), unit(20)], [30, 80])
    assert repaired(case, "00", "00") == rows("01", "10").tolist()


@pytest.mark.parametrize(
    ("rules", "demand", "expected"),
    [
        ({"min_up": 3}, [60, 10, 60, 60], ("0011", "1100")),
        ({"min_down": 3, "initial_hours": 3}, [80, 80, 80, 0, 60], ("11100", "00001")),
    ],
)
def test_minimum_times_do_not_hold_a_unit_on_through_an_hour_too_low(rules, demand, expected):
    case = case_of([unit(10, p_min=20, **rules), unit(50, p_min=0)], demand)
    assert repaired(case, *["0" * len(demand)] * 2) == rows(*expected).tolist()


def test_a_slow_unit_starts_early_and_stops_late():
    slow = unit(20, startup_limit=10, shutdown_limit=10, ramp_up=40, ramp_down=90)
    case = case_of([unit(10), slow], [50, 50, 50, 180, 50, 50])
    assert repaired(case, "000000", "000000")[1] == rows("011110")[0].tolist()


def test_renewables_stand_in_for_units():
    wind = Renewable("wind", (0, 0), (0, 80))
    case = case_of([unit(10), unit(20)], [150, 150], renewables=(wind,))
    assert repaired(case, "11", "11") == rows("11", "10").tolist()


def test_ten_minute_reserve_needs_more_units():
    units = [unit(price, ramp_up=90) for price in (10, 20, 30)]
    case = case_of(units, [40], reserve=25, reserve_minutes=10)
    assert repaired(case, "0", "0", "0") == rows("1", "1", "0").tolist()


def test_headroom_is_read_live():
    evaluate = evaluator(case_of([unit(10), unit(20)], [50, 50]))
    repairs = Repairs(evaluate, np.random.default_rng(0))
    evaluate.state.merit.needs["headroom"][1] = 1.2 * evaluate.state.merit.needs["demand"][1]
    assert repairs(np.zeros((1, 2, 2)), 1)[0].tolist() == rows("11", "01").tolist()
