"""The table of costs and times for one case."""

from collections.abc import Iterator

import numpy as np

from ucray.model.wording import counted
from ucray.report.study import Contender, Study
from ucray.report.table import Cell, Column, Table
from ucray.report.text import shortened

_COLUMNS = (
    Column("Method"),
    Column("Mode"),
    Column("Runs", ",d"),
    Column("Best", ",.2f"),
    Column("Mean", ",.2f"),
    Column("Worst", ",.2f"),
    Column("Std dev", ",.2f"),
    Column("Gap (%)", ".4f"),
    Column("Success (%)", ".0f"),
    Column("To target (s)", ".2f"),
    Column("Run (s)", ".2f"),
)


def summary_table(study: Study) -> Table:
    rows = [
        [each.name, each.mode, len(each.runs), *_costs(study, each), *_times(study, each)]
        for each in study.contenders
    ]
    notes = [*_definitions(study), *_missing_runs(study)]
    return Table(f"Results on {study.name}", _COLUMNS, rows, notes)


def _costs(study: Study, contender: Contender) -> list[Cell]:
    costs = contender.feasible_costs
    if not len(costs):
        return [None] * 5
    mean = float(costs.mean())
    deviation = float(costs.std(ddof=1)) if len(costs) > 1 else None
    gap = 100 * max(mean - study.floor.cost, 0.0) / abs(mean) if study.floor and mean else None
    return [float(costs.min()), mean, float(costs.max()), deviation, gap]


def _times(study: Study, contender: Contender) -> list[Cell]:
    if not contender.runs:
        return [None] * 3
    times = [run.seconds_to(study.success.cost) for run in contender.runs] if study.success else []
    reached = [seconds for seconds in times if seconds is not None]
    return [
        100 * len(reached) / len(contender.runs) if study.success else None,
        float(np.median(reached)) if reached else None,
        float(np.mean([run.seconds for run in contender.runs])),
    ]


def _definitions(study: Study) -> Iterator[str]:
    if study.floor:
        yield f"Gap is from the mean to the {study.floor.name}, {study.floor.cost:,.2f}."
    if study.success:
        yield (
            f"Success is a cost of at most {study.success.cost:,.2f} ({study.success.name}); "
            "time to target is the median over the successes."
        )
    if any(contender.mode == "published" for contender in study.contenders):
        yield "Published is the paper's method alone; improved adds ucray's own search to it."


def _missing_runs(study: Study) -> Iterator[str]:
    for each in study.contenders:
        if lacking := len(each.runs) - len(each.feasible_costs):
            yield (
                f"No schedule in {counted(lacking, 'run')} of {each.label}; "
                "costs are over the rest."
            )
        if each.errors:
            yield (
                f"Left out: {counted(len(each.errors), 'failed run')} of {each.label}: "
                f"{shortened(each.errors[0], 160)}"
            )
