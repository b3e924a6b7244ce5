"""The tables of a folder together: adding a run, and reading while runs are added.

A part is written once, so that no other program's query can meet a file that changes. A part for
each run would make a campaign slow to read, so runs wait in the journal and go in by the batch.

The part of `runs` comes last, so a reader may meet rows whose run is not there yet; a join drops
them. A part is written anew only to drop the row of a failed run that has been tried again, and
when a folder of an earlier release is first resumed.
"""

import time
from collections.abc import Collection
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ucray.results import journal, parts
from ucray.results.files import replace_files, writing
from ucray.results.schemas import ON_DEMAND, SCHEMAS

# A batch goes in once it is this share of all runs, this large, or this long after the last.
BATCH_SHARE, BATCH_BYTES, BATCH_SECONDS = 1 / 16, 16_000_000, 60.0
_DETAILS = [name for name in SCHEMAS if name != "runs"]


def read_table(folder: Path, name: str, run_ids: Collection[str] | None = None) -> pa.Table:
    """All rows, or those of some runs, whether in parts or in the journal."""
    # The journal is read first, so a run that moves meanwhile is seen twice rather than never.
    waiting = _joined(name, [entry[name] for entry in journal.read_entries(folder)])
    stored = _joined(name, [parts.read_part(p, run_ids) for p in parts.part_paths(folder / name)])
    if not len(waiting):
        return stored
    if run_ids is not None:
        waiting = waiting.filter(parts.belongs(waiting, run_ids))
    again = parts.belongs(stored, waiting["run_id"].unique().to_pylist())
    return pa.concat_tables([stored.filter(pc.invert(again)), waiting])


class TableWriter:
    """Opening completes whatever a kill or a full disk cut short."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        (folder / journal.JOURNAL).mkdir(exist_ok=True)
        tables = [name for name in SCHEMAS if name not in ON_DEMAND or (folder / name).exists()]
        for name in tables:
            parts.prepare(folder / name)
        self._failed_in: dict[str, Path] = {}  # the part that has each failed run's row
        self.finished: set[str] = set()
        for path in parts.part_paths(folder / "runs"):
            self._note(parts.read_part(path), path)
        self.flush()
        for name in (name for name in _DETAILS if name not in ON_DEMAND):
            # Version 1 had no journal, and a kill could leave the rows of half a run.
            parts.keep_rows(parts.part_paths(folder / name)[-1], self.finished)
        last = (parts.part_paths(folder / name)[-1] for name in tables)
        self._part = 1 + max(map(parts.number_of, last))

    def add(self, entry: dict[str, pa.Table], beside: dict[Path, bytes]) -> None:
        """Store a run durably, just after the files `beside` it.

        `entry` is emptied, or the rows of a year would be in memory twice during a flush.
        """
        (row,) = entry["runs"].select(["run_id", "error"]).to_pylist()
        if row["run_id"] in self._waiting:
            self.flush()
        path = journal.entry_path(self._folder, self._part, len(self._waiting))
        content = journal.encode_entry(entry)
        replace_files(beside | {path: content})
        self._waiting[row["run_id"]] = sum(table.nbytes for table in entry.values())
        entry.clear()
        if row["error"] is None:
            self.finished.add(row["run_id"])
        if (
            len(self._waiting) >= BATCH_SHARE * (len(self.finished) + len(self._failed_in))
            or sum(self._waiting.values()) >= BATCH_BYTES
            or time.monotonic() - self._flushed >= BATCH_SECONDS
        ):
            self.flush()

    def flush(self) -> None:
        """Move the journal into a part of each table. It is safe to repeat after any failure."""
        if paths := journal.entry_paths(self._folder):
            number = journal.part_of(paths[0])
            if not parts.part_path(self._folder / "runs", number).exists():
                self._publish(number)
            for path in paths:
                with writing(path):
                    path.unlink()
            self._part = number + 1
        self._waiting: dict[str, int] = {}  # the bytes of each run in the journal
        self._flushed = time.monotonic()

    def _publish(self, number: int) -> None:
        entries = list(journal.read_entries(self._folder))
        batch = {name: _joined(name, [entry[name] for entry in entries]) for name in SCHEMAS}
        retried = self._failed_in.keys() & set(batch["runs"]["run_id"].to_pylist())
        for path in {self._failed_in[run_id] for run_id in retried}:
            parts.keep_rows(path, set(parts.read_part(path)["run_id"].to_pylist()) - retried)
        files = {}
        for name in [*_DETAILS, "runs"]:  # once the part of `runs` is there, so are all
            path = parts.part_path(self._folder / name, number)
            if len(batch[name]) and not path.exists():
                if not path.parent.exists():
                    with writing(path.parent):
                        parts.prepare(path.parent)
                files[path] = parts.encode(batch[name])
        replace_files(files)
        self._note(batch["runs"], path)

    def _note(self, runs: pa.Table, path: Path) -> None:
        for row in runs.select(["run_id", "error"]).to_pylist():
            if row["error"] is None:
                self.finished.add(row["run_id"])
                self._failed_in.pop(row["run_id"], None)
            else:
                self._failed_in[row["run_id"]] = path


def _joined(name: str, pieces: list[pa.Table]) -> pa.Table:
    return pa.concat_tables(pieces) if pieces else SCHEMAS[name].empty_table()
