"""The keys of a case YAML, read in the order in which they need each other."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from ucray.formats.case_yaml.budgets import settle_budgets
from ucray.formats.case_yaml.changes import with_changes
from ucray.formats.case_yaml.constraints import settle_constraints
from ucray.formats.case_yaml.document import MINUTES, Document
from ucray.formats.case_yaml.entries import Reader, Settle
from ucray.formats.case_yaml.faults import refuse_faults
from ucray.formats.case_yaml.grid import (
    check_total,
    read_contingencies,
    settle_buses,
    settle_lines,
    settle_links,
)
from ucray.formats.case_yaml.inline import inline_tables
from ucray.formats.case_yaml.plants import settle_renewables, settle_storage
from ucray.formats.case_yaml.reserves import settle_reserves
from ucray.formats.case_yaml.rows import settle_crews
from ucray.formats.case_yaml.scenarios import with_scenarios
from ucray.formats.case_yaml.timeline import Timeline
from ucray.formats.case_yaml.unread import account_for_series
from ucray.formats.json_file import check_version
from ucray.formats.tables.cells import Log, literal
from ucray.formats.tables.columns import Table
from ucray.formats.tables.matrix import read_matrix
from ucray.formats.tables.records import Record
from ucray.formats.tables.source import named
from ucray.formats.tables.units import read_units, unit_tables
from ucray.model.case import Case
from ucray.model.changes import with_demand_of_buses
from ucray.model.errors import InputError
from ucray.model.fields.parts import BUSES, PARTS, RENEWABLE
from ucray.model.fields.units import BY_STEP, OUTAGE, UNIT
from ucray.model.load_shares import LoadShares
from ucray.model.validate import Frame, validate
from ucray.model.validate.scenarios import KINDS
from ucray.model.wording import refuse

VERSION = 1
_KEYS = (
    *("units", "load", "reserve", "reserve_minutes", "renewables", "loss_matrix"),
    *("step_minutes", "series", "outages", "by_step", *(kind.key for kind in PARTS)),
    *("contingencies", "copper_plate", "base_mva", "shed_price", "quadratic_term"),
    *("scenarios", "scenario_series", "name", "description", "version"),
)
# A kind that is not here is read by its declaration alone.
SETTLE: dict[str, Settle] = {
    "renewables": settle_renewables,
    "lines": settle_lines,
    "links": settle_links,
    "storage": settle_storage,
    "reserve_products": settle_reserves,
    "crews": settle_crews,
    "budgets": settle_budgets,
    "constraints": settle_constraints,
}


def read_case_yaml(
    path: Path, name: str, load: float | None = None, shares: list[LoadShares] | None = None
) -> tuple[Case, list[str]]:
    """A valid case and the notes on its reading, or InputError with every problem.

    `shares` gets those of the case, and then those of each scenario.
    """
    log = Log()
    document = Document(path, log)
    keys = _top_level(document, load)
    reader, case = Reader(document, keys), Case(name=str(path), units=())
    tables: list[Table] = []
    with reader.apart():
        tables = unit_tables_of(document, keys["units"])
        document.units = sum(len(table.columns[0].cells) for table in tables)
    first, log.errors = log.errors, []
    case = _with_load_and_buses(case, reader)
    later, log.errors = log.errors, first  # the units need the steps, but come first for the user
    with reader.apart():
        case = _with_units(case, tables, reader)
    log.errors += later
    case = _with_parts(case, reader)
    if reader.timeline:
        case = _with_the_rest(case, reader, reader.timeline)
    with reader.apart():
        name = (document.cell(keys["name"]).text if "name" in keys else "") or name
    refuse_faults(document)
    validate(case)
    if shares is not None and reader.timeline:
        shares += [reader.timeline.shares, *reader.timeline.scenario_shares]
    return replace(case, name=name), [*log.notes, _extent(case)]


def _with_load_and_buses(case: Case, reader: Reader) -> Case:
    keys, records = reader.keys, reader.records(BUSES)
    reader.buses = {record.text("name"): record for record in records}
    if records or "buses" not in keys:
        reader.names.add("buses", {name: [name] for name in reader.buses})
    with reader.apart():
        reader.timeline = _timeline(reader, records)
    if timeline := reader.timeline:
        case = replace(
            case, demand=timeline.load, stamps=timeline.stamps, step_minutes=timeline.minutes
        )
        reader.frame = Frame.of(case)
    entries = reader.entries(BUSES, records)
    buses = reader.parts(BUSES, entries, settle_buses) if entries else ()
    if not timeline:
        return case
    timeline.needs_total = False
    if not buses or len(buses) < len(entries):
        return case
    case = replace(case, buses=buses, demand=(), reserve=())
    with reader.apart():
        if not timeline.by_bus:
            check_total(case, entries, timeline.load)
    timeline.load = case.demand
    return case


def _timeline(reader: Reader, buses: list[Record]) -> Timeline:
    """With no `load`, the first bus that lists its own sets the steps."""
    keys = reader.keys
    own = [bus.columns["load"].others.get(bus.row) for bus in buses if "load" in bus]
    listed = (node for node in own if isinstance(node, SequenceNode | MappingNode))
    if not (load := keys.get("load") or next(listed, None)):
        raise InputError(f"{reader.document.path}: `load` is missing")
    headers = [*reader.buses, *(getattr(other, "value", other) for other in own)]
    timeline = Timeline(reader.document, keys, load, [h for h in headers if isinstance(h, str)])
    timeline.needs_total = timeline.by_bus = timeline.by_bus or "load" not in keys
    return timeline


def _with_units(case: Case, tables: list[Table], reader: Reader) -> Case:
    keys, log = reader.keys, reader.log
    if not tables:
        if not log.errors:
            reader.names.add("units", {})
        return case
    stated = reader.document.text(keys["quadratic_term"]) if "quadratic_term" in keys else None
    units, machines = read_units(tables, stated, case, reader.buses, log)
    reader.names.add("units", machines)
    if "buses" not in keys and any(unit.bus for unit in units):
        log.note("the units' buses are not used, as the case has no `buses`")
        units = tuple(replace(unit, bus=None) for unit in units)
    reader.units = units
    return replace(case, units=units)


def _with_parts(case: Case, reader: Reader) -> Case:
    if reader.timeline:
        reader.frame = Frame.of(case)
    fields: dict[str, Any] = {}
    # Kinds that name other parts than buses come last.
    kinds = [RENEWABLE, *(kind for kind in PARTS if kind is not BUSES)]
    for kind in sorted(kinds, key=lambda k: any(set(f.refers) - {"buses"} for f in k.fields)):
        errors = len(reader.log.errors)
        with reader.apart():
            entries = reader.entries(kind)
            if entries or len(reader.log.errors) == errors:
                fields[kind.key] = reader.parts(kind, entries, SETTLE.get(kind.key))
    case = replace(case, units=with_changes(case.units, reader), **fields)
    with reader.apart():
        if "contingencies" in reader.keys:
            case = replace(case, contingencies=read_contingencies(reader, case))
    return case


def _with_the_rest(case: Case, reader: Reader, timeline: Timeline) -> Case:
    keys, document, log = reader.keys, reader.document, reader.log
    fields: dict[str, Any] = {}
    with reader.apart():
        fields["reserve"] = _reserve(reader, timeline)
    with reader.apart():
        if "reserve_minutes" in keys:
            fields["reserve_minutes"] = document.number(keys["reserve_minutes"], MINUTES)
    with reader.apart():
        if "shed_price" in keys:
            fields["shed_price"] = reader.shed_price()
    with reader.apart():
        if "copper_plate" in keys:
            fields["copper_plate"] = document.flag(keys["copper_plate"])
    with reader.apart():
        if "loss_matrix" in keys and case.units:
            source = document.source(keys["loss_matrix"])
            fields["loss_matrix"] = read_matrix(source, [u.name for u in case.units], log)
    case = replace(case, **fields)
    if keys.keys() & {"scenarios", "scenario_series"}:
        reader.read_all &= not log.errors
        with reader.apart():
            if reader.read_all:
                validate(case)
                case = with_scenarios(case, reader, partial(_read_again, reader))
    if reader.read_all:  # or else a column may be unused only because what names it was not read
        account_for_series(timeline, keys)
    return case


def _reserve(reader: Reader, timeline: Timeline) -> tuple[float, ...]:
    node, table = reader.keys.get("reserve"), timeline.main.table
    taken = [column for column in named(table.columns, "reserve") if column.used]
    if taken and not node and "reserve_products" in reader.keys:
        no, yes = (table.origin.advise_case(f"reserve: {x}") for x in (0, literal(taken[0].title)))
        text = "a part reads this column, which by default is the case's own `reserve` as well. "
        reader.log.error(taken[0].place(), f"{text}To count it once, state {no}; or else {yes}")
    reserve = reader.reserve()
    if not (reserve or "reserve_products" in reader.keys):
        reader.log.note("no `reserve` is given, so none is kept")
    return reserve


def _read_again(reader: Reader, case: Case, key: str) -> Case:
    """The case with one key read once more, from the timeline as a scenario has changed it."""
    if key == "reserve":
        return replace(case, reserve=reader.reserve())
    if key == "shed_price":
        return replace(case, shed_price=reader.shed_price())
    if key in (BY_STEP.key, OUTAGE.key):
        return replace(case, units=with_changes(reader.units, reader))
    kind, settle = KINDS[key], settle_buses if key == "buses" else SETTLE.get(key)
    changes: dict[str, Any] = {key: reader.parts(kind, reader.entries(kind), settle)}
    if len(changes[key]) < len(getattr(case, key)):  # the log has the cause
        return case
    case = replace(case, **changes)
    return with_demand_of_buses(case) if key == "buses" else case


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


def _top_level(document: Document, load: float | None) -> dict[str, Node]:
    path, root = document.path, document.root
    if not isinstance(root, MappingNode):
        raise InputError(f"{path}: a case needs the lines `units: ...` and `load: ...`")
    keys = document.mapping(root, _KEYS)
    if "case" in keys and "units" not in keys:
        raise InputError(f"{path}: this is a config, not a case; use it with `ucray run`")
    if "version" in keys:
        check_version(document.number(keys["version"]), VERSION, str(path))
    if load is not None and not keys.keys() & {"load", "buses"}:
        keys["load"] = ScalarNode(
            "tag:yaml.org,2002:float", repr(load), root.start_mark, root.end_mark
        )
    needed = ("units",) if "buses" in keys else ("units", "load")
    if missing := [f"{path}: `{key}` is missing" for key in needed if key not in keys]:
        refuse([*document.log.errors, *missing])
    return keys


def unit_tables_of(document: Document, node: Node) -> list[Table]:
    if not document.is_source(node):
        tables = inline_tables(document, node, UNIT)
        for table in (table for table in tables if not table.having("p_max")):
            document.log.error(table.columns[0].head.row_place, "this unit has no p_max")
        return [table for table in tables if table.having("p_max")]
    source, more = document.source(node, rows_are="units"), document.options(node).get("join")
    joined = more.value if isinstance(more, SequenceNode) else [more] if more else []
    return unit_tables(source, [document.source(other, source) for other in joined], document.log)
