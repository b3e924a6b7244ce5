"""Rules of a case YAML that name units: crews, budgets, reserve products, and changes by step."""

import re
from dataclasses import astuple, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from yaml import MappingNode, Node

from ucray.formats.yaml_entries import Entry, Kind, read_entries
from ucray.formats.yaml_series import Timeline
from ucray.formats.yaml_tables import Document
from ucray.model.case import Case, Piecewise, Quadratic, Unit
from ucray.model.groups import Budget, Crew, Reserve, Use
from ucray.model.series import SAME_HOURS, by_step
from ucray.model.wording import near_miss, quoted

_RATES = dict.fromkeys(("per_hour_on", "per_mwh", "per_start"), "number")
_BOUNDS = dict.fromkeys(("first_hour", "last_hour", "minimum", "maximum"), "number")
_TERMS = ("cost_constant", "cost_linear", "cost_quadratic")
_POINTS = {f"{axis}_{k}": f"{axis}_{k}" for axis in ("mw", "cost") for k in range(1, 11)}
_CREW = Kind({"units": "", "max_starts": "number"}, ("units", "max_starts"), {"crew": "name"})
_BUDGET = Kind({"units": ""} | _RATES | _BOUNDS, ("units",), {"budget": "name", "unit": "units"})
_PRODUCT = Kind(
    {"amount": "reserve", "units": "", "shortfall_price": "cost_linear"},
    ("amount",),
    {"product": "name"},
    "amount",
)
_LIMITS = {"p_min": "output", "p_max": "output", "status": "flag"}
_BY_STEP = Kind(
    _LIMITS | {term: term for term in _TERMS} | {"cost_factor": "share"} | _POINTS,
    aliases={"unit": "name"},
)
_OUTAGE = Kind(
    {"hours": "", "from": "", "until": ""} | _LIMITS, aliases={"unit": "name"}, short="hours"
)


def with_rules(case: Case, document: Document, keys: dict[str, Node], timeline: Timeline) -> Case:
    def entries(key: str, kind: Kind) -> list[Entry]:
        return read_entries(document, keys[key], kind) if key in keys else []

    units = {unit.name: unit for unit in case.units}
    for key, kind, change in (("by_step", _BY_STEP, _varied), ("outages", _OUTAGE, _with_outage)):
        for entry in entries(key, kind):
            name = _known(entry, (entry.name.text,), units)[0]
            units[name] = change(units[name], entry, timeline)
    return replace(
        case,
        units=tuple(units.values()),
        crews=tuple(_crew(entry, units) for entry in entries("crews", _CREW)),
        budgets=_budgets(entries("budgets", _BUDGET), units),
        reserve_products=tuple(
            _product(e, units, timeline) for e in entries("reserve_products", _PRODUCT)
        ),
    )


def _known(entry: Entry, names: tuple[str, ...], units: dict[str, Unit]) -> tuple[str, ...]:
    for name in names:
        if name not in units:
            raise entry.error(
                f"there is no thermal unit {quoted(name)} in service{near_miss(name, units)}"
            )
    return names


def _members(entry: Entry, units: dict[str, Unit]) -> tuple[str, ...]:
    names = entry.names("units", units)
    return tuple(units) if names == ("all",) and "all" not in units else _known(entry, names, units)


def _crew(entry: Entry, units: dict[str, Unit]) -> Crew:
    starts: Any = entry.number("max_starts")  # a fraction is refused with the case
    return Crew(name=entry.name.text, units=_members(entry, units), max_starts=starts)


def _product(entry: Entry, units: dict[str, Unit], timeline: Timeline) -> Reserve:
    amount = timeline.of_load(entry.values("amount", timeline))
    return Reserve(
        name=entry.name.text,
        amount=amount if len(set(amount)) > 1 else amount[0],
        units=_members(entry, units) if "units" in entry else None,
        shortfall_price=entry.series("shortfall_price", timeline)
        if "shortfall_price" in entry
        else np.inf,
    )


def _budgets(entries: list[Entry], units: dict[str, Unit]) -> tuple[Budget, ...]:
    """In a table, a budget takes a row for each unit or group that has rates of its own."""
    budgets: dict[str, dict[str, Any]] = {}
    for entry in entries:
        budget = budgets.setdefault(entry.name.text, {"name": entry.name.text, "uses": []})
        for key in (key for key in _BOUNDS if key in entry):
            if budget.setdefault(key, value := entry.number(key)) != value:
                raise entry.error(f"its {key} differs from that in an earlier row")
        shared = {key: entry.number(key) for key in _RATES if key in entry}
        if isinstance(node := entry.items["units"], MappingNode):
            own = read_entries(entry.document, node, Kind(_RATES))
            rates = {e.name.text: shared | {k: e.number(k) for k in _RATES if k in e} for e in own}
        else:
            rates = dict.fromkeys(_members(entry, units), shared)
        for name in _known(entry, tuple(rates), units):
            if not rates[name]:
                raise entry.error(f"say what {quoted(name)} uses: {', '.join(_RATES)}")
            budget["uses"].append(Use(name, **rates[name]))
    return tuple(Budget(**budget) for budget in budgets.values())


