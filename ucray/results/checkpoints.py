"""A checkpoint as one npz file of numbers and JSON. Opening it runs no code."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ucray.model.errors import InputError
from ucray.results.files import json_bytes, replace_files, require_version
from ucray.results.records import Checkpoint

CHECKPOINT_VERSION = 2  # the same container as 1, with the islands saved where each stands


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    # Members are numbered and the header names them, so that any name is allowed.
    members: dict[str, Any] = {}
    groups: dict[str, dict[str, str]] = {group: {} for group in checkpoint.arrays}
    for group, arrays in checkpoint.arrays.items():
        for name, array in arrays.items():
            if np.asarray(array).dtype.kind not in "biuf":
                raise TypeError(f"checkpoint array {group}/{name} is not numeric")
            groups[group][name] = member = f"array{len(members)}"
            members[member] = array
    header = {"version": CHECKPOINT_VERSION, "metadata": dict(checkpoint.metadata)}
    members["header"] = np.frombuffer(json_bytes(header | {"groups": groups}), np.uint8)
    content = io.BytesIO()
    np.savez(content, **members)
    replace_files({path: content.getvalue()})


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as members:
            header = json.loads(members["header"].tobytes())
            require_version(path, header.get("version"), CHECKPOINT_VERSION)
            arrays = {
                group: {name: members[member] for name, member in names.items()}
                for group, names in header["groups"].items()
            }
            return Checkpoint(header["metadata"], arrays)
    except (
        OSError,
        EOFError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(
            f"{path}: is not a readable checkpoint; delete it to start that run afresh"
        ) from error
