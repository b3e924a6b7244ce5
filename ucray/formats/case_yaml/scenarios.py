"""The scenarios of a case YAML: keys that are laid over the case, and series of their own."""

from collections.abc import Callable
from dataclasses import replace

from yaml import MappingNode, Node, ScalarNode

from ucray.formats.case_yaml import overlay
from ucray.formats.case_yaml.entries import Reader
from ucray.formats.case_yaml.inline import names_table
from ucray.formats.case_yaml.scenario_series import Series, read_scenario_series
from ucray.formats.case_yaml.timeline import THE_LOAD, Timeline, are_shares
from ucray.formats.tables.measures import PERCENT_OF_LOAD
from ucray.formats.tables.vocabulary import read_label
from ucray.model.case import Case, Change, Scenario
from ucray.model.changes import differences, laid_over
from ucray.model.errors import InputError
from ucray.model.fields.parts import RENEWABLE
from ucray.model.fields.units import RESERVE
from ucray.model.wording import near_miss, quoted, some

ReadAgain = Callable[[Case, str], Case]  # reads one key of the file into the case once more
_MOST_ERRORS = 20  # one slip in a table would be found again in each of a thousand scenarios
_AVAILABLE = RENEWABLE.fields[1]


def with_scenarios(case: Case, reader: Reader, read_again: ReadAgain) -> Case:
    document, timeline, log = reader.document, reader.timeline, reader.log
    assert timeline
    stated, tables = reader.keys.get("scenarios"), reader.keys.get("scenario_series")
    if stated and not (isinstance(stated, MappingNode) and not names_table(stated)):
        if tables:
            raise InputError(f"{document.place(stated)}: put all tables under `scenario_series`")
        stated, tables = None, stated
    series = read_scenario_series(document, tables, timeline.minutes) if tables else {}
    entries = document.mapping(stated) if stated else {}
    if not (series or entries):
        raise InputError(f"{document.path}: `scenarios` is empty; name at least one")
    for name in (name for name in entries if series and name not in series):
        text = f"the tables have no scenario {quoted(name)}{near_miss(name, series)}"
        log.error(document.place(entries[name]), text)
    overlay.name_groups(case, reader)
    asked = {key: set(headers) for key, headers in timeline.asked.items()}
    scenarios, meanings = [], _meanings(case, timeline, series)
    shares = timeline.shares
    for name in series or entries:
        timeline.shares = set(shares)
        timeline.scenario_shares.append(timeline.shares)
        before, own = len(log.errors), series.get(name, Series(""))
        with reader.apart():
            keys = _keys(entries.get(name), reader)
            overlay.refuse_doubtful(keys, document)
            weight = _weight(keys, own, reader)
            changed = _changed(case, keys, own, meanings, asked, reader, read_again)
            scenarios.append(Scenario(name, weight, differences(case, changed)))
        timeline.load, timeline.own = case.demand, {}
        log.errors[before:] = [f"{text} (scenario {quoted(name)})" for text in log.errors[before:]]
        if len(log.errors) > _MOST_ERRORS:
            reader.read_all = False
            break
    timeline.shares = shares
    log.note(f"scenarios: {len(scenarios):,} ({some([each.name for each in scenarios], 8)})")
    return replace(case, scenarios=tuple(scenarios))


def _keys(node: Node | None, reader: Reader) -> dict[str, Node]:
    """A lone number is a weight."""
    if isinstance(node, ScalarNode):
        return {"weight": node} if reader.document.text(node) else {}
    return reader.document.mapping(node, ("weight", *overlay.KEYS)) if node else {}


def _weight(keys: dict[str, Node], own: Series, reader: Reader) -> float:
    if "weight" not in keys:
        return own.weight or 1.0
    if own.weight:
        raise InputError(f"{reader.document.place(keys['weight'])}: the table has a weight too")
    return reader.document.number(keys["weight"], {"%": 0.01})


