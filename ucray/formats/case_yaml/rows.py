"""Crews, budgets and constraints may each take several rows of a table."""

import re
from collections.abc import Collection

import numpy as np

from ucray.formats.case_yaml.entries import Entry, Reader
from ucray.model.fields.parts import FROM_BELOW


def by_name(rows: list[Entry], limits: Collection[str]) -> list[list[Entry]]:
    """A row with no name and no limit goes on from the one above, as under a merged cell."""
    groups: dict[str | int, list[Entry]] = {}
    above = ""
    for index, row in enumerate(rows):
        inline = next(iter(row.record.columns.values())).is_inline
        if not (row.name or inline or any(key in row for key in limits)):
            row.name = above
        above = row.name
        groups.setdefault(row.name or index, []).append(row)
    return list(groups.values())


def joined(group: list[Entry], lists: Collection[str]) -> Entry:
    """The first row, with the names of all under `lists`. Their other values must agree."""
    first = group[0]
    for row in group[1:]:
        for key, value in row.values.items():
            basis = row.bases.get(key)
            if key in lists:
                first.values.setdefault(key, []).extend(value)
            elif key not in first:
                first.values[key] = value
                first.of_load |= row.of_load & {key}
                first.bases |= {key: basis} if basis else {}
            elif not (first.record.sound and row.record.sound):
                continue
            elif not np.array_equal(first.values[key], value) or first.bases.get(key) != basis:
                row.fault(f"its {key} differs from that in an earlier row", key)
        first.record.sound &= row.record.sound
    return first


def ask_if_minimum(rule: Entry) -> None:
    """A `Limit` is read as a maximum, which is in doubt for a rule called `Inertia floor`."""
    column = rule.record.columns.get("maximum")
    open_ended = column and column.says("limit") and "minimum" not in rule
    if column and open_ended and re.search(FROM_BELOW, rule.name.replace("_", " "), re.IGNORECASE):
        ways = " or ".join(column.setting(key) for key in ("minimum", "maximum"))
        rule.fault(f"its name says that this may be a minimum; state {ways}", "maximum")


def settle_crews(rows: list[Entry], reader: Reader) -> None:
    rows[:] = [joined(group, ["units"]) for group in by_name(rows, ["max_starts"])]
