"""The tables of pairwise tests on a case, and of mean costs and Friedman ranks over all cases.

With more than 15 methods only the leader's pairs are tested, still corrected for all pairs.
"""

from collections.abc import Sequence

import numpy as np

from ucray.model.wording import counted
from ucray.report.statistics import ALPHA, Comparison, Sample, compare, friedman, levelled
from ucray.report.study import Contender, Study
from ucray.report.table import Cell, Column, Table

_PAIR_COLUMNS = (
    Column("First"),
    Column("Second"),
    Column("Test"),
    Column("p", ".2g"),
    Column("Holm p", ".2g"),
    Column("Effect", ".2f"),
    Column("Verdict"),
)
_PAIR_NOTE = (
    "Two-sided tests of cost, with Holm's correction over {pairs}. Effect is the chance that a "
    "run of the first is cheaper than a run of the second, ties halved (Vargha-Delaney A)."
)
_TIE_NOTE = (
    "All improved runs tie, and they share ucray's prices and solvers. To compare the methods "
    "as their papers have them, use mode: published."
)
_MOST_SHOWN = 10


def comparison_table(study: Study) -> Table | None:
    """Tests between those contenders that have at least two runs."""
    rivals = [each for each in study.contenders if len(each.runs) > 1]
    if len(rivals) < 2:
        return None
    samples = [_sample(each) for each in rivals]
    rows = [
        (
            *(rivals[c.first].label, rivals[c.second].label),
            *(c.test, c.p, c.adjusted_p, c.effect, _verdict(c, samples)),
        )
        for c in compare(samples)
    ]
    note = _PAIR_NOTE.format(pairs=counted(len(rivals) * (len(rivals) - 1) // 2, "pair"))
    return Table(
        f"Comparisons on {study.name}",
        _PAIR_COLUMNS,
        rows,
        [note, *[_TIE_NOTE] * _tied_by_improver(rivals)],
    )


def _tied_by_improver(rivals: Sequence[Contender]) -> bool:
    improved = [each for each in rivals if each.mode == "improved"]
    if len(improved) < 2 or any(any(s.values()) for s in levelled([*map(_sample, improved)])):
        return False
    logs = (run.progress for each in improved for run in each.runs)
    return any((log["operator"] != log["island_method"]).any() for log in logs)


def cases_table(studies: Sequence[Study]) -> Table | None:
    """The mean cost of each contender on each case."""
    labels = sorted({each.label for study in studies for each in study.contenders if each.runs})
    if len(studies) < 2 or not labels:
        return None
    rows: list[list[Cell]] = []
    for study in studies:
        whole = [each for each in study.contenders if each.runs and np.isfinite(each.costs).all()]
        means = {each.label: float(each.costs.mean()) for each in whole}
        rows.append(
            [study.name, study.floor.cost if study.floor else None, *map(means.get, labels)]
        )
    columns = [Column("Case"), *(Column(name, ",.2f") for name in ("Optimum or bound", *labels))]
    note = "A dash stands where a method was not run, or a run of it found no schedule."
    return Table("Mean cost by case and method", columns, rows, [note])


def abridged(comparisons: Table) -> Table:
    """Only the leader's rows of a long table."""
    rows = [row for row in comparisons.rows if row[0] == comparisons.rows[0][0]]
    if len(comparisons.rows) <= max(_MOST_SHOWN, len(rows)):
        return comparisons
    notes = [*comparisons.notes, "Only the leader's pairs are shown; --export csv gives all."]
    return Table(comparisons.title, comparisons.columns, rows, notes)


def ranking_table(studies: Sequence[Study]) -> Table | None:
    """Friedman ranks over each case and seed that all contenders have run."""
    rivals = {each.label: each for study in studies for each in study.contenders if each.runs}
    blocks = [block for study in studies for block in _blocks(study, list(rivals))]
    if len(rivals) < 3 or len(blocks) < 2:
        return None
    ranking = friedman(np.array(blocks))
    ranks = zip(rivals.values(), ranking.mean_ranks.tolist(), strict=True)
    rows = sorted(((each.name, each.mode, rank) for each, rank in ranks), key=lambda row: row[2])
    note = (
        f"Rank 1 is the cheapest, over the {len(blocks):,} pairs of case and seed that all have "
        f"run. Friedman p = {ranking.p:.2g}; Kendall's W = {ranking.concordance:.2f}."
    )
    columns = (Column("Method"), Column("Mode"), Column("Mean rank", ".2f"))
    return Table("Friedman ranks", columns, rows, [note])


def _sample(contender: Contender) -> Sample:
    return {run.seed: run.cost for run in contender.runs}


def _blocks(study: Study, labels: list[str]) -> list[list[float]]:
    by_label = {each.label: _sample(each) for each in study.contenders}
    samples = levelled([by_label.get(label, {}) for label in labels])
    seeds = {run.seed for _, run in study.runs()}.intersection(*samples)
    return [[sample[seed] for sample in samples] for seed in sorted(seeds)]


def _verdict(comparison: Comparison, samples: Sequence[Sample]) -> str:
    if comparison.adjusted_p < ALPHA:
        return "first is cheaper" if comparison.lead > 0 else "second is cheaper"
    pair = levelled([samples[comparison.first], samples[comparison.second]])
    return "not shown to differ" if any(any(each.values()) for each in pair) else "all runs tie"
