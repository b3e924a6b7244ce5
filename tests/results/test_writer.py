import json
import os
from dataclasses import replace

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

from tests.results.made_up import CASE, OPTIMUM, failure, open_writer, record, small_case, store
from ucray.formats.solution import read_solution
from ucray.model.check import check
from ucray.model.errors import InputError
from ucray.results.reader import Results
from ucray.results.records import RunKey
from ucray.results.schemas import ON_DEMAND, SCHEMAS
from ucray.results.writer import RejectedSchedule

READERS = {
    "pyarrow": lambda path: pq.read_table(path),
    "pandas": pd.read_parquet,
    "polars": pl.read_parquet,
    "duckdb": lambda path: duckdb.read_parquet(f"{path}/*.parquet").fetchall(),
}


def rows(folder, table):
    return pq.read_table(folder / table).to_pylist()


def solution(folder):
    return json.loads((folder / "solution.json").read_text())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("runs", [0, 3])
def test_every_table_opens_with_a_bare_reader(tmp_path, reader, runs):
    store(tmp_path, map(record, range(runs)))
    lengths = [len(READERS[reader](tmp_path / t)) for t in SCHEMAS if t not in ON_DEMAND]
    assert lengths == [runs, 2 * runs, runs, 12 * runs, 0]


def test_a_run_becomes_tidy_rows(tmp_path):
    store(tmp_path, [record(7, excess=40, bound=3636.0, variant="007", settings={"fl": 2})])
    (run,) = rows(tmp_path, "runs")
    assert (run["seed"], run["cost"], run["variant"]) == (7, OPTIMUM + 40, "007")
    assert run["gap"] == pytest.approx(0.1)
    assert json.loads(run["settings"]) == {"fl": 2}
    second_hour = [row for row in rows(tmp_path, "schedules") if row["hour"] == 2]
    assert [tuple(row.values()) for row in second_hour] == [
        (run["run_id"], "coal", "thermal", 2, True, 90.0, 10.0, "007", None, None),
        (run["run_id"], "gas", "thermal", 2, True, 10.0, 10.0, "007", None, None),
        (run["run_id"], "wind", "renewable", 2, True, 10.0, 10.0, "007", None, None),
    ]


def test_a_resume_knows_finished_runs_and_never_doubles_one(tmp_path):
    store(tmp_path, [record(0), record(1, schedule=None, least_violation=3.0), failure(2)])
    with open_writer(tmp_path) as writer:
        assert [writer.is_finished(record(s).key) for s in range(4)] == [True, True, False, False]
        with pytest.raises(ValueError, match="already stored"):
            writer.add(record(0))


def test_a_retry_replaces_the_failure_even_in_an_earlier_part(tmp_path):
    store(tmp_path, [failure(0), record(1), record(2), failure(3), failure(3)])
    store(tmp_path, [record(0), record(4), record(3), record(5)])
    runs = rows(tmp_path, "runs")
    assert sorted((run["seed"], run["error"]) for run in runs) == [(s, None) for s in range(6)]
    assert len(rows(tmp_path, "progress")) == 12


