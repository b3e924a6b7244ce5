"""manifest.json: what made a results folder, and whether a config may add to it."""

import hashlib
import json
import platform
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from ucray.formats.pglib import case_to_json
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.study_data import without_study_data
from ucray.results.files import (
    distinct_stems,
    file_stem,
    json_bytes,
    read_json,
    replace_files,
    require_version,
)
from ucray.version import program

MANIFEST = "manifest.json"
MANIFEST_VERSION = 2  # adds `grid` and `journal`, which a folder of version 1 gains when resumed
_LIBRARIES = ("highspy", "numba", "numpy", "pyarrow", "ray", "scipy")
_UNSET = object()


@dataclass(frozen=True)
class CaseEntry:
    stem: str  # of the case's files in the folder
    sha256: str


@dataclass(frozen=True)
class Manifest:
    config: dict[str, Any]
    identity: dict[str, Any]
    cases: dict[str, CaseEntry]
    software: list[dict[str, str]]  # each set of versions that has written here

    @property
    def fingerprint(self) -> str:
        """Equal for two folders just when one config, apart from its seeds, made both."""
        cases = {name: entry.sha256 for name, entry in self.cases.items()}
        return digest(json.dumps([self.identity, cases], sort_keys=True).encode())

    @property
    def is_of_another_program(self) -> bool:
        """Whether the cases were read and stored by another version of ucray."""
        return any(entry.get("ucray") != program() for entry in self.software[:1])

    def case_path(self, folder: Path, case: str) -> Path:
        return folder / "cases" / f"{self.cases[case].stem}.json"

    def solution_path(self, folder: Path, case: str) -> Path:
        if len(self.cases) == 1:
            return folder / "solution.json"
        return folder / "solutions" / f"{self.cases[case].stem}.json"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: is not a ucray results folder: {cause}")
    data = read_json(path)
    require_version(path, data.get("ucray_results_version"), MANIFEST_VERSION)
    try:
        cases = {
            name: CaseEntry(file_stem(entry["stem"]), entry["sha256"])
            for name, entry in data["cases"].items()
        }
        return Manifest(dict(data["config"]), dict(data["identity"]), cases, list(data["software"]))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: is damaged: {error!r}") from error


def case_files(folder: Path, cases: Iterable[Case]) -> dict[str, bytes]:
    """The text by whose hash each case is known.

    Earlier releases read no data for studies, and a folder of version 1 holds a case without its
    time stamps. Yet it is the same case.
    """
    stored = read_manifest(folder).cases if (folder / MANIFEST).exists() else {}
    files = {}
    for case in map(without_study_data, cases):
        files[case.name] = json_bytes(case_to_json(case))
        if case.stamps and case.name in stored:
            bare = json_bytes(case_to_json(replace(case, stamps=())))
            if stored[case.name].sha256 == digest(bare):
                files[case.name] = bare
    return files


def conflict(folder: Path, identity: Mapping[str, Any], cases: Iterable[Case]) -> str | None:
    """Why a results folder cannot take the runs of this config, or None if it can."""
    new = new_manifest({}, identity, case_files(folder, cases))
    return next(_conflicts(read_manifest(folder), new), None)


def new_manifest(
    config: Mapping[str, Any], identity: Mapping[str, Any], case_files: Mapping[str, bytes]
) -> Manifest:
    stems = dict(zip(case_files, distinct_stems(list(case_files)), strict=True))
    cases = {name: CaseEntry(stems[name], digest(text)) for name, text in case_files.items()}
    # Through JSON, so that a tuple equals the list that it is read back as.
    config, identity = json.loads(json.dumps([dict(config), dict(identity)], default=str))
    return Manifest(dict(config), dict(identity), cases, [_software()])


def store_manifest(folder: Path, new: Manifest) -> Manifest:
    """Write the manifest, unless the folder belongs to another config."""
    if (folder / MANIFEST).exists():
        old = read_manifest(folder)
        if difference := next(_conflicts(old, new), None):
            raise InputError(
                f"{folder}: holds the results of a different config: {difference}. "
                "Choose another folder with --out, or leave --out out to get a new one"
            )
        software = old.software + [entry for entry in new.software if entry not in old.software]
        new = replace(old, config=new.config, software=software)
        if new == old:
            return old
    data = {"ucray_results_version": MANIFEST_VERSION, **asdict(new)}
    replace_files({folder / MANIFEST: json_bytes(data, indent=2)})
    return new


def differences(old: Any, new: Any, key: str = "") -> Iterator[tuple[str, str, str]]:
    """Each dotted key at which two configs differ, with both values as short text."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            inner = f"{key}.{name}" if key else name
            yield from differences(old.get(name, _UNSET), new.get(name, _UNSET), inner)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from differences(before, after, f"{key}[{index}]")
    elif old != new:
        yield key, _shown(old), _shown(new)


def _conflicts(old: Manifest, new: Manifest) -> Iterator[str]:
    for key, before, after in differences(old.identity, new.identity):
        yield f"{key} was {before} and is now {after}"
    if old.cases.keys() != new.cases.keys():
        yield f"case was {_shown(list(old.cases))} and is now {_shown(list(new.cases))}"
    for name, entry in old.cases.items():
        if name in new.cases and entry.sha256 != new.cases[name].sha256:
            yield f"the data of case {name!r} have changed" + (
                f", or this version of ucray reads them otherwise (cases/{entry.stem}.json in "
                "that folder is the case as it was begun)"
                if old.is_of_another_program
                else ""
            )


def _shown(value: object) -> str:
    text = "not set" if value is _UNSET or value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else text[:77] + "..."


def _software() -> dict[str, str]:
    versions = {"ucray": program(), "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):  # Ray has no wheel for some platforms
            versions[name] = metadata.version(name)
    return versions
