"""Rank tests between contenders. A run without a schedule ranks below every run with one.

How p is found, also under ties:
- Wilcoxon: exact up to 200 pairs that differ, and then by the normal approximation.
- Mann-Whitney: exact up to 60 runs in all. Then from 19,999 permutations if over a tenth share a
  cost, or else by the normal approximation.
- Friedman: from 19,999 permutations with a fixed seed, up to 50 blocks.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from ucray.model.case import Floats

ALPHA = 0.05
TIE = 0.005  # costs closer than half a cent differ only by rounding
_MOST_FOR_ALL_PAIRS = 15
_MOST_PAIRS_COUNTED, _MOST_RUNS_COUNTED, _MOST_BLOCKS_SHUFFLED = 200, 60, 50
_DRAWS = 19_999
Sample = dict[int, float]  # cost by seed


@dataclass(frozen=True)
class Comparison:
    first: int  # positions among the samples
    second: int
    test: str
    lead: float  # positive if the test leans to the first being cheaper
    p: float
    adjusted_p: float
    effect: float  # Vargha and Delaney's A: the chance that the first is cheaper, ties halved


@dataclass(frozen=True)
class Ranking:
    mean_ranks: Floats
    p: float
    concordance: float  # Kendall's W


def levelled(samples: Sequence[Sample]) -> list[Sample]:
    """Costs in whole cents above the least, with near ties made exact and infinity finite."""
    costs = sorted({cost for sample in samples for cost in sample.values() if cost < math.inf})
    level = dict.fromkeys(costs[:1], 0.0)
    for lower, cost in itertools.pairwise(costs):
        cents = max(round(100 * (cost - costs[0])), level[lower] + 1)
        level[cost] = level[lower] if cost - lower < TIE else cents
    level[math.inf] = 2 * max(level.values(), default=0.0) + 1
    return [{seed: level[cost] for seed, cost in sample.items()} for sample in samples]


def holm(p_values: Sequence[float], family: int) -> Floats:
    """Holm's adjustment. Tests of the family that were not made count as p = 1."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values, float)[order] * (family - np.arange(len(order)))
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted


def compare(samples: Sequence[Sample]) -> list[Comparison]:
    """Test each pair of samples or, if there are very many, the first against each other."""
    samples = levelled(samples)
    family = math.comb(len(samples), 2)
    pairs = itertools.combinations(range(len(samples)), 2)
    count = family if len(samples) <= _MOST_FOR_ALL_PAIRS else len(samples) - 1
    chosen = list(itertools.islice(pairs, count))
    tests = [_test(samples[a], samples[b], family) for a, b in chosen]
    adjusted = holm([p for _, _, p in tests], family)
    return [
        Comparison(a, b, *test, float(adjusted_p), _effect(samples[a], samples[b]))
        for (a, b), test, adjusted_p in zip(chosen, tests, adjusted, strict=True)
    ]


def friedman(blocks: Floats) -> Ranking:
    """Rank three or more contenders, the columns, within each row."""
    rows, columns = blocks.shape
    ranks = stats.rankdata(blocks, axis=1)
    if not (informative := np.ptp(blocks, axis=1) > 0).any():
        return Ranking(ranks.mean(axis=0), 1.0, 0.0)
    result = stats.friedmanchisquare(*blocks.T)
    # Chi-squared is a poor guide to a few blocks, and one in which all tie is as good as none.
    few = np.count_nonzero(informative) <= _MOST_BLOCKS_SHUFFLED
    p = _shuffled_friedman(ranks[informative]) if few else float(result.pvalue)
    return Ranking(ranks.mean(axis=0), p, float(result.statistic) / (rows * (columns - 1)))


def _shuffled_friedman(ranks: Floats) -> float:
    rng, totals = np.random.default_rng(0), np.zeros((_DRAWS, ranks.shape[1]))
    for block in ranks:
        totals += rng.permuted(np.broadcast_to(block, totals.shape), axis=1)
    return _drawn_p((totals**2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())


def _drawn_p(as_extreme: NDArray[np.bool_]) -> float:
    """The sample counts as one of the draws, which keeps p valid."""
    return (1 + int(as_extreme.sum())) / (1 + len(as_extreme))


def _test(first: Sample, second: Sample, family: int) -> tuple[str, float, float]:
    # With n pairs Wilcoxon's p is at least 2 / 2^n: too few pairs could never show a difference.
    if first.keys() == second.keys() and family * 2.0 ** (1 - len(first)) < ALPHA:
        return "Wilcoxon", *_wilcoxon(np.array([second[seed] - first[seed] for seed in first]))
    p = _mann_whitney(list(first.values()), list(second.values()))
    return "Mann-Whitney", _effect(first, second) - 0.5, p


# SciPy's exact tests assume that nothing ties, and its permutation tests take seconds for a pair.
# Twice a midrank is whole, so these two count the ways to reach each sum of ranks.


def _wilcoxon(savings: Floats) -> tuple[float, float]:
    savings = savings[savings != 0]
    ranks = stats.rankdata(np.abs(savings))
    lead = float(np.sign(savings) @ ranks)
    if len(savings) > _MOST_PAIRS_COUNTED:
        return lead, float(stats.wilcoxon(savings).pvalue)
    chances = np.ones(1)
    for rank in (2 * ranks).astype(int):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    leads = np.arange(len(chances)) - ranks.sum()
    return lead, min(float(chances[np.abs(leads) >= abs(lead)].sum()), 1.0)


def _mann_whitney(a: list[float], b: list[float]) -> float:
    a, b = sorted((a, b), key=len)
    ranks = (2 * stats.rankdata(a + b)).astype(int)
    centre = len(a) * (len(ranks) + 1)
    distance = abs(ranks[: len(a)].sum() - centre)
    if len(ranks) > _MOST_RUNS_COUNTED:
        levels, ties = np.unique(ranks, return_counts=True)
        if ties.max() <= len(ranks) / 10:
            return float(stats.mannwhitneyu(a, b).pvalue)
        drawn = np.random.default_rng(0).multivariate_hypergeometric(ties, len(a), _DRAWS)
        return _drawn_p(np.abs(drawn @ levels - centre) >= distance)
    ways = np.zeros((len(a) + 1, ranks.sum() + 1))  # by the runs chosen, and their sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    extreme = np.abs(np.arange(ways.shape[1]) - centre) >= distance
    return min(float(ways[-1, extreme].sum() / ways[-1].sum()), 1.0)


def _effect(first: Sample, second: Sample) -> float:
    ranks = stats.rankdata([*second.values(), *first.values()])[: len(second)]
    return float(ranks.mean() - (len(second) + 1) / 2) / len(first)