def test_parts_are_written_once_and_grow_with_the_campaign(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    seen, behind = {}, 0
    with open_writer(tmp_path) as writer:
        for seed in range(100):
            writer.add(record(seed))
            now = {path: path.stat().st_ino for path in tmp_path.glob("*/*.parquet")}
            assert seen.items() <= now.items()
            seen = now
            if seed % 33 == 32:
                behind += seed + 1 - len(rows(tmp_path, "runs"))
                results = Results(tmp_path)
                assert (len(results.runs), len(results.schedules)) == (seed + 1, 12 * (seed + 1))
    assert 0 < behind < 12
    assert [run["seed"] for run in rows(tmp_path, "runs")] == list(range(100))
    assert len(list((tmp_path / "runs").iterdir())) < 45
    assert not list((tmp_path / "journal").iterdir())


def test_solution_is_the_best_of_all_runs_whatever_their_order(tmp_path):
    runs = [record(0, excess=8), record(1, excess=4, bound=3000.0), record(2, excess=4)]
    store(tmp_path / "a", runs)
    for run in reversed(runs):
        store(tmp_path / "b", [run])
    best = solution(tmp_path / "a")
    assert best == solution(tmp_path / "b")
    assert (best["seed"], best["bound"], best["seconds_to_best"]) == (1, 3000.0, 0.5)
    assert check(CASE, read_solution(tmp_path / "a/solution.json", CASE)).ok


def test_the_best_so_far_is_saved_without_finishing_the_run(tmp_path):
    with open_writer(tmp_path) as writer:
        writer.save_best(record(stop_reason="signal"))
        assert (solution(tmp_path)["finished"], rows(tmp_path, "runs")) == (False, [])
        writer.add(record())
    assert solution(tmp_path)["finished"]


def test_each_of_several_cases_has_a_file_inside_the_folder(tmp_path):
    cases = [small_case(name) for name in ("../up", "up", "UP", "電力", "水力")]
    with open_writer(tmp_path / "out", cases) as writer:
        for case in cases:
            writer.add(record(case=case))
            assert json.loads(writer.solution_path(case.name).read_text())["case"] == case.name
    assert len({path.name.lower() for path in (tmp_path / "out/solutions").iterdir()}) == 5
    assert (tmp_path / "out/solutions/4-電力.json").exists()
    assert not (tmp_path / "out/solution.json").exists()


@pytest.mark.parametrize("way", ["add", "save_best"])
def test_a_schedule_that_fails_the_checker_is_not_written(tmp_path, way):
    run = record()
    run.schedule.power[0, 1] -= 5
    with open_writer(tmp_path) as writer:
        before = contents(tmp_path)
        with pytest.raises(RejectedSchedule, match="hour 2"):
            getattr(writer, way)(run)
        assert contents(tmp_path) == before


def test_the_manifest_explains_the_folder(tmp_path):
    manifest = json.loads((store(tmp_path, [], stop={"seconds": 5}) / "manifest.json").read_text())
    assert manifest["config"] == {"stop": {"seconds": 5}}
    assert {"ucray", "python", "ray", "numba"} <= manifest["software"][0].keys()


@pytest.mark.parametrize(
    ("cases", "seconds", "message"),
    [
        ([CASE], 6, "stop.seconds was 5 and is now 6"),
        ([replace(CASE, reserve=(6.0,) * 4)], 5, "data of case 'small' have changed"),
        ([small_case("other")], 5, r'case was \["small"\] and is now \["other"\]'),
    ],
)
def test_another_config_is_refused_by_key(tmp_path, cases, seconds, message):
    before = contents(store(tmp_path, [record()], stop={"seconds": 5}))
    with pytest.raises(InputError, match=message):
        open_writer(tmp_path, cases, stop={"seconds": seconds})
    assert contents(tmp_path) == before
    store(tmp_path, [record(1)], stop={"seconds": 5})


def test_foreign_files_are_refused_and_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match=r"not ucray results, such as 'thesis\.tex'"):
        open_writer(tmp_path)
    with pytest.raises(InputError, match="is a file"):
        open_writer(tmp_path / "thesis.tex")
    assert contents(tmp_path) == {tmp_path / "thesis.tex": b"mine"}


def test_a_foreign_file_inside_a_table_is_refused(tmp_path):
    (store(tmp_path, []) / "runs/mine.parquet").touch()
    with pytest.raises(InputError, match=r"mine\.parquet: is not part of"):
        open_writer(tmp_path)


def test_two_cases_cannot_share_a_name(tmp_path):
    with pytest.raises(InputError, match="two different cases are named 'small'"):
        open_writer(tmp_path, [CASE, small_case(hours=2)])


def test_run_ids_tell_configs_apart_but_not_folders(tmp_path):
    def run_id(folder, **identity):
        with open_writer(tmp_path / folder, **identity) as writer:
            return writer.run_id(RunKey(case="small", method="mix"))

    assert run_id("a", islands=2) == run_id("b", islands=2) != run_id("c", islands=3)
