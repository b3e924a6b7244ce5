"""Solution JSON: a schedule by the names of its parts, ours or any other solver's."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ucray.formats.json_file import Fields, Json, read_json
from ucray.model.case import Case, Floats
from ucray.model.scenarios import combined, shared_units
from ucray.model.schedule import Commitment, Providers, Schedule
from ucray.model.steps import eligibility
from ucray.model.validate import condensed
from ucray.model.when import moment
from ucray.model.wording import figure, quoted, refuse, some

VERSION_KEY, VERSION = "ucray_solution_version", 3
INTEGRALITY = 1e-6  # MILP solvers write 0.9999999 for 1
SCENARIOS_BEGIN = b', "scenarios": {\n'  # ends the first line of a file that has them
ONE_BUS = "system"  # the row of `shed` in a case without buses

# The further tables, but for `reserve`: the parts that are their rows, and one's name.
_TABLES = {
    **dict.fromkeys(("charge", "discharge", "spill", "level"), ("storage", "store")),
    "served": ("flexible_loads", "flexible load"),
    "shed": ("buses", "bus"),
    "link_flow": ("links", "link"),
    "flow": ("lines", "line"),
    "bus_price": ("buses", "bus"),
    "reserve_price": ("reserve_products", "reserve product"),
    "constraint_price": ("constraints", "constraint"),
    "budget_price": ("budgets", "budget"),
    "crew_price": ("crews", "crew"),
}
_SINCE_3 = ("reserve_price", "constraint_price", "budget_price", "crew_price")
_SPARSE = ("shed", "spill")  # a row that is left out is all zeros
_DERIVED = ("level", "flow", "bus_price", *_SINCE_3)  # no part of the verdict


def row_names(case: Case, key: str) -> list[str]:
    """The names of the rows of one of the further tables."""
    if key == "reserve":
        return Providers.of(case).names
    names = [part.name for part in getattr(case, _TABLES[key][0])]
    return [ONE_BUS] if key == "shed" and not names else names


def named_rows(case: Case, schedule: Schedule) -> Iterator[tuple[str, str | None, str, Floats]]:
    """Each row of those tables: its key, its reserve product if it has one, its name and values."""
    for key in _TABLES:
        if getattr(schedule, key) is not None and (names := row_names(case, key)):
            rows = zip(names, getattr(schedule, key), strict=True)
            yield from ((key, None, name, row) for name, row in rows if key != "shed" or row.any())
    if schedule.reserve is not None:
        products = zip(case.reserve_products, eligibility(case), schedule.reserve, strict=True)
        names = row_names(case, "reserve")
        for product, may, held in products:
            for i in np.flatnonzero(may):
                yield "reserve", product.name, names[i], held[i]


def solution_to_json(case: Case, schedule: Schedule, **facts: object) -> Json:
    """The schedule as plain data, with `facts` such as `bound` and `seconds_to_best`."""
    data = _head(case, schedule, facts)
    return data | {"scenarios": dict(_scenarios(case, schedule))} if schedule.scenarios else data


def solution_bytes(case: Case, schedule: Schedule, **facts: object) -> bytes:
    """The same as a file. Each scenario has a line, and only one is held as data at a time."""
    head = json.dumps(_head(case, schedule, facts)).encode()
    if not schedule.scenarios:
        return head + b"\n"
    pieces = [head.removesuffix(b"}"), SCENARIOS_BEGIN]
    for name, own in _scenarios(case, schedule):
        pieces += [json.dumps({name: own}, separators=(",", ":"))[1:-1].encode(), b",\n"]
    return b"".join([*pieces[:-1], b"}}\n"])


def _head(case: Case, schedule: Schedule, facts: Json) -> Json:
    """All but the scenarios."""
    newer = {} if schedule.scenarios else _newer_tables(case, schedule)
    if case.step_minutes != 60:
        newer["step_minutes"] = float(case.step_minutes)
    if case.stamps:
        newer["stamps"] = list(case.stamps)
    # The oldest version that can hold it, so that older releases read all that they can.
    version = VERSION if schedule.scenarios or newer.keys() & _SINCE_3 else 2 if newer else 1
    data: Json = {VERSION_KEY: version, "case": case.name}
    data |= {"cost": float(schedule.cost), "bound": None, "seconds_to_best": None, **facts}
    rows = zip(case.units, schedule.commitment.astype(int).tolist(), strict=True)
    data["commitment"] = {u.name: on for u, on in rows if not (schedule.scenarios and u.fast_start)}
    return data | ({} if schedule.scenarios else _power_and_price(case, schedule)) | newer


def _scenarios(case: Case, schedule: Schedule) -> Iterator[tuple[str, Json]]:
    fast = {case.units[i].name: i for i in np.flatnonzero(~shared_units(case))}
    for scenario, own in zip(case.scenarios, schedule.scenarios or (), strict=True):
        commitment = {name: own.commitment[i].astype(int).tolist() for name, i in fast.items()}
        data = {"cost": float(own.cost), "commitment": commitment}
        yield scenario.name, data | _power_and_price(case, own) | _newer_tables(case, own)


def _power_and_price(case: Case, schedule: Schedule) -> Json:
    names = [part.name for parts in (case.units, case.renewables) for part in parts]
    power = [*schedule.power.tolist(), *schedule.renewable_power.tolist()]
    price = {} if schedule.price is None else {"price": _plain(schedule.price)}
    return {"power": dict(zip(names, power, strict=True)), **price}


def _plain(row: Floats) -> list[float | None]:
    """JSON has no NaN, and adding 0 turns -0.0 into 0.0."""
    return [value if math.isfinite(value) else None for value in (row + 0.0).tolist()]


def _newer_tables(case: Case, schedule: Schedule) -> Json:
    data: Json = {}
    for key, product, name, row in named_rows(case, schedule):
        table = data.setdefault(key, {})
        (table if product is None else table.setdefault(product, {}))[name] = _plain(row)
    return data


def read_solution(path: str | Path, case: Case) -> Schedule:
    """Read a schedule for `case`, without judging it. Its cost is NaN if the file states none."""
    top = Fields(read_json(Path(path)), str(path), [])
    top.check_version(VERSION_KEY, VERSION)
    if case.scenarios:
        return _read_scenarios(top, case)
    if "scenarios" in top and "power" not in top:
        refuse(
            [f"{path}: has scenarios, and the case has none; `ucray replay` takes its commitment"]
        )
    names = [unit.name for unit in case.units]
    schedule = _read_dispatch(top, case, _read_commitment(top.child("commitment"), case, names))
    refuse(top.errors)
    return schedule


def read_shared_commitment(path: str | Path, case: Case) -> Commitment:
    """That of any solution file, for the units of `case` that are not `fast_start`."""
    top = Fields(read_json(Path(path)), str(path), [])
    top.check_version(VERSION_KEY, VERSION)
    shared = [unit.name for unit in case.units if not unit.fast_start]
    commitment = _read_commitment(top.child("commitment"), case, shared)
    refuse(condensed(top.errors))
    return commitment


def _read_scenarios(top: Fields, case: Case) -> Schedule:
    if "scenarios" not in top:
        text = "has no `scenarios`, as the case has; `ucray replay` tries its commitment on them"
        refuse([f"{top.place}: {text}"])
    names, given = [unit.name for unit in case.units], top.child("scenarios")
    _check_names(given, [scenario.name for scenario in case.scenarios], "scenario")
    shared = [unit.name for unit in case.units if not unit.fast_start]
    common = _read_commitment(top.child("commitment"), case, shared)
    refuse(top.errors)
    parts, fast = [], [name for name in names if name not in shared]
    for scenario in case.scenarios:
        fields, on = given.child(scenario.name), common.copy()
        if fast or "commitment" in fields:  # a shared unit's own row is for the checker to judge
            own = fields.child("commitment")
            rows, listed = _read_commitment(own, case, fast), [name in own.data for name in names]
            on[listed] = rows[listed]
        parts.append(_read_dispatch(fields, case, on))
        fields.data.clear()  # a thousand scenarios are large
    refuse(condensed(top.errors))
    whole = combined(case, parts)
    commitment = np.where(shared_units(case)[:, None], common, whole.commitment)
    cost = top.number("cost") if "cost" in top else math.nan
    refuse(top.errors)
    return replace(whole, commitment=commitment, cost=cost)


def _read_dispatch(fields: Fields, case: Case, commitment: Commitment) -> Schedule:
    names = [part.name for parts in (case.units, case.renewables) for part in parts]
    power = _read_rows(fields.child("power"), names, case.steps)
    cost = fields.number("cost") if "cost" in fields else math.nan
    tables = {key: _read_table(fields, case, key) for key in _TABLES}
    tables["reserve"] = _read_reserve(fields, case)
    price = _read_derived([fields.data.get("price")], case.steps)
    return Schedule(
        commitment,
        power[: len(case.units)],
        power[len(case.units) :],
        cost,
        None if price is None else price[0],
        scenarios=None,
        **tables,
    )


def _read_commitment(fields: Fields, case: Case, needed: Sequence[str]) -> Commitment:
    """A row for each unit. One that is not `needed` may be left out, and is then off."""
    for name, row in fields.data.items():
        if isinstance(row, list):
            fields.data[name] = [int(v) if isinstance(v, bool) else v for v in row]
    # A plant that always runs may be a unit to another solver or release, and a renewable here.
    for plant in case.renewables:
        if fields.data.get(plant.name) == [1] * case.steps:
            del fields.data[plant.name]
    names = [unit.name for unit in case.units]
    rows = _read_rows(fields, names, case.steps, needed=needed)
    for i, t in np.argwhere(np.minimum(np.abs(rows), np.abs(rows - 1)) > INTEGRALITY):
        fields.fault(names[i], f"{moment(case, t)}: must be 0 or 1, not {figure(rows[i, t])}")
    return rows.clip(0, 1).round().astype(np.int8)


def _read_table(top: Fields, case: Case, key: str) -> Floats | None:
    names, given = row_names(case, key), top.data.get(key)
    # Version 1 passed over keys that it did not know, so one that the case has no use for still is.
    if not names or (key == "shed" and not case.buses and not isinstance(given, dict)):
        return None
    if key in _DERIVED and not (key == "level" and any(s.cyclic for s in case.storage)):
        rows = [given.get(name) for name in names] if isinstance(given, dict) else [None]
        return _read_derived(rows, case.steps)
    if key in _SPARSE and key not in top:
        return None
    needed = () if key in _SPARSE else names
    return _read_rows(top.child(key), names, case.steps, _TABLES[key][1], needed)


def _read_reserve(top: Fields, case: Case) -> Floats | None:
    if not case.reserve_products or "reserve" not in top:
        return None
    products = {product.name: k for k, product in enumerate(case.reserve_products)}
    providers = row_names(case, "reserve")
    held = np.zeros((len(products), len(providers), case.steps))
    for name, fields in top.members("reserve"):
        if name in products:
            held[products[name]] = _read_rows(fields, providers, case.steps, needed=())
        else:
            top.fault("reserve", f"{quoted(name)}: no such reserve product in this case")
    return held


def _check_names(
    fields: Fields, names: Sequence[str], kind: str, needed: Sequence[str] | None = None
) -> None:
    needed = names if needed is None else needed
    if missing := [quoted(name) for name in needed if name not in fields.data]:
        fields.errors.append(f"{fields.place}: has no row for {some(missing)}")
    known = set(names)
    if unknown := [quoted(name) for name in fields.data if name not in known]:
        fields.errors.append(f"{fields.place}: {some(unknown)}: no such {kind} in this case")


def _read_rows(
    fields: Fields,
    names: Sequence[str],
    steps: int,
    kind: str = "unit",
    needed: Sequence[str] | None = None,
) -> Floats:
    """A row for each name. By default all are `needed`; any other is zeros if it is left out."""
    _check_names(fields, names, kind, needed)
    rows = np.zeros((len(names), steps))
    for row, name in zip(rows, names, strict=True):
        if name in fields.data:
            values = fields.numbers(name)
            if len(values) == steps and all(map(math.isfinite, values)):
                row[:] = values
            else:
                fields.fault(name, f"needs {steps} finite numbers; it has {len(values)} values")
    return rows


def _read_derived(rows: list[Any], steps: int) -> Floats | None:
    """Prices and flows are not judged, so another solver's use of the key is passed over."""
    if not all(isinstance(row, list) and len(row) == steps for row in rows):
        return None
    try:
        return np.array(rows, float).reshape(len(rows), steps)
    except (TypeError, ValueError, OverflowError):
        return None
