"""Crews, budgets, buses and the like, whose keys in case JSON are the names of their fields."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from types import GenericAlias
from typing import Any, Literal, NamedTuple, get_origin

import numpy as np

from ucray.formats.json_file import Fields, Json, number_to_json
from ucray.model.case import Case
from ucray.model.fields import parts as declared
from ucray.model.fields.schema import Kind
from ucray.model.series import Series
from ucray.model.wording import quoted

PARTS = {kind.key: kind for kind in declared.PARTS}
_HOLDERS = [field for kind in declared.PARTS for field in kind.stored if field.holds]
_KEY_OF = {field.name: field.key for field in _HOLDERS}
_LABELS = ("name", "description", "comment", "notes", "type")


class _Form(NamedTuple):
    """How the fields of one type are read and written."""

    read: Callable[[Fields, str], Any]
    write: Callable[[Any], Any]


def read_parts(top: Fields) -> dict[str, Any]:
    return {
        key: tuple(read_part(kind, *member) for member in top.members(key))
        for key, kind in PARTS.items()
    }


def parts_to_json(case: Case) -> Json:
    listed = {key: getattr(case, key) for key in PARTS}
    return {key: by_name(parts) for key, parts in listed.items() if parts}


def read_fields(
    fields: Fields, kind: type, names: Iterable[str], key_of: Mapping[str, str] = _KEY_OF
) -> dict[str, Any]:
    """The values of these fields of a dataclass. One that has a default may be left out."""
    values = {}
    for name in names:
        field, key = _fields(kind)[name], key_of.get(name, name)
        if key in fields or field.default is dataclasses.MISSING:
            values[name] = _form(field).read(fields, key)
    return values


def fields_to_json(part: Any, names: Iterable[str]) -> Json:
    """These fields of a dataclass, without those that have their default."""
    data, known = {}, _fields(part.__class__)
    for name in names:
        value = getattr(part, name)
        if isinstance(value, np.ndarray | list):
            value = tuple(value)
        if value != known[name].default:
            data[_KEY_OF.get(name, name)] = _form(known[name]).write(value)
    return data


@cache
def _fields(kind: type) -> dict[str, "dataclasses.Field[Any]"]:
    return {field.name: field for field in dataclasses.fields(kind)}


def read_part(kind: Kind, name: str, fields: Fields) -> Any:
    assert kind.model
    title, *names = _fields(kind.model)
    fields.allow([_KEY_OF.get(field, field) for field in names], _LABELS)
    mark = fields.data.get("type")
    if kind.telltales and isinstance(mark, str) and re.search(kind.telltales, mark, re.IGNORECASE):
        text = f"ucray has no rule for a {kind.noun} that is {quoted(mark)}"
        if kind.instead:
            text = f"{quoted(mark)} is only a label; in its place, state {kind.instead}"
        fields.fault("type", text)
    return kind.model(**{title: name}, **read_fields(fields, kind.model, names))


def by_name(parts: Iterable[Any], short: str = "") -> Json:
    """A part's first field is its name. If it has a `short` field, that stands for the whole."""
    data = {}
    for part in parts:
        title, *names = _fields(part.__class__)
        own = getattr(part, short) if short else fields_to_json(part, names)
        data[getattr(part, title)] = own
    return data


def _entries_form(kind: Kind) -> _Form:
    """For a mapping from names to the fields of a small kind, or to the one that it has."""

    def read(fields: Fields, key: str) -> tuple[Any, ...]:
        own = fields.child(key)
        if kind.short and kind.model:
            return tuple(kind.model(name, own.number(name)) for name in own.data)
        return tuple(read_part(kind, name, own.child(name)) for name in own.data)

    return _Form(read, lambda parts: by_name(parts, kind.short))


def _series_to_json(series: Any) -> Any:
    if not isinstance(series, tuple):
        return number_to_json(series)
    return [number_to_json(value) for value in series]


def _limits_to_json(series: Any) -> Any:
    """A limit that is infinite by default is null in the steps in which it does not apply."""
    if not isinstance(series, tuple):
        return float(series)
    return [None if math.isinf(value) else float(value) for value in series]


def _flags_to_json(flags: Any) -> Any:
    if not isinstance(flags, tuple):
        return bool(flags)
    return [None if flag is None else bool(flag) for flag in flags]


def _form(field: "dataclasses.Field[Any]") -> _Form:
    if get_origin(field.type) is Literal:
        return _FORMS[str]
    if field.type == Series and field.default in (math.inf, -math.inf):
        return _Form(partial(Fields.series, null=field.default), _limits_to_json)
    return _FORMS[field.type]


_FORMS: dict[Any, _Form] = {
    **dict.fromkeys((float, float | None), _Form(Fields.number, float)),
    Series: _Form(Fields.series, _series_to_json),
    bool: _Form(Fields.flag, bool),
    **{
        GenericAlias(tuple, (f.holds.model, ...)): _entries_form(f.holds)
        for f in _HOLDERS
        if f.holds
    },
    bool | tuple[bool, ...]: _Form(
        lambda fields, key: fields.flags(key) if fields.is_list(key) else fields.flag(key),
        _flags_to_json,
    ),
    tuple[bool | None, ...] | None: _Form(
        lambda fields, key: fields.flags(key, null=True), _flags_to_json
    ),
    **dict.fromkeys((int, int | None), _Form(Fields.whole, int)),
    **dict.fromkeys((str, str | None), _Form(Fields.text, str)),
    **dict.fromkeys((tuple[str, ...], tuple[str, ...] | None), _Form(Fields.texts, list)),
    **dict.fromkeys(
        (tuple[float, ...], tuple[float, ...] | None), _Form(Fields.numbers, _series_to_json)
    ),
}
