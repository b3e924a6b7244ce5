"""The one way into a results folder.

with ResultsWriter(out, cases, config=resolved, identity=resolved_without_seeds) as results:
    for key in keys:
        if not results.is_finished(key):
            state = results.load_checkpoint(key)     # None for a fresh run
            ...                                      # results.save_checkpoint(key, ...)
            results.add(RunRecord(key=key, ...))     # or results.save_best(...) on a signal
"""

import json
import shutil
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any, Self

from ucray.formats.pglib import case_to_json
from ucray.model.case import Case
from ucray.model.check import Verdict, check
from ucray.model.errors import InputError
from ucray.model.study_data import without_study_data
from ucray.results.checkpoints import read_checkpoint, write_checkpoint
from ucray.results.files import StorageError, json_bytes, remove_staged, replace_files, writing
from ucray.results.lock import claim
from ucray.results.manifest import case_files, digest, new_manifest, store_manifest
from ucray.results.records import Checkpoint, RunKey, RunRecord
from ucray.results.schemas import run_row, stored_rows
from ucray.results.solutions import BestSolution
from ucray.results.tables import TableWriter


class RejectedSchedule(RuntimeError):
    """The checker refused a run's schedule, and nothing was written. This is a solver fault."""


class ResultsWriter:
    """Creates or resumes a results folder, and holds its lock until closed. Thread-safe.

    `config` is the resolved config, kept for the record. `identity` is the part of it that decides
    a run's outcome: leave out seeds, paths and addresses. Both are JSON values. The cases' data
    are compared too, so they need no place in `identity`.

    Opening raises InputError for a folder that has another identity or other cases, holds foreign
    files, or is in use. Any write may raise StorageError (a UcrayError), and loses nothing.
    """

    def __init__(
        self,
        folder: Path,
        cases: Sequence[Case],
        *,
        config: Mapping[str, Any],
        identity: Mapping[str, Any],
    ) -> None:
        self.folder = folder
        self._cases = _by_name(cases)
        self._mutex = threading.Lock()
        self._torn = False  # an `add` began and did not end
        with writing(folder):
            self._lock = claim(folder)
            try:
                self._describe(config, identity)
                self._recover()
            except BaseException:
                self._lock.release()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Put the last runs into the tables, and free the folder."""
        try:
            with self._mutex, suppress(StorageError):  # they are safe in the journal
                if self._lock.is_locked and not self._torn:
                    self._tables.flush()
        finally:
            self._lock.release()

    def run_id(self, key: RunKey) -> str:
        """The id that joins the tables. It depends only on the identity, the cases and the key."""
        facts = [fact for fact in astuple(key) if fact is not None]
        return digest(json.dumps([self._fingerprint, *facts]).encode())[:16]

    def is_finished(self, key: RunKey) -> bool:
        """Whether the run is stored without an error. A failed run is not finished."""
        return self.run_id(key) in self._tables.finished

    def solution_path(self, case: str) -> Path:
        """Where the best schedule of the named case is, once there is one."""
        return self._manifest.solution_path(self.folder, case)

    def add(self, record: RunRecord) -> None:
        """Durably store a run that has ended, in place of any failed try at it.

        Also updates the case's solution file and deletes the checkpoint of a finished run.
        Raises RejectedSchedule if the checker refuses the schedule: add it as failed then.
        """
        run_id, finished = self.run_id(record.key), record.error is None
        verdict = self._check(record)
        with self._mutex:
            if self._torn:
                self._recover()
            if run_id in self._tables.finished:
                raise ValueError(f"{record.key} is already stored")
            self._torn = True
            self._store(run_id, record, verdict)
            self._torn = False
        if finished:
            self._forget_checkpoint(run_id)

    def save_best(self, record: RunRecord) -> None:
        """Offer an unfinished run's best schedule to the solution file. No table changes."""
        verdict = self._check(record)
        with self._mutex:
            best = self._best[record.key.case]
            replace_files(best.improved(self.run_id(record.key), record, verdict, finished=False))
            best.stored()

    def save_checkpoint(self, key: RunKey, checkpoint: Checkpoint) -> None:
        """Atomically replace the run's checkpoint."""
        write_checkpoint(self._checkpoint_path(self.run_id(key)), checkpoint)

    def load_checkpoint(self, key: RunKey) -> Checkpoint | None:
        """The run's last checkpoint, with writable arrays, or None."""
        path = self._checkpoint_path(self.run_id(key))
        return read_checkpoint(path) if path.exists() else None

    def save_piece(self, key: RunKey, name: str, piece: Checkpoint) -> None:
        """Add to the run's checkpoint something that will not change, such as a solved window."""
        folder = self._pieces_path(self.run_id(key))
        with writing(folder):
            folder.mkdir(exist_ok=True)
        write_checkpoint(folder / f"{name}.npz", piece)

    def load_piece(self, key: RunKey, name: str) -> Checkpoint | None:
        path = self._pieces_path(self.run_id(key)) / f"{name}.npz"
        return read_checkpoint(path) if path.exists() else None

    def _forget_checkpoint(self, run_id: str) -> None:
        self._checkpoint_path(run_id).unlink(missing_ok=True)
        shutil.rmtree(self._pieces_path(run_id), ignore_errors=True)

    def _pieces_path(self, run_id: str) -> Path:
        return self.folder / "checkpoints" / run_id

    def _checkpoint_path(self, run_id: str) -> Path:
        return self.folder / "checkpoints" / f"{run_id}.npz"

    def _check(self, record: RunRecord) -> Verdict | None:
        if record.schedule is None:
            return None
        case = record.case or self._cases[record.key.case]
        verdict = record.verdict or check(case, record.schedule)
        if not verdict.ok:
            raise RejectedSchedule(f"the checker refused the schedule: {verdict.faults[0]}")
        return verdict

    def _store(self, run_id: str, record: RunRecord, verdict: Verdict | None) -> None:
        finished, case = record.error is None, record.case or self._cases[record.key.case]
        best = self._best[record.key.case]
        solution = best.improved(run_id, record, verdict, finished)
        entry = stored_rows(run_id, record, case, verdict) if finished else {}
        entry["runs"] = run_row(run_id, record)
        self._tables.add(entry, solution)
        best.stored()

    def _describe(self, config: Mapping[str, Any], identity: Mapping[str, Any]) -> None:
        texts = case_files(self.folder, self._cases.values())
        self._manifest = store_manifest(self.folder, new_manifest(config, identity, texts))
        self._fingerprint = self._manifest.fingerprint
        remove_staged(self.folder)
        (self.folder / "checkpoints").mkdir(exist_ok=True)
        for name, text in texts.items():
            path = self._manifest.case_path(self.folder, name)
            path.parent.mkdir(exist_ok=True)
            self.solution_path(name).parent.mkdir(exist_ok=True)
            if without_study_data(case := self._cases[name]) is not case:
                text = json_bytes(case_to_json(case))  # reports need what the hash leaves out
            if not path.exists() or path.read_bytes() != text:
                replace_files({path: text})

    def _recover(self) -> None:
        """Learn what the folder holds, and complete whatever a cut-off `add` left of its run."""
        self._tables = TableWriter(self.folder)
        for path in (self.folder / "checkpoints").glob("*"):
            if path.stem in self._tables.finished:
                self._forget_checkpoint(path.stem)
        self._best = {
            name: BestSolution(self.solution_path(name), case) for name, case in self._cases.items()
        }
        self._torn = False


def _by_name(cases: Sequence[Case]) -> dict[str, Case]:
    named: dict[str, Case] = {}
    for case in cases:
        if named.setdefault(case.name, case) != case:
            raise InputError(f"two different cases are named {case.name!r}; rename one of them")
    return named
