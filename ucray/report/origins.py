"""Which islands, operators and migrations produced the improvements."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ucray.model.wording import counted
from ucray.report.statistics import TIE
from ucray.report.study import Contender, Log, Run, logs_by_run
from ucray.report.table import Cell, Column, Table
from ucray.report.text import printable

MIGRANT = "migrant"
_COLUMNS = (
    Column("Island", "d"),
    Column("Method"),
    *(Column(heading, ",d") for heading in ("New bests", "Final bests", "Sent", "Accepted")),
    Column("Became best", ",d"),
)
_NOTE = (
    "Totals over {runs}. New bests lowered a run's best cost, and final bests were the last to. "
    "Of the schedules that an island sent, some were accepted, and some became the best of the "
    "island that took them."
)


def new_bests(progress: Log) -> NDArray[np.bool_]:
    """The rows that lowered the best cost of the whole run. A migrant is only ever a copy."""
    found = np.where(progress["operator"] == MIGRANT, np.inf, progress["cost"])
    return found + TIE < np.minimum.accumulate(np.append(np.inf, found))[:-1]


def operator_counts(contender: Contender) -> Counter[str]:
    """New bests by operator. The islands' own methods count as one."""
    counts: Counter[str] = Counter()
    for run in contender.runs:
        counts.update(operators(run.progress)[new_bests(run.progress)])
    return counts


def operators(progress: Log) -> NDArray[np.object_]:
    own = progress["operator"] == progress["island_method"]
    return np.where(own, "island's method", progress["operator"])


def migrations_of(runs: list[Run]) -> dict[str, Log]:
    logs: dict[str, Log] = {}
    for folder in {run.folder.path: run.folder for run in runs}.values():
        run_ids = [run.run_id for run in runs if run.folder is folder]
        found = logs_by_run(folder.details("migrations", run_ids))
        logs |= {run_id: found[run_id] for run_id in run_ids}
    return logs


def helpful_migrations(progress: Log, migrations: Log) -> Iterator[tuple[int, int]]:
    """Each row of `progress` that came from a migrant, with the island that sent it."""
    for row in np.flatnonzero(progress["operator"] == MIGRANT):
        matches = migrations["accepted"] & (migrations["destination"] == progress["island"][row])
        matches &= np.abs(migrations["cost"] - progress["cost"][row]) < TIE
        if matches.any():
            yield int(row), int(migrations["source"][matches.argmax()])


def island_methods(runs: list[Run]) -> dict[int, str]:
    logs = (zip(run.progress["island"], run.progress["island_method"], strict=True) for run in runs)
    return {int(island): printable(method) for log in logs for island, method in log}


def island_table(contender: Contender, migrations: dict[str, Log]) -> Table:
    found, final, sent, accepted, helped = tallies = [Counter[int]() for _ in range(5)]
    for run in contender.runs:
        finders, log = run.progress["island"][new_bests(run.progress)], migrations[run.run_id]
        found.update(finders.tolist())
        final.update(finders[-1:].tolist())
        sent.update(log["source"].tolist())
        accepted.update(log["source"][log["accepted"]].tolist())
        helped.update(source for _, source in helpful_migrations(run.progress, log))
    methods = island_methods(contender.runs)
    rows: list[list[Cell]] = [
        [island, methods.get(island), *(tally[island] for tally in tallies)]
        for island in range(max(run.islands for run in contender.runs))
    ]
    note = _NOTE.format(runs=counted(len(contender.runs), "run"))
    return Table(f"Islands of {contender.label}", _COLUMNS, rows, [note])
