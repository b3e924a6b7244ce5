"""Budgets, whose rates and limits may each be in a measure of its own."""

import re

import numpy as np

from ucray.formats.case_yaml.entries import Entry, Reader
from ucray.formats.case_yaml.rows import ask_if_minimum, by_name, joined
from ucray.formats.tables.measures import AMOUNTS, ratio, rounded
from ucray.model.fields.parts import USE
from ucray.model.wording import quoted

Figures = list[tuple[Entry, str]]  # each by its entry and its key

_RATES = USE.keys[1:]
_MEMBERS = ("units", "storage")
_LIMITS = ("minimum", "maximum")
# A limit in one of these counts what the units give or do, so that it needs no rate.
_COUNTED = {"mwh": "per_mwh", "h": "per_hour_on", "starts": "per_start"}
# A bare rate is taken in the measure of the limit, unless that has a prefix such as kilo.
_UNPREFIXED = (
    "t",
    "ton",
    "lb",
    "l",
    "m3",
    "bbl",
    "gal",
    "nm3",
    "sm3",
    "mcf",
    "acreft",
    "gj",
    "mmbtu",
    "mbtu",
    "$",
    *_COUNTED,
)


def settle_budgets(rows: list[Entry], reader: Reader) -> None:
    """In a table, a budget takes a row for each unit or group that has rates of its own."""
    for row in rows:
        uses = _uses(row)
        for entry in (row, *uses):
            _check_rates(entry)
            for key in [key for key in entry.bases if entry.record.columns[key].scale]:
                del entry.bases[key]  # the user's factor has converted it already
        for key in (key for key in _RATES if key in row):
            rate, basis = row.take(key), row.bases.pop(key, "")
            for use in (use for use in uses if key not in use):
                use.values[key] = rate
                use.bases |= {key: basis} if basis else {}
    rows[:] = [joined(group, _MEMBERS) for group in by_name(rows, _LIMITS)]
    for budget in rows:
        ask_if_minimum(budget)
        uses = _uses(budget)
        if budget.record.sound and all(use.record.sound for use in uses):
            _settle_measures(budget, uses)
        for entry in (budget, *uses):
            entry.bases.clear()


def _uses(budget: Entry) -> list[Entry]:
    return [use for key in _MEMBERS for use in budget.values.get(key, ())]


def _check_rates(entry: Entry) -> None:
    """Under a header such as `Rate`, only the unit of measure says for what a unit draws it."""
    for key in (key for key in _RATES if key in entry):
        column = entry.record.columns[key]
        if not (column.stated or column.says("per")) and entry.written[key] in ("", *AMOUNTS):
            ways = " or ".join(column.setting(rate) for rate in _RATES)
            entry.record.fault(f"for each MWh of output, hour on, or start? State {ways}", key)


def _is_heat(budget: Entry) -> bool:
    """Whether a limit is in MWh of fuel, which output does not count one for one."""
    columns = budget.record.columns
    texts = (f"{columns[k].header} {budget.record.text(k)}" for k in _LIMITS if k in columns)
    return any(re.search(r"(?i)wh[ _(]*(t|th|thermal)\b", text) for text in texts)


def _settle_measures(budget: Entry, uses: list[Entry]) -> None:
    """Bring every figure to the measure of the first rate."""
    limits = [(budget, key) for key in _LIMITS if key in budget]
    stated = next((budget.bases[key] for _, key in limits if key in budget.bases), "")
    counted = "mwh" if stated.endswith("wh") else stated
    for use in (use for use in uses if not use.values):
        if counted not in _COUNTED or _is_heat(budget):
            text = f"say what {quoted(use.name)} uses: {', '.join(_RATES)}"
            budget.fault(f"{text}. No rate is taken from the table of units")
            return
        use.values[_COUNTED[counted]] = 1.0
    rates = [(use, key) for use in uses for key in use.values if np.any(use.values[key])]
    measure = next((use.bases[key] for use, key in rates if key in use.bases), "")
    if not measure and stated:
        ones = all(
            [*use.values] == ["per_mwh"] and np.all(use.values["per_mwh"] == 1) for use in uses
        )
        measure = counted if ones and counted == "mwh" else stated
    if bare := _in_doubt(rates, limits, measure):
        written = budget.record.text("maximum") or budget.record.text("minimum")
        text = f"{bare} needs a unit of measure too, to be set against a limit of {written}"
        budget.fault(f"{text} ({stated or measure})", bare)
        return
    for entry, key in (*rates, *limits):
        if (own := entry.bases.get(key, measure)) == measure:
            continue
        if (factor := ratio(own, measure)) is None:
            kinds = f"{AMOUNTS[own][0]} ({own}) and {AMOUNTS[measure][0]} ({measure})"
            vague = bool({own, measure} & {"gal", "ton"})
            cause = ", as gallons and tons come in several sizes" * vague
            budget.fault(f"its figures are of {kinds}, which do not convert{cause}", key)
            return
        if entry is budget:
            budget.record.log.note(
                f"budget {quoted(budget.name)} is counted in {measure}, the measure of its first "
                f"rate: limits in {own} are multiplied by {factor:,.7g}"
            )
        entry.values[key] = np.vectorize(rounded)(entry.values[key] * factor)[()]


def _in_doubt(rates: Figures, limits: Figures, measure: str) -> str | None:
    """The key of a bare figure that cannot safely be taken in `measure`."""
    bare = [key for entry, key in (*rates, *limits) if key not in entry.bases]
    of_rates, of_limits = (
        {e.bases.get(key) for e, key in each} - {None} for each in (rates, limits)
    )
    if not (bare and measure):
        return None
    if of_rates:
        sure = of_rates | of_limits == {measure}
    else:
        sure = measure in _UNPREFIXED and all(key in budget.bases for budget, key in limits)
    return None if sure else bare[0]
