"""The grid of a case YAML, and what stands on it besides thermal units."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from yaml import Node, ScalarNode

from ucray.formats.tables.spelling import meant_as_number
from ucray.formats.yaml_entries import Entry, Kind, read_entries
from ucray.formats.yaml_series import Timeline
from ucray.formats.yaml_tables import Document
from ucray.model.case import Case, Renewable
from ucray.model.errors import InputError
from ucray.model.grid import Bus, FlexibleLoad, Line, Link, Storage
from ucray.model.limits import size_problem
from ucray.model.series import by_step
from ucray.model.wording import some

# The quantities of tables.measures by which numbers are read.
_MW, _SIGNED_MW, _LIMIT, _PRICE, _SHARE = "output", "net_load", "flow_limit", "cost_linear", "share"
_ENDS = dict.fromkeys(("from", "frombus", "bus0"), "source") | dict.fromkeys(
    ("to", "tobus", "bus1"), "target"
)
BUS = Kind(
    {"load": "bus_load"}, aliases={"bus": "name", "demand": "load", "share": "load"}, short="load"
)
_LINE = Kind(
    {
        "source": "",
        "target": "",
        "susceptance": "number",
        "reactance": "number",
        "limit": _LIMIT,
        "emergency_limit": _LIMIT,
        "overflow_price": _PRICE,
    },
    ("source", "target"),
    _ENDS | {"line": "name", "id": "name", "x": "reactance", "rating": "limit"},
)
_LINK = Kind(
    {
        "source": "",
        "target": "",
        "p_max": _MW,
        "p_min": _SIGNED_MW,
        "efficiency": _SHARE,
        "cost": _PRICE,
    },
    ("source", "target", "p_max"),
    _ENDS | {"link": "name"},
)
_STORAGE = Kind(
    {"bus": "", "cyclic": "flag", "simultaneous": "flag", "inflow": _MW, "loss": _SHARE}
    | {f"{way}_{end}": _MW for way in ("charge", "discharge") for end in ("min", "max")}
    | {f"{way}_efficiency": _SHARE for way in ("charge", "discharge")}
    | {f"{way}_cost": _PRICE for way in ("charge", "discharge")}
    | dict.fromkeys(
        ("level_max", "level_min", "initial_level", "end_level_min", "end_level_max"), "energy"
    ),
    ("level_max", "charge_max", "discharge_max"),
    {"storage": "name"},
)
_FLEXIBLE = Kind({"bus": "", "p_max": _MW, "price": _PRICE}, ("p_max", "price"))
_RENEWABLE = Kind(
    {"max": _MW, "min": _MW, "capacity": _MW, "profile": _SHARE, "cost": _PRICE, "bus": ""},
    aliases={"plant": "name", "pmax": "max", "pmin": "min"},
    short="max",
)
_SINGLE = ("susceptance", "reactance", "initial_level", "end_level_min", "end_level_max", "cyclic")


def bus_headers(buses: list[Entry]) -> list[str]:
    """The headers under which the load table may hold the buses' own loads."""
    stated = (bus.cell("load").text for bus in buses if bus.is_single("load"))
    return [bus.name.text for bus in buses] + [text for text in stated if not meant_as_number(text)]


def with_buses(case: Case, buses: list[Entry], timeline: Timeline) -> Case:
    _check_size(buses, timeline)
    parts = tuple(Bus(name=bus.name.text, demand=_bus_load(bus, timeline)) for bus in buses)
    case = replace(case, buses=parts, demand=(), reserve=())
    for step, (total, stated) in enumerate(zip(case.demand, timeline.load, strict=True), 1):
        if not timeline.by_bus and abs(total - stated) > 1e-3 * abs(stated) + 1e-9:
            raise InputError(
                f"{buses[0].name.origin.name}: in step {step} the buses' loads add up to "
                f"{total:g} MW, but `load` is {stated:g} MW"
            )
    timeline.load = case.demand
    return case


def _bus_load(bus: Entry, timeline: Timeline) -> tuple[float, ...]:
    if "load" not in bus:
        values = timeline.column(bus.name.text, _SIGNED_MW)
        return tuple(value.number for value in values) if values else (0.0,) * timeline.steps
    values = bus.values("load", timeline)
    if timeline.by_bus and values[0].measure[:1] == "%":
        raise bus.error("a share needs the whole load: give `load` a column of that name")
    return timeline.of_load(values, ask=False)


