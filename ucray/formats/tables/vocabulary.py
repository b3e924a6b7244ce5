"""The names that people give to columns, and the field that each one means."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ucray.formats.tables.measures import KNOWN, plain_measure

# Patterns match a header in lower case, with everything but letters and digits removed.
_MIN, _MAX = "min(imum|imal)?", "max(imum|imal)?"
_POWER = "(pg?i?|mw|(real|active)?power(output)?|output|gen(eration)?|cap(acity)?)(limit)?"
_TIME = "(time|hours?|hrs?|h|t|duration)"
_START, _STOP = "(start(ing|up)?|su)", "(shut(down)?|stop|sd)"
_COST = "costs?"
_TERM = "(coef(f|ficient)?|term)?"
_INITIAL = "(ini|init|initial|initially)"
_RAMP = "(ramp(ing)?(rate|limit)?)"
_RATE = "(rate)?(limit)?"


def _least_time(state: str) -> str:
    return (
        f"{_MIN}{_TIME}?({state}){_TIME}?|{_TIME}i?({state})i?{_MIN}|({state}){_TIME}?{_MIN}"
        f"|ti?{_MIN}({state})"
    )


def _by_warmth(word: str) -> str:
    return f"{word}{_START}?{_COST}|{word}{_START}|{_START}({_COST}|heat)?{word}({_COST})?"


_UNIT_PATTERNS = {
    "name": "((thermal|generating)?(unit|gen|generator|plant)s?)?(name|id|uid|no|number|index)?"
    "|parameters?",
    "bus": "(bus|node)(id|name|no|number)?",
    "count": "count",
    "in_service": "inservice|active|enabled|operational|available",
    "p_max": f"{_POWER}{_MAX}|{_MAX}({_POWER})?|(rated|installed)?capacity|rating|ratedpower|pnom",
    "p_min": f"{_POWER}{_MIN}|{_MIN}({_POWER}|load|stable(level|generation|load))?",
    "cost_constant": f"({_COST})?(constant|fixed|noload){_TERM}({_COST})?{_TERM}",
    "cost_linear": f"({_COST})?(linear|marginal|variable|incremental){_TERM}({_COST})?{_TERM}"
    "|energycost",
    "cost_quadratic": f"({_COST})?quad(ratic)?{_TERM}({_COST})?{_TERM}",
    **{x: f"((fuel)?{_COST})?{_TERM}s?{x}{_TERM}" for x in ("a", "b", "c")},
    **{x: x for x in ("alpha", "beta", "gamma", "a0", "a1", "a2", "c0", "c1", "c2")},
    "valve_amplitude": "e|(valve(point)?|vp)(amplitude|e)",
    "valve_frequency": "f|(valve(point)?|vp)(freq(uency)?|f)",
    "heat_rate": "(incremental|average|avg)?heatrate",
    "efficiency": "(thermal|net|electric(al)?)?efficiency",
    "fuel_price": f"fuel(price|{_COST})|priceoffuel",
    "variable_om": f"(vom|var(iable)?om)({_COST})?",
    "min_up": _least_time("up|on|run") + "|mut?|ut|tup|ton|tion|uptime",
    "min_down": _least_time("down|dn|off") + "|mdt?|dt|tdown|tdn|toff|tioff|downtime",
    "start_cost": f"{_START}{_COST}|{_COST}{_START}|startup|suc",
    "start_extra_cost": f"(nonfuel{_START}|{_START}(nonfuel|extra)){_COST}",
    "hot_start_cost": _by_warmth("hot") + "|hsc|hc|hcost|sch|shot",
    "warm_start_cost": _by_warmth("warm"),
    "cold_start_cost": _by_warmth("cold") + "|csc|cc|ccost|scc|scold",
    **{f"{x}_lag": f"{x}lag|{_START}time{x}" for x in ("hot", "warm", "cold")},
    "cold_start_hours": f"(cold|c){_START}?{_TIME}|{_TIME}cold({_START})?|csh|cst|cshours?",
    "cooling_hours": f"cooling{_TIME}?(constant)?|tau",
    "shutdown_cost": f"(nonfuel)?{_STOP}{_COST}|{_COST}{_STOP}|sdc",
    "ramp_up": f"{_RAMP}up{_RATE}|up{_RAMP}|ru|ur|rup|rur",
    "ramp_down": f"{_RAMP}(down|dn){_RATE}|down{_RAMP}|rd|dr|rdn|rdown|rdr",
    "ramp": f"({_MAX})?{_RAMP}",
    "startup_limit": f"{_START}(limit|{_RAMP})|ramp{_START}(limit)?",
    "shutdown_limit": f"{_STOP}(limit|{_RAMP})|ramp{_STOP}(limit)?",
    "must_run": "mustrun",
    "initial_state": f"{_INITIAL}(unit)?(state|status|condition|st)?|is|status|state",
    "initial_hours": f"{_INITIAL}(state|status)?{_TIME}|hoursinstate|t0",
    "initial_on": f"{_INITIAL}(on|onoff)|onoff|unitont0|u0",
    "initial_hours_on": f"{_INITIAL}((up|on){_TIME}|{_TIME}(up|on))|timeupt0|hourson",
    "initial_hours_off": f"{_INITIAL}((down|off){_TIME}|{_TIME}(down|off))|timedownt0|hoursoff",
    "initial_output": f"{_INITIAL}{_POWER}|{_POWER}({_INITIAL}|t?0)",
}
_SERIES_PATTERNS = {
    "hour": "hours?|hrs?|h|t|time|periods?|time(step|period|stamp)|interval|datetime|hourending",
    "day": "day|date",
    "load": "(total|system|hourly|net|power|forecast)?(load|demand|loaddemand)(forecast)?|pd|pload",
    "reserve": "(spinning|spin|required)?reserves?(requirement|required|req)?|sr",
}
_NUMBERED = {
    "mw": "mw|p|output|power",
    "cost": "cost",
    "heat_rate": "hr(avg|incr)|heatrate",
    "start_cost": f"{_START}cost",
    **{f"zone_{end}": f"(prohibited)?(zone|poz){end}" for end in ("low", "high")},
    "start_lag": f"({_START})?lag",
}
_PATTERNS = {f: re.compile(f"(?:{p})i?") for f, p in (_UNIT_PATTERNS | _SERIES_PATTERNS).items()}
# Some names mean one of two fields, and their unit of measure tells which.
_BY_MEASURE = {
    ("cold_start_cost", "h"): "cold_start_hours",
    ("initial_state", "h"): "initial_hours",
}
_GREEK = str.maketrans({"\u03b1": "alpha", "β": "beta", "\u03b3": "gamma", "τ": "tau"})

UNIT_FIELDS, SERIES_FIELDS = tuple(_UNIT_PATTERNS), tuple(_SERIES_PATTERNS)
IGNORE = "ignore"


class Label(NamedTuple):
    field: str
    measure: str = ""  # the unit of measure, as `plain_measure` spells it


def squash(text: str) -> str:
    return "".join(words(text))


def words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower().translate(_GREEK)
    return re.findall(r"[^\W_]+|[%$€£]", text)


def split_header(text: str) -> tuple[str, str]:
    """A header's name, and the unit of measure in brackets after it."""
    text = re.sub(r"^\$([^$/]+)\$", r"\1", text).replace("\\$", "$")  # LaTeX
    name, *rest = re.split(r"[(\[]", text, maxsplit=1)
    return name, "".join(rest)


