"""One reader for the parts of every kind, from tables or from the YAML itself."""

import copy
import dataclasses
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from yaml import MappingNode, Node

from ucray.formats.case_yaml.document import Document
from ucray.formats.case_yaml.inline import inline_tables, part_tables
from ucray.formats.case_yaml.kilowatts import ask_if_kilowatts
from ucray.formats.case_yaml.names import Directory
from ucray.formats.case_yaml.timeline import Timeline, are_shares
from ucray.formats.tables.columns import Table
from ucray.formats.tables.measures import IN_A_STEP, MVA, PERCENT_OF_LOAD
from ucray.formats.tables.records import Record, check_bus, read_fields
from ucray.formats.tables.spare import account_for_columns
from ucray.formats.tables.titles import account_for_headings, account_for_titles
from ucray.formats.tables.vocabulary import IGNORE
from ucray.model.case import Unit
from ucray.model.errors import InputError
from ucray.model.fields.schema import EFFICIENCY, GAIN, WORDS, Dimension, Field, Kind
from ucray.model.fields.units import RESERVE, SHED_PRICE
from ucray.model.limits import size_problem
from ucray.model.load_shares import OWN_RESERVE
from ucray.model.validate import Frame, part_problems
from ucray.model.validate.values import repeats
from ucray.model.wording import quoted

_LISTS = (Dimension.NAMES, Dimension.ENTRIES)


@dataclass
class Entry:
    """One part's values by key: text, names, entries, a number, or an array over the steps."""

    name: str
    record: Record
    values: dict[str, Any] = dataclasses.field(default_factory=dict)
    # For each value that is not yet in the model's terms, its basis: see `measures.Reading`.
    bases: dict[str, str] = dataclasses.field(default_factory=dict)
    bare: set[str] = dataclasses.field(default_factory=set)  # keys with no unit of measure
    written: dict[str, str] = dataclasses.field(default_factory=dict)  # the others' measures
    of_load: set[str] = dataclasses.field(default_factory=set)  # keys given as a share of the load
    row_name: str = ""  # for the further parts of a row that stands for several

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def fault(self, text: str, *keys: str) -> None:
        self.record.fault(f"{quoted(self.name)}: {text}", *keys)

    def take(self, key: str, default: Any = None) -> Any:
        return self.values.pop(key, default)

    def convert(self, key: str, basis: str, factor: Any) -> None:
        """Multiply a value that has this basis."""
        if self.bases.get(key) == basis:
            self.values[key] = self.values[key] * factor
            del self.bases[key]

    def move(self, key: str, *targets: str) -> None:
        """Let one value stand for others, which may not be given as well."""
        if key not in self:
            return
        value, basis = self.take(key), self.bases.pop(key, "")
        if all(target in self for target in targets):
            self.fault(f"`{key}` and `{targets[0]}` are both given; keep one", key)
        for target in (target for target in targets if target not in self):
            self.values[target] = value
            self.bases |= {target: basis} if basis else {}

    def is_settled(self) -> bool:
        """Refuse any unit of measure that is left over, so that none is ever dropped."""
        for key, basis in self.bases.items():
            self.fault(f"{key} cannot be converted from {basis} here", key)
        self.bases.clear()
        return self.record.sound


Settle = Callable[[list[Entry], "Reader"], None]  # turns a kind's other keys into its dataclass's


