"""The variants of a study, each a few keys of a case YAML that are laid over a case."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from yaml import MappingNode, Node

from ucray.formats.case_yaml import overlay
from ucray.formats.case_yaml.case import SETTLE, unit_tables_of
from ucray.formats.case_yaml.document import Document
from ucray.formats.case_yaml.entries import Reader
from ucray.formats.case_yaml.faults import refuse_faults
from ucray.formats.case_yaml.grid import settle_buses
from ucray.formats.case_yaml.timeline import Timeline
from ucray.formats.tables.cells import Log
from ucray.formats.tables.records import Record
from ucray.formats.tables.units import read_units
from ucray.model.case import PART_KINDS, Case
from ucray.model.changes import with_demand_of_buses
from ucray.model.errors import InputError
from ucray.model.grid import Line
from ucray.model.load_shares import LoadShares, following_load, reserves_in_mw
from ucray.model.membership import with_twin, without_parts
from ucray.model.scenarios import with_each
from ucray.model.validate import Frame, validate
from ucray.model.validate.scenarios import KINDS
from ucray.model.wording import figure, near_miss, quoted, some

_KEYS = ("retire", "add", "series", *overlay.KEYS)
_RETIRED = [key for key in PART_KINDS if key != "buses"]
_ADDED = ("buses", *_RETIRED)
_ODD_REACTANCE = 10  # times the highest of the case's lines, or so much below the lowest


def read_variants(
    path: Path, case: Case, shares: list[LoadShares]
) -> tuple[dict[str, Case], list[str]]:
    """From a config's `common` and `variants`: the valid case of each, by name, and the notes.

    With no variants there is one case, whose name is empty. `shares` are those of the case and of
    each scenario, if its file has any.
    """
    document = Document(path, Log())
    assert document.root
    top = document.mapping(document.root)
    shares = shares or [set() for _ in range(1 + len(case.scenarios))]
    common, shares = _laid_over(case, shares, top.get("common"), document)
    stated = top.get("variants")
    nodes = document.mapping(stated) if isinstance(stated, MappingNode) and stated.value else {}
    variants = {name: _laid_over(common, shares, node, document)[0] for name, node in nodes.items()}
    for name, variant in (variants or {"common": common}).items():
        validate(replace(variant, name=f"{document.place(nodes.get(name) or top[name])}: {name}"))
    return variants or {"": common}, document.log.notes


def _laid_over(
    case: Case, shares: list[LoadShares], node: Node | None, document: Document
) -> tuple[Case, list[LoadShares]]:
    if node is None or node.tag.endswith(":null"):
        return case, shares
    keys = document.mapping(node, _KEYS)
    overlay.refuse_doubtful(keys, document)
    shares = [set(each) for each in shares]
    in_turn = iter(shares)
    place = document.place(node)
    return with_each(case, lambda each: _edited(each, next(in_turn), keys, document, place)), shares


def _edited(
    case: Case, shares: LoadShares, keys: dict[str, Node], document: Document, place: str
) -> Case:
    """`shares` is brought up to date."""
    timeline, first = Timeline.of(document, keys, case), case
    timeline.shares = shares
    for key, node in document.mapping(keys["add"], _ADDED).items() if "add" in keys else ():
        if key in _ADDED:
            added = _with_added(case, key, node, _reader(case, document, timeline))
            case = following_load(added, case.demand, shares, place)
    if "retire" in keys:
        case = _with_retired(case, keys["retire"], _reader(case, document, timeline))
    reader = _reader(case, document, timeline)
    case = following_load(overlay.with_own_load(case, keys, reader), case.demand, shares, place)
    timeline.load, unstated = case.demand, case
    case = overlay.with_overlay(case, keys, reader)
    refuse_faults(document)
    if case.demand != first.demand and (kept := reserves_in_mw(case, unstated, shares)):
        text = f"the load changes, but these keep their MW: {some(kept)}"
        document.log.note(f"{place}: {text}. For one to follow it, state it here as a percentage")
    return case


def _reader(case: Case, document: Document, timeline: Timeline) -> Reader:
    """One that knows the case's parts, as if it had read them."""
    reader = Reader(document, {})
    reader.timeline, reader.units, timeline.load = timeline, case.units, case.demand
    reader.frame = Frame.of(case)
    reader.buses = {bus.name: Record({}, 0, document.log) for bus in case.buses}
    for key in PART_KINDS:
        rows: dict[str, list[str]] = {}
        for part in getattr(case, key):
            row = re.sub(r" \([0-9]+\)$", "", part.name)  # a further machine or circuit of a row
            rows.setdefault(row if row in rows else part.name, []).append(part.name)
        reader.names.add(key, rows)
    overlay.name_groups(case, reader)
    return reader


