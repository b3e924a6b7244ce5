"""Case YAML: a few keys that name tables or hold them."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from yaml import MappingNode, Node, SequenceNode

from ucray.formats.json_file import check_version
from ucray.formats.tables.cells import Log
from ucray.formats.tables.columns import Table
from ucray.formats.tables.matrix import read_matrix
from ucray.formats.tables.units import read_units, unit_tables
from ucray.formats.yaml_entries import read_entries
from ucray.formats.yaml_file import read_yaml_nodes
from ucray.formats.yaml_grid import BUS, bus_headers, read_contingencies, read_parts, with_buses
from ucray.formats.yaml_rules import with_rules
from ucray.formats.yaml_series import Timeline
from ucray.formats.yaml_tables import Document
from ucray.model.case import Case, Unit
from ucray.model.errors import InputError
from ucray.model.validate import validate
from ucray.model.wording import refuse

VERSION = 1
_KEYS = (
    *("units", "load", "reserve", "reserve_minutes", "renewables", "loss_matrix"),
    *("step_minutes", "series", "outages", "by_step", "crews", "budgets", "reserve_products"),
    *("buses", "lines", "contingencies", "links", "copper_plate", "storage", "flexible_loads"),
    *("shed_price", "quadratic_term", "name", "description", "version"),
)
_SHOWN = 3  # errors of one kind
_TABLE_KEY = re.compile(r"`(columns?|ignore|ignore_rows|only|join|scale|sheet|decimal|delimiter)\b")


def read_case_yaml(path: Path, name: str) -> tuple[Case, list[str]]:
    """A valid case and the notes on its reading, or InputError with every problem."""
    log = Log()
    document = Document(path, log)
    keys = _top_level(document)
    case, timeline = Case(name=str(path), units=()), None
    tables: list[Table] = []
    with _logged(log):
        tables = _unit_tables(document, keys["units"])
        document.units = sum(len(table.columns[0].cells) for table in tables)
    with _logged(log):
        case, timeline = _with_load(case, document, keys)
    later, log.errors = log.errors, []  # the units need the steps, but come first for the user
    with _logged(log):
        case = replace(case, units=_units(tables, document, keys, case)) if tables else case
    log.errors += later
    if timeline:
        case = _with_the_rest(case, document, keys, timeline)
    with _logged(log):
        name = (document.cell(keys["name"]).text if "name" in keys else "") or name
    _refuse([*log.errors, *(f"{place}: {text}" for place, text in log.unread.items() if text)])
    validate(case)
    return replace(case, name=name), [*log.notes, _extent(case)]


def _with_load(case: Case, document: Document, keys: dict[str, Node]) -> tuple[Case, Timeline]:
    buses = read_entries(document, keys["buses"], BUS) if "buses" in keys else []
    own = (bus.items["load"] for bus in buses if "load" in bus and not bus.is_single("load"))
    if not isinstance(load := keys.get("load") or next(own, None), Node):
        raise InputError(f"{document.path}: `load` is missing")
    timeline = Timeline(document, keys, load, bus_headers(buses))
    timeline.by_bus |= "load" not in keys
    case = replace(
        case, demand=timeline.load, stamps=timeline.stamps, step_minutes=timeline.minutes
    )
    return (with_buses(case, buses, timeline) if buses else case), timeline


def _with_the_rest(
    case: Case, document: Document, keys: dict[str, Node], timeline: Timeline
) -> Case:
    log = document.log
    with _logged(log):
        node = keys.get("reserve")
        if (
            values := timeline.values(node, "reserve")
            if node
            else timeline.column("reserve", "reserve")
        ):
            case = replace(case, reserve=timeline.of_load(values))
        elif "reserve_products" not in keys:
            log.note("no `reserve` is given, so none is kept")
        if "reserve_minutes" in keys:
            case = replace(case, reserve_minutes=document.number(keys["reserve_minutes"]))
    with _logged(log):
        case = replace(case, **dict(read_parts(document, keys, timeline, len(case.units))))
        if "contingencies" in keys:
            case = replace(
                case, contingencies=read_contingencies(document, keys["contingencies"], case)
            )
    with _logged(log):
        if "loss_matrix" in keys and case.units:
            source = document.source(keys["loss_matrix"])
            case = replace(case, loss_matrix=read_matrix(source, [u.name for u in case.units], log))
    with _logged(log):
        case = with_rules(case, document, keys, timeline) if case.units else case
    if not log.errors:  # or else a column may be unused only for that reason
        timeline.account_for_columns(keys)
    return case


def _refuse(errors: list[str]) -> None:
    """One mistake can spoil every row, so each kind of error is shown only a few times."""
    counts, lines = Counter[str](), []
    kinds = {error: re.sub(r"'[^']*'|[0-9][0-9.,]*", "", error) for error in errors}
    totals = Counter(kinds.values())
    for error, kind in kinds.items():
        counts[kind] += 1
        if totals[kind] <= _SHOWN:
            lines.append(error)
        elif counts[kind] == 1:
            lines.append(f"{error} (and {totals[kind] - 1:,} more like this)")
    try:
        refuse(lines)
    except InputError as error:
        if not (key := _TABLE_KEY.search(str(error))):
            raise
        example = f"units: {{file: units.csv, {key[1]}: ...}}"
        raise InputError(f"{error}\nSuch a key goes beside the file's name: {example}") from None


def _extent(case: Case) -> str:
    """The figures by which a user can see at a glance that no row was lost or misread."""
    running = sum(unit.initially_on for unit in case.units)
    step = "h" if case.step_minutes == 60 else f"steps of {case.step_minutes:g} minutes"
    length = f"{case.steps:,} {step}"
    length += f" from {case.stamps[0]}" if case.stamps else ""
    return (
        f"units: {len(case.units):,} ({running:,} on before hour 1); load: {length}, "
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
    needed = ("units",) if "buses" in keys else ("units", "load")
    if missing := [f"{path}: `{key}` is missing" for key in needed if key not in keys]:
        refuse([*document.log.errors, *missing])
    return keys


def _unit_tables(document: Document, node: Node) -> list[Table]:
    if not document.is_source(node):
        return document.unit_tables(node)
    source, more = document.source(node, rows_are="units"), document.options(node).get("join")
    joined = more.value if isinstance(more, SequenceNode) else [more] if more else []
    return unit_tables(source, [document.source(other, source) for other in joined], document.log)


def _units(
    tables: list[Table], document: Document, keys: dict[str, Node], case: Case
) -> tuple[Unit, ...]:
    log = document.log
    stated = document.text(keys["quadratic_term"]) if "quadratic_term" in keys else None
    units = read_units(tables, stated, case, log)
    if "buses" in keys or not any(unit.bus for unit in units):
        return units
    log.note("the units' buses are not used, as the case has no `buses`")
    return tuple(replace(unit, bus=None) for unit in units)
