"""The cases and variants in results folders, as alternatives that a planner sets side by side."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ucray.model.case import Case
from ucray.model.check import check
from ucray.model.totals import Totals, totals
from ucray.results.reader import Folder


class Sample(NamedTuple):
    """The cheapest run of one draw, and the best bound of any."""

    cost: float
    bound: float | None
    totals: Totals


@dataclass(frozen=True)
class Alternative:
    name: str
    family: str  # the name of the case that it is a variant of
    folder: Folder
    stored_as: str  # its name in the folder
    samples: dict[int | None, Sample]  # by draw, or under None
    unsolved: list[int | None]  # the draws whose runs ended with no schedule

    @cached_property
    def case(self) -> Case:
        return self.folder.case(self.stored_as)

    @property
    def is_drawn(self) -> bool:
        return has_draws(self.folder)


def is_study(folder: Folder) -> bool:
    return "study" in folder.manifest.identity


def has_draws(folder: Folder) -> bool:
    return is_study(folder) and folder.manifest.identity["study"].get("outage_seed") is not None


def alternatives_in(folder: Folder) -> list[Alternative]:
    """In the order of the config."""
    origins = [[name, name, ""] for name in folder.manifest.cases]
    origins = folder.manifest.identity["study"]["cases"] if is_study(folder) else origins
    runs: dict[str, dict[int | None, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for row in folder.runs.select(["run_id", "case", "draw", "cost", "bound", "error"]).to_pylist():
        if row["error"] is None:
            runs[row["case"]][row["draw"]].append(row)
    stored: dict[str, Totals] = defaultdict(dict)
    for row in folder.details("totals", folder.runs["run_id"].to_pylist()).to_pylist():
        stored[row["run_id"]][row["quantity"], row["name"]] = row["value"]
    found = []
    for name, family, variant in origins:
        own = {draw: _sample(folder, name, rows, stored) for draw, rows in runs[name].items()}
        samples = {draw: sample for draw, sample in own.items() if sample}
        unsolved = [draw for draw, sample in own.items() if not sample]
        found.append(Alternative(variant or name, family, folder, name, samples, unsolved))
    return found


def families(alternatives: list[Alternative]) -> list[list[Alternative]]:
    """The variants of each case."""
    grouped: dict[str, list[Alternative]] = defaultdict(list)
    for each in alternatives:
        grouped[each.family].append(each)
    return list(grouped.values())


def _sample(
    folder: Folder, name: str, rows: list[dict[str, Any]], stored: dict[str, Totals]
) -> Sample | None:
    if not (solved := [row for row in rows if row["cost"] is not None]):
        return None
    best = min(solved, key=lambda row: (row["cost"], row["run_id"]))
    if not (sums := stored.get(best["run_id"])):  # only a study stores them
        case = folder.case(name)
        schedule = folder.schedule(case, best["run_id"], best["cost"])
        sums = totals(case, schedule, check(case, schedule, compare_cost=False))
    bound = max((row["bound"] for row in rows if row["bound"] is not None), default=None)
    return Sample(best["cost"], None if bound is None else min(bound, best["cost"]), sums)
