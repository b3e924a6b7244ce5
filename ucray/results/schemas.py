"""The columns of the Parquet tables, and how a run becomes rows of them."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa

from ucray.model.case import Case
from ucray.model.check import Verdict
from ucray.model.outages import Outage
from ucray.model.schedule import Schedule
from ucray.model.totals import totals
from ucray.results import grid_rows, scenario_rows
from ucray.results.records import RunRecord

SCHEMA_VERSION = 3
VERSION_KEY = b"ucray.schema_version"

_TEXT, _INT, _LONG, _REAL, _FLAG = pa.string(), pa.int32(), pa.int64(), pa.float64(), pa.bool_()


def _schema(**columns: pa.DataType) -> pa.Schema:
    return pa.schema({"run_id": _TEXT, **columns}, metadata={VERSION_KEY: str(SCHEMA_VERSION)})


_CODED, _TIME = pa.dictionary(_INT, _TEXT), pa.timestamp("ms")
_OF_RUN = {"variant": _TEXT, "draw": _INT}
_SCHEDULES = _schema(unit=_TEXT, kind=_TEXT, hour=_INT, is_on=_FLAG, mw=_REAL, price=_REAL)
_GRID = _schema(quantity=_TEXT, name=_TEXT, product=_TEXT, hour=_INT, value=_REAL)


def _labelled(schema: pa.Schema) -> pa.Schema:
    return pa.schema([*schema, *_OF_RUN.items(), ("time", _TIME)], schema.metadata)


# The order is that of the journal, so a new table goes last.
SCHEMAS = {
    "runs": _schema(
        case=_TEXT,
        method=_TEXT,
        mode=_TEXT,
        variant=_TEXT,
        settings=_TEXT,
        seed=_LONG,
        islands=_INT,
        cost=_REAL,
        bound=_REAL,
        gap=_REAL,
        seconds=_REAL,
        seconds_to_best=_REAL,
        startup_seconds=_REAL,
        driver_cpu_seconds=_REAL,
        island_cpu_seconds=_REAL,
        restarts=_INT,
        iterations=_LONG,
        evaluations=_LONG,
        stop_reason=_TEXT,
        error=_TEXT,
        least_violation=_REAL,
        best_island=_INT,
        best_operator=_TEXT,
        unmet=_TEXT,
        program=_TEXT,
        draw=_INT,
    ),
    "progress": _schema(
        iteration=_LONG,
        seconds=_REAL,
        island=_INT,
        island_method=_TEXT,
        operator=_TEXT,
        cost=_REAL,
        best_cost=_REAL,
        bound=_REAL,
        evaluations=_LONG,
    ),
    "migrations": _schema(
        iteration=_LONG, source=_INT, destination=_INT, cost=_REAL, accepted=_FLAG
    ),
    "schedules": _labelled(_SCHEDULES),
    "grid": _labelled(_GRID),
    "totals": _schema(**_OF_RUN, quantity=_TEXT, name=_TEXT, value=_REAL),
    "outages": _schema(**_OF_RUN, unit=_TEXT, first_hour=_INT, last_hour=_INT),
    "scenarios": _schema(
        **_OF_RUN,
        scenario=_TEXT,
        probability=_REAL,
        cost=_REAL,
        unserved_mwh=_REAL,
        curtailed_mwh=_REAL,
    ),
    "scenario_steps": _schema(
        run_id=_CODED,
        **dict.fromkeys(("scenario", "quantity", "name", "product"), _CODED),
        hour=_INT,
        value=_REAL,
        time=_TIME,
    ),
}
ON_DEMAND = ("totals", "outages", "scenarios", "scenario_steps")  # made with their first rows
_ADDED = ("unmet", "program", "evaluations", "variant", "draw", "time")  # null in older rows


def as_today(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    for name in {*_ADDED} & {*schema.names} - {*rows.column_names}:
        rows = rows.append_column(name, pa.nulls(len(rows)))
    return rows.select(schema.names).cast(schema)


def run_row(run_id: str, record: RunRecord) -> pa.Table:
    """The run's one row of `runs`."""
    row = {"run_id": run_id, "settings": json.dumps(dict(record.settings)), **asdict(record.key)}
    row |= {name: getattr(record, name) for name in SCHEMAS["runs"].names if name not in row}
    return pa.Table.from_pylist([row], SCHEMAS["runs"])


