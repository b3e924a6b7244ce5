"""One way in for every case: a built-in name, case JSON or YAML, or another program's file."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ucray.formats.builtin import DESCRIPTIONS, OPTIMA, builtin_case
from ucray.formats.json_file import MAX_JSON_BYTES, read_json
from ucray.formats.pglib import case_from_json
from ucray.formats.text import read_text
from ucray.formats.ucjl import case_from_ucjl, is_ucjl
from ucray.formats.ucjl.read import scenario_of
from ucray.formats.ucjl.scenarios import read_ucjl_scenarios
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.load_shares import LoadShares
from ucray.model.period import Period, cut
from ucray.model.wording import near_miss

_FORMATS = (
    "ucray reads the JSON of PGLib-UC and of UnitCommitment.jl, PyPSA's .nc files and CSV "
    "folders, RTS-GMLC's folders, and a case YAML that names tables with the lines `units: FILE` "
    "and `load: FILE`; `ucray init` writes an example"
)
# ucray's own cases have a buses.csv too, so that one does not tell.
_PYPSA_FILES = ("network.csv", "snapshots.csv", "generators.csv")


def is_pypsa(path: Path) -> bool:
    """Whether this is a saved PyPSA network: a netCDF file, or a folder of CSV files."""
    if os.path.isdir(path):
        own = os.path.exists(path / "case.yaml")
        return not own and any(os.path.isfile(path / name) for name in _PYPSA_FILES)
    return path.suffix.lower() == ".nc"


def read_case(source: str | Path, base: Path = Path()) -> Case:
    """Read and validate a case. A relative path starts from `base`."""
    return read_case_with_notes(source, base)[0]


def read_case_with_notes(
    source: str | Path | Sequence[str | Path],
    base: Path = Path(),
    load: float | None = None,
    period: Period | None = None,
    shares: list[LoadShares] | None = None,
) -> tuple[Case, list[str]]:
    """Also return what was assumed or settled while reading, which users must be shown.

    A case YAML that states no load gets one hour of `load` MW, if that is given. Several files of
    UnitCommitment.jl, as a list, a folder or a name with a *, are the scenarios of one case.
    `shares` gets what a case YAML gave as a percentage of the load, as in `read_case_yaml`.
    """
    if not isinstance(source, str | os.PathLike):
        return _read_several([base / os.path.expanduser(each) for each in source], period)
    path, notes = base / os.path.expanduser(source), list[str]()
    if case := builtin_case(str(source)):
        place = case.name
    elif "*" in path.name and not os.path.lexists(path):
        return _read_several(
            _in_order(path.parent.glob(re.sub(r"\*+", "*", path.name))), period, path
        )
    elif os.path.isdir(path) and not is_pypsa(path):
        return _read_folder(path, period)
    else:
        (case, notes), place = _read_whole(path, source, load, shares), str(path)
    if period is None:
        return case, notes
    case, more = cut(case, period, place)
    return case, notes + more


def _read_folder(path: Path, period: Period | None) -> tuple[Case, list[str]]:
    from ucray.formats.rts_gmlc import read_rts_gmlc, source_folder

    if folder := source_folder(path):
        return read_rts_gmlc(folder, period)
    shown = path.glob("[!.]*")
    files = _in_order(each for each in shown if each.name.lower().endswith((".json", ".json.gz")))
    if files and is_ucjl(read_json(files[0])):
        return _read_several(files, period)
    raise InputError(f"{path}: is a folder, and not one of PyPSA's or RTS-GMLC's. {_FORMATS}")


def _in_order(paths: Iterable[Path]) -> list[Path]:
    """With s2 before s10."""
    return sorted(paths, key=lambda path: (len(path.name), path.name))


def _read_several(
    files: list[Path], period: Period | None, pattern: Path | None = None
) -> tuple[Case, list[str]]:
    if not files:
        raise InputError(f"{pattern}: no file matches" if pattern else "the list of files is empty")
    case, notes = read_ucjl_scenarios(files, files[0].resolve().parent.name or "case")
    case, more = cut(case, period, str(files[0])) if period else (case, [])
    return case, notes + more


def _read_whole(
    path: Path, source: str | Path, load: float | None, shares: list[LoadShares] | None
) -> tuple[Case, list[str]]:
    if not os.path.exists(path):
        hint = near_miss(str(source), (*OPTIMA, *DESCRIPTIONS)) or " (`ucray cases` lists them)"
        raise InputError(f"{path}: no such file, and no built-in case of that name{hint}")
    if is_pypsa(path):
        from ucray.formats.pypsa import read_saved_network

        return read_saved_network(path)
    unpacked = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    kind = unpacked.suffix.lower()
    if kind in (".yaml", ".yml"):
        from ucray.formats.case_yaml.case import read_case_yaml  # slow to import

        return read_case_yaml(path, unpacked.stem, load, shares)
    if kind in (".csv", ".tsv", ".xlsx", ".xls"):
        raise InputError(f"{path}: a table is not a whole case. {_FORMATS}")
    if kind != ".json" and not read_text(path, MAX_JSON_BYTES).lstrip().startswith("{"):
        raise InputError(f"{path}: this is no case that ucray knows. {_FORMATS}")
    notes: list[str] = []
    data = read_json(path, notes)
    if is_ucjl(data):
        case, more = case_from_ucjl(data, unpacked.stem, str(path))
        if scenario_of(data, str(path))[1] != 1:
            more.append("this scenario is read alone; for all of them, name their folder")
        return case, notes + more
    if not isinstance(data, dict) or data.keys().isdisjoint(("thermal_generators", "time_periods")):
        raise InputError(f"{path}: this JSON has no `thermal_generators`. {_FORMATS}")
    return case_from_json(data, unpacked.stem, str(path)), notes
