"""Units of measure in headers and cells, and their factors to MW, hours and money."""

import re
import unicodedata

from ucray.formats.tables.spelling import CURRENCY

_POWER = {
    "": 1.0,
    "mw": 1.0,
    "mwe": 1.0,
    "mwh": 1.0,
    "kw": 1e-3,
    "kwh": 1e-3,
    "gw": 1e3,
    "gwh": 1e3,
}
_RAMP = _POWER | {"mwmin": 60.0, "kwmin": 0.06}
_TIME = {"": 1.0, "h": 1.0, "min": 1 / 60, "day": 24.0, "days": 24.0}
_FLAG = dict.fromkeys(("", "01", "10", "onoff", "1on0off", "0off1on", "yesno", "yn"), 1.0)
_HEAT = ("mmbtu", "mbtu", "gj")
# What follows the money or heat in the unit of each term of a cost curve.
_PER = (("", "h"), ("", "mw", "mwh", "hmw"), ("", "mw2", "mw2h", "mwh2", "hmw2", "mw2h2"))


def _money(*endings: str) -> dict[str, float]:
    return {"": 1.0} | {money + end: 1.0 for money in ("$", *_HEAT) for end in endings}


_TERMS = tuple(_money(*endings) for endings in _PER)
_FACTORS: dict[str, dict[str, float]] = {
    "p_m(ax|in)|initial_output|mw_[0-9]+|load|output": _POWER,
    "reserve": _POWER | dict.fromkeys(("%", "%load", "%ofload", "%ofdemand"), 1.0),
    "ramp.*|.*_limit": _RAMP,
    "min_.*|.*_hours.*|start_lag_[0-9]+": _TIME,
    "initial_on|initial_state|must_run": _FLAG,
    "cost_constant|cost_[0-9]+": _TERMS[0],
    "cost_linear|variable_om": _TERMS[1] | {"$kwh": 1e3},
    "b|beta|[ac]1": _TERMS[1],
    "cost_quadratic": _TERMS[2],
    "[ac][02]?|alpha|gamma": _TERMS[0] | _TERMS[2],
    ".*_cost(_[0-9]+)?": _money("", "h", "start", "startup", "stop"),
    "heat_rate": {"": 1.0, "btukwh": 1e-3, "kjkwh": 1e-3} | {heat + "mwh": 1.0 for heat in _HEAT},
    "fuel_price": {"": 1.0, "$": 1.0} | {"$" + heat: 1.0 for heat in _HEAT},
}
_KNOWN = {measure for factors in _FACTORS.values() for measure in factors}


def plain_measure(text: str) -> str:
    """One spelling for a unit of measure: `USD per MW²·hr` becomes `$mw2h`."""
    text = unicodedata.normalize("NFKC", text).lower()
    text = re.sub(rf"(us)?[{CURRENCY}]|\b(usd|eur|euros?|gbp|inr|rs|dollars?)\b", "$", text)
    text = re.sub(r"\b(per|in)\b", "", text)
    text = re.sub(r"(hours?|hrs?)\b", "h", text)
    text = re.sub(r"(minutes?|mins)\b", "min", text).replace("percent", "%")
    return re.sub(r"[^\w$%]|_", "", text)


def is_measure(measure: str) -> bool:
    return measure in _KNOWN


def factor(field: str, measure: str) -> float | None:
    """What to multiply a field's values by, or None if the measure does not fit the field."""
    for fields, factors in _FACTORS.items():
        if re.fullmatch(fields, field):
            return factors.get(measure)
    return 1.0


def heat_system(measure: str) -> str | None:
    """Whether a measure counts heat in Btu or in joules, if it counts heat."""
    return "Btu" if "btu" in measure else "joules" if re.search("[gk]j", measure) else None


def term_degree(measure: str) -> int | None:
    """The power of output that a cost coefficient multiplies, if its measure shows it."""
    degrees = [degree for degree, terms in enumerate(_TERMS) if measure in terms]
    return degrees[0] if len(degrees) == 1 else None