def _meanings(case: Case, timeline: Timeline, series: dict[str, Series]) -> dict[str, Change]:
    """What each series of the tables takes the place of.

    That is a column that the case reads, which has the kind "series", or else a field.
    """
    headers = sorted({header for each in timeline.asked.values() for header in each} - {THE_LOAD})
    known = [(header, Change("series", header, "", None)) for header in headers]
    known += [(title, Change("", "", "demand", None)) for title in (timeline.load_title, "load")]
    known += [("reserve", Change("", "", "reserve", None))]
    known += [
        (plant.name, Change("renewables", plant.name, "p_max", None)) for plant in case.renewables
    ]
    known += [(bus.name, Change("buses", bus.name, "demand", None)) for bus in case.buses]
    meanings: dict[str, Change] = {}
    for key, (_, column) in next(iter(series.values())).columns.items() if series else ():
        named = replace(column, header=key, label=None)
        label = read_label(key)
        found = [what for name, what in known if name == key]
        found += [what for name, what in known if name and named.matches(name)]
        found += [what for name, what in known if label and name == label.field]
        if not found:
            names = some([quoted(name) for name in dict(known) if name], 8)
            text = f"{quoted(key)} is no series of the case, which has {names}"
            raise InputError(f"{column.place()}: {text}; rename it, or list it under `ignore`")
        if found[0] in meanings.values():
            raise InputError(f"{column.place()}: another column stands for the same series")
        meanings[key] = found[0]
    return meanings


def _changed(
    case: Case,
    keys: dict[str, Node],
    own: Series,
    meanings: dict[str, Change],
    asked: dict[str, set[str]],
    reader: Reader,
    read_again: ReadAgain,
) -> Case:
    """The load comes first, as other figures may be percentages of it."""
    timeline = reader.timeline
    assert timeline
    columns = {meanings[key]: pair for key, pair in own.columns.items()}
    timeline.own = {what.part: pair for what, pair in columns.items() if what.kind == "series"}

    def megawatts(what: Change) -> tuple[float, ...]:
        field = {"p_max": _AVAILABLE, "reserve": RESERVE}.get(what.field, overlay.LOAD)
        values = timeline.read(*columns[what], field)
        if any(value.basis not in ("", PERCENT_OF_LOAD) for value in values) and what.kind:
            raise InputError(f"{columns[what][1].place()}: must be in MW")
        if what.field == "reserve":
            timeline.mark(what[:3], are_shares(values))
        return timeline.megawatts(values)

    changed, whole = case, Change("", "", "demand", None)
    if whole in columns:
        changed = overlay.with_whole_load(case, megawatts(whole), own.place)
    total = timeline.load = changed.demand
    of_buses = [what._replace(value=megawatts(what)) for what in columns if what.kind == "buses"]
    if asked.get("buses", set()) & timeline.own.keys():
        changed = read_again(changed, "buses")
    changed = laid_over(changed, of_buses) if of_buses else changed
    if whole in columns and any(
        abs(a - b) > 1e-3 * abs(b) for a, b in zip(changed.demand, total, strict=True)
    ):
        raise InputError(f"{own.place}: the buses' loads do not add up to the whole")
    timeline.load = changed.demand
    changed = overlay.with_own_load(changed, keys, reader)
    timeline.load = changed.demand
    replaced = {*timeline.own, *[THE_LOAD] * (changed.demand != case.demand)}
    for key in (key for key, headers in asked.items() if key != "buses" and headers & replaced):
        changed = read_again(changed, key)
    rest = [what for what in columns if what.field in ("p_max", "reserve")]
    changed = laid_over(changed, [what._replace(value=megawatts(what)) for what in rest])
    for what in (what for what in rest if what.kind):
        _ask_if_shares(case, changed, what.part, columns[what][1].place(), columns[what][1].measure)
    return overlay.with_overlay(changed, keys, reader)


def _ask_if_shares(case: Case, changed: Case, name: str, place: str, measure: str) -> None:
    before, now = (next(p.p_max for p in c.renewables if p.name == name) for c in (case, changed))
    if not measure and min(now) < max(now) <= 1 < max(before) / 10:
        raise InputError(f"{place}: is never above 1. For shares give a `scale`; for MW, say (MW)")
