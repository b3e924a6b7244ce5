"""solution.json: the best schedule of a case over all of its runs.

`ucray_solution_version` is 3 with prices of reserves, constraints, budgets or crews; 2 with any
other table of a grid, `step_minutes` or `stamps`; and otherwise 1.
"""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ucray.formats.solution import SCENARIOS_BEGIN, solution_bytes
from ucray.model.case import Case
from ucray.model.check import Penalty, Verdict
from ucray.model.errors import InputError
from ucray.results.files import read_json
from ucray.results.records import RunRecord

_FACTS = ("bound", "gap", "seconds_to_best", "iterations", "stop_reason")


class BestSolution:
    """Prepares a case's solution file when a run beats it. The caller stores it."""

    def __init__(self, path: Path, case: Case) -> None:
        self._path, self._case = path, case
        try:
            self._rank = _rank(read_facts(path)) if path.exists() else None
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: is not the file that ucray wrote; move it away") from error
        self._pending = self._rank

    def improved(
        self, run_id: str, record: RunRecord, verdict: Verdict | None, finished: bool
    ) -> dict[Path, bytes]:
        """The new file, or nothing if the present one is better."""
        self._pending = self._rank
        # A draw is a case of its own, and the cheapest draw says nothing.
        if record.schedule is None or verdict is None or record.key.draw is not None:
            return {}
        facts = {name: getattr(record, name) for name in _FACTS} | asdict(record.key)
        facts |= {"run_id": run_id, "finished": finished}
        del facts["case"], facts["draw"]
        rank = _rank(facts | {"cost": record.cost})
        if self._rank is not None and rank > self._rank:
            return {}
        self._pending = rank
        facts |= {"costs": verdict.costs, "penalties": [asdict(paid) for paid in verdict.penalties]}
        return {self._path: solution_bytes(self._case, record.schedule, **facts)}

    def stored(self) -> None:
        self._rank = self._pending


def read_facts(path: Path) -> dict[str, Any]:
    """A solution file without its scenarios, which can take seconds to read."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        if (line := file.readline()).endswith(SCENARIOS_BEGIN):
            return dict(json.loads(line.removesuffix(SCENARIOS_BEGIN) + b"}"))
    return read_json(path)


def stored_penalties(path: Path) -> list[Penalty]:
    """What the schedule in a solution file pays. Older files could pay nothing."""
    try:
        return (
            [Penalty(**paid) for paid in read_facts(path).get("penalties", ())]
            if path.exists()
            else []
        )
    except TypeError as error:
        raise InputError(f"{path}: is not the file that ucray wrote; move it away") from error


def _rank(facts: dict[str, Any]) -> tuple[float, bool, int, str]:
    # Ties are settled by the run, not by the order in which runs happen to end.
    return float(facts["cost"]), not facts["finished"], int(facts["seed"]), str(facts["run_id"])
