"""The names by which parts refer to others. One may stand for a row of several machines."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ucray.formats.tables.cells import Log
from ucray.formats.tables.records import Record
from ucray.model.fields.parts import CONSTRAINT, NOUNS
from ucray.model.fields.schema import Dimension, Field, Kind
from ucray.model.wording import near_miss, quoted

if TYPE_CHECKING:
    from ucray.formats.case_yaml.entries import Entry

_HINTS = 10  # looking for a near miss among thousands of names is slow


class Directory:
    def __init__(self, log: Log) -> None:
        self.log, self._hints = log, _HINTS
        # For each field of Case that was read, the parts that each name stands for.
        self._known: dict[str, dict[str, list[str]]] = {}
        self._rows: dict[str, dict[str, list[str]]] = {}
        self._singly: dict[str, set[str]] = {}  # for each name under this key, the entries with it
        self._asks = False
        self.groups: dict[str, dict[str, list[str]]] = {}  # further names, as for all gas units

    def add(self, key: str, rows: dict[str, list[str]]) -> None:
        alone = {name: [name] for names in rows.values() for name in names}
        firsts = {f"{name} (1)": names[:1] for name, names in rows.items() if len(names) > 1}
        self._known[key], self._rows[key] = firsts | alone | rows, rows

    def has(self, keys: tuple[str, ...], name: str) -> bool:
        return any(
            name in table.get(key, ()) for key in keys for table in (self._known, self.groups)
        )

    def every(self, key: str, name: str) -> list[str]:
        return self._known[key].get(name) or self.groups[key][name]

    def resolve(self, kind: Kind, entries: list["Entry"]) -> None:
        """Put the names of parts in place of those of rows, and report those that are unknown."""
        self._singly, self._asks = {}, kind is CONSTRAINT
        for entry in entries:
            for name in _mentioned(kind, entry):
                self._singly.setdefault(name, set()).add(entry.name)
        for entry in entries:
            for field in (f for f in kind.fields[1:] if f.key in entry and f.key != "bus"):
                value = entry.values[field.key]
                if field.holds:
                    entry.values[field.key] = self._entries(entry, field, value)
                elif field.refers and field.dimension is Dimension.NAMES:
                    found = (self.parts(field.refers, name, entry, field.key) for name in value)
                    entry.values[field.key] = [name for names in found for name in names]
                elif field.refers:
                    self.parts(field.refers, value, entry, field.key)

    def _entries(self, owner: "Entry", field: Field, items: list["Entry | str"]) -> list["Entry"]:
        entries = []
        for item in items:
            if isinstance(item, str):
                record = Record(owner.record.columns, owner.record.row, self.log)
                own = type(owner)(item, record)
            else:
                own = item
            for name in self.parts(field.refers, own.name, owner, field.key):
                entries.append(replace(own, name=name, values={**own.values}, bases={**own.bases}))
        return entries

    def parts(self, keys: tuple[str, ...], name: str, entry: "Entry", field: str) -> list[str]:
        """The parts that a name in an entry's field stands for."""
        if not any(key in self._known for key in keys):  # their table was refused
            entry.record.sound = False
            return []
        tables = [self._known.get(key, {}) for key in keys]
        names = next((table[name] for table in tables if name in table), None)
        if names is None and name in self.groups.get(keys[0], ()):
            return self.groups[keys[0]][name]
        if names is None and name.lower() == "all" and field != "name":
            if others := [key for key in keys[1:] if self._rows.get(key)]:
                self.log.note(f"under `{field}`, `all` leaves out {' and '.join(others)}")
            return [part for names in self._rows.get(keys[0], {}).values() for part in names]
        if names is None:
            self._hints -= 1
            hint = near_miss(name, tables[0]) if self._hints >= 0 else ""
            nouns = " or ".join(NOUNS[key] for key in keys)
            service = " in service" * (keys != ("buses",))
            entry.fault(f"there is no {nouns} {quoted(name)}{service}{hint}", field)
            return []
        first = quoted(f"{name} (1)")
        if naming := [self._singly[other] for other in names[1:] if other in self._singly]:
            # Adding one constraint must not change what another means.
            if self._asks and not any(entry.name in owners for owners in naming):
                text = f"{quoted(name)} may be one machine or all {len(names)}, as others are "
                entry.fault(
                    f"{text}named elsewhere; write {first} for the first, or list all", field
                )
            self.log.note(f"where its other machines are named too, {quoted(name)} is the first")
            return names[:1]
        if len(names) > 1:
            self.log.note(f"{quoted(name)} names all {len(names)} machines; {first} is the first")
        return names


def _mentioned(kind: Kind, entry: "Entry") -> Iterator[str]:
    if kind.fields[0].refers:
        yield entry.name
    for field in kind.fields:
        if field.key in entry and (field.holds or field.dimension is Dimension.NAMES):
            yield from (x if isinstance(x, str) else x.name for x in entry.values[field.key])
