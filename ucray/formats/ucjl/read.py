"""A whole file: its version, its clock and its sections."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ucray.formats.json_file import Fields
from ucray.formats.ucjl import grid
from ucray.formats.ucjl.entry import Entry, Reading
from ucray.formats.ucjl.reserves import read_old_reserve, read_products
from ucray.formats.ucjl.thermal import MW, read_thermal
from ucray.model.case import Case
from ucray.model.limits import grid_size_problem, size_problem
from ucray.model.validate import Frame, Problem, renewable_problems, system_problems, unit_problems
from ucray.model.wording import figure, quoted, refuse, some

Part = TypeVar("Part")
_NEWEST = (0, 4)
_HORIZONS = {"Time (h)": 60, "Time horizon (h)": 60, "Time horizon (min)": 1}  # and their minutes
_SECTIONS = {
    "units": "Generators",
    "renewables": "Generators",
    "buses": "Buses",
    "demand": "Buses",
    "lines": "Transmission lines",
    "contingencies": "Contingencies",
    "storage": "Storage units",
    "flexible_loads": "Price-sensitive loads",
    "reserve": "Reserves",
    "reserve_products": "Reserves",
}
_KEYS = grid.KEYS | {
    "reserve_products": {"amount": "Amount (MW)"},
    "units": {
        **dict.fromkeys(("p_min", "p_max", "p_min_by_step", "p_max_by_step"), MW),
        **dict.fromkeys(("fuel", "fuel_by_step"), "Production cost curve"),
        "startup": "Startup delays (h) and Startup costs ($)",
        "min_up": "Minimum uptime (h)",
        "min_down": "Minimum downtime (h)",
        "ramp_up": "Ramp up limit (MW)",
        "ramp_down": "Ramp down limit (MW)",
        "shutdown_limit": "Shutdown limit (MW)",
        "initial_output": "Initial power (MW)",
    },
}


def is_ucjl(data: object) -> bool:
    if not isinstance(data, dict) or "thermal_generators" in data:
        return False
    return not data.keys().isdisjoint(("Parameters", "Generators", "Buses"))


def case_from_ucjl(data: object, name: str, place: str) -> tuple[Case, list[str]]:
    """A valid case and what was mended in it, or InputError with every problem."""
    top = Entry(Fields(data, place, []), Reading(0, 1))
    top.has("Parameters")
    head = Entry(top.fields.child("Parameters"), top.reading)
    old = _version(head) < (0, 3)
    _set_clock(top, head)
    case = _read_case(name, top, head, old)
    head.close("Scenario name", "Base MVA")
    top.close()
    refuse(top.fields.errors)
    refuse(f"{place}: {line}" for line in _problems(case))
    notes = [
        f"{some([*dict.fromkeys(names)])}: {what}" for what, names in top.reading.mended.items()
    ]
    return case, notes


def scenario_of(data: object, place: str) -> tuple[str, float]:
    """The name and the weight that a sound file has as one of several."""
    head = Entry(Fields(data, place, []).child("Parameters"), Reading(0, 1))
    name = head.fields.data.get("Scenario name")
    return "" if name is None else str(name), head.number("Scenario weight", 1)


def _version(head: Entry) -> tuple[int, ...]:
    stated = head.fields.data["Version"] if head.has("Version") else "0.2"
    match = re.match(r"\s*v?(\d{1,4})\.(\d{1,4})", str(stated))
    version = tuple(map(int, match.groups())) if match else None
    if version is None or version > _NEWEST:
        head.fields.fault("Version", f"ucray reads formats 0.2 to 0.4, not {quoted(stated)}")
    refuse(head.fields.errors)
    return version or ()


def _set_clock(top: Entry, head: Entry) -> None:
    step = head.number("Time step (min)", 60)
    if step not in (5, 6, 10, 12, 15, 20, 30, 60):
        head.fields.fault("Time step (min)", f"must be 5 or more and divide 60, not {figure(step)}")
    given = {key: head.number(key) * each for key, each in _HORIZONS.items() if head.has(key)}
    key = next(iter(given), "Time horizon (h)")
    if len(set(given.values())) != 1:
        head.fields.fault(key, f"disagrees with {list(given)[-1]}" if given else "is missing")
    refuse(top.fields.errors)
    steps = given[key] / step
    if not (1 <= steps < 1e15 and abs(steps - round(steps)) < 1e-6):
        refuse([f"{head.fields.at(key)}: must be a whole number of steps of {step:g} minutes"])
    top.reading.steps, top.reading.per_hour = round(steps), round(60 / step)
    # One number stands for every step, so a small file can state a case too large to build.
    sizes = {key: len(part) for key, part in top.fields.data.items() if isinstance(part, dict)}
    excess = size_problem(sizes.get("Generators", 0), round(steps))
    if excess := excess or grid_size_problem(sizes.get("Buses", 0), round(steps)):
        refuse([f"{top.fields.place}: {excess}"])


def _read_case(name: str, top: Entry, head: Entry, old: bool) -> Case:
    if not 0 < (weight := head.number("Scenario weight", 1)) < 1e15:
        head.fields.fault("Scenario weight", f"must be finite and above 0, not {figure(weight)}")
    if not (buses := _each(top.members("Buses"), grid.read_bus)):
        top.fields.fault("Buses", "a case needs at least one")
    kinds: dict[str, dict[str, Entry]] = {"thermal": {}, "profiled": {}}
    for unit, entry in top.members("Generators"):
        if (kind := entry.text("Type", "thermal")).lower() in kinds:
            kinds[kind.lower()][unit] = entry
        else:
            entry.fields.fault("Type", f"must be Thermal or Profiled, not {quoted(kind)}")
    thermal = kinds["thermal"]
    reserve = read_old_reserve(top, head, thermal) if old else read_products(top, thermal)
    lines = _each(top.members("Transmission lines"), grid.read_line)
    lost = _each(top.members("Contingencies"), grid.read_contingency)
    return Case(
        name=name,
        units=_each(thermal.items(), read_thermal),
        renewables=_each(kinds["profiled"].items(), grid.read_profiled),
        step_minutes=60 / top.reading.per_hour,
        buses=buses,
        lines=lines,
        contingencies=tuple(dict.fromkeys(line for affected in lost for line in affected)),
        copper_plate=not lines,
        storage=_each(top.members("Storage units"), grid.read_storage),
        flexible_loads=_each(top.members("Price-sensitive loads"), grid.read_load),
        shed_price=head.penalty("Power balance penalty ($/MW)", 1000.0),
        ramp_rule="ucjl",
        **reserve,
    )


def _each(
    entries: Iterable[tuple[str, Entry]], read: Callable[[str, Entry], Part]
) -> tuple[Part, ...]:
    parts = []
    for name, entry in entries:
        parts.append(read(name, entry))
        entry.close()
    return tuple(parts)


def _problems(case: Case) -> Iterator[str]:
    """What the model refuses, under the file's own keys."""

    def told(field: str, name: str, part_field: str, problem: Problem) -> str:
        key = _KEYS.get(field, {}).get(part_field, part_field.title())
        return f"{_SECTIONS[field]}: {quoted(name)}: {key}: {problem.cause}"

    frame = Frame.of(case)
    for p in system_problems(case):
        section = _SECTIONS.get(p.field, p.field)
        yield f"{section}: {p}" if p.part is None else told(p.field, p.part, p.part_field, p)
    for unit in case.units:
        yield from (told("units", unit.name, p.field, p) for p in unit_problems(unit, frame))
    for plant in case.renewables:
        found = renewable_problems(plant, frame)
        yield from (told("renewables", plant.name, p.field, p) for p in found)
