"""Values of a case YAML that vary by step, in each way of stating them."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any, Self

import numpy as np
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from ucray.formats.case_yaml.document import MINUTES, Document
from ucray.formats.tables.cells import Cell, Row
from ucray.formats.tables.clock import clashing
from ucray.formats.tables.columns import Column, Table, ignoring
from ucray.formats.tables.measures import IN_A_STEP, PERCENT_OF_LOAD, reading
from ucray.formats.tables.numbers import word_value
from ucray.formats.tables.series import Timetable, Value, with_column
from ucray.formats.tables.source import Source, named, read_tables
from ucray.formats.tables.spelling import meant_as_number, spell
from ucray.formats.tables.vocabulary import Label
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.fields.schema import FINITE, Dimension, Field
from ucray.model.fields.units import LOAD
from ucray.model.load_shares import LoadShares
from ucray.model.wording import quoted

_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
NET_LOAD = replace(LOAD, allowed=FINITE)  # a bus may give more than it takes
THE_LOAD = ""  # among the headers that a key has asked for: it has a share of the load
_POWER = (Dimension.POWER, Dimension.OUTPUT, Dimension.OF_LOAD, Dimension.SUM)


def _heading(field: Field) -> str:
    """The header under which a table of its own is searched for a field's values."""
    if field.key in ("load", "reserve") or field.key.startswith(("cost_", "mw_")):
        return field.key
    if field.dimension in (Dimension.OF_LOAD, Dimension.SUM):
        return "reserve"
    return "cost_linear" if field.dimension is Dimension.PRICE else "output"


def are_shares(values: list[Value]) -> bool:
    return {value.basis for value in values} == {PERCENT_OF_LOAD}


