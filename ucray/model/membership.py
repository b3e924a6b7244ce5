"""Taking parts out of a case or copying one, with their places in crews, budgets and the like."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.model.case import Case
from ucray.model.fields.parts import PARTS
from ucray.model.fields.schema import Dimension, Field, Kind

_LISTS = (Dimension.NAMES, Dimension.ENTRIES)
Heirs = Mapping[str, tuple[str, ...]]  # the names that take the place of each of these


def without_parts(case: Case, kind: str, names: Collection[str]) -> Case:
    return _with_heirs(case, kind, dict.fromkeys(names, ()))


def with_twin(case: Case, kind: str, name: str, twin: str) -> Case:
    """The case with a copy of one part, which is named wherever that one is."""
    return _with_heirs(case, kind, {name: (name, twin)})


def _with_heirs(case: Case, kind: str, heirs: Heirs) -> Case:
    parts = getattr(case, kind)
    fields: dict[str, Any] = {kind: _renamed(parts, "name", heirs)}
    if kind == "lines":
        fields["contingencies"] = _renamed(case.contingencies, "", heirs)
    if kind == "units" and case.loss_matrix is not None:
        rows = [i for i, unit in enumerate(parts) for _ in heirs.get(unit.name, [unit.name])]
        fields["loss_matrix"] = np.array(case.loss_matrix)[np.ix_(rows, rows)]
    for other in PARTS:
        if naming := [f for f in other.stored if kind in f.refers and f.dimension in _LISTS]:
            edited = (_naming_heirs(part, naming, heirs) for part in getattr(case, other.key))
            fields[other.key] = tuple(part for part in edited if not _is_void(part, other))
    return replace(case, **fields)


def _renamed(items: tuple[Any, ...], key: str, heirs: Heirs) -> tuple[Any, ...]:
    """`key` is the field that has an item's name, or empty if the item is one."""
    renamed = []
    for item in items:
        name = getattr(item, key) if key else item
        if name not in heirs:
            renamed.append(item)
        else:
            renamed += [replace(item, **{key: heir}) if key else heir for heir in heirs[name]]
    return tuple(renamed)


def _naming_heirs(part: Any, fields: list[Field], heirs: Heirs) -> Any:
    changes = {
        field.name: _renamed(items, field.holds.fields[0].name if field.holds else "", heirs)
        for field in fields
        if (items := getattr(part, field.name))
    }
    return replace(part, **changes)


def _is_void(part: Any, kind: Kind) -> bool:
    """Whether a rule has lost all its members, and holds without them.

    One that does not hold is kept, so that the case is refused.
    """
    members = (getattr(part, field.name) for field in kind.stored if field.dimension in _LISTS)
    if kind.key == "reserve_products" or any(members):
        return False
    return bool(np.max(getattr(part, "minimum", 0)) <= 0 <= np.min(getattr(part, "maximum", 0)))
