"""Units of measure in headers and cells, and their factors to MW, hours and money."""

import re
import unicodedata
from functools import lru_cache

from ucray.formats.tables.spelling import CURRENCY

_POWER = {"": 1.0, "mwe": 1.0, "mw": 1.0, "kw": 1e-3, "gw": 1e3}
_POWER |= {power + "h": _POWER[power] for power in ("mw", "kw", "gw")}
_SHARE = {"%": 0.01, "pu": 1.0}  # of the unit's maximum output
_RAMP = _POWER | _SHARE | {"%h": 0.01, "puh": 1.0}
_RAMP |= {measure + "min": 60 * _RAMP[measure] for measure in ("mw", "kw", *_SHARE)}
_TIME = {"": 1.0, "h": 1.0, "min": 1 / 60, "day": 24.0, "days": 24.0}
FLAG_FIELDS = ("must_run", "initial_on", "initial_state", "in_service", "flag")
_FLAG = dict.fromkeys(("", "01", "10", "onoff", "1on0off", "0off1on", "yesno", "yn"), 1.0)
_HEAT = ("mmbtu", "mbtu", "gj")
# What follows the money or heat in the unit of each term of a cost curve.
_PER = (("", "h"), ("", "mw", "mwh", "hmw"), ("", "mw2", "mw2h", "mwh2", "hmw2", "mw2h2"))


def _money(*endings: str) -> dict[str, float]:
    return {"": 1.0} | {money + end: 1.0 for money in ("", "$", *_HEAT) for end in endings}


TERMS = tuple(_money(*endings) for endings in _PER)
_FACTORS: dict[str, dict[str, float]] = {
    "p_max|(net_)?load|output|energy|flow_limit": _POWER,
    "p_min|initial_output|(mw|zone_low|zone_high)_[0-9]+": _POWER | _SHARE,
    "efficiency|share": {"": 1.0} | _SHARE,
    "reserve|bus_load": _POWER | dict.fromkeys(("%", "%load", "%ofload", "%ofdemand"), 1.0),
    "ramp.*|.*_limit": _RAMP,
    "min_.*|.*_hours.*|.*_lag.*": _TIME,
    "|".join(FLAG_FIELDS): _FLAG,
    "cost_constant|cost_[0-9]+|valve_amplitude": TERMS[0],
    "valve_frequency": {"": 1.0, "radmw": 1.0},
    "cost_linear|variable_om|b|beta|[ac]1": TERMS[1] | {"$kwh": 1e3, "kwh": 1e3},
    "cost_quadratic": TERMS[2] | {"$kw2h": 1e6},
    "[ac][02]?|alpha|gamma": TERMS[0] | TERMS[2],
    ".*_cost(_[0-9]+)?": _money("", "h", "start", "startup", "stop", "mw"),
    "heat_rate.*": {"": 1.0, "btukwh": 1e-3, "kjkwh": 1e-3} | {heat + "mwh": 1.0 for heat in _HEAT},
    "fuel_price": {"": 1.0, "$kwh": 1e3} | {"$" + per: 1.0 for per in ("", "mwh", *_HEAT)},
}
KNOWN = {measure for factors in _FACTORS.values() for measure in factors}


def plain_measure(text: str) -> str:
    """One spelling for a unit of measure: `USD per MW²·hr` becomes `$mw2h`."""
    text = unicodedata.normalize("NFKC", text).lower()
    text = re.sub(rf"(us)?[{CURRENCY}]|\b(usd|eur|euros?|gbp|inr|rs|dollars?)\b", "$", text)
    text = re.sub(r"per.unit|\b(share|fraction|frac)\b", "pu", text)
    text = re.sub(r"per ?cent(age)?|\bpct\b", "%", text)
    text = re.sub(r"\b(per|in|of (capacity|p.?max|p.?nom|max\w*|rating))\b", "", text)
    text = re.sub(r"(hours?|hrs?)\b", "h", text)
    text = re.sub(r"(minutes?|mins)\b", "min", text)
    return re.sub(r"[^\w$%]|_", "", text)


@lru_cache(maxsize=2**12)
def factor(field: str, measure: str) -> float | None:
    """What to multiply a field's values by, or None if the measure does not fit the field."""
    fitting = (factors for fields, factors in _FACTORS.items() if re.fullmatch(fields, field))
    return next(fitting, {measure: 1.0}).get(measure)


def heat_system(measure: str) -> str | None:
    """Whether a measure counts heat in Btu or in joules, if it counts heat."""
    return "Btu" if "btu" in measure else "joules" if re.search("[gk]j", measure) else None
