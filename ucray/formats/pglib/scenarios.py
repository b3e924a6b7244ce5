"""The `scenarios` of case JSON, whose keys are laid over the case's, object by object."""

from collections.abc import Callable, Iterator
from typing import Any

from ucray.formats.json_file import Fields, Json
from ucray.formats.pglib.keys import KEY_OF, LABELS, SECTIONS
from ucray.model.case import PART_KINDS, Case, Change, Scenario
from ucray.model.changes import part_differences
from ucray.model.validate import Fault
from ucray.model.wording import near_miss

PartReader = Callable[[str, str, Fields], Any]  # from a kind, a name and its keys
OwnReader = Callable[[Fields], dict[str, Any]]
_KIND_OF = {SECTIONS.get(kind, kind): kind for kind in PART_KINDS}


def read_scenarios(
    top: Fields, case: Case, known: set[str], read_own: OwnReader, read_part: PartReader
) -> Iterator[Scenario]:
    """Only the parts that a scenario names are read again, so its cost follows its own size."""
    bases = {kind: {part.name: part for part in getattr(case, kind)} for kind in PART_KINDS}
    own_keys = known - _KIND_OF.keys()
    for name, fields in top.members("scenarios"):
        fields.allow({*known, "weight"}, LABELS)
        changes = []
        if "time_periods" in fields and fields.whole("time_periods") != case.steps:
            fields.fault("time_periods", "must be the same in all scenarios")
        if given := {key: value for key, value in fields.data.items() if key in own_keys}:
            own = read_own(Fields(given, fields.place, fields.errors))
            for key in given.keys() - {"time_periods"}:
                field = "reserve" if key == "reserves" else key
                if (value := own.get(field, _DEFAULTS.get(field))) != getattr(case, field):
                    changes.append(Change("", "", field, value))
                if key == "demand" and key not in fields:
                    fields.fault(key, "must have a value, not null")
        for key in fields.data.keys() & _KIND_OF.keys():
            kind, section = _KIND_OF[key], fields.child(key)
            for part in section.data:
                if part not in bases[kind]:
                    hint = near_miss(part, bases[kind]) or "; a scenario cannot add one"
                    section.fault(part, f"the case has none of that name{hint}")
                    continue
                edit = section.child(part)
                whole = Fields(overlaid(top.data[key][part], edit.data), edit.place, edit.errors)
                changes += part_differences(kind, bases[kind][part], read_part(kind, part, whole))
        yield Scenario(name, fields.number("weight") if "weight" in fields.data else 1.0, changes)


_DEFAULTS = {name: field.default for name, field in Case.__dataclass_fields__.items()}


def overlaid(base: Json, changes: Json, inner: bool = False) -> Json:
    """A null stands for a part's default, and within one of its objects it drops that entry."""
    data = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        data[key] = overlaid(base[key], value, True) if both else value
        if inner and value is None:
            del data[key]
    return data


def overlay(base: Json, other: Json) -> Json:
    """What `overlaid` needs to make `other` of `base`."""
    changes: Json = {key: None for key in base if key not in other}
    for key, value in other.items():
        if key not in base or value != base[key]:
            both = isinstance(value, dict) and isinstance(base.get(key), dict)
            changes[key] = overlay(base[key], value) if both else value
    return changes


def fault_line(fault: Fault) -> str:
    """A problem with its place in the keys of case JSON."""
    field = fault.problem.field
    key = KEY_OF.get(field, field) if fault.kind in SECTIONS else SECTIONS.get(field, field)
    path = ["scenarios", fault.scenario] if fault.scenario else []
    path += [SECTIONS.get(fault.kind, fault.kind), fault.part, key, str(fault.problem)]
    return ": ".join(filter(None, path))