class Reader:
    """What the parts of one case share. With no timeline, it only looks for faults."""

    def __init__(self, document: Document, keys: dict[str, Node]) -> None:
        self.document, self.keys, self.log = document, keys, document.log
        self.timeline: Timeline | None = None
        self.frame = Frame()
        self.names = Directory(self.log)
        self.read_all = True
        self.buses: dict[str, Record] = {}
        self.units: tuple[Unit, ...] = ()

    def of(self, keys: dict[str, Node]) -> "Reader":
        """One for other keys, whose entries change parts and so need name no bus."""
        other = copy.copy(self)
        other.keys, other.buses = keys, {}
        return other

    def reserve(self) -> tuple[float, ...]:
        """The case's own, from its key or else from the load table."""
        node, timeline = self.keys.get("reserve"), self._asked_by("reserve")
        values = timeline.values(node, RESERVE) if node else timeline.column("reserve", RESERVE)
        timeline.mark(OWN_RESERVE, are_shares(values or []))
        if not values:
            return ()
        largest = max(values, key=lambda value: value.number)
        if 0 < (share := largest.number) < 1 and not largest.measure:
            text = f"{share:g} could be a share of the load or MW; write {share * 100:g}% or "
            text += f"{share:g} MW, or put (%) or (MW) in its header"
            self.log.error(largest.cell.place, text)
        return timeline.megawatts(values)

    def shed_price(self) -> Any:
        prices = self._asked_by("shed_price").values(self.keys["shed_price"], SHED_PRICE)
        if prices[0].basis:
            raise InputError(f"{prices[0].cell.place}: shed_price must be in money")
        return [price.number for price in prices] if prices[1:] else prices[0].number

    def _asked_by(self, key: str) -> Timeline:
        assert self.timeline
        self.timeline.asking = key
        return self.timeline

    @contextmanager
    def apart(self, record: Record | None = None) -> Iterator[None]:
        """Let one thing fail without hiding the faults of the others."""
        try:
            yield
        except InputError as error:
            self.log.errors.append(str(error))
            self.read_all = False
            if record:
                record.sound = False

    def records(self, kind: Kind) -> list[Record]:
        with self.apart():
            if kind.key in self.keys:
                return self._records(part_tables(self.document, self.keys[kind.key], kind), kind)
        return []

    def _records(self, tables: list[Table], kind: Kind) -> list[Record]:
        records = []
        for table in tables:
            fields = read_fields(table, kind, self.log, self.buses)
            for column in fields.values():
                account_for_titles(table, column, self.log)
            account_for_headings(table, kind, self.log)
            spare = [c for c in table.columns if c.field != IGNORE and not c.used]
            spare = [column for column in spare if column is not fields.get(column.field)]
            account_for_columns(table, kind, spare, self.log)
            if not fields:
                raise InputError(
                    f"{table.columns[0].head.row_place}: nothing here names a {kind.noun}"
                )
            records += [Record(fields, k, self.log) for k in range(len(table.columns[0].cells))]
        steps = self.timeline.steps if self.timeline else 1
        others = self.document.units * (kind.key == "renewables")
        if excess := size_problem(len(records) + others, steps):
            raise InputError(f"{tables[0].origin.name}: {excess}")
        return records

    def entries(self, kind: Kind, records: list[Record] | None = None) -> list[Entry]:
        if self.timeline:
            self._asked_by(kind.key)
        records = self.records(kind) if records is None else records
        idle = [
            record for record in records if not record.flag("in_service", True) and record.sound
        ]
        if idle:
            self.log.note(f"{kind.key} that are not in service are left out")
        out = set(map(id, idle))
        entries = [self._entry(kind, record) for record in records if id(record) not in out]
        self.names.resolve(kind, entries)
        for entry in entries:
            ask_if_kilowatts(entry, self.timeline)
        return entries

    def _entry(self, kind: Kind, record: Record) -> Entry:
        entry = Entry(record.text("name"), record)
        for key, column in record.columns.items():
            field = column.quantity
            if key in record and key not in ("name", "in_service"):
                with self.apart(record):
                    entry.values[key] = self._value(entry, key, field)
            elif field.allowed in (EFFICIENCY, GAIN) and re.search(r"\w", record.text(key)):
                way = column.replacement(record.cell(key), "100%")
                text = f"{quoted(record.text(key))} leaves it open whether there are losses"
                record.fault(f"{text}; give the efficiency, or for none state {way}", key)
        if kind.field("bus"):
            check_bus(record, self.buses)
        return entry

    def _value(self, entry: Entry, key: str, field: Field) -> Any:
        record, column = entry.record, entry.record.columns[key]
        other = column.others.get(record.row)
        if field.dimension in WORDS:
            return self._words(record.text(key), other, field)
        value: Any
        if other is None:
            value, measure = record.optional(key, math.nan), record.measure(key)
            bases = [record.basis(key) if measure else ""]
            self._check_range(record, key, field, value)
            entry.bare |= set() if measure or column.scale else {key}
            entry.written[key] = "" if column.scale else measure
        elif self.timeline:
            if isinstance(other, Node):
                found = self.timeline.values(other, field, column)
            else:
                found = self.timeline.series(record.cell(key), field, column)
            value, bases = np.array([v.number for v in found]), [v.basis for v in found]
            entry.bare |= set() if any(v.measure for v in found) else {key}
            entry.written[key] = next((v.measure for v in found if v.measure), "")
            record.sound &= field.dimension is Dimension.FLAG or not np.isnan(value).any()
            value = value if len(value) > 1 else value.item()
        else:
            record.sound = False
            return math.nan
        return self._in_model_terms(entry, key, value, bases)

    def _check_range(self, record: Record, key: str, field: Field, value: float) -> None:
        allowed, is_share = field.allowed, field.dimension is Dimension.SHARE
        if is_share and allowed and allowed.high < value <= 100 and record.is_bare(key):
            most = allowed.high if allowed is GAIN else 1
            record.ask_measure(key, f"a share is at most {most:g}", "%")
        elif allowed and (value < allowed.low or value > allowed.high):
            record.fault(f"{allowed.text}, not {quoted(record.text(key))}", key)

    def _in_model_terms(self, entry: Entry, key: str, value: Any, bases: list[str]) -> Any:
        kinds = set(bases)
        if self.timeline and IN_A_STEP in kinds:
            value = self.timeline.as_power(value, bases, entry.record.cell(key))
        if self.timeline and PERCENT_OF_LOAD in kinds:
            value = self.timeline.of_load(value, bases, entry.record.cell(key))
            entry.of_load |= {key} if len(kinds) == 1 else set()
        if MVA in kinds:
            self.log.note("a rating in MVA is read as MW, as DC flows have no reactive power")
        kinds = {"" if basis in (IN_A_STEP, PERCENT_OF_LOAD, MVA) else basis for basis in kinds}
        if len(kinds) > 1:
            entry.fault(f"the values of {key} are in units of measure that do not agree", key)
        elif basis := kinds.pop():
            entry.bases[key] = basis
        return value

    def _words(self, text: str, node: Node | None, field: Field) -> Any:
        if field.dimension is Dimension.TEXT:
            return text.lower() if field.choices else text
        if field.holds and isinstance(node, MappingNode):
            tables = inline_tables(self.document, node, field.holds)
            return [self._entry(field.holds, r) for r in self._records(tables, field.holds)]
        if node:
            return self.document.texts(node)
        return (
            [text]
            if self.names.has(field.refers, text)
            else [t.strip() for t in re.split("[,;]", text)]
        )

    def parts(
        self, kind: Kind, entries: list[Entry], settle: Settle | None = None
    ) -> tuple[Any, ...]:
        """The valid parts. Every fault of the others is logged."""
        if settle:
            settle(entries, self)
        for index, entry in enumerate(entries, 1):
            if "name" not in entry.record.columns:
                entry.name = entry.name or f"{kind.noun} {index}"
        rows: dict[str, list[str]] = {}
        for entry in entries:
            if entry.row_name:
                rows[entry.row_name].append(entry.name)
            else:
                rows[entry.name] = [entry.name]
        self.names.add(kind.key, rows)
        parts, seen = [], set()
        lists = [field for field in kind.stored if field.dimension in _LISTS]
        for entry in entries:
            if entry.name in seen:
                entry.fault("an earlier row has this name too", "name")
            seen.add(entry.name)
            with self.apart():
                if (part := self._part(kind, entry)) is None:
                    assert self.log.errors or self.log.unread, f"{kind.key}: a part would be lost"
                    continue
                for problem in part_problems(kind, part, self.frame):
                    key = next(
                        (f.key for f in kind.stored if f.name == problem.field), problem.field
                    )
                    entry.fault(f"{key}: {problem}", key)
                for field in lists:
                    listed = getattr(part, field.name) or ()
                    names = (
                        getattr(x, field.holds.fields[0].name) if field.holds else x for x in listed
                    )
                    for problem in repeats(field.key, names):
                        entry.fault(f"{field.key}: {problem}", field.key)
                parts.append(part)
        return tuple(parts)

    def _part(self, kind: Kind, entry: Entry) -> Any:
        lacking = [field.key for field in kind.required if field.key not in entry]
        record = entry.record
        if lacking and (record.sound or not set(lacking) & set(record.columns)):
            text, first = (
                " and ".join(f"`{key}`" for key in lacking),
                next(iter(record.columns.values())),
            )
            if first.is_inline or set(lacking) & set(record.columns):
                entry.fault(f"needs {text}", *lacking)
            elif record.sound:
                way = "name its header under `columns`, or add one"
                text = f"needs {text}, and no column is known as that; {way}"
                self.log.error(first.head.origin.name, text)
            record.sound = False
        if not (entry.is_settled() and self.timeline and kind.model):
            return None
        numbers = (v for v in entry.values.values() if isinstance(v, np.ndarray))
        if self.log.errors and any(np.isnan(series).any() for series in numbers):
            return None  # it is a share of a load that has been refused
        values = {kind.fields[0].name: entry.name}
        for field in (field for field in kind.stored if field.key in entry):
            value = entry.take(field.key)
            self.timeline.mark((kind.key, entry.name, field.name), field.key in entry.of_load)
            if field.holds:
                value = [self._part(field.holds, own) for own in value]
                if None in value:
                    return None
            elif (
                field.dimension in (Dimension.OF_LOAD, Dimension.SUM)
                and kind.key != "buses"
                and np.min(value) == np.max(value)
            ):
                value = np.max(value)
            values[field.name] = value
        assert not entry.values, f"{kind.key}: nothing reads {list(entry.values)}"
        return kind.model(**values)