class Timeline:
    """The steps of a case, which its load sets, and every series that is laid on them."""

    def __init__(
        self, document: Document, keys: dict[str, Node], load: Node, buses: Sequence[str] = ()
    ) -> None:
        """If the load table has no total, one of the headers in `buses` finds it."""
        self.document, self.log = document, document.log
        self.stated = (
            document.number(keys["step_minutes"], MINUTES) if "step_minutes" in keys else None
        )
        self.tables: dict[str, Timetable] = {}  # by their file and its options
        self.chosen = self.by_bus = False
        self.needs_total = False  # the load is that of one bus, until all have been read
        self._buses = buses
        # The headers that each key of the case has read, and a scenario's columns in their place.
        self.asking, self.asked = "", dict[str, set[str]]()
        self.own: dict[str, tuple[Timetable, Column]] = {}
        self.shares: LoadShares = set()
        self.scenario_shares: list[LoadShares] = []
        self.main, values = self._read(load, NET_LOAD if buses else LOAD)
        shown = self.main.clock.minutes
        if shown and self.stated not in (None, shown):
            raise InputError(
                f"{document.place(keys['step_minutes'])}: the load has steps of {shown:g} minutes. "
                "If its first column only numbers the steps, head it `period`"
            )
        self.minutes, self.steps, self.stamps = (
            shown or self.stated or 60.0,
            len(values),
            self.main.clock.stamps,
        )
        self.load = self.megawatts(values)
        self._further: list[tuple[Source, list[Table]]] = []
        further = keys.get("series")
        for node in further.value if isinstance(further, SequenceNode) else filter(None, [further]):
            source = document.source(node)
            try:
                self._further.append((source, read_tables(source, "load", self.log)))
            except InputError as error:
                self.log.errors.append(str(error))

    @classmethod
    def of(cls, document: Document, keys: dict[str, Node], case: Case) -> Self:
        """The steps of a case that has been read already, from a file of any kind."""
        assert document.root
        marks = document.root.start_mark, document.root.end_mark
        line = cls(document, keys, ScalarNode("tag:yaml.org,2002:int", "0", *marks))
        line.minutes, line.steps, line.stamps = case.step_minutes, case.steps, case.stamps
        line.main.clock = line.main.clock._replace(stamps=case.stamps)
        line.load = case.demand
        return line

    @property
    def load_title(self) -> str:
        return "" if self.by_bus else self.main.first.header

    @cached_property
    def times(self) -> list[datetime]:
        return [datetime.fromisoformat(stamp) for stamp in self.stamps]

    def _read(self, node: Node, field: Field, measure: str = "") -> tuple[Timetable, list[Value]]:
        document = self.document
        text = node.value.strip() if isinstance(node, ScalarNode) else ""
        is_file = "\n" in text or os.path.isfile(document.file(text))
        if not is_file and meant_as_number(text) and not text.lower().endswith(_FILE_ENDINGS):
            if "," in text and field.key == "load":
                raise InputError(f"{document.place(node)}: put a list in brackets: [700, 750]")
            return self._inline([document.single(node)], field, measure)
        if not document.is_source(node) and not isinstance(node, MappingNode):
            cells = document.cells(node)
            if field.dimension is Dimension.SUM:  # `null` is no limit, as in case JSON
                cells = [cell._replace(text=cell.text or "none") for cell in cells]
            return self._inline(cells, field, measure)
        if text and not is_file and self.tables and not text.lower().endswith(_FILE_ENDINGS):
            raise self.unknown(document.cell(node))
        source = document.source(node, rows_are="hours")
        key = source.column or _heading(field)
        same = repr(replace(source, place="", column=None, factor=None))
        if same not in self.tables or not named(self.tables[same].table.columns, key):
            blocks = read_tables(source, key, self.log)
            if not self.tables:
                self.chosen = bool(source.column)
                if not named(blocks[0].columns, key):
                    key = next((bus for bus in self._buses if named(blocks[0].columns, bus)), key)
                    self.by_bus = key in self._buses
            blocks = [with_column(b, key, _heading(field), self.log) for b in blocks]
            table = Timetable(blocks, replace(source, column=key), self.stated, self.log)
            self.tables.setdefault(same, table)
        else:
            table = self.tables[same]
        return table, table.read(table.column(key), field, source.factor, measure)

    def _inline(self, cells: Row, field: Field, measure: str) -> tuple[Timetable, list[Value]]:
        column = Column(field.key, Label(field.key), cells[0], cells, declared=field)
        source = Source(place=cells[0].place, origin=self.document.origin, column=field.key)
        table = Timetable([Table([column], source.origin)], source, None, self.log)
        self.tables = self.tables or {"": table}
        return table, table.read(column, field, measure=measure)

    def unknown(self, cell: Cell) -> InputError:
        headers = self.main.table.headers() if self.main.table.origin.kind != "yaml" else ""
        return InputError(
            f"{cell.place}: {quoted(cell.text)} is not a number, a file, or a column of the load "
            f"table ({headers or 'it has no headers'}) or of `series`"
        )

    def column(self, header: str, field: Field, within: Column | None = None) -> list[Value] | None:
        """The column with this header, beside the load or in one of the `series` tables.

        If it has no unit of measure, it takes that of the column `within` which it is named.
        """
        if not header or ("\n" in header):
            return None
        if header in self.own:
            return self.read(*self.own[header], field, within)
        for k, (source, blocks) in enumerate(self._further):
            if f"series {k}" not in self.tables and named(blocks[0].columns, header):
                found = replace(source, column=header)
                self.tables[f"series {k}"] = Timetable(blocks, found, self.minutes, self.log)
        further = (self.tables.get(f"series {k}") for k in range(len(self._further)))
        tables = [t for t in (self.main, *further) if t and named(t.table.columns, header)]
        if not tables:
            return None
        column = tables[0].column(header)
        for other in (table.column(header) for table in tables[1:]):
            if other.title == column.title and other.head.place != column.head.place:
                text = f"{column.head.origin.name} has this header too; {ignoring([other])}"
                self.log.error(other.place(), text)
        self.asked.setdefault(self.asking, set()).add(header)
        return self.read(tables[0], column, field, within)

    def read(
        self, table: Timetable, column: Column, field: Field, within: Column | None = None
    ) -> list[Value]:
        """A column of any table, with a value for each step."""
        bare = not (column.scale or column.measure_of(column.cells[0]))
        scale, measure = (within.scale, within.measure) if within and bare else (None, "")
        if bare and not (scale or measure) and field.dimension in _POWER:
            self._ask_measure(column, table)
        return self._fitted(table, table.read(column, field, scale, measure), column.place())

    def series(self, cell: Cell, field: Field, within: Column) -> list[Value]:
        """The values under the header that a cell of a table names."""
        if found := self.column(cell.text, field, within):
            return found
        raise self.unknown(cell)

    def _ask_measure(self, column: Column, table: Timetable) -> None:
        """Beside a load in kW or GW, a bare column may be in that too."""
        measure = table.first.measure
        if (size := reading(Dimension.POWER, measure)) and size.factor != 1:
            word = measure[0].replace("g", "G") + "W"
            text = f"has no unit of measure, while the load is in {word}; "
            self.log.error(column.place(), f"{text}add ({word}) or (MW) to its header")

    def values(self, node: Node, field: Field, within: Column | None = None) -> list[Value]:
        """One value for all steps, or one for each."""
        text = node.value.strip() if isinstance(node, ScalarNode) else ""
        measure, spelled = within.measure if within else "", spell(text)
        if (within or not spelled) and (found := self.column(text, field, within)):
            return found
        is_flag = field.dimension is Dimension.FLAG and not text.lower().endswith(_FILE_ENDINGS)
        if text and (is_flag or word_value(text, field) is not None):
            return self._inline([self.document.cell(node)], field, measure)[1]
        table, values = self._read(node, field, measure)
        if text and table.table.origin.kind == "yaml":
            return values
        return self._fitted(table, values, self.document.place(node))

    def _fitted(self, table: Timetable, values: list[Value], place: str) -> list[Value]:
        minutes, stamps = table.clock.minutes, table.clock.stamps
        if minutes not in (None, self.minutes):
            raise InputError(
                f"{place}: has steps of {minutes:g} minutes, and the load of {self.minutes:g}"
            )
        clocks = (table.clock, self.main.clock)
        if not all(c.has_offsets for c in clocks) and (
            clash := clashing(*(c.zone for c in clocks))
        ):
            raise InputError(f"{place}: {clash}")
        if stamps and self.stamps and stamps != self.stamps:
            times = [datetime.fromisoformat(stamp) for stamp in stamps]
            if (first := datetime.fromisoformat(self.stamps[0])) not in times:
                raise InputError(
                    f"{place}: begins at {stamps[0]}, and has no row for {self.stamps[0]}, "
                    "where the load begins"
                )
            values = values[times.index(first) :][: self.steps]
        elif (
            not (stamps and self.stamps)
            and None not in (table.clock.start, self.main.clock.start)
            and table.clock.start != self.main.clock.start
        ):
            raise InputError(f"{place}: begins at another time of day than the load")
        if len(values) != self.steps:
            word = "hours" if self.minutes == 60 else "steps"
            raise InputError(f"{place}: has {len(values)} values for {self.steps} {word} of load")
        return values

    def megawatts(self, values: list[Value]) -> tuple[float, ...]:
        """MW in each step, from MW, from the energy in a step, or from percentages of the load."""
        numbers: Any = np.array([value.number for value in values])
        bases = [value.basis for value in values]
        if IN_A_STEP in bases:
            numbers = self.as_power(numbers, bases, values[0].cell)
        if PERCENT_OF_LOAD in bases:
            numbers = self.of_load(numbers, bases, values[0].cell)
        return tuple(np.broadcast_to(numbers, self.steps).tolist())

    def as_power(self, numbers: Any, bases: list[str], cell: Cell) -> Any:
        if self.minutes == 60:
            return numbers
        self.log.note(f"{cell.origin.name}: energy in each step is read as average power")
        power = numbers * 60 / self.minutes
        return np.where(np.equal(bases, IN_A_STEP), power, numbers) if bases[1:] else power

    def mark(self, place: tuple[str, str, str], is_share: bool) -> None:
        """Note whether a figure was last given as a share of the load."""
        if place[0] != "buses":  # theirs make up the load
            (self.shares.add if is_share else self.shares.discard)(place)

    def of_load(self, numbers: Any, bases: list[str], cell: Cell) -> Any:
        if self.needs_total:
            text = "a share needs the whole load: give `load` a column of that name"
            raise InputError(f"{cell.place}: {text}")
        self.asked.setdefault(self.asking, set()).add(THE_LOAD)
        shares = numbers * np.array(self.load) / 100
        return np.where(np.equal(bases, PERCENT_OF_LOAD), shares, numbers)
