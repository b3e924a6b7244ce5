"""The runs of some folders, sorted into cases and into the contenders on each case."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ucray.formats.builtin import known_optimum
from ucray.formats.solution import read_solution
from ucray.model.case import Case, Floats
from ucray.model.errors import InputError
from ucray.model.schedule import Schedule
from ucray.report.text import printable
from ucray.results.reader import Folder, Results
from ucray.results.solutions import read_facts

Effort = Literal["seconds", "evaluations"]
Log = dict[str, NDArray[Any]]  # one run's rows of a table, by column


@dataclass(frozen=True)
class Run:
    run_id: str
    seed: int
    cost: float  # infinite if no schedule was found
    bound: float | None
    seconds: float
    seconds_to_best: float | None
    evaluations: int
    islands: int
    folder: Folder
    progress: Log

    @property
    def mix(self) -> int:
        """How many methods found something."""
        return len(set(self.progress["island_method"]))

    @property
    def has_counts(self) -> bool:
        """Whether its progress tells of evaluations, which that of older runs does not."""
        return self.cost == math.inf or bool(np.isfinite(self.progress["evaluations"]).any())

    def curve(self, effort: Effort = "seconds") -> tuple[Floats, Floats]:
        """Rising effort, and the best cost known from each on."""
        last = self.seconds_to_best or self.seconds if effort == "seconds" else self.evaluations
        spent = np.nan_to_num(np.append(self.progress[effort], last), nan=last)
        order = np.argsort(spent, kind="stable")
        costs = np.append(self.progress["cost"], self.cost)[order]
        return spent[order], np.minimum.accumulate(costs)

    def seconds_to(self, cost: float) -> float | None:
        seconds, costs = self.curve()
        return float(seconds[costs <= cost][0]) if self.cost <= cost else None


@dataclass(frozen=True)
class Contender:
    """Runs that differ only in their seed. Modes, grid points and configs are never pooled."""

    name: str
    mode: str
    runs: list[Run]
    errors: list[str]  # of failed runs, which are left out of `runs`

    @property
    def label(self) -> str:
        return f"{self.name} ({self.mode})"

    @cached_property
    def costs(self) -> Floats:
        return np.array([run.cost for run in self.runs], float)

    @property
    def feasible_costs(self) -> Floats:
        return self.costs[np.isfinite(self.costs)]

    def standing(self) -> tuple[float, float, str]:
        """Sorts the best first: by the share of runs with a schedule, then by mean cost."""
        found = self.feasible_costs
        if not len(found):
            return 0.0, math.inf, self.label
        return -len(found) / len(self.runs), round(float(found.mean()), 2), self.label


@dataclass(frozen=True)
class Reference:
    """A cost that runs are measured against."""

    name: str
    cost: float


@dataclass(frozen=True)
class Shown:
    """The schedule that a report shows, with the facts of its run as `solution.json` has them."""

    schedule: Schedule
    facts: dict[str, Any]


@dataclass(frozen=True)
class Study:
    """All runs of one case."""

    name: str
    case: Case
    contenders: list[Contender]  # best first
    asked_target: float | None
    solutions: list[Path]  # the case's solution file in each folder that has one

    def runs(self) -> Iterator[tuple[Contender, Run]]:
        return ((contender, run) for contender in self.contenders for run in contender.runs)

    @property
    def run_count(self) -> int:
        return sum(len(contender.runs) for contender in self.contenders)

    @cached_property
    def best(self) -> tuple[Contender, Run] | None:
        """The cheapest run. Of equals, the one with the widest mix of islands."""
        found = [pair for pair in self.runs() if math.isfinite(pair[1].cost)]
        return min(found, key=lambda pair: (round(pair[1].cost, 2), -pair[1].mix), default=None)

    @cached_property
    def shown(self) -> Shown | None:
        """The best run's schedule, unless a run that was stopped or failed has a better one."""
        best = None
        if self.best:
            contender, run = self.best
            facts = {"method": contender.name, "mode": contender.mode, "seed": run.seed}
            facts |= {"bound": run.bound, "run_id": run.run_id}
            best = Shown(run.folder.schedule(self.case, run.run_id, run.cost), facts)
        for path in self.solutions:
            if (facts := read_facts(path)).get("finished") is False:
                schedule = read_solution(path, self.case)
                if best is None or schedule.cost < best.schedule.cost:
                    best = Shown(schedule, facts)
        return best

    @cached_property
    def optimum(self) -> Reference | None:
        cost = known_optimum(self.case)
        return None if cost is None else Reference("proven optimum", cost)

    @cached_property
    def floor(self) -> Reference | None:
        """What no schedule can beat."""
        bounds = [run.bound for _, run in self.runs() if run.bound is not None]
        return self.optimum or (Reference("best lower bound", max(bounds)) if bounds else None)

    @cached_property
    def best_known(self) -> Reference | None:
        return self.optimum or (self.best and Reference("best cost found", self.best[1].cost))

    @cached_property
    def success(self) -> Reference | None:
        """The most that a successful run may cost."""
        if self.asked_target is not None:
            return Reference("the target", self.asked_target)
        # A lone run always matches the best cost found, which says nothing.
        if (known := self.best_known if self.run_count > 1 else self.optimum) is None:
            return None
        margin = min(max(round(1e-6 * abs(known.cost), 2), 0.01), 0.5)
        return Reference(f"the {known.name} plus {margin:.2f}", known.cost + margin)


