"""Files that are whole or absent, whenever the process dies."""

import json
import os
import re
import time
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ucray.model.errors import InputError, UcrayError

_STAGED = ".staged"
_REPLACE_PAUSES = [0.01 * 2**n for n in range(11)] if os.name == "nt" else []  # 20 s in all


class StorageError(UcrayError):
    """The results folder cannot be written. What it held before is intact."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a full disk or a missing permission into a short message."""
    try:
        yield
    except OSError as error:
        raise StorageError(f"{path}: cannot write: {error.strerror or error}") from error


def staged(path: Path) -> Path:
    """Where `path` is prepared: never inside a table, where Polars would trip over it."""
    if path.suffix == ".parquet":
        return path.parent.with_name(f".{path.parent.name}-{path.name}{_STAGED}")
    return path.with_name(f".{path.name}{_STAGED}")


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Durably replace each file, in order. None changes until all are on the disk."""
    try:
        for path, content in contents.items():
            with writing(path), staged(path).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
    except StorageError:
        for path in contents:
            with suppress(OSError):
                staged(path).unlink()
        raise
    for path in contents:
        publish(path)


def publish(path: Path) -> None:
    """Give a staged file or folder its real name."""
    with writing(path):
        _replace(staged(path), path)
    with suppress(OSError):  # some file systems cannot sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _replace(source: Path, target: Path) -> None:
    """Windows refuses while a reader or a virus scanner has the target open, so wait for them."""
    for pause in _REPLACE_PAUSES:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    return os.replace(source, target)


def remove_staged(folder: Path) -> None:
    """Delete what a killed writer left half done."""
    for path in [*folder.glob(f".*{_STAGED}"), *folder.glob(f"*/.*{_STAGED}")]:
        if not path.is_dir():
            path.unlink()


def json_bytes(data: object, indent: int | None = None) -> bytes:
    return (json.dumps(data, indent=indent) + "\n").encode()


def read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected a JSON object")
    return data


def require_version(path: Path, found: object, known: int) -> None:
    if not isinstance(found, int):
        raise InputError(f"{path}: has no format version, so ucray did not write it")
    if found > known:
        raise InputError(
            f"{path}: has format version {found}, but this ucray reads up to {known}; upgrade ucray"
        )


def file_stem(name: str) -> str:
    """A user's name in any script, made safe as part of a file name."""
    kept = (c if c in "_-" or unicodedata.category(c)[0] in "LMN" else " " for c in name)
    stem = re.sub(" +", "_", "".join(kept)).strip("_-")
    return stem.encode()[:80].decode(errors="ignore") or "case"


def distinct_stems(names: Sequence[str]) -> list[str]:
    """Stems that differ even where the file system ignores case."""
    stems = [file_stem(name) for name in names]
    if len({unicodedata.normalize("NFC", stem).casefold() for stem in stems}) == len(names):
        return stems
    return [file_stem(f"{number}-{stem}") for number, stem in enumerate(stems, 1)]
