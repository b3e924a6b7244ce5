import math

import numpy as np
import pytest
from scipy import stats

from ucray.report.statistics import compare, friedman, holm, levelled


def sample(costs, first_seed=0):
    return dict(enumerate(map(float, costs), first_seed))


def test_holm_steps_down_and_stays_monotone():
    assert holm([0.04, 0.01, 0.03, 0.005], 4) == pytest.approx([0.06, 0.03, 0.06, 0.02])
    assert holm([0.01, 0.5], 10) == pytest.approx([0.1, 1.0])


def test_runs_on_the_same_seeds_are_paired():
    (result,) = compare([sample(range(8)), sample(2 * seed + 1 for seed in range(8))])
    assert (result.test, result.p) == ("Wilcoxon", pytest.approx(2 / 2**8))
    assert result.lead > 0


@pytest.mark.parametrize(("runs", "first_seed"), [(8, 100), (5, 0)])
def test_other_seeds_or_too_few_pairs_are_not(runs, first_seed):
    (result,) = compare([sample(range(50, 50 + runs)), sample(range(runs), first_seed)])
    assert (result.test, result.effect) == ("Mann-Whitney", 0.0)
    assert result.p == pytest.approx(2 / math.comb(2 * runs, runs))
    assert result.lead < 0


def test_effect_is_the_chance_of_being_cheaper_with_ties_halved():
    (result,) = compare([sample([1, 2]), sample([2, 3, 1])])
    assert result.effect == pytest.approx((3 + 2 / 2) / 6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("runs", [2, 30])
@pytest.mark.parametrize("cost", [563_937.685, math.inf])
def test_runs_that_tie_up_to_rounding_do_not_differ(runs, cost):
    (result,) = compare([sample([cost - 1e-9] * runs), sample([cost + 1e-9] * runs)])
    assert (result.p, result.adjusted_p, result.effect) == (1.0, 1.0, 0.5)


def test_a_run_without_a_schedule_ranks_last():
    (levels,) = levelled([sample([-5, math.inf, 1e9])])
    assert levels[0] < levels[2] < levels[1] < math.inf


def test_of_very_many_only_the_leader_is_tested_but_all_pairs_are_corrected_for():
    results = compare([sample(range(100 * k, 100 * k + 12), 12 * k) for k in range(20)])
    assert [(r.first, r.second) for r in results] == [(0, k) for k in range(1, 20)]
    assert results[0].adjusted_p == pytest.approx(190 * results[0].p)


@pytest.mark.filterwarnings("error")
def test_friedman_on_full_agreement_and_on_ties():
    agreed = friedman(np.array([[3.0, 1.0, 2.0]] * 4))
    assert agreed.mean_ranks.tolist() == [3, 1, 2]
    assert (agreed.concordance, agreed.p) == pytest.approx((1.0, 6 / 6**4), abs=1e-3)
    tied = friedman(np.ones((4, 3)))
    assert (tied.mean_ranks.tolist(), tied.p, tied.concordance) == ([2, 2, 2], 1.0, 0.0)


@pytest.mark.parametrize("savings", [[3, 3, -1, 0, 2, 5, -3, 4], [*range(-4, 0), *range(5, 30)]])
def test_wilcoxon_agrees_with_scipy_where_that_is_exact(savings):
    (result,) = compare([sample([0] * len(savings)), sample(savings)])
    assert result.p == pytest.approx(stats.wilcoxon(savings).pvalue)


def test_tied_samples_get_their_exact_p():
    assert compare([sample([1] * 3), sample([2] * 3)])[0].p == pytest.approx(0.1)
    signs = compare([sample([0] * 30), sample([1] * 20 + [-1] * 10)])[0]
    assert signs.p == pytest.approx(stats.binomtest(20, 30).pvalue)


@pytest.mark.parametrize(("runs", "within"), [(12, 1e-9), (100, 0.01)])
def test_two_levels_of_cost_give_fishers_exact_test(runs, within):
    (result,) = compare([sample([0] * runs), sample([0] * (runs - 3) + [1] * 3, 1000)])
    assert result.p == pytest.approx(stats.fisher_exact([[runs, 0], [runs - 3, 3]])[1], abs=within)


def test_two_blocks_that_agree_prove_nothing():
    assert friedman(np.array([[1.0, 2.0, 3.0]] * 2)).p == pytest.approx(1 / 6, abs=0.01)
