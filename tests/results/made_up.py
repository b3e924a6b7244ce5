"""Small cases and valid runs, made without the solver."""

import math
from dataclasses import replace

import numpy as np

from ucray.model.case import Case, Quadratic, Renewable, Unit
from ucray.model.check import check
from ucray.model.schedule import Schedule
from ucray.results.records import MigrationRow, ProgressRow, RunKey, RunRecord
from ucray.results.writer import ResultsWriter


def small_case(name="small", unit_names=("coal", "gas"), hours=4):
    units = tuple(
        Unit(name=unit, p_min=0.0, p_max=200.0, fuel=Quadratic(0.0, 10.0 + index, 0.0))
        for index, unit in enumerate(unit_names)
    )
    return Case(
        name=name,
        units=units,
        demand=(110.0,) * hours,
        reserve=(5.0,) * hours,
        renewables=(Renewable("wind", (0.0,) * hours, (10.0,) * hours),),
    )


CASE = small_case()
OPTIMUM = 4000.0


def schedule_of(case, excess=0.0):
    """A valid schedule that costs `excess` more than the optimum."""
    power = np.zeros((len(case.units), case.hours))
    power[1] = excess / case.hours
    power[0] = 100 - power[1]
    wind, price = np.full((1, case.hours), 10.0), np.full(case.hours, 10.0)
    schedule = Schedule((power > 0).astype(np.int8), power, wind, math.nan, price)
    return replace(schedule, cost=check(case, schedule, compare_cost=False).cost)


def record(seed=0, excess=0.0, case=CASE, method="mix", mode="improved", variant="", **changes):
    """A run that finds a poor schedule at 0.1 s, and its best one at 0.5 s."""
    schedule = schedule_of(case, excess)
    steps = [(0.1, 0, "prices", schedule.cost + 50), (0.5, 1, "improver", schedule.cost)]
    progress = [
        ProgressRow(
            iteration=island + 1,
            seconds=seconds,
            island=island,
            island_method="crow",
            operator=operator,
            cost=cost,
            best_cost=cost,
        )
        for seconds, island, operator, cost in steps
    ]
    migration = MigrationRow(
        iteration=1, source=0, destination=1, cost=schedule.cost + 50, accepted=True
    )
    run = RunRecord(
        key=RunKey(case=case.name, method=method, mode=mode, variant=variant, seed=seed),
        stop_reason="iterations",
        schedule=schedule,
        islands=2,
        seconds=1.0,
        seconds_to_best=0.5,
        iterations=3,
        best_island=1,
        best_operator="improver",
        progress=progress,
        migrations=[migration],
    )
    return replace(run, **changes)


def failure(seed=0, **changes):
    return record(seed, schedule=None, error="an island hung", stop_reason="error", **changes)


def open_writer(folder, cases=(CASE,), **identity):
    return ResultsWriter(folder, cases, config=identity, identity=identity)


def store(folder, records, cases=(CASE,), **identity):
    with open_writer(folder, cases, **identity) as writer:
        for run in records:
            writer.add(run)
    return folder
