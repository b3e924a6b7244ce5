"""A schedule's scenarios as rows of `scenarios` and `scenario_steps`, and back."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ucray.formats.solution import ONE_BUS, named_rows
from ucray.model.case import Case, Floats
from ucray.model.risk import Risk
from ucray.model.scenarios import combined, shared_units
from ucray.model.schedule import Commitment, Schedule
from ucray.results import grid_rows

Label = tuple[str, str | None, str]  # a quantity, its reserve product, and a name


def summary_columns(case: Case, schedule: Schedule) -> dict[str, Any]:
    risk = Risk(case, schedule)
    return {
        "scenario": risk.names,
        "probability": risk.chances,
        "cost": risk.costs,
        "unserved_mwh": risk.mwh(risk.unserved),
        "curtailed_mwh": risk.mwh(risk.curtailed),
    }


def step_columns(case: Case, schedule: Schedule) -> dict[str, Any]:
    """These can be millions of rows, so each text is stored once."""
    labels: dict[Label, int] = {}
    which, owner, values = [], [], []
    for k, part in enumerate(schedule.scenarios or ()):
        for label, row in _series(case, part):
            which.append(labels.setdefault(label, len(labels)))
            owner.append(k)
            values.append(row)
    value = np.concatenate(values, dtype=float)
    value += 0.0  # not -0.0
    quantity, product, name = (
        _coded(texts, which, case.steps) for texts in zip(*labels, strict=True)
    )
    return {
        "scenario": _coded([scenario.name for scenario in case.scenarios], owner, case.steps),
        "quantity": quantity,
        "name": name,
        "product": product,
        "hour": np.tile(np.arange(1, case.steps + 1, dtype=np.int32), len(which)),
        "value": pa.array(value, mask=~np.isfinite(value)),
    }


def _coded(texts: Sequence[str | None], chosen: list[int], repeats: int) -> pa.Array:
    places = np.repeat(np.array(chosen, np.int32), repeats)
    return pa.array(texts, pa.string()).dictionary_encode().take(places)


def _series(case: Case, part: Schedule) -> Iterator[tuple[Label, Any]]:
    for unit, on, mw in zip(case.units, part.commitment, part.power, strict=True):
        yield ("power", None, unit.name), mw
        if unit.fast_start:
            yield ("commitment", None, unit.name), on
    for plant, mw in zip(case.renewables, part.renewable_power, strict=True):
        yield ("power", None, plant.name), mw
    if part.price is not None:
        yield ("price", None, ONE_BUS), part.price
    for quantity, product, name, row in named_rows(case, part):
        yield (quantity, product, name), row


def from_rows(case: Case, commitment: Commitment, summary: pa.Table, steps: pa.Table) -> Schedule:
    """One run's whole schedule. Raises LookupError or ValueError on damage."""
    firsts = steps.take(np.arange(0, len(steps), case.steps))
    labels = (firsts[c].cast(pa.string()).to_pylist() for c in ("quantity", "product", "name"))
    series = zip(*labels, steps["value"].to_numpy().reshape(-1, case.steps), strict=True)
    own: dict[str, list[Any]] = {scenario.name: [] for scenario in case.scenarios}
    for scenario, row in zip(firsts["scenario"].cast(pa.string()).to_pylist(), series, strict=True):
        own[scenario].append(row)
    costs = summary["cost"].to_pylist()
    parts = [_part(case, commitment, *pair) for pair in zip(own.values(), costs, strict=True)]
    return combined(case, parts)


def _part(case: Case, shared: Commitment, series: list[Any], cost: float) -> Schedule:
    rows: dict[tuple[str, str], Floats] = {(q, name): values for q, _, name, values in series}
    on = shared.copy()
    for i in np.flatnonzero(~shared_units(case)):
        on[i] = rows["commitment", case.units[i].name]
    power, renewable = (
        np.array([rows["power", part.name] for part in parts]).reshape(-1, case.steps)
        for parts in (case.units, case.renewables)
    )
    rest = grid_rows.from_series(case, (s for s in series if s[0] not in ("power", "commitment")))
    return Schedule(on, power, renewable, cost, scenarios=None, **rest)
