"""Many scenarios at once, from arrays or data frames."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ucray.model.case import Change, Scenario, changes_in
from ucray.model.errors import InputError
from ucray.model.plain import common_times, frozen
from ucray.model.wording import quoted

_PLACE = "scenarios_from"


def scenarios_from(*, weights: Any = None, **fields: Any) -> tuple[Scenario, ...]:
    """Keywords are those of `Scenario`, each with the values of all scenarios.

    That is a data frame with a column for each, a mapping or a pandas Series by their names, or an
    array with a row or one number for each. Without names they are s1, s2 and so on.

    `scenarios_from(demand=frame, renewables={"wind": {"p_max": array}}, weights=[1, 2, 1])`
    """
    places = list(changes_in(fields, _PLACE))
    places += [] if weights is None else [Change("", "", "weights", weights)]
    if not places:
        raise InputError(f"{_PLACE}: needs something that differs, such as demand=...")
    labels = [": ".join(filter(None, (_PLACE, *place[:3]))) for place in places]
    given = zip((place.value for place in places), labels, strict=True)
    times = common_times(each for pair in given for each in _over_time(*pair))
    tables = [_by_scenario(place.value, label) for place, label in zip(places, labels, strict=True)]
    unnamed = [f"s{k + 1}" for k in range(len(tables[0]))]
    names = next((list(table) for table in tables if isinstance(table, dict)), unnamed)
    columns = [list(_in_order(t, names, label)) for t, label in zip(tables, labels, strict=True)]
    chances = [1.0] * len(names) if weights is None else columns.pop()
    return tuple(
        Scenario(
            name,
            chances[k],
            (p._replace(value=c[k]) for p, c in zip(places, columns, strict=False)),
            times,
        )
        for k, name in enumerate(names)
    )


def _by_scenario(given: Any, label: str) -> dict[str, Any] | Sequence[Any]:
    table: dict[str, Any] | Sequence[Any]
    if hasattr(given, "columns"):
        pairs = [(name, given[name]) for name in given.columns]
    elif isinstance(given, Mapping) or hasattr(given, "items"):
        pairs = list(given.items())
    else:
        pairs = []
    if pairs:
        table = {str(name): frozen(values) for name, values in pairs}
        if len(table) < len(pairs):
            raise InputError(f"{label}: two scenarios have the same name")
    elif not (isinstance(table := frozen(given), tuple) and table):
        raise InputError(f"{label}: needs a value or a series for each scenario")
    return table


def _in_order(table: dict[str, Any] | Sequence[Any], names: list[str], label: str) -> Iterator[Any]:
    if isinstance(table, dict):
        for name in sorted(table.keys() ^ set(names)):
            has = "has" if name in table else "lacks"
            raise InputError(f"{label}: {has} scenario {quoted(name)}, unlike the first table")
        return (table[name] for name in names)
    if len(table) != len(names):
        raise InputError(f"{label}: has {len(table):,} rows for {len(names):,} scenarios")
    return iter(table)


def _over_time(given: Any, label: str) -> list[tuple[str, Any]]:
    """What has the steps as its index. That of a lone Series names the scenarios."""
    if isinstance(given, Mapping):
        return [(label, series) for series in given.values()]
    return [(label, given)] * hasattr(given, "columns")
