"""Valve points and zones in each format, in the checker and in each command."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ucray
from tests.continuous.fleets import random_case
from tests.results.test_manual import examples
from ucray.formats.pglib import case_from_json, case_to_json

UNIT = ucray.Unit(
    name="G",
    p_min=10,
    p_max=100,
    fuel=ucray.Quadratic(0, 2, 0),
    valve_point=ucray.ValvePoint(30, np.pi / 80),
    prohibited_zones=[(50, 60)],
)
CASE = ucray.Case(name="one", units=[UNIT], demand=[50])


def verdict(mw):
    schedule = ucray.Schedule(np.ones((1, 1), np.int8), np.array([[mw]]), np.zeros((0, 1)), np.nan)
    return ucray.check(replace(CASE, demand=[mw], reserve=0), schedule)


def test_the_checker_adds_the_ripple_and_keeps_out_of_zones():
    assert (verdict(50.0).cost, verdict(50.0).faults) == (pytest.approx(130), ())
    assert "55 MW is inside its prohibited zone of 50 to 60 MW" in verdict(55.0).faults[0]


def test_json_keeps_them_under_a_version_that_older_readers_refuse():
    data = case_to_json(case := random_case(0, free=False))
    again = case_from_json(json.loads(json.dumps(data)), "again")
    assert data["ucray_case_version"] == 2
    for read, unit in zip(again.units, case.units, strict=True):
        assert (read.valve_point, read.prohibited_zones) == (
            unit.valve_point,
            unit.prohibited_zones,
        )


def table_case(folder, text):
    (folder / "units.csv").write_text(text)
    (folder / "case.yaml").write_text("units: units.csv\nload: [100]\n")
    return ucray.read_case(folder / "case.yaml")


@pytest.mark.filterwarnings("ignore")
def test_tables_give_them_and_name_a_missing_half(tmp_path):
    head = "Unit,Pmin,Pmax,cost_linear,e ($/h),f (rad/MW),zone_low_1,zone_high_1\n"
    first, second = table_case(tmp_path, head + "A,10,90,8,300,0.035,40,50\nB,10,90,9,,,,\n").units
    assert (first.valve_point, first.prohibited_zones) == (
        ucray.ValvePoint(300, 0.035),
        ((40, 50),),
    )
    assert (second.valve_point, second.prohibited_zones) == (None, ())
    with pytest.raises(ucray.InputError, match="needs a column for valve_frequency"):
        table_case(tmp_path, "Unit,Pmax,cost_linear,e\nA,190,8,300\nB,190,8,300\n")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"prohibited_zones": [(60, 50)]}, "low < high"),
        ({"prohibited_zones": [50, 60]}, "a zone is a pair"),
        ({"valve_point": ucray.ValvePoint(np.nan, 1)}, "must be finite"),
        ({"valve_point": ucray.ValvePoint(1, 50)}, "radians"),
        ({"fuel": ucray.Piecewise((10, 100), (5, 50))}, "need a quadratic cost"),
    ],
)
def test_meaningless_ones_are_refused(change, words):
    with pytest.raises(ucray.InputError, match=words):
        ucray.solve(replace(CASE, units=[replace(UNIT, **change)]), ray=False)


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        ({"demand": [50, 50], "reserve": 0}, {}, "one hour only"),
        ({"demand": [50, 50], "reserve": 0}, {"window": 1}, "one hour only"),
        ({"shed_price": 900}, {}, "together with load shedding"),
        ({}, {"method": "priority"}, "'priority' moves only commitments"),
    ],
)
def test_what_cannot_be_served_is_refused_by_name(change, settings, words):
    with pytest.raises(ucray.InputError, match=f"valve points and prohibited zones .*{words}"):
        ucray.solve(replace(CASE, **change), ray=False, **settings)


def test_solve_refuses_a_day_before_it_makes_a_folder_and_dispatch_takes_an_hour(ucray_cli):
    Path("day.json").write_text(json.dumps(case_to_json(replace(CASE, demand=[50] * 2, reserve=0))))
    code, _, error = ucray_cli("solve", "day.json", "--out", "out")
    assert (code, "valve points" in error, Path("out").exists()) == (2, True, False)
    code, out, _ = ucray_cli("dispatch", "day.json", "--load", 90, "--no-ray")
    assert (code, out.split()[-2]) == (0, "180.00")


def test_a_published_dispatch_is_a_run_like_any_other(ucray_cli):
    command = ("dispatch", "losses-dispatch-1500", "--method", "eagle", "--published", "--no-ray")
    assert ucray_cli(*command, "--evaluations", 500, "--out", "out")[0] == 0
    (run,) = ucray.load_results("out").runs.to_pylist()
    assert (run["stop_reason"], run["best_operator"], run["islands"]) == ("evaluations", "eagle", 1)


def test_the_example_of_the_manual_is_solved_and_proved():
    names = {}
    exec(examples("dispatch.md", "python")[0], names)
    assert names["result"].stop_reason == "proven"
