"""Raw results, as one file of JSON lines for each benchmark and side."""

import json
import os
import platform
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ucray import __version__

Row = dict[str, Any]


class Store:
    """A run is named by its case, variant and seed. The last line of that name counts."""

    def __init__(self, folder: Path, benchmark: str, side: str) -> None:
        self.path = folder / f"{benchmark}.{side}.jsonl"
        self._rows: dict[tuple[str, str, int], Row] = {}
        for line in self.path.read_text("utf-8").splitlines() if self.path.exists() else ():
            with suppress(json.JSONDecodeError):  # cut short by an interruption
                self._keep(json.loads(line))

    def rows(self, **wanted: object) -> list[Row]:
        return [row for row in self._rows.values() if all(row[k] == wanted[k] for k in wanted)]

    def run(
        self,
        measure: Callable[[], Mapping[str, Any]],
        case: str,
        seed: int,
        limit: float,
        variant: str = "",
    ) -> None:
        """Measure and append a run, unless it is there already with this time limit."""
        name = {"case": case, "variant": variant, "seed": seed, "limit": limit}
        if self.rows(**name):
            return
        row = {**name, **measure(), "machine": machine()}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps(row)}")  # a line that was cut short must not take this one
        self._keep(row)
        outcome = row.get("error") or f"{row['cost']} after {row['seconds']:.2f} s"
        print(self.path.stem, case, variant, f"seed {seed}: {outcome}", flush=True)

    def set_aside(self) -> None:
        if self.path.exists():
            self.path.replace(self.path.with_suffix(".old"))
        self._rows.clear()

    def _keep(self, row: Row) -> None:
        self._rows[row["case"], row["variant"], row["seed"]] = row


def grouped(rows: Iterable[Row], field: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[field], []).append(row)
    return groups


@cache
def machine() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{os.cpu_count()} cores of {next(models, platform.machine())}, "
        f"ucray {__version__}, HiGHS {version('highspy')}"
    )