@dataclass(frozen=True)
class _Entry:
    folder: Folder
    source: str  # the name of the first folder made by this config
    row: dict[str, Any]


def load_studies(results: Results, target: float | None = None) -> list[Study]:
    """A study for each case that has a run or a schedule. Cases are one if name and data are."""
    by_case: dict[tuple[str, str], list[_Entry]] = defaultdict(list)
    solved: dict[tuple[str, str], list[tuple[Folder, str]]] = defaultdict(list)
    for folder, source in zip(results.folders, _sources(results.folders), strict=True):
        rows = folder.runs.to_pylist()
        for name, case in folder.manifest.cases.items():
            by_case[name, case.sha256] += [
                _Entry(folder, source, row) for row in rows if row["case"] == name
            ]
            if (
                by_case[name, case.sha256]
                or folder.manifest.solution_path(folder.path, name).exists()
            ):
                solved[name, case.sha256].append((folder, source))
    if target is not None and len(by_case) > 1:
        raise InputError(f"--target is one cost, but these results hold {len(by_case)} cases")
    progress = logs_by_run(results.progress)
    namesakes = Counter(name for name, _ in by_case)
    studies = []
    for (name, sha256), homes in solved.items():
        entries, (folder, source) = by_case[name, sha256], homes[0]
        paths = [home.manifest.solution_path(home.path, name) for home, _ in homes]
        study = Study(
            printable(name if namesakes[name] == 1 else f"{name} [{source}]"),
            folder.case(name),
            sorted(_contenders(entries, progress), key=Contender.standing),
            _configured_target(entries) if target is None and entries else target,
            [path for path in paths if path.exists()],
        )
        studies.append(study)
    return studies


def logs_by_run(table: Any) -> dict[str, Log]:
    """Split an Arrow table, whose runs lie one after another. Other runs give an empty log."""
    columns = {name: table[name].to_numpy() for name in table.column_names}
    run_ids = columns.pop("run_id")
    logs: dict[str, Log] = defaultdict(lambda: {name: c[:0] for name, c in columns.items()})
    starts = np.flatnonzero(run_ids != np.append("", run_ids)[:-1])
    for start, end in zip(starts, [*starts[1:], len(run_ids)], strict=False):
        logs[run_ids[start]] = {name: column[start:end] for name, column in columns.items()}
    return logs


def _sources(folders: Sequence[Folder]) -> list[str]:
    names = [folder.path.resolve().name for folder in folders]
    if len(set(names)) < len(names):
        names = [str(folder.path) for folder in folders]
    first: dict[str, str] = {}
    pairs = zip(folders, names, strict=True)
    return [first.setdefault(folder.manifest.fingerprint, name) for folder, name in pairs]


def _contenders(entries: list[_Entry], progress: dict[str, Log]) -> Iterator[Contender]:
    groups: dict[tuple[str, str, str, str], list[_Entry]] = defaultdict(list)
    for entry in entries:
        row = entry.row
        groups[row["method"], row["variant"], row["mode"], entry.source].append(entry)
    namesakes = Counter(key[:3] for key in groups)
    for (method, variant, mode, source), group in groups.items():
        origin = f"[{source}]" if namesakes[method, variant, mode] > 1 else ""
        yield Contender(
            printable(" ".join(filter(None, [method, variant, origin]))),
            printable(mode),
            [_run(entry, progress) for entry in group if entry.row["error"] is None],
            [entry.row["error"] for entry in group if entry.row["error"] is not None],
        )


def _run(entry: _Entry, progress: dict[str, Log]) -> Run:
    row: dict[str, Any] = {**entry.row, "folder": entry.folder}
    row["progress"] = progress[row["run_id"]]
    if row["cost"] is None:
        row["cost"] = math.inf
    return Run(**{field.name: row[field.name] for field in fields(Run)})


def _configured_target(entries: list[_Entry]) -> float | None:
    """The target at which all these runs were told to stop, if there is one."""
    stops = [entry.folder.manifest.config.get("stop") for entry in entries]
    targets = [stop.get("target") if isinstance(stop, dict) else None for stop in stops]
    agreed = isinstance(targets[0], int | float) and targets.count(targets[0]) == len(targets)
    return targets[0] if agreed else None
