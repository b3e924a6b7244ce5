"""The values of each unit in a table, each with its place for error messages."""

import math
import re
from dataclasses import dataclass
from statistics import median

from ucray.formats.tables.cells import Log
from ucray.formats.tables.columns import FLAG_WORDS, Column, Table, read_numbers
from ucray.formats.tables.spelling import is_blank, meant_as_number, spell
from ucray.formats.tables.vocabulary import IGNORE, SERIES_FIELDS, squash
from ucray.model.wording import quoted

Fields = dict[str, Column]
_POWER = re.compile(r"p_min|initial_output|(mw|zone)_.*|ramp.*|.*_limit")
_PER_ENERGY = re.compile(r"cost_linear|cost_quadratic|variable_om|b|beta|[ac]1")


@dataclass
class Record:
    """One unit's row. It holds a field if the table has the column and the cell is not blank."""

    columns: Fields
    row: int
    log: Log
    sound: bool = True

    def __contains__(self, field: str) -> bool:
        return field in self.columns and self.columns[field].values[self.row] is not None

    def fault(self, text: str, *fields: str) -> None:
        """Log an error at the first of `fields` that the table has."""
        found = [c.place(c.cells[self.row]) for field in fields if (c := self.columns.get(field))]
        self.log.error(found[0] if found else self.columns["p_max"].cells[self.row].row_place, text)
        self.sound = False

    def text(self, field: str) -> str:
        return self.columns[field].cells[self.row].text if field in self.columns else ""

    def measure(self, field: str) -> str:
        return self.columns[field].measure if field in self.columns else ""

    def optional(self, field: str, default: float) -> float:
        if field not in self:
            return default
        self.columns[field].used = True
        value = self.columns[field].values[self.row] or 0.0
        self.sound &= not math.isnan(value)
        return default if math.isnan(value) else value

    def number(self, field: str, default: float = 0.0) -> float:
        """A value that may lack a column, but may not be left blank in one."""
        if field in self.columns and field not in self:
            self.fault("is empty; write a number, even if it is 0", field)
        return self.optional(field, default)

    def flag(self, field: str, default: bool = False) -> bool:
        value = self.optional(field, default)
        if value not in (0, 1) and (value, field) != (-1, "initial_on"):
            self.fault(f"must be 1 or 0, on or off, or yes or no, not {value:g}", field)
        return value == 1

    def numbered(self, first: str, second: str) -> list[tuple[str, str]]:
        """The pairs of fields that are in use, such as (mw_1, cost_1), in order."""
        if not any(field.rstrip("0123456789") == second + "_" for field in self.columns):
            return []
        found = (re.fullmatch(f"(?:{first}|{second})_([0-9]+)", field) for field in self.columns)
        numbers = sorted({int(match[1]) for match in found if match and match[0] in self})
        pairs = [(f"{first}_{k}", f"{second}_{k}") for k in numbers]
        return [pair for pair in pairs if self.need(*pair)]

    def need(self, *fields: str) -> bool:
        """Whether there is a column for each of these fields, which go together."""
        if lacking := [field for field in fields if field not in self.columns]:
            place = next(self.columns[field] for field in fields if field not in lacking).place()
            self.log.error(place, f"needs a column for {lacking[0]} as well")
            self.sound = False
        return not lacking


def read_fields(table: Table, log: Log) -> Fields:
    """The table's columns by field, with their values in MW, hours and money."""
    fields: Fields = {}
    first = table.columns[0]
    texts = {cell.text for cell in first.cells}
    worded = len(texts) == len(first.cells) > 2 * sum(spell(text) is not None for text in texts)
    if worded and not first.field and not table.having("name"):
        first.relabel("name")
    for column in table.columns:
        words = [cell.text.lower() for cell in column.cells if not is_blank(cell.text)]
        if squash(column.header) in ("status", "state") and column.field == "initial_state":
            wordy = not any(meant_as_number(word) or word in FLAG_WORDS for word in words)
            column.label = None if wordy else column.label  # as in `State: Ohio`
        if column.field in ("", IGNORE, *SERIES_FIELDS):
            continue
        other = fields.setdefault(column.field, column)
        if column.field == "name":
            fields["name"] = max(other, column, key=_name_merit)
        elif other is not column:
            text = f"this and {quoted(other.header)} both mean {column.field}; `ignore` one of them"
            log.error(column.place(), text)
            column.used = True
    for field, column in fields.items():
        is_text = field in ("name", "bus")
        column.values = [None] * len(column.cells) if is_text else read_numbers(column, table, log)
    _settle_measures(fields, log)
    return fields


def _name_merit(column: Column) -> tuple[int, bool]:
    texts = {cell.text for cell in column.cells}
    return len(texts), not all(map(spell, texts))


def _settle_measures(fields: Fields, log: Log) -> None:
    """Turn shares of maximum output into MW, and ask of a bare column that may not be in MW."""
    top, least = fields["p_max"], fields.get("p_min")
    sizes = [mw or 0.0 for mw in top.values]
    size = {"kw": "kW", "gw": "GW"}.get(top.measure_of(top.cells[0])[:2]) if top.cells else None
    minimums = zip(least.values, sizes, strict=True) if least and not least.measure else ()
    if top.scale or any(1 < (low or 0) <= high < 100 * (low or 0) for low, high in minimums):
        size = None  # bare columns are in MW, by the user's word or as the minimums show
    for field, column in fields.items():
        power, measures = _POWER.fullmatch(field), [*map(column.measure_of, column.cells)]
        given = [(v, v / mw) for v, mw in zip(column.values, sizes, strict=True) if v and mw]
        if column.scale or not (given := [pair for pair in given if pair[0] < math.inf]):
            continue
        bare, most = not any(re.search("w|%|pu", m) for m in measures), max(given)[0]
        small = most <= 1 and median(share for _, share in given) < 0.05
        # Headed `%` but never above 1, the points of a curve are shares, as in RTS-GMLC.
        hundredths = column.measure == "%" and most <= 0.0101 and "%" not in column.cells[0].text
        if size and bare and (power or _PER_ENERGY.fullmatch(field)):
            form = "{}" if power else "$/{}2h" if field == "cost_quadratic" else "$/{}h"
            _ask(column, f"output is in {size}", [form.format(m) for m in (size, "MW")], log)
        elif power and bare and small and column.head.origin.kind != "yaml":
            if field != "p_min" or min(given)[0] < 1:
                _ask(column, "these could be shares of maximum output", ["pu", "MW"], log)
        elif hundredths and not field.startswith("mw_"):
            _ask(column, "none is above 1%", ["pu"], log)
        for k, (value, measure) in enumerate(zip(column.values, measures, strict=True)):
            per_mw = "_cost" in field and measure.endswith("mw")
            if value and (per_mw or (power and measure.startswith(("%", "pu")))):
                column.values[k] = float(f"{value * sizes[k] * (100 if hundredths else 1):.15g}")
                log.note("figures in %, per unit or per MW are multiplied by the unit's p_max")


def _ask(column: Column, cause: str, measures: list[str], log: Log) -> None:
    ways = " or ".join(column.setting(f"{column.field} ({measure})") for measure in measures)
    log.error(column.place(), f"the unit of measure is in doubt, as {cause}; state {ways}")
