"""Claiming a folder for one driver."""

from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ucray.model.errors import InputError
from ucray.results.manifest import MANIFEST


def claim(folder: Path) -> BaseFileLock:
    """Make the folder if need be, and lock it. The system frees the lock when its holder dies."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder; choose another with --out")
    folder.mkdir(parents=True, exist_ok=True)
    names = sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))
    if names and MANIFEST not in names:
        raise InputError(
            f"{folder}: holds files that are not ucray results, such as {names[0]!r}; "
            "choose a new or empty folder with --out"
        )
    lock = FileLock(folder / ".lock", thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder}: is in use by another ucray driver; "
            "wait for it to end, or choose another folder with --out"
        ) from None
    return lock
