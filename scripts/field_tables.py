"""Write the docs' field tables from the declarations: `python scripts/field_tables.py`.

Each table stands below a line such as `<!-- fields: lines -->`.
"""

import math
import re
from dataclasses import MISSING
from pathlib import Path

from ucray.model.fields import parts, units
from ucray.model.fields.schema import Field, Kind

DOCS = Path(__file__).parents[1] / "docs"
KINDS = (parts.RENEWABLE, *parts.PARTS, units.BY_STEP, units.OUTAGE)
TABLES = {kind.key: (kind, kind.fields[1:]) for kind in KINDS} | {
    "units": (units.UNIT, units.GENERAL),
    "fuel": (units.UNIT, units.FUEL),
    "starts": (units.UNIT, units.STARTS),
    "initial state": (units.UNIT, units.INITIAL_STATE),
}
EVERYWHERE = ("bus", "in_service")  # described with the units
_BLOCK = re.compile(r"(<!-- fields: (.+) -->\n)(?:\n?(?:\|.*\n)+)?")


def key(kind: Kind, field: Field) -> str:
    stored = field in kind.stored or (kind is parts.BUDGET and field in parts.USE.stored)
    only_yaml = kind.model and kind is not units.UNIT and not stored
    marks = r"\*" * field.varies + "†" * bool(only_yaml)  # two bare stars would make italics
    return f"`{field.key}{'_1' * field.numbered}`{marks}"


def if_absent(kind: Kind, field: Field) -> str:
    if field.absent or field not in kind.stored:
        return field.absent.strip()
    default = kind.defaults[field.name]
    if default is MISSING:
        return "Required"
    if isinstance(default, bool):
        return "Yes" if default else "No"
    if isinstance(default, int | float):
        return "No limit" if math.isinf(default) else f"{default:g}"
    return f"`{default}`" if default else "None"


def table(name: str) -> str:
    kind, fields = TABLES[name]
    rows: list[list[Field]] = []
    for field in (f for f in fields if kind is units.UNIT or f.key not in EVERYWHERE):
        if field.doc:
            rows.append([])
        rows[-1].append(field)
    cells = [["Field", "Meaning", "If absent"], ["---"] * 3]
    cells += [
        [", ".join(key(kind, f) for f in row), row[0].doc, if_absent(kind, row[0])] for row in rows
    ]
    if not kind.model or (kind is units.UNIT and fields is not units.GENERAL):
        cells = [row[:2] for row in cells]
    lines = ["| " + " | ".join(row) + " |" for row in cells]
    lines[1] = lines[1].replace(" ", "")
    return "".join(line.replace("|  |", "| |") + "\n" for line in lines)


def with_tables(page: str) -> str:
    return _BLOCK.sub(lambda block: f"{block[1]}{table(block[2])}", page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(with_tables(path.read_text("utf-8")), "utf-8")
