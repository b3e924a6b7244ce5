"""Keys of a case YAML that are laid over a whole case, as a scenario's or a variant's are."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from yaml import MappingNode, Node, ScalarNode

from ucray.formats.case_yaml.changes import varied, with_changes, with_outage
from ucray.formats.case_yaml.document import Document
from ucray.formats.case_yaml.entries import Entry, Reader
from ucray.formats.case_yaml.plants import settle_renewables
from ucray.formats.case_yaml.timeline import NET_LOAD, Timeline
from ucray.formats.tables.measures import OF_SIZE
from ucray.formats.tables.spelling import rough, spell
from ucray.model.case import Case, Change, Unit
from ucray.model.changes import laid_over, with_load, with_scaled_fuel
from ucray.model.errors import InputError
from ucray.model.fields.parts import BUSES, PARTS, RENEWABLE
from ucray.model.fields.schema import Dimension, Kind
from ucray.model.fields.units import BY_STEP, OUTAGE, UNIT
from ucray.model.wording import quoted

KEYS = (
    *("load", "reserve", "shed_price", "units", "by_step", "outages"),
    *(kind.key for kind in (RENEWABLE, *PARTS)),
)
LOAD = replace(NET_LOAD, dimension=Dimension.OF_LOAD)  # may be a percentage of the case's own
_SCALARS = [f for f in UNIT.stored if not f.key.startswith(("p_m", "initial_"))]
_UNITS = replace(BY_STEP, key="units", fields=(*BY_STEP.fields, *_SCALARS))
_SIGNED_SHARE = re.compile(r"([-+] ?[0-9]+(?:[.,][0-9]+)?) ?%")
_OTHER_WAYS = {"renewables": ("capacity", "profile"), "storage": ("power",)}


def _changeable(kind: Kind) -> Kind:
    """The fields that can be changed without knowing how the rest of a part was written."""
    ways = _OTHER_WAYS.get(kind.key, ())
    kept = (f for f in kind.fields[1:] if (f in kind.stored and not f.holds) or f.key in ways)
    return replace(kind, fields=(kind.fields[0], *kept))


_KINDS = {kind.key: _changeable(kind) for kind in (RENEWABLE, *PARTS)}


def name_groups(case: Case, reader: Reader) -> None:
    """Let `all` and each carrier stand for their units."""
    carriers: dict[str, list[str]] = {}
    for unit in (unit for unit in case.units if unit.carrier):
        carriers.setdefault(str(unit.carrier), []).append(unit.name)
    reader.names.groups["units"] = carriers
    for key in ("units", *_KINDS):
        every = [part.name for part in getattr(case, key)]
        reader.names.groups.setdefault(key, {})["all"] = every


def with_own_load(case: Case, keys: dict[str, Node], reader: Reader) -> Case:
    """The case with the `load` and `buses` of these keys."""
    assert reader.timeline
    with reader.apart():
        if "load" in keys:
            values = reader.timeline.values(keys["load"], LOAD)
            if case.steps > 1:
                _ask_if_share(keys["load"], reader)
            case = with_whole_load(case, reader.timeline.megawatts(values), values[0].cell.place)
    return _with_changed(case, _KINDS[BUSES.key], reader.of(keys))


def _ask_if_share(node: Node, reader: Reader) -> None:
    """A lone number is as likely to be a factor or a percentage as MW in every step."""
    spelled = spell(node.value.strip()) if isinstance(node, ScalarNode) else None
    if spelled and not spelled.suffix and (number := rough(node.value.strip())):
        share = number * 100 if number < 10 else number
        raise InputError(
            f"{reader.document.place(node)}: load: {number:g} could be a share of the load or MW "
            f"in every step; write {share:g}% or {number:g} MW"
        )


def refuse_doubtful(keys: dict[str, Node], document: Document) -> None:
    """Ways of stating a change that would be read as something else, or not at all."""
    # A constraint's limit may well be a negative share of the load.
    pending = [node for key, node in keys.items() if key in KEYS and key != "constraints"]
    while pending:
        node = pending.pop()
        if isinstance(node, MappingNode):
            for key in (key for key, _ in node.value if key.value == "fuel_price"):
                raise InputError(
                    f"{document.place(key)}: a fuel_price is already part of a unit's costs; "
                    "scale those with `cost_factor`, or give a new `cost_linear`"
                )
        if isinstance(node, ScalarNode):
            if signed := _SIGNED_SHARE.fullmatch(node.value.strip()):
                whole = 100 + float(signed[1].replace(" ", "").replace(",", "."))
                raise InputError(
                    f"{document.place(node)}: {quoted(node.value)}: a percentage is the new share, "
                    f"not a change; for that change write {whole:g}%"
                )
        else:
            pending += [each[1] if isinstance(each, tuple) else each for each in node.value]


def with_whole_load(case: Case, load: tuple[float, ...], place: str) -> Case:
    if case.buses and any(new and not old for new, old in zip(load, case.demand, strict=True)):
        raise InputError(
            f"{place}: the buses have no load by which to share this; give each its own"
        )
    return with_load(case, load)


def with_overlay(case: Case, keys: dict[str, Node], reader: Reader) -> Case:
    """The case with all that these keys say besides. A percentage is of the timeline's load."""
    own = reader.of(keys)
    for kind in (kind for key, kind in _KINDS.items() if key in keys and key != BUSES.key):
        case = _with_changed(case, kind, own)
    fields: dict[str, Any] = {}
    if keys.keys() & {"units", "by_step", "outages"}:
        edits = ((_UNITS, _changed_unit), (BY_STEP, _changed_unit), (OUTAGE, with_outage()))
        fields["units"] = with_changes(case.units, own, edits)
    with own.apart():
        if "reserve" in keys:
            fields["reserve"] = own.reserve()
    with own.apart():
        if "shed_price" in keys:
            fields["shed_price"] = own.shed_price()
    return replace(case, **fields) if fields else case


