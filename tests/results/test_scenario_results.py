import json
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import ucray
from tests.model.samples import SHARED, needs_shared
from tests.model.test_scenarios import dispatched, futures
from tests.results.made_up import record, store
from ucray import InputError, Scenario
from ucray.cli import main
from ucray.formats.pglib import case_to_json
from ucray.formats.solution import read_solution, solution_bytes, solution_to_json
from ucray.model.check import check
from ucray.model.risk import Risk
from ucray.model.scenarios import combined, outcome
from ucray.report.exports import keep_for_people
from ucray.report.scenario_sheets import scenario_rule_tables
from ucray.results.journal import entry_path
from ucray.results.records import RunKey, RunRecord
from ucray.results.writer import ResultsWriter


def solved(**changes):
    """In `=high` the fast unit gives 100 MW in hour 2, and 10 MW are shed if that is allowed."""
    peak = 210 if "shed_price" in changes else 200
    case = futures(Scenario("low", 9), Scenario("=high", demand=[50, peak, 50]), **changes)
    high = dispatched(case, 1, [50, 100, 50], [0, 100, 0])
    if peak > 200:
        high = replace(high, shed=np.array([[0, 10.0, 0]]))
        high = replace(high, cost=check(outcome(case, 1), high, compare_cost=False).cost)
    return case, combined(case, [dispatched(case, 0, [50] * 3, [0] * 3), high])


def test_a_solution_file_holds_the_shared_commitment_and_each_scenario(tmp_path):
    case, schedule = solved(shed_price=1000)
    (path := tmp_path / "s.json").write_bytes(solution_bytes(case, schedule, bound=1.0))
    data = json.loads(path.read_text())
    assert data == solution_to_json(case, schedule, bound=1.0)
    assert data["commitment"] == {"slow": [1, 1, 1]}
    assert data["scenarios"]["=high"]["commitment"] == {"fast": [0, 1, 0]}
    assert ucray.check(case, path).cost == schedule.cost and ucray.check(case, path).ok
    data["scenarios"]["low"]["commitment"]["slow"] = [1, 1, 0]
    path.write_text(json.dumps(data))
    assert any("departs from the shared" in fault for fault in ucray.check(case, path).faults)
    data["scenarios"]["lo"] = data["scenarios"].pop("low")
    path.write_text(json.dumps(data))
    with pytest.raises(InputError, match="'lo': no such scenario"):
        read_solution(path, case)
    with pytest.raises(InputError, match="has scenarios, and the case has none"):
        read_solution(path, outcome(case, 0))


@needs_shared
def test_the_referee_accepts_it(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(SHARED)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    import scenario_referee

    case, schedule = solved()
    data = case_to_json(case)
    for unit in data["thermal_generators"].values():
        unit |= {key: 100 for key in unit if key.startswith("ramp")}
    cost, faults = scenario_referee.judge(data, json.loads(solution_bytes(case, schedule)))
    assert (cost, faults) == (pytest.approx(schedule.cost), [])


def test_risk_is_weighted_by_probability():
    risk = Risk(*solved(shed_price=1000))
    assert risk.costs.tolist() == [1515, 22015]
    assert (risk.quantile(risk.costs, 0.9), risk.quantile(risk.costs, 0.95)) == (1515, 22015)
    assert risk.deviation == pytest.approx(0.3 * 20500)
    assert risk.tail_cost == pytest.approx(22015)
    assert risk.shed_chance_by_step.tolist() == pytest.approx([0, 0.1, 0])


def test_the_tables_workbook_and_report_tell_of_each_scenario(tmp_path, capsys):
    stamps = [f"2020-01-01T0{hour}:00" for hour in range(3)]
    case, schedule = solved(shed_price=1000, stamps=stamps)
    with ResultsWriter(tmp_path, [case], config={}, identity={}) as writer:
        key = RunKey(case=case.name, method="levy")
        writer.add(RunRecord(key=key, stop_reason="gap", schedule=schedule))
    results = ucray.load_results(tmp_path)
    assert results.scenarios["unserved_mwh"].to_pylist() == [0, 10]
    steps = pd.read_parquet(tmp_path / "scenario_steps")
    (shed,) = steps[(steps.quantity == "shed") & (steps.value > 0)].itertuples()
    assert (shed.scenario, shed.time) == ("=high", pd.Timestamp(stamps[1]))
    assert results.schedules["time"][2].as_py().hour == 2
    again = results.folders[0].schedule(case, writer.run_id(key), schedule.cost)
    assert check(case, again).ok

    lines, _ = keep_for_people(case, tmp_path / "solution.json", workbook=True, csv=False)
    assert "=high costs 22,015.00" in lines[1]
    assert "10% likely, most so in 2020-01-01 01:00" in lines[2]
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    assert [cell.value for cell in book["Scenarios"][2]] == ["=high", 10, 22015, 10, 30]
    assert book["Scenarios"]["A2"].data_type == "s"
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(tmp_path)])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Net load over the scenarios" in page and "Risk of shedding" in page


def test_an_infeasible_case_names_the_scenario(tmp_path, capsys):
    case = futures(Scenario("fine"), Scenario("heat wave", demand=[50, 500, 50]))
    (tmp_path / "c.json").write_text(json.dumps(case_to_json(case)))
    with pytest.raises(SystemExit, match="3"):
        main(["inspect", str(tmp_path / "c.json")])
    shown = capsys.readouterr()
    assert "c, scenario 'heat wave' has no feasible schedule" in shown.err
    assert "peak load 50 to 500 MW" in shown.out


def test_a_journal_with_the_tables_and_columns_of_an_earlier_release_is_read(tmp_path):
    store(tmp_path, [record(0)])
    other = ucray.load_results(store(tmp_path / ".other", [record(1)]))
    with entry_path(tmp_path, 9, 0).open("wb") as file:
        for name in ("runs", "progress", "migrations", "schedules", "grid"):
            rows = getattr(other, name)
            later = {"draw", "time"} | ({"variant"} if name != "runs" else set())
            rows = rows.drop_columns([column for column in rows.column_names if column in later])
            with pa.ipc.new_stream(file, rows.schema) as stream:
                stream.write_table(rows)
    results = ucray.load_results(tmp_path)
    assert results.runs["seed"].to_pylist() == [0, 1] and len(results.schedules) == 24


def test_the_workbook_has_the_rules_of_each_scenario(tmp_path):
    gas = ucray.Budget(name="gas", uses=(ucray.Use("fast", per_mwh=2),), maximum=200)
    case, schedule = solved(budgets=(gas,))
    (path := tmp_path / "solution.json").write_bytes(solution_bytes(case, schedule))
    keep_for_people(case, path, workbook=True, csv=False)
    rows = list(openpyxl.load_workbook(tmp_path / "schedule.xlsx")["Rules"].values)
    assert [(row[0], row[4], row[7]) for row in rows[2:4]] == [
        ("=high", 200, "yes"),
        ("low", 0, "no"),
    ]
    page = scenario_rule_tables(Risk(case, schedule), most=1)["budgets"]
    assert len(page.rows) == 1 and "the 1 dearest scenarios" in page.notes[-1]


def test_a_result_is_not_taken_for_its_schedule():
    case, schedule = solved()
    for function in (ucray.replay, ucray.check, ucray.frames):
        with pytest.raises(InputError, match=r"pass its `\.schedule`"):
            function(case, ucray.frames(case, schedule))