def header_measure(text: str) -> str:
    """The unit of measure in a header whose name is not known."""
    name, bracket = split_header(text)
    tokens = words(name)
    endings = (plain_measure(" ".join(tokens[k:])) for k in range(len(tokens)))
    # A last word such as `min` or `h` is more often part of the name.
    found = [m for m in endings if m in KNOWN and re.search("w|%|pu|btu|j", m)]
    found += [m for word in tokens if (m := plain_measure(word)) in ("%", "pu")]
    return plain_measure(bracket) or next(iter(found), "min" * ("minutes" in tokens))


@lru_cache(maxsize=2**14)
def read_label(*parts: str) -> Label | None:
    """The meaning of a header, which may come in parts from several header rows."""
    if sum(map(len, parts)) > 100 or not any(map(str.isalpha, "".join(parts))):
        return None
    names, brackets = zip(*map(split_header, parts), strict=True)
    tokens = words(" ".join(names))
    measure = plain_measure(next((text for text in reversed(brackets) if text), ""))
    if measure not in KNOWN and (field := _field(squash(" ".join(parts)))):
        return Label(field)  # the brackets are part of the name, as in `Start cost (hot)`
    if point := re.fullmatch("outputpct([0-9]{1,3})", "".join(tokens)):  # RTS-GMLC
        return Label(f"mw_{int(point[1])}", "%")
    for end in range(len(tokens), 0, -1):
        suffix = plain_measure(" ".join(tokens[end:]))
        if suffix in KNOWN and not suffix.isdigit() and (field := _field("".join(tokens[:end]))):
            measure = measure or suffix or "mmbtu" * ("heat" in tokens and "cost" in field)
            return Label(_BY_MEASURE.get((field, measure), field), measure)
    per_energy = plain_measure(" ".join(tokens[1:])) + measure if tokens[:1] == ["cost"] else ""
    return Label("cost_linear", per_energy) if per_energy in ("mwh", "$mwh", "$kwh") else None


def _field(name: str) -> str | None:
    if not name or name == "i":
        return None
    for field, pattern in _PATTERNS.items():
        if pattern.fullmatch(name):
            return field
    for family, stems in _NUMBERED.items():
        if match := re.fullmatch(f"(?:{stems})(?P<k>[0-9]{{1,3}})", name):
            return f"{family}_{int(match['k'])}"
    return None