def _with_changed(case: Case, kind: Kind, reader: Reader) -> Case:
    assert reader.timeline
    changes, parts = [], {part.name: part for part in getattr(case, kind.key)}
    for entry in reader.entries(kind):
        for name in reader.names.parts((kind.key,), entry.name, entry, "name"):
            own = replace(entry, values={**entry.values}, bases={**entry.bases})
            _settle(kind, own, parts[name], reader)
            if own.is_settled():
                for field in (field for field in kind.stored if field.key in own):
                    changes.append(Change(kind.key, name, field.name, own.values[field.key]))
                    reader.timeline.mark(changes[-1][:3], field.key in own.of_load)
    return laid_over(case, changes) if changes else case


def _settle(kind: Kind, entry: Entry, part: Any, reader: Reader) -> None:
    if kind.key == "renewables" and entry.values.keys() & {"max", "capacity", "profile"}:
        if "capacity" not in entry:  # then a percentage is of what it could give before
            if entry.record.is_bare("max") and 0 < entry.values["max"] < 2 < max(part.p_max) / 10:
                text = f"{entry.values['max']:g} could be a share or MW; write "
                entry.fault(
                    f"{text}{100 * entry.values['max']:g}% or {entry.values['max']:g} MW", "max"
                )
            entry.convert("max", OF_SIZE, np.array(part.p_max))
        entry.values.setdefault("min", np.array(part.p_min))
        settle_renewables([entry], reader)
    elif kind.key == "storage":
        entry.move("power", "charge_max", "discharge_max")
    elif kind.key == "lines" and "limit" in entry and part.emergency_limit == part.limit != np.inf:
        entry.values.setdefault("emergency_limit", entry.values["limit"])


def _changed_unit(unit: Unit, entry: Entry, timeline: Timeline) -> Unit:
    scalars = {field.name: entry.take(field.key) for field in _SCALARS if field.key in entry}
    factor = entry.take("cost_factor")
    if factor is not None and unit.valve_point:
        raise InputError(f"{entry.record.place}: {quoted(unit.name)}: cannot scale valve points")
    changed = varied(replace(unit, **scalars), entry, timeline)
    if factor is not None:
        changed = with_scaled_fuel(changed, factor, timeline.steps)
    # One value for all steps is kept as one, which the search handles faster.
    for field in ("p_min", "p_max", "fuel"):
        values = getattr(changed, f"{field}_by_step")
        if values and not getattr(unit, f"{field}_by_step") and len(set(values)) == 1:
            steady: dict[str, Any] = {field: values[0], f"{field}_by_step": None}
            changed = replace(changed, **steady)
    if unit.initially_on and (changed.p_min, changed.p_max) != (unit.p_min, unit.p_max):
        mw = min(max(unit.initial_output, changed.p_min), changed.p_max)
        changed = replace(changed, initial_output=mw)
    return changed
