"""Reading results folders, whether finished or still being written. Takes no lock."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from ucray.formats.pglib import case_from_json
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.schedule import Commitment, Schedule
from ucray.results import grid_rows, scenario_rows
from ucray.results.files import read_json
from ucray.results.manifest import Manifest, read_manifest
from ucray.results.schemas import SCHEMAS
from ucray.results.tables import read_table


@dataclass(frozen=True)
class Folder:
    """One results folder, and the runs that it held when opened."""

    path: Path
    manifest: Manifest
    runs: pa.Table

    def details(self, table: str, run_ids: Collection[str]) -> pa.Table:
        """Some runs' rows of any table but `runs`."""
        return read_table(self.path, table, run_ids)

    def case(self, name: str) -> Case:
        """The folder's own copy of a case."""
        path = self.manifest.case_path(self.path, name)
        return case_from_json(read_json(path), name, str(path))

    def schedule(self, case: Case, run_id: str, cost: float) -> Schedule:
        """A run's schedule, rebuilt from its rows."""
        rows, units = self.details("schedules", [run_id]), len(case.units)
        if len(rows) != (units + len(case.renewables)) * case.hours:
            raise InputError(f"{self.path / 'schedules'}: lacks the schedule of run {run_id}")
        on, mw, price = (
            rows[name].to_numpy().reshape(-1, case.hours) for name in ("is_on", "mw", "price")
        )
        commitment = on[:units].astype(np.int8)
        if case.scenarios:
            return replace(self._with_scenarios(case, run_id, commitment), cost=cost)
        try:
            rest = grid_rows.from_rows(case, self.details("grid", [run_id]))
        except (LookupError, ValueError) as error:
            raise InputError(
                f"{self.path / 'grid'}: the rows of run {run_id} are damaged"
            ) from error
        if not np.isnan(price).all():
            rest["price"] = price[0]
        return Schedule(commitment, mw[:units], mw[units:], cost, scenarios=None, **rest)

    def _with_scenarios(self, case: Case, run_id: str, commitment: Commitment) -> Schedule:
        tables = (self.details(name, [run_id]) for name in ("scenarios", "scenario_steps"))
        try:
            return scenario_rows.from_rows(case, commitment, *tables)
        except (LookupError, ValueError) as error:
            raise InputError(
                f"{self.path / 'scenario_steps'}: the rows of run {run_id} are damaged"
            ) from error


class Results:
    """The tables of one or more folders as Arrow tables, joinable on `run_id`.

    They all describe the runs that were stored when this was made, and are read on first use.
    """

    def __init__(self, *folders: str | Path) -> None:
        self.folders: list[Folder] = []
        seen: set[str] = set()
        for path in map(Path, folders):
            manifest, runs = read_manifest(path), read_table(path, "runs")
            # A copied folder repeats its runs, which must not count twice.
            run_ids = runs["run_id"].to_pylist()
            fresh = pa.array([run_id not in seen for run_id in run_ids], pa.bool_())
            self.folders.append(Folder(path, manifest, runs.filter(fresh)))
            seen.update(run_ids)

    @cached_property
    def runs(self) -> pa.Table:
        return _joined("runs", [folder.runs for folder in self.folders])

    @cached_property
    def progress(self) -> pa.Table:
        return self._details("progress")

    @cached_property
    def migrations(self) -> pa.Table:
        return self._details("migrations")

    @cached_property
    def schedules(self) -> pa.Table:
        return self._details("schedules")

    @cached_property
    def grid(self) -> pa.Table:
        return self._details("grid")

    @cached_property
    def totals(self) -> pa.Table:
        return self._details("totals")

    @cached_property
    def outages(self) -> pa.Table:
        return self._details("outages")

    @cached_property
    def scenarios(self) -> pa.Table:
        return self._details("scenarios")

    @cached_property
    def scenario_steps(self) -> pa.Table:
        return self._details("scenario_steps")

    def _details(self, table: str) -> pa.Table:
        parts = [folder.details(table, _finished(folder.runs)) for folder in self.folders]
        return _joined(table, parts)


def _finished(runs: pa.Table) -> list[str]:
    return runs.filter(runs["error"].is_null())["run_id"].to_pylist()


def _joined(table: str, parts: list[pa.Table]) -> pa.Table:
    return pa.concat_tables(parts) if parts else SCHEMAS[table].empty_table()
