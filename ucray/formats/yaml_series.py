"""The hourly series of a case YAML: load, reserve and renewables, in each way of stating them."""

import os

from yaml import MappingNode, Node, ScalarNode

from ucray.formats.tables.cells import Row
from ucray.formats.tables.columns import Column, Table
from ucray.formats.tables.series import Value, has_column, read_series
from ucray.formats.tables.source import read_tables
from ucray.formats.tables.spelling import meant_as_number
from ucray.formats.tables.vocabulary import Label
from ucray.formats.yaml_tables import Document
from ucray.model.case import Renewable
from ucray.model.errors import InputError
from ucray.model.validate import renewable_problems
from ucray.model.wording import quoted, some

_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")


class Hourly:
    """Reads the load first, since other series take its length and may be columns beside it."""

    def __init__(self, document: Document, load: Node) -> None:
        self.document, self.log = document, document.log
        self.tables: list[Table] = []
        self.tables, values = self._read(load, "load")
        self.load = tuple(value.number for value in values)
        if not self.load:
            raise InputError(f"{document.place(load)}: the load has no hours")

    def _read(self, node: Node, field: str) -> tuple[list[Table], list[Value]]:
        key, scale = field, None
        text = node.value.strip() if isinstance(node, ScalarNode) else ""
        is_file = "\n" in text or os.path.isfile(self.document.file(text))
        if text and has_column(self.tables, text):
            tables, key = self.tables, text
        elif not is_file and meant_as_number(text) and not text.lower().endswith(_FILE_ENDINGS):
            if "," in text and field == "load":
                raise InputError(f"{self.document.place(node)}: put a list in brackets: [700, 750]")
            tables = self._inline([self.document.cell(node)], field)
        elif not self.document.is_source(node) and not isinstance(node, MappingNode):
            tables = self._inline(self.document.cells(node), field)
        elif text and not is_file and self.tables:
            raise InputError(
                f"{self.document.place(node)}: {quoted(text)} is not a number, a file, or a "
                f"column of the load table ({some(self._headers(), 20) or 'it has no headers'})"
            )
        else:
            source = self.document.source(node)
            key, scale = source.column or field, source.factor
            tables = read_tables(source, key, self.log)
        return tables, read_series(tables, key, field, self.log, scale)

    def _inline(self, cells: Row, field: str) -> list[Table]:
        return [Table([Column(field, Label(field), cells[0], cells)], self.document.origin)]

    def _headers(self) -> list[str]:
        return [quoted(c.header) for table in self.tables for c in table.columns if c.header]

    def _for_each_hour(self, node: Node, field: str) -> list[Value]:
        values, hours = self._read(node, field)[1], len(self.load)
        if (
            isinstance(node, ScalarNode)
            and len(values) == 1
            and values[0].cell.origin.kind == "yaml"
        ):
            return values * hours
        if len(values) != hours:
            raise InputError(
                f"{self.document.place(node)}: has {len(values)} values for {hours} hours of load"
            )
        return values

    def reserve(self, node: Node | None) -> tuple[float, ...]:
        if node is not None:
            values = self._for_each_hour(node, "reserve")
        elif has_column(self.tables, "reserve"):
            values = read_series(self.tables, "reserve", "reserve", self.log)
        else:
            self.log.note("no `reserve` is given, so none is kept")
            return (0.0,) * len(self.load)
        if len(values) != len(self.load):
            raise InputError(
                f"{self.tables[0].origin.name}: the reserve column is not as long as the load"
            )
        largest = max(values, key=lambda value: value.number)
        if 0 < largest.number < 1 and not largest.measure:
            self.log.error(
                largest.cell.place,
                f"a reserve of {largest.number:g} could be a share of the load or MW; write "
                f"{largest.number * 100:g}% or {largest.number:g} MW, "
                "or put (%) or (MW) in its header",
            )
        pairs = zip(values, self.load, strict=True)
        return tuple(v.number * mw / 100 if v.measure == "%" else v.number for v, mw in pairs)

    def renewable(self, name: str, node: Node) -> Renewable:
        limits = {"max": node}
        if isinstance(node, MappingNode) and {"max", "min"} & set(self.document.mapping(node)):
            limits = self.document.mapping(node, ("max", "min"))
        if "max" not in limits:
            raise InputError(f"{self.document.place(node)}: {quoted(name)} needs a `max`")
        series = {
            key: tuple(value.number for value in self._for_each_hour(limit, "output"))
            for key, limit in limits.items()
        }
        plant = Renewable(name, series.get("min", (0.0,) * len(self.load)), series["max"])
        for problem in () if self.log.errors else renewable_problems(plant, len(self.load)):
            self.log.error(self.document.place(node), f"{quoted(name)}: {problem}")
        return plant

    def note_unused(self) -> None:
        for table in self.tables:
            spare = [c for c in table.columns if not c.used and c.field in ("", "load", "reserve")]
            if headers := [quoted(column.header) for column in spare if column.header]:
                self.log.note(f"{table.origin.name}: not used: {some(headers, 20)}")
