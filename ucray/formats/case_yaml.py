"""Case YAML: a few keys that name tables or hold them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from yaml import MappingNode, Node

from ucray.formats.json_file import check_version
from ucray.formats.tables.cells import Log
from ucray.formats.tables.matrix import read_matrix
from ucray.formats.tables.source import read_tables
from ucray.formats.tables.units import read_units
from ucray.formats.yaml_file import read_yaml_nodes
from ucray.formats.yaml_series import Hourly
from ucray.formats.yaml_tables import Document
from ucray.model.case import Case, Unit
from ucray.model.errors import InputError
from ucray.model.validate import system_problems
from ucray.model.wording import refuse

VERSION = 1
_KEYS = (
    *("units", "load", "reserve", "reserve_minutes", "renewables", "loss_matrix"),
    *("quadratic_term", "name", "description", "version"),
)


def read_case_yaml(path: Path, name: str) -> tuple[Case, list[str]]:
    """A valid case and the notes on its reading, or InputError with every problem."""
    log = Log()
    document = Document(path, log)
    keys = _top_level(document)
    case = Case(name=name, units=(), demand=(), reserve=())
    with _logged(log):
        case = replace(case, units=_units(document, keys))
    with _logged(log):
        case = _with_series(case, document, keys)
    with _logged(log):
        if "loss_matrix" in keys and case.units:
            source = document.source(keys["loss_matrix"])
            case = replace(case, loss_matrix=read_matrix(source, [u.name for u in case.units], log))
    with _logged(log):
        if "reserve_minutes" in keys:
            case = replace(case, reserve_minutes=document.number(keys["reserve_minutes"]))
        if "name" in keys:
            case = replace(case, name=document.cell(keys["name"]).text or name)
    refuse(log.errors or (f"{path}: {p.field}: {p}" for p in system_problems(case)))
    return case, [*log.notes, _extent(case)]


def _extent(case: Case) -> str:
    """The figures by which a user can see at a glance that no row was lost or misread."""
    running = sum(unit.initially_on for unit in case.units)
    return (
        f"units: {len(case.units):,} ({running:,} on before hour 1); load: {case.hours:,} h, "
        f"{min(case.demand):g} to {max(case.demand):g} MW; "
        f"reserve: {min(case.reserve):g} to {max(case.reserve):g} MW"
    )


@contextmanager
def _logged(log: Log) -> Iterator[None]:
    """Let one part fail without hiding the faults of the others."""
    try:
        yield
    except InputError as error:
        log.errors.append(str(error))


def _top_level(document: Document) -> dict[str, Node]:
    path, root = document.path, read_yaml_nodes(document.path)
    if not isinstance(root, MappingNode):
        raise InputError(f"{path}: a case needs the lines `units: ...` and `load: ...`")
    keys = document.mapping(root, _KEYS)
    if "case" in keys and "units" not in keys:
        raise InputError(f"{path}: this is a config, not a case; use it with `ucray run`")
    if "version" in keys:
        check_version(document.number(keys["version"]), VERSION, str(path))
    if missing := [f"{path}: `{key}` is missing" for key in ("units", "load") if key not in keys]:
        refuse([*document.log.errors, *missing])
    return keys


def _units(document: Document, keys: dict[str, Node]) -> tuple[Unit, ...]:
    node, log = keys["units"], document.log
    if document.is_source(node):
        source = document.source(node)
        if source.factor or source.column:
            raise InputError(f"{source.place}: for units, `columns` and `scale` go by header")
        tables = read_tables(source, "p_max", log)
    else:
        tables = document.unit_tables(node)
    stated = document.text(keys["quadratic_term"]) if "quadratic_term" in keys else None
    return read_units(tables, stated, log)


def _with_series(case: Case, document: Document, keys: dict[str, Node]) -> Case:
    hourly = Hourly(document, keys["load"])
    with _logged(document.log):
        case = replace(case, demand=hourly.load, reserve=hourly.reserve(keys.get("reserve")))
    plants = document.mapping(keys["renewables"]) if "renewables" in keys else {}
    case = replace(case, renewables=tuple(hourly.renewable(*plant) for plant in plants.items()))
    hourly.note_unused()
    return case