def _varied(unit: Unit, entry: Entry, timeline: Timeline) -> Unit:
    keys = [key for key in _BY_STEP.keys if key in entry]
    rows = dict(
        zip(
            keys,
            by_step((entry.series(key, timeline) for key in keys), timeline.steps),
            strict=True,
        )
    )
    unit = _limited(unit, entry, rows, np.ones(timeline.steps, bool))
    if not (costs := {key: row for key, row in rows.items() if key not in _LIMITS}):
        return unit
    fuel, factor = unit.fuel, costs.pop("cost_factor", 1.0)
    if unit.valve_point and np.any(factor != 1):
        raise entry.error("cost_factor cannot scale valve points; give the cost terms themselves")
    if isinstance(fuel, Quadratic):
        usual = dict(zip(_TERMS, astuple(fuel), strict=True))
    else:
        axes = (("mw", fuel.mw), ("cost", fuel.cost))
        usual = {f"{axis}_{k}": value for axis, points in axes for k, value in enumerate(points, 1)}
    if strays := [key for key in costs if key not in usual]:
        raise entry.error(f"its cost curve has no {strays[0]}, only {', '.join(usual)}")
    table = by_step(
        (costs.get(key, value) * (factor if key[0] == "c" else 1) for key, value in usual.items()),
        timeline.steps,
    ).T.tolist()
    half = len(usual) // 2
    curves = (
        Quadratic(*row) if isinstance(fuel, Quadratic) else Piecewise(row[:half], row[half:])
        for row in table
    )
    return replace(unit, fuel_by_step=tuple(curves))


def _limited(unit: Unit, entry: Entry, rows: dict[str, Any], during: Any) -> Unit:
    """The unit with the limits and forced states of `rows`, in the steps that `during` marks."""
    changes: dict[str, Any] = {}
    for key in (key for key in ("p_min", "p_max") if key in rows):
        before = getattr(unit, f"{key}_by_step") or getattr(unit, key)
        changes[f"{key}_by_step"] = np.where(during, rows[key], before)
    if "status" in rows:
        wanted = np.where(during, rows["status"], np.nan)
        if not np.isin(wanted[~np.isnan(wanted)], (0, 1)).all():
            raise entry.error("a status is on, off, or empty for a free choice")
        # An outage overrides must-run, which then holds in the other steps.
        states = unit.status_by_step or (unit.must_run or None,) * len(during)
        pairs = zip(states, wanted.tolist(), strict=True)
        changes["status_by_step"] = tuple(old if np.isnan(new) else bool(new) for old, new in pairs)
        changes["must_run"] = False
    return replace(unit, **changes)


def _with_outage(unit: Unit, entry: Entry, timeline: Timeline) -> Unit:
    """A step that an outage touches is taken whole."""
    step = timeline.minutes / 60
    starts = np.arange(timeline.steps) * step
    during = np.zeros(timeline.steps, bool)
    for first, end in _spans(entry, timeline):
        if first >= end:
            raise entry.error("this outage ends before it begins")
        during |= (starts + step > first + SAME_HOURS) & (starts < end - SAME_HOURS)
    if not during.any():
        entry.document.log.note(f"{entry.name.row_place}: this outage lies outside the horizon")
    rows = {key: entry.number(key) for key in _LIMITS if key in entry}
    if rows.get("p_max") == 0:
        rows = {}
    return _limited(unit, entry, rows or {"status": 0.0}, during)


def _spans(entry: Entry, timeline: Timeline) -> list[tuple[float, float]]:
    """When an outage begins and ends, in hours from the start of the case."""
    if "hours" not in entry:
        return [
            (
                _hours_to(entry, "from", timeline) if "from" in entry else -np.inf,
                _hours_to(entry, "until", timeline) if "until" in entry else np.inf,
            )
        ]
    spans = [
        re.fullmatch(r"([1-9][0-9]{0,8})(?: ?- ?([0-9]{1,9}))?", t)
        for t in entry.names("hours", ())
    ]
    if not all(spans) or "from" in entry or "until" in entry:
        raise entry.error(
            "give `hours`, such as 5 or 5-9 and counted from 1, or else `from` and `until`"
        )
    return [(int(span[1]) - 1, int(span[2] or span[1])) for span in spans if span]


def _hours_to(entry: Entry, key: str, timeline: Timeline) -> float:
    if not timeline.stamps:
        raise entry.error(f"`{key}` needs dates in the load table; give `hours`, such as 5-9")
    try:
        time = datetime.fromisoformat(entry.cell(key).text)
    except ValueError:
        raise entry.error(f"write `{key}` as in 2031-03-11 06:00") from None
    stamps = [datetime.fromisoformat(stamp) for stamp in timeline.stamps]
    if not (time.tzinfo and stamps[0].tzinfo):
        time, stamps = time.replace(tzinfo=None), [stamp.replace(tzinfo=None) for stamp in stamps]
    # Counted from the nearest step, since the clocks may change on the way.
    k = min(range(len(stamps)), key=lambda k: abs(stamps[k] - time))
    return k * timeline.minutes / 60 + (time - stamps[k]) / timedelta(hours=1)
