"""Multipliers from one problem to another that has some of the same steps."""

import zlib
from collections import Counter

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening
from ucray.problem.solution import Solution
from ucray.rolling.multipliers import Multipliers

STEP_SHIFT = 1 << 40  # beyond every code


def taken_from(compiled: Compiled, priced: Solution) -> Multipliers:
    """Those of budgets are left out, as no other stretch has the same ones."""
    values = priced.stated_multipliers * _money(compiled)
    values[[each.row for each in compiled.layout.budget_rows]] = 0
    kept, step = values != 0, compiled.problem.rows.table["last"]
    lazy = priced.lazy_multipliers * (compiled.scale.money / compiled.scale.mw)
    return Multipliers(step[kept], _codes(compiled)[kept], values[kept], priced.keys, lazy)


def given_to(compiled: Compiled, known: Multipliers) -> Solution:
    """A row that is mistaken for another only makes for a worse start."""
    problem = compiled.problem
    marks = problem.rows.table["last"] * STEP_SHIFT + _codes(compiled)
    _, here, there = np.intersect1d(
        marks, known.step * STEP_SHIFT + known.code, return_indices=True
    )
    stated = np.zeros(len(marks))
    stated[here] = known.value[there] / _money(compiled)[here]
    keys, lazy = known.lazy_keys, known.lazy_value * (compiled.scale.mw / compiled.scale.money)
    multipliers = problem.rows_with(keys).admissible(np.append(stated, lazy))
    return Solution(problem, opening(problem).point, keys, multipliers)


def budget_prices(compiled: Compiled, multipliers: Array) -> Array:
    """For 1 less of each budget's minimum, and 1 more of its maximum. Soft limits count too."""
    place = {budget.name: n for n, budget in enumerate(compiled.case.budgets)}
    prices, money = np.zeros((len(place), 2)), _money(compiled)
    for name, row, sign in compiled.layout.budget_rows:
        if name in place:
            prices[place[name], int(sign < 0)] += multipliers[row] * money[row]
    return prices


def _money(compiled: Compiled) -> Array:
    """What a multiplier of 1 comes to in each row."""
    return compiled.scale.money / compiled.layout.weights


def _codes(compiled: Compiled) -> Array:
    """From a row's label, and its place among the rows of that label and step."""
    table, seen, names = compiled.problem.rows.table, Counter[str](), []
    for label in compiled.problem.labels:
        seen[label] += 1
        names.append(zlib.crc32(f"{seen[label]} {label}".encode(errors="replace")))
    group = table["label"] * compiled.problem.steps + table["last"]
    order, rank = np.argsort(group, kind="stable"), np.zeros(len(table), int)
    rank[order] = np.arange(len(table)) - group[order].searchsorted(group[order])
    return np.array(names, np.int64)[table["label"]] + rank
