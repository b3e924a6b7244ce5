"""Columns of a unit table that can be read in two ways. Their values decide, or the user does."""

import math
import re
from statistics import median

from ucray.formats.tables.cells import Log
from ucray.formats.tables.columns import Column, Table
from ucray.formats.tables.measures import IN_A_STEP, OF_SIZE, PER_MW, reading, rounded
from ucray.formats.tables.numbers import FLAG_WORDS
from ucray.formats.tables.records import Fields, ask_measure
from ucray.formats.tables.spelling import is_blank, meant_as_number, rough, spell
from ucray.formats.tables.vocabulary import squash
from ucray.model.fields.schema import Dimension

_POWER = (Dimension.OUTPUT, Dimension.RAMP)
_PER_ENERGY = (Dimension.PRICE, Dimension.QUADRATIC_COST)
_MOST_MACHINES = 100  # in one row; larger numbers are taken for identifiers


def settle_labels(table: Table, log: Log) -> None:
    """Take back the labels that a column's values belie."""
    for column in (column for column in table.columns if not column.stated):
        header = squash(column.header)
        if header in ("status", "state") and column.field == "initial_state":
            words = [cell.text.lower() for cell in column.cells if not is_blank(cell.text)]
            wordy = not any(meant_as_number(word) or word in FLAG_WORDS for word in words)
            column.label = None if wordy else column.label  # as in `State: Ohio`
        elif column.field == "carrier":  # as a remark, it can show that a row is no thermal unit
            column.label = None
        elif column.field in ("forced_outage_rate", "repair_hours") and not column.is_inline:
            column.label = column.label if _is_usable(column, table) else None
        elif column.field == "name" and may_count(column, table):
            ways = f"{column.setting('count')} if so, or else {column.setting('name')}"
            log.error(column.place(), f"does this count the machines in each row? State {ways}")
            column.used = True


def _is_usable(column: Column, table: Table) -> bool:
    """Only studies need outage data, so a second or an unclear column of it stays a remark."""
    cells = [cell for cell in column.cells if not is_blank(cell.text)]
    return len(table.having(column.field)) == 1 and all(
        spell(cell.text) and reading(column.quantity.dimension, column.measure_of(cell))
        for cell in cells
    )


def may_count(column: Column, table: Table) -> bool:
    if not re.fullmatch("no|number|.*s", squash(column.header)) or table.having("count"):
        return False
    values = [rough(cell.text) for cell in column.cells]
    if not all(v is not None and v % 1 == 0 and v <= _MOST_MACHINES for v in values):
        return False
    numbers = [value or 0.0 for value in values]
    in_order = numbers == [*range(1, len(numbers) + 1)] and squash(column.header) == "no"
    if set(numbers) == {1} or in_order:
        return False
    if column is table.columns[0]:  # where rows are numbered, with gaps if some were taken out
        return numbers != sorted(set(numbers)) or (len(numbers) < 4 and numbers[0] > 1)
    return len(numbers) < 4 or numbers != [numbers[0] + k for k in range(len(numbers))]


def settle_measures(fields: Fields, hourly: bool, log: Log) -> None:
    """Turn shares of maximum output into MW, and ask of a bare column that may not be in MW."""
    sizes = [mw or 0.0 for mw in fields["p_max"].values]
    size = _other_size(fields, sizes)
    if "forced_outage_rate" in fields:
        _settle_outage_rate(fields["forced_outage_rate"], log)
    for column in fields.values():
        dimension = column.quantity.dimension
        if dimension not in (*_POWER, *_PER_ENERGY, Dimension.POWER, Dimension.COST):
            continue
        bases = [*map(column.basis_of, column.cells)]
        if IN_A_STEP in bases and not hourly:
            ask_measure(column, "it is an energy and the steps are not hours", ["MW"], log)
        given = [(v, v / mw) for v, mw in zip(column.values, sizes, strict=True) if v and mw]
        if column.scale or not (given := [pair for pair in given if pair[0] < math.inf]):
            continue
        measures, power = map(column.measure_of, column.cells), dimension in _POWER
        bare, most = not any(re.search("w|%|pu", m) for m in measures), max(given)[0]
        small = most <= 1 and median(share for _, share in given) < 0.05
        # Headed `%` but never above 1, the points of a curve are shares, as in RTS-GMLC.
        hundredths = column.measure == "%" and most <= 0.0101 and "%" not in column.cells[0].text
        if size and bare and (power or dimension in _PER_ENERGY):
            form = "{}" if power else "$/{}h" if dimension is Dimension.PRICE else "$/{}2h"
            ask_measure(column, f"output is in {size}", [form.format(m) for m in (size, "MW")], log)
        elif power and bare and small and column.head.origin.kind != "yaml":
            if column.field != "p_min" or min(given)[0] < 1:
                ask_measure(column, "these could be shares of maximum output", ["pu", "MW"], log)
        elif hundredths and not column.field.startswith("mw_"):
            ask_measure(column, "none is above 1%", ["pu"], log)
        for k, (value, basis) in enumerate(zip(column.values, bases, strict=True)):
            if value and (basis == OF_SIZE or basis.endswith(PER_MW)):
                column.values[k] = rounded(value * sizes[k] * (100 if hundredths else 1))
                log.note("figures in %, per unit or per MW are multiplied by the unit's p_max")


def _settle_outage_rate(column: Column, log: Log) -> None:
    """No unit is out all the time, so bare figures that reach 1 are percentages."""
    bare = [k for k, cell in enumerate(column.cells) if not column.measure_of(cell)]
    if not column.scale and any((column.values[k] or 0) >= 1 for k in bare):
        log.note(f"{column.head.origin.name}: forced outage rates are read as percentages")
        for k in bare:
            column.values[k] = (rate := column.values[k]) and rate / 100


def _other_size(fields: Fields, sizes: list[float]) -> str | None:
    """kW or GW, if maximum output is in that and the bare columns may be too."""
    top, least = fields["p_max"], fields.get("p_min")
    minimums = zip(least.values, sizes, strict=True) if least and not least.measure else ()
    if top.scale or any(1 < (low or 0) <= high < 100 * (low or 0) for low, high in minimums):
        return None  # bare columns are in MW, by the user's word or as the minimums show
    return {"kw": "kW", "gw": "GW"}.get(top.measure_of(top.cells[0])[:2]) if top.cells else None