def make_first_array() -> None:
    pa.array([0.0])


def stored_rows(
    run_id: str, record: RunRecord, case: Case, verdict: Verdict | None
) -> dict[str, pa.Table]:
    """The run's rows of each other table than `runs` in which it has any."""
    found: dict[str, Any] = {
        name: dict(zip(rows.column_names, rows.columns, strict=True))
        for name, rows in detail_rows(run_id, record, case).items()
    }
    if record.outages:
        found["outages"] = dict(zip(Outage._fields, zip(*record.outages, strict=True), strict=True))
    if record.case and record.schedule and verdict:
        sums = totals(case, record.schedule, verdict)
        quantity, name = zip(*sums, strict=True)
        found["totals"] = {"quantity": quantity, "name": name, "value": [*sums.values()]}
    if record.schedule and record.schedule.scenarios:
        found["scenarios"] = scenario_rows.summary_columns(case, record.schedule)
        found["scenario_steps"] = scenario_rows.step_columns(case, record.schedule)
    labels = {"run_id": run_id, "variant": record.key.variant, "draw": record.key.draw}
    return {name: _table(SCHEMAS[name], columns, labels, case) for name, columns in found.items()}


def _table(
    schema: pa.Schema, columns: dict[str, Any], labels: dict[str, Any], case: Case
) -> pa.Table:
    length = len(next(iter(columns.values())))
    for field in (field for field in schema if field.name not in columns):
        if field.name in labels:
            label = pa.array([labels[field.name]], field.type)
            columns[field.name] = label.take(np.zeros(length, np.int8))
        elif case.stamps:  # on the case's own clock
            times = [datetime.fromisoformat(stamp).replace(tzinfo=None) for stamp in case.stamps]
            columns[field.name] = pa.array(times, _TIME).take(np.asarray(columns["hour"]) - 1)
        else:
            columns[field.name] = pa.nulls(length, _TIME)
    return pa.table(columns, schema)


def detail_rows(run_id: str, record: RunRecord, case: Case) -> dict[str, pa.Table]:
    """The run's logs and its schedule, without the labels that `stored_rows` adds."""
    logs = {"progress": record.progress, "migrations": record.migrations}
    tables = {name: _log_rows(run_id, SCHEMAS[name], rows) for name, rows in logs.items() if rows}
    if record.schedule is not None:
        tables["schedules"] = _schedule_rows(run_id, case, record.schedule)
        if grid := grid_rows.to_rows(run_id, case, record.schedule, _GRID):
            tables["grid"] = grid
    return tables


def _log_rows(run_id: str, schema: pa.Schema, rows: Sequence[object]) -> pa.Table:
    columns = {name: [getattr(row, name) for row in rows] for name in schema.names[1:]}
    return pa.table({"run_id": pa.repeat(run_id, len(rows)), **columns}, schema)


def _schedule_rows(run_id: str, case: Case, schedule: Schedule) -> pa.Table:
    names = [unit.name for unit in case.units] + [plant.name for plant in case.renewables]
    kinds = ["thermal"] * len(case.units) + ["renewable"] * len(case.renewables)
    plant = np.repeat(np.arange(len(names)), case.hours)
    hour = np.tile(np.arange(case.hours, dtype=np.int32), len(names))
    renewable_mw = schedule.renewable_power.ravel()
    price = np.full(case.hours, np.nan) if schedule.price is None else schedule.price
    columns = {
        "run_id": pa.repeat(run_id, len(plant)),
        "unit": pa.array(names, _TEXT).take(plant),
        "kind": pa.array(kinds, _TEXT).take(plant),
        "hour": hour + 1,
        "is_on": np.concatenate([schedule.commitment.ravel() != 0, renewable_mw > 0]),
        "mw": np.concatenate([schedule.power.ravel(), renewable_mw]) + 0.0,
        "price": pa.array(price[hour] + 0.0, mask=~np.isfinite(price[hour])),
    }
    return pa.table(columns, _SCHEDULES)
