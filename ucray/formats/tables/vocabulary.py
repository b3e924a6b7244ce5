"""What a header means: its field among those of a kind of part, and its unit of measure."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from ucray.formats.tables.measures import EVERY_MEASURE, KNOWN, plain_measure, reading
from ucray.formats.tables.money import SIGNS
from ucray.model.fields.schema import WORDS, Dimension, Field, Kind
from ucray.model.fields.units import STEP_FIELDS, UNIT

# Units and their load may share a sheet, so their headers are told apart together.
UNITS_AND_LOAD = Kind("units", UNIT.noun, None, (*UNIT.fields, *STEP_FIELDS))
UNIT_FIELDS, SERIES_FIELDS = UNIT.keys, tuple(field.key for field in STEP_FIELDS)
IGNORE = "ignore"
_GREEK = str.maketrans({"\u03b1": "alpha", "β": "beta", "\u03b3": "gamma", "τ": "tau"})
# Some names mean one of two fields, and their unit of measure tells which.
_BY_MEASURE = {
    ("cold_start_cost", "h"): "cold_start_hours",
    ("initial_state", "h"): "initial_hours",
    **{("efficiency", f"kwh{fuel}"): "heat_rate" for fuel in ("l", "gal", "kg", "m3")},
}
# These names imply a unit of measure, unless the header has another.
_IMPLIED = {"mvarating": "mva", "ampacity": "a"}


class Label(NamedTuple):
    field: str
    measure: str = ""  # the unit of measure, as `plain_measure` spells it


def squash(text: str) -> str:
    return "".join(words(text))


def words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower().translate(_GREEK)
    return re.findall(rf"[^\W_]+|[%¢{SIGNS}]", text)


def split_header(text: str) -> tuple[str, str]:
    """A header's name, and the unit of measure in brackets after it."""
    text = text.replace("\uff08", "(")  # the wide bracket of East Asian keyboards
    text = re.sub(r"^\$([^$/]+)\$", r"\1", text).replace("\\$", "$")  # LaTeX
    name, *rest = re.split(r"[(\[]", text, maxsplit=1)
    return name, "".join(rest)


@lru_cache(maxsize=2**12)
def header_measure(text: str) -> str:
    """The unit of measure in a header whose name is not known."""
    name, bracket = split_header(text)
    tokens = words(name)
    endings = (plain_measure(" ".join(tokens[k:])) for k in range(len(tokens)))
    # A last word such as `min` or `h` is more often part of the name.
    found = [m for m in endings if m in KNOWN and re.search("w|%|pu|btu|j|va$", m)]
    found += [m for word in tokens if (m := plain_measure(word)) in ("%", "pu")]
    return plain_measure(bracket) or next(iter(found), "min" * ("minutes" in tokens))


@lru_cache(maxsize=2**14)
def read_label(*parts: str, kind: Kind = UNITS_AND_LOAD) -> Label | None:
    """The meaning of a header, which may come in parts from several header rows."""
    if sum(map(len, parts)) > 100 or not any(map(str.isalpha, "".join(parts))):
        return None
    if len(parts) == 1 and parts[0] in kind.keys and parts[0] not in _IMPLIED:
        return Label(parts[0])
    names, brackets = zip(*map(split_header, parts), strict=True)
    tokens, of_units = words(" ".join(names)), kind is UNITS_AND_LOAD
    measure = plain_measure(next((text for text in reversed(brackets) if text), ""))
    known = KNOWN if of_units else EVERY_MEASURE
    if measure not in known and (key := _key(squash(" ".join(parts)), "", kind)):
        return Label(key)  # the brackets are part of the name, as in `Start cost (hot)`
    if of_units and (point := re.fullmatch("outputpct([0-9]{1,3})", "".join(tokens))):  # RTS-GMLC
        return Label(f"mw_{int(point[1])}", "%")
    if not of_units and tokens and (glued := re.fullmatch("(.+)([kmg]wh?|mva)", tokens[-1])):
        tokens[-1:] = [tokens[-1]] if glued[1].endswith("per") else glued.groups()  # `LimitMW`
    for end in range(len(tokens), 0, -1):
        name, suffix = "".join(tokens[:end]), plain_measure(" ".join(tokens[end:]))
        if suffix in KNOWN and not suffix.isdigit():
            own = measure or suffix or _IMPLIED.get(name, "")
            if key := _key(name, own, kind):
                own = own or "mmbtu" * ("heat" in tokens and "cost" in key)
                return Label(_BY_MEASURE.get((key, own), key) if of_units else key, own)
    if of_units and tokens[:1] == ["cost"]:
        per_energy = plain_measure(" ".join(tokens[1:])) + measure
        if per_energy.endswith("wh") and reading(Dimension.PRICE, per_energy):
            return Label("cost_linear", per_energy)
    return None


def _key(name: str, measure: str, kind: Kind) -> str | None:
    """Of the fields that have this name, the first that the unit of measure fits."""
    found = _matches(name, kind)
    if measure:  # any measure fits a field of words, but `Storage (GWh)` is not a name
        found.sort(key=lambda match: match[1].dimension in WORDS)
    fitting = (key for key, field in found if reading(field.dimension, measure))
    return next(fitting, found[0][0] if found else None)


def _matches(name: str, kind: Kind) -> list[tuple[str, Field]]:
    stem = name.rstrip("0123456789")
    number = name[len(stem) :]
    # Only names such as `c2` and `t0` end in a digit, which spares a search for every `U17`.
    found = [(f.key, f) for f in _named(name, kind, False)] if number in ("", *"012") else []
    if 0 < len(number) <= 3:
        found += [(f"{field.key}_{int(number)}", field) for field in _named(stem, kind, True)]
    return found


@lru_cache(maxsize=2**14)
def _named(name: str, kind: Kind, numbered: bool) -> list[Field]:
    if not name or name == "i":
        return []
    names = {name, name.removesuffix("i")}  # papers put the index i after a symbol
    # Compiling a pattern is slow, and most lack some letter of the name.
    letters = set(name.removesuffix("i"))
    return [
        field
        for field, key, own in _letters(kind, numbered)
        if key in names or (letters <= own and any(re.fullmatch(field.headers, n) for n in names))
    ]


@cache
def _letters(kind: Kind, numbered: bool) -> list[tuple[Field, str, set[str]]]:
    fields = (field for field in kind.fields if field.numbered == numbered)
    return [(field, field.key.replace("_", ""), set(field.headers)) for field in fields]
