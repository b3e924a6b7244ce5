"""A schedule on a grid, from the results folder to the page."""

import csv
import json
from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

from tests.grids import tiny_case
from tests.plain_milp import optimum
from tests.results.made_up import store
from ucray.cli.summary import summarise
from ucray.formats.cases import read_case
from ucray.formats.solution import read_solution
from ucray.report.congestion import Congestion
from ucray.results.reader import Results
from ucray.results.records import RunKey, RunRecord

CASE = read_case(Path(__file__).parents[1] / "data/formats/ucjl-0.4.json")


def stored(folder, case):
    best = optimum(case)
    key = RunKey(case=case.name, method="mix")
    run = RunRecord(key=key, stop_reason="gap", schedule=best, seconds=2.0, seconds_to_best=1.0)
    store(folder, [run], [case])
    return best


@pytest.mark.parametrize("case", [CASE, *map(tiny_case, (3, 5, 8, 12))], ids=lambda c: c.name)
def test_every_table_comes_back_from_the_folder_and_from_the_solution(tmp_path, case):
    best, (folder,) = stored(tmp_path, case), Results(tmp_path).folders
    assert folder.case(case.name).storage == case.storage
    from_tables = folder.schedule(case, folder.runs["run_id"][0].as_py(), best.cost)
    from_file = read_solution(tmp_path / "solution.json", case)
    for name in (field.name for field in fields(best)):
        assert np.array_equal(getattr(from_tables, name), getattr(best, name)), name
        if name != "shed" or (best.shed is not None and best.shed.any()):
            assert np.array_equal(getattr(from_file, name), getattr(best, name)), name


def test_lines_are_told_apart_by_the_limit_that_they_reach():
    congestion = Congestion(CASE, optimum(CASE))
    assert congestion.state.tolist() == [[2, 2, 2], [3, 3, 3]]
    assert [row[0] for row in congestion.table().rows] == ["south", "north"]


def test_the_page_shows_storage_lines_prices_and_penalties(tmp_path, ucray_cli):
    stamps = ("2030-01-01T23:30", "2030-01-02T00:00", "2030-01-02T00:30")
    lines = (CASE.lines[0], replace(CASE.lines[1], name="=<b>"))
    stored(tmp_path / "out", replace(CASE, stamps=stamps, lines=lines, contingencies=("=<b>",)))
    assert ucray_cli("report", "out", "--export=csv", "--export=xlsx")[0] == 0
    page = (tmp_path / "out/report.html").read_text()
    for words in ("Storage levels", "Lines that bind", "Prices at the buses", "Penalties paid"):
        assert words in page
    assert "3 steps of 30 minutes from 2030-01-01 23:30" in page
    assert "<b>" not in page
    with (tmp_path / "out/report/ucjl-0_4-grid.csv").open() as file:
        assert "'=<b>" in {row["name"] for row in csv.DictReader(file)}
    flows = openpyxl.load_workbook(tmp_path / "out/report/ucjl-0_4-schedule.xlsx")["Flow MW"]
    assert flows["A2"].value == datetime.fromisoformat(stamps[0])
    assert (flows["C1"].value, flows["C1"].data_type) == ("=<b>", "s")
    assert json.loads((tmp_path / "out/solution.json").read_text())["stamps"] == list(stamps)
    code, printed, _ = ucray_cli("check", "out/cases/ucjl-0_4.json", "out/solution.json")
    assert (code, "MWh of overflow (=<b>)" in printed) == (0, True)


def test_the_printed_summary_tells_the_penalties(tmp_path, capsys):
    class OneRun(list):
        config, cases = SimpleNamespace(seed_list=[0], is_study=False), (CASE,)

    stored(tmp_path, CASE)
    summarise(OneRun([None]), tmp_path)
    assert "Penalty:  30.00 for 1.88 MWh of overflow (south)" in capsys.readouterr().out


def test_a_case_without_contingencies_is_not_said_to_withstand_one(tmp_path, ucray_cli):
    wide = tuple(replace(line, limit=1e4, emergency_limit=1e4) for line in CASE.lines)
    stored(tmp_path / "out", replace(CASE, lines=wide, contingencies=()))
    assert ucray_cli("report", "out")[0] == 0
    page = (tmp_path / "out/report.html").read_text()
    assert "No line reaches a limit" in page and "after a contingency" not in page
