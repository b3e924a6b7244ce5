"""Peak resident memory of a process and all its descendants, by sampling."""

import threading
from contextlib import suppress

import psutil

INTERVAL = 0.5  # seconds; a sample takes a few milliseconds from the cores under test


class MemoryWatch:
    def __init__(self, pid: int | None = None) -> None:
        self.peaks = {"tree_bytes": 0, "island_bytes": 0}
        self._root = psutil.Process(pid)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> "MemoryWatch":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self._sample()

    def _watch(self) -> None:
        while not self._done.wait(INTERVAL):
            self._sample()

    def _sample(self) -> None:
        total = 0
        with suppress(psutil.Error):
            for process in (self._root, *self._root.children(recursive=True)):
                total += self._resident(process)
        self._raise("tree_bytes", total)

    def _resident(self, process: psutil.Process) -> int:
        with suppress(psutil.Error):
            resident = process.memory_info().rss
            if process != self._root:  # an island is the largest of the others
                self._raise("island_bytes", resident)
            return resident
        return 0

    def _raise(self, peak: str, value: int) -> None:
        self.peaks[peak] = max(self.peaks[peak], value)