def _check_size(entries: list[Entry], timeline: Timeline, units: int = 0) -> None:
    if excess := size_problem(units + len(entries), timeline.steps):
        raise InputError(f"{entries[0].name.origin.name}: {excess}")


def _arguments(entry: Entry, timeline: Timeline) -> dict[str, Any]:
    """The entry's values, under the names of the model's fields."""
    arguments: dict[str, Any] = {"name": entry.name.text}
    for key, quantity in entry.kind.keys.items():
        if key in entry and not quantity:
            arguments[key] = entry.cell(key).text
        elif key in entry:
            arguments[key] = entry.number(key) if key in _SINGLE else entry.series(key, timeline)
    return arguments


def _line(entry: Entry, timeline: Timeline, secure: bool) -> Line:
    arguments = _arguments(entry, timeline)
    if ("reactance" in entry) == ("susceptance" in entry) or arguments.get("reactance") == 0:
        raise entry.error("needs either a `susceptance`, or a `reactance` other than 0")
    if "reactance" in entry:
        arguments["susceptance"] = 1 / arguments.pop("reactance")
    if secure and "limit" in entry and "emergency_limit" not in entry:
        arguments["emergency_limit"] = arguments["limit"]
        entry.document.log.note(
            "a line with no emergency_limit keeps its limit after a contingency"
        )
    return Line(**arguments)


def _renewable(entry: Entry, timeline: Timeline) -> Renewable:
    values = _arguments(entry, timeline)
    if ("profile" in entry) != ("capacity" in entry) or ("profile" in entry) == ("max" in entry):
        raise entry.error("needs either a `max`, or a `capacity` with a `profile` of shares")
    rows = by_step([values.get(key, 1.0) for key in ("max", "capacity", "profile")], timeline.steps)
    most = rows.prod(axis=0)
    if (
        "max" in entry
        and most.min() < most.max() <= 1 < max(timeline.load) / 100
        and not entry.values("max", timeline)[0].measure
    ):
        raise entry.error(
            "is never above 1. For shares, state `capacity` and `profile` in place of `max`; "
            "for MW, write MW in its header or after its first number"
        )
    return Renewable(
        entry.name.text, values.get("min", 0.0), most, values.get("cost", 0.0), values.get("bus")
    )


def read_parts(
    document: Document, keys: dict[str, Node], timeline: Timeline, units: int
) -> Iterator[tuple[str, Any]]:
    """Fields of Case with their values."""
    kinds: dict[str, tuple[Kind, Any]] = {
        "renewables": (_RENEWABLE, _renewable),
        "lines": (_LINE, lambda entry, line: _line(entry, line, "contingencies" in keys)),
        "links": (_LINK, lambda entry, line: Link(**_arguments(entry, line))),
        "storage": (_STORAGE, lambda entry, line: Storage(**_arguments(entry, line))),
        "flexible_loads": (_FLEXIBLE, lambda entry, line: FlexibleLoad(**_arguments(entry, line))),
    }
    for key, (kind, build) in kinds.items():
        if key in keys:
            entries = read_entries(document, keys[key], kind)
            _check_size(entries, timeline, units * (key == "renewables"))
            yield key, tuple(build(entry, timeline) for entry in entries)
    if "shed_price" in keys:
        prices = tuple(value.number for value in timeline.values(keys["shed_price"], _PRICE))
        yield "shed_price", prices if len(prices) > 1 else prices[0]
    if "copper_plate" in keys:
        yield "copper_plate", document.flag(keys["copper_plate"])


def read_contingencies(document: Document, node: Node, case: Case) -> tuple[str, ...]:
    names = [line.name for line in case.lines]
    if isinstance(node, ScalarNode) and node.value in names:
        return (node.value,)
    if not (isinstance(node, ScalarNode) and node.value == "all"):
        entries = read_entries(document, node, Kind({}, aliases={"line": "name"}))
        return tuple(entry.name.text for entry in entries)
    from ucray.model.power_flow import bridges  # scipy is slow to import, and few cases need it

    buses = {bus.name for bus in case.buses}
    if not names or any({line.source, line.target} - buses for line in case.lines):
        return ()  # a line to nowhere is refused with the case
    if radial := {name for name, splits in zip(names, bridges(case), strict=True) if splits}:
        document.log.note(
            f"no contingency for a line whose loss would split the grid: {some(sorted(radial))}"
        )
    return tuple(name for name in names if name not in radial)
