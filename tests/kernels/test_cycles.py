import numpy as np
import pytest

from tests.methods.fleets import case_of, evaluator, random_case, rows, unit
from ucray.kernels.coding.cycles import decode, encode


def decoded(evaluate, moved):
    moved = np.array(moved, np.float32)
    cycles = np.empty(moved.shape, np.int16)
    batch = np.empty((len(moved), *evaluate.shape), np.int8)
    decode(evaluate.fleet, moved, cycles, batch)
    return cycles, batch


def encoded(evaluate, batch, count):
    cycles = np.empty((*batch.shape[:2], count), np.int16)
    encode(evaluate.fleet, batch.copy(), cycles)
    return cycles


@pytest.mark.parametrize(
    ("rules", "moved", "cycles", "row"),
    [
        ({}, [2, 3, 5], [2, 3, 5], "0011100000"),
        ({"initially_on": True, "initial_output": 50}, [2, 3, 5], [2, 3, 5], "1100011111"),
        ({}, [4.2, 6.1, 9.7], [2, 3, 5], "0011100000"),
        ({}, [-3, 4, 6], [0, 4, 6], "1111000000"),
        ({}, [0, 0, 0], [10, 0, 0], "0000000000"),
        ({"min_up": 5}, [2, 3, 5], [2, 5, 3], "0011111000"),
        ({"min_up": 5}, [8, 1, 1], [8, 2, 0], "0000000011"),
        ({"min_down": 5, "initial_hours": 1}, [2, 3, 5], [4, 1, 5], "0000100000"),
        ({"must_run": True}, [2, 3, 5], [0, 10, 0], "1111111111"),
    ],
)
def test_cycles_are_rescaled_rounded_and_lengthened(rules, moved, cycles, row):
    mended, batch = decoded(evaluator(case_of([unit(**rules)], [50] * 10)), [[moved]])
    assert mended[0, 0].tolist() == cycles
    assert batch[0].tolist() == rows(row).tolist()


def test_any_lengths_give_legal_rows_that_encode_back():
    for seed in range(200):
        evaluate = evaluator(random_case(seed))
        units, hours = evaluate.shape
        moved = np.random.default_rng(seed).standard_cauchy((10, units, 5)) + 1
        cycles, batch = decoded(evaluate, moved)
        assert np.isfinite(evaluate(batch)).all(), seed
        assert (cycles.sum(axis=2) == hours).all(), seed
        assert np.array_equal(encoded(evaluate, batch, 5), cycles), seed


def test_a_legal_row_is_kept_if_it_fits_and_else_only_gains_hours():
    for seed in range(200):
        evaluate = evaluator(random_case(seed))
        on = evaluate.legalised(np.random.default_rng(seed).integers(2, size=evaluate.shape))[None]
        assert np.array_equal(decoded(evaluate, encoded(evaluate, on, on.shape[2] + 1))[1], on)
        assert (decoded(evaluate, encoded(evaluate, on, 3))[1] >= on).all(), seed


def test_the_shortest_gap_goes_first():
    evaluate = evaluator(case_of([unit()], [50] * 11))
    assert encoded(evaluate, rows("01000101100")[None], 5)[0, 0].tolist() == [1, 1, 3, 4, 2]
