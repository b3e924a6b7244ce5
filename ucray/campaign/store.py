"""Writing results beside the driver, so that islands never wait for the disk."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from ucray.archipelago.run import Run
from ucray.archipelago.snapshot import Snapshot
from ucray.campaign.campaign import Job
from ucray.campaign.records import from_checkpoint, run_record, to_checkpoint
from ucray.model.errors import InputError
from ucray.results.records import Checkpoint, RunRecord
from ucray.results.writer import ResultsWriter
from ucray.rolling.chains import Piece, Shelf

BACKLOG = 8  # writes; beyond this the driver waits, which bounds its memory


class Store:
    def __init__(self, writer: ResultsWriter) -> None:
        self._writer = writer
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._writes: deque[Future[None]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown()
        self.raise_if_failed()

    def snapshot_of(self, job: Job) -> Snapshot | None:
        try:
            return from_checkpoint(self._writer.load_checkpoint(job.key))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{self._writer.folder / 'checkpoints'}: that of run "
                f"{self._writer.run_id(job.key)} is damaged; delete it to start that run afresh"
            ) from error

    def keep_snapshot(self, job: Job, snapshot: Snapshot) -> None:
        checkpoint = to_checkpoint(snapshot)
        self._write(lambda: self._writer.save_checkpoint(job.key, checkpoint))

    def shelf(self, job: Job) -> Shelf:
        def get(name: str) -> Piece | None:
            saved = self._writer.load_piece(job.key, name)
            return dict(saved.arrays["piece"]) if saved else None

        def put(name: str, piece: Piece) -> None:
            saved = Checkpoint({}, {"piece": piece})
            self._write(lambda: self._writer.save_piece(job.key, name, saved))

        return Shelf(get, put)

    def keep_run(self, job: Job, run: Run) -> None:
        """An interrupted run gets no row, so that the same command goes on with it."""
        keep = self._writer.save_best if run.reason == "signal" else self._writer.add
        self._write(lambda: keep(run_record(job, run)))

    def keep_record(self, record: RunRecord) -> None:
        self._write(lambda: self._writer.add(record))

    def raise_if_failed(self) -> None:
        while self._writes and (self._writes[0].done() or len(self._writes) > BACKLOG):
            self._writes.popleft().result()

    def _write(self, write: Callable[[], None]) -> None:
        self._writes.append(self._thread.submit(write))
        self.raise_if_failed()
