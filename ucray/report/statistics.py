"""Rank tests between contenders. A run without a schedule ranks below every run with one."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ucray.model.case import Floats

ALPHA = 0.05
TIE = 0.005  # costs closer than half a cent differ only by rounding
_MOST_FOR_ALL_PAIRS = 15
_MOST_ENUMERATED = 13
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
    ranks = stats.rankdata(blocks, axis=1).mean(axis=0)
    if not np.ptp(blocks, axis=1).any():
        return Ranking(ranks, 1.0, 0.0)
    result = stats.friedmanchisquare(*blocks.T)
    return Ranking(ranks, float(result.pvalue), float(result.statistic) / (rows * (columns - 1)))


def _test(first: Sample, second: Sample, family: int) -> tuple[str, float, float]:
    # With n pairs Wilcoxon's p is at least 2 / 2^n: too few pairs could never show a difference.
    if first.keys() == second.keys() and family * 2.0 ** (1 - len(first)) < ALPHA:
        return "Wilcoxon", *_wilcoxon(np.array([second[seed] - first[seed] for seed in first]))
    a, b = list(first.values()), list(second.values())
    p = 1.0 if len({*a, *b}) == 1 else float(stats.mannwhitneyu(a, b).pvalue)
    return "Mann-Whitney", _effect(first, second) - 0.5, p


def _wilcoxon(savings: Floats) -> tuple[float, float]:
    savings = savings[savings != 0]
    signed_ranks = np.sign(savings) * stats.rankdata(np.abs(savings))
    lead = float(signed_ranks.sum())
    if len(savings) > _MOST_ENUMERATED:
        return lead, float(stats.wilcoxon(savings).pvalue)
    # SciPy gives the same exact p, but with ties it takes seconds for each pair.
    signs = np.array(list(itertools.product((-1, 1), repeat=len(savings))))
    return lead, float(np.mean(np.abs(signs @ signed_ranks) >= abs(lead)))


def _effect(first: Sample, second: Sample) -> float:
    ranks = stats.rankdata([*second.values(), *first.values()])[: len(second)]
    return float(ranks.mean() - (len(second) + 1) / 2) / len(first)