def _with_retired(case: Case, node: Node, reader: Reader) -> Case:
    document = reader.document
    listed = document.mapping(node, _RETIRED) if isinstance(node, MappingNode) else {"": node}
    gone: dict[str, set[str]] = {}
    for kind, names in listed.items():
        kinds = [key for key in _RETIRED if kind in ("", key)]
        for name in document.texts(names) if kinds else ():
            found = [key for key in kinds if reader.names.has((key,), name)]
            place = f"{document.place(names)}: retire"
            if not found:
                known = (part.name for key in kinds for part in getattr(case, key))
                raise InputError(f"{place}: the case has no {quoted(name)}{near_miss(name, known)}")
            if found[1:]:
                text = f"{quoted(name)} is among {' and '.join(found)}; write {{{found[0]}: NAME}}"
                raise InputError(f"{place}: {text}")
            parts = reader.names.every(found[0], name)
            if parts[1:]:
                reader.log.note(f"to retire {quoted(name)} is to retire all {len(parts)} of them")
            gone.setdefault(found[0], set()).update(parts)
    for kind, parts_gone in gone.items():
        case = without_parts(case, kind, parts_gone)
    return case


def _with_added(case: Case, key: str, node: Node, reader: Reader) -> Case:
    """A part that is `like` another begins as its twin, and its other keys are changes."""
    assert reader.timeline
    twins = []
    if isinstance(node, MappingNode):
        twins = [(name, own) for name, own in node.value if _like(own)]
        node = _mapping(node, [pair for pair in node.value if pair not in twins])
    for name, own in twins:
        like, known = reader.document.text(_like(own)[0]), [p.name for p in getattr(case, key)]
        if like not in known:
            text = f"like: there is no {KINDS[key].noun} {quoted(like)}{near_miss(like, known)}"
            raise InputError(f"{reader.document.place(own)}: {text}")
        case = with_twin(case, key, like, name.value)
        shares = reader.timeline.shares
        shares |= {(key, name.value, field) for *part, field in shares if part == [key, like]}
    if node.value:
        case = replace(case, **{key: getattr(case, key) + _new_parts(case, key, node, reader)})
    case = with_demand_of_buses(case) if key == "buses" else case
    changes = [
        (name, _mapping(own, [p for p in own.value if p[0].value != "like"])) for name, own in twins
    ]
    if changes := [(name, own) for name, own in changes if own.value]:
        keys: dict[str, Node] = {key: _mapping(node, changes)}
        reader = _reader(case, reader.document, reader.timeline)
        case = overlay.with_overlay(overlay.with_own_load(case, keys, reader), keys, reader)
    return case


def _like(node: Node) -> list[Node]:
    pairs = node.value if isinstance(node, MappingNode) else ()
    return [value for key, value in pairs if key.value == "like"]


def _mapping(near: Node, pairs: Sequence[tuple[Node, Node]]) -> MappingNode:
    return MappingNode("tag:yaml.org,2002:map", pairs, near.start_mark, near.end_mark)


def _new_parts(case: Case, key: str, node: Node, reader: Reader) -> tuple[object, ...]:
    if key == "units":
        tables = unit_tables_of(reader.document, node)
        return read_units(tables, None, case, reader.buses, reader.log).units if tables else ()
    reader.keys = {key: node} | ({"contingencies": node} if case.contingencies else {})
    settle = settle_buses if key == "buses" else SETTLE.get(key)
    parts = reader.parts(KINDS[key], reader.entries(KINDS[key]), settle)
    for line in parts if key == "lines" and case.lines else ():
        _check_reactance(line, case, reader.document.place(node), reader.log)
    return parts


def _check_reactance(line: Line, case: Case, place: str, log: Log) -> None:
    """Only ratios count, so a figure in other terms than the case's would go unnoticed."""
    others = [1 / abs(other.susceptance) for other in case.lines]
    own, low, high = 1 / abs(line.susceptance), min(others), max(others)
    text = (
        f"{quoted(line.name)} has a reactance of {figure(own)}, and the case's lines "
        f"{low:.3g} to {high:.3g}"
    )
    if low / _ODD_REACTANCE <= own <= high * _ODD_REACTANCE:
        log.note(text)
    else:
        log.error(place, f"{text}; give it in the same terms, or make it `like` one of them")
