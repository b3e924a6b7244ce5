"""Values of a case YAML that vary by step, in each way of stating them."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from ucray.formats.tables.cells import Cell, Row, literal
from ucray.formats.tables.columns import Column, Table
from ucray.formats.tables.measures import factor
from ucray.formats.tables.series import Timetable, Value, with_column
from ucray.formats.tables.source import Source, named, read_tables
from ucray.formats.tables.spelling import meant_as_number, rough
from ucray.formats.tables.vocabulary import IGNORE, Label
from ucray.formats.yaml_tables import Document
from ucray.model.errors import InputError
from ucray.model.wording import quoted, some

_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_POWER = ("load", "net_load", "bus_load", "reserve", "output")
# A column beside the load with one of these words may be what the key would otherwise leave out.
_TELLTALES = {
    "reserve": "reserv|spin",
    "renewables": "wind(?!.?speed)|solar|pv|hydro|renewable",
    "step_minutes": "duration|weight",
    "column": "load|demand|export|import",
}
_NOT_HOURS = re.compile(r"(?i)quarter|half|min|week|month|year|^(day|[dqw]) ?[0-9]")


def _may_order_rows(column: Column, among_series: bool) -> bool:
    """Words that change from row to row, or numbers that nearly always move one way."""
    texts = [cell.text for cell in column.cells]
    numbers = [number for text in texts if (number := rough(text)) is not None]
    rises = [early < late for early, late in pairwise(numbers) if early != late]
    one_way = (
        len(texts) > 5 * among_series
        and min(rises.count(True), rises.count(False)) <= len(rises) / 10
    )
    return len(set(texts)) > 1 and (one_way or len(numbers) < len(texts))


class Timeline:
    """The steps of a case, which its load sets, and every series that is laid on them."""

    def __init__(
        self, document: Document, keys: dict[str, Node], load: Node, buses: Sequence[str] = ()
    ) -> None:
        """If the load table has no total, one of the headers in `buses` finds it."""
        self.document, self.log = document, document.log
        self.stated = document.number(keys["step_minutes"]) if "step_minutes" in keys else None
        self.tables: dict[str, Timetable] = {}  # by their file and its options
        self.chosen = self.by_bus = False
        self._buses = buses
        self.main, values = self._read(load, "net_load" if buses else "load")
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
        self.load = tuple(value.number for value in self._as_power(values))
        self._further: list[tuple[Source, list[Table]]] = []
        further = keys.get("series")
        for node in further.value if isinstance(further, SequenceNode) else filter(None, [further]):
            source = document.source(node)
            self._further.append((source, read_tables(source, "load", self.log)))

    def _read(self, node: Node, field: str) -> tuple[Timetable, list[Value]]:
        document = self.document
        text = node.value.strip() if isinstance(node, ScalarNode) else ""
        is_file = "\n" in text or os.path.isfile(document.file(text))
        if not is_file and meant_as_number(text) and not text.lower().endswith(_FILE_ENDINGS):
            if "," in text and field == "load":
                raise InputError(f"{document.place(node)}: put a list in brackets: [700, 750]")
            return self._inline([document.single(node)], field)
        if not document.is_source(node) and not isinstance(node, MappingNode):
            return self._inline(document.cells(node), field)
        if text and not is_file and self.tables and not text.lower().endswith(_FILE_ENDINGS):
            raise self.unknown(document.cell(node))
        source = document.source(node, rows_are="hours")
        key = source.column or field.removeprefix("net_")
        same = repr(replace(source, place="", column=None, factor=None))
        if same not in self.tables or not named(self.tables[same].table.columns, key):
            blocks = read_tables(source, key, self.log)
            if not self.tables:
                self.chosen = bool(source.column)
                if not named(blocks[0].columns, key):
                    key = next((bus for bus in self._buses if named(blocks[0].columns, bus)), key)
                    self.by_bus = key in self._buses
            blocks = [with_column(b, key, field.removeprefix("net_"), self.log) for b in blocks]
            table = Timetable(blocks, replace(source, column=key), self.stated, self.log)
            self.tables.setdefault(same, table)
        else:
            table = self.tables[same]
        return table, table.read(table.column(key), field, source.factor)

    def _inline(self, cells: Row, field: str) -> tuple[Timetable, list[Value]]:
        column = Column(field, Label(field), cells[0], cells)
        source = Source(place=cells[0].place, origin=self.document.origin, column=field)
        table = Timetable([Table([column], source.origin)], source, None, self.log)
        self.tables = self.tables or {"": table}
        return table, table.read(column, field)

    def unknown(self, cell: Cell) -> InputError:
        headers = self.main.table.headers() if self.main.table.origin.kind != "yaml" else ""
        return InputError(
            f"{cell.place}: {quoted(cell.text)} is not a number, a file, or a column of the load "
            f"table ({headers or 'it has no headers'}) or of `series`"
        )

    def column(self, header: str, field: str) -> list[Value] | None:
        """The column with this header, beside the load or in one of the `series` tables."""
        if not header or ("\n" in header):
            return None
        for source, blocks in self._further:
            if source.place not in self.tables and named(blocks[0].columns, header):
                found = replace(source, column=header)
                self.tables[source.place] = Timetable(blocks, found, self.minutes, self.log)
        further = (self.tables.get(source.place) for source, _ in self._further)
        for table in filter(None, (self.main, *further)):
            if named(table.table.columns, header):
                column = table.column(header)
                self._ask_measure(column, field, table)
                return self._fitted(table, table.read(column, field), column.place(), field)
        return None

    def _ask_measure(self, column: Column, field: str, table: Timetable) -> None:
        """Beside a load in kW or GW, a bare column may be in that too."""
        measure = table.first.measure
        bare = not (column.scale or column.measure_of(column.cells[0]))
        if field in _POWER and bare and (factor("load", measure) or 1) != 1:
            size = measure[0].replace("g", "G") + "W"
            text = f"has no unit of measure, while the load is in {size}; "
            self.log.error(column.place(), f"{text}add ({size}) or (MW) to its header")

    def values(self, node: Node, field: str) -> list[Value]:
        """One value for all steps, or one for each."""
        text = node.value.strip() if isinstance(node, ScalarNode) else ""
        if rough(text) is None and (found := self.column(text, field)):
            return found
        if field == "flag" and text and not text.lower().endswith(_FILE_ENDINGS):
            return self._inline([self.document.cell(node)], field)[1]
        table, values = self._read(node, field)
        if text and table.table.origin.kind == "yaml":
            return values
        return self._fitted(table, values, self.document.place(node), field)

    def _fitted(self, table: Timetable, values: list[Value], place: str, field: str) -> list[Value]:
        minutes, stamps = table.clock.minutes, table.clock.stamps
        if minutes not in (None, self.minutes):
            raise InputError(
                f"{place}: has steps of {minutes:g} minutes, and the load of {self.minutes:g}"
            )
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
        return self._as_power(values) if field in _POWER else values

    def _as_power(self, values: list[Value]) -> list[Value]:
        if self.minutes == 60 or not values[0].measure.endswith("wh"):
            return values
        self.log.note(f"{values[0].cell.origin.name}: energy in each step is read as average power")
        return [value._replace(number=value.number * 60 / self.minutes) for value in values]

    def of_load(self, values: list[Value], ask: bool = True) -> tuple[float, ...]:
        """MW in each step, from MW or from percentages of the load."""
        largest = max(values, key=lambda value: value.number)
        if ask and 0 < largest.number < 1 and not largest.measure:
            self.log.error(
                largest.cell.place,
                f"{largest.number:g} could be a share of the load or MW; write "
                f"{largest.number * 100:g}% or {largest.number:g} MW, "
                "or put (%) or (MW) in its header",
            )
        pairs = zip(values * (self.steps // len(values)), self.load, strict=True)
        return tuple(v.number * mw / 100 if v.measure[:1] == "%" else v.number for v, mw in pairs)

    def _account_for_time(self) -> None:
        """Rows are taken as they come, and as hours, only if the table does not say otherwise."""
        table, clock = self.main.table, self.main.clock
        column = clock.column or table.columns[0]
        if not (clock.column or column.used or column.field) and _may_order_rows(
            column, self.chosen
        ):
            ways = f"{column.setting('hour (min)')} if they are minutes, or else "
            ways += f"`ignore: [{literal(column.title)}]` to take the rows as steps, in this order"
            texts = some([quoted(cell.text) for cell in column.cells], 3)
            self.log.error(column.place(), f"{texts} are not known as times. State {ways}")
        numbered = clock.column and not (clock.minutes or self.stated or column.stated)
        if numbered and _NOT_HOURS.search(f"{column.cells[0].text} {column.header}"):
            text = "these steps may not be hours; state `step_minutes`, from 5 to 240"
            self.log.error(column.place(), text)

    def account_for_columns(self, keys: dict[str, Node]) -> None:
        """Refuse a column that was not read, if the case would then go without what it may hold."""
        self._account_for_time()
        words = [w for key, w in _TELLTALES.items() if key not in keys and not self.chosen]
        pattern = "." if self.by_bus else "(?i)" + ("|".join(words) or "$^")
        for table in self.tables.values():
            spare = [
                c for c in table.table.columns if not c.used and c.field != IGNORE and c.header
            ]
            doubtful = [
                c
                for c in spare
                if table is self.main
                and re.search(pattern, c.header)
                and c.field in ("", "load", "reserve")
                and any(rough(x.text) for x in c.cells)
            ]
            if doubtful:
                names = ", ".join(literal(column.header) for column in doubtful)
                users = (
                    "a bus, `reserve` or `renewables`"
                    if self.by_bus
                    else "`reserve` or `renewables`"
                )
                self.log.error(
                    doubtful[0].place(),
                    f"{names} would not be used. Name the header under {users}; or, "
                    f"if it has no bearing on the schedule, state `ignore: [{names}]`",
                )
            elif headers := [quoted(c.header) for c in spare if c.field in ("", "load", "reserve")]:
                self.log.note(f"{table.table.origin.name}: not used: {some(headers, 20)}")
