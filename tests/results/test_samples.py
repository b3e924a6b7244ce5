"""Folders written by earlier releases. Add one for each new format version, and edit none."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from tests.results.made_up import record, store
from ucray.formats.solution import read_solution
from ucray.model.check import check
from ucray.report.study import load_studies
from ucray.results.reader import Results
from ucray.results.schemas import SCHEMAS
from ucray.results.writer import ResultsWriter

VERSION_1 = Path(__file__).parent / "samples" / "version-1"
VERSION_2 = VERSION_1.with_name("version-2")


def test_version_1_is_read_and_reported():
    results = Results(VERSION_1)
    assert [len(getattr(results, table)) for table in SCHEMAS] == [3, 4, 2, 24, 0, 0, 0, 0, 0]
    (study,) = load_studies(results)
    assert study.contenders[0].costs.tolist() == [4008, 4004]
    assert check(study.case, read_solution(VERSION_1 / "solution.json", study.case)).ok


def test_version_1_is_resumed_from_its_checkpoint(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "results")
    case = Results(folder).folders[0].case("small")
    with ResultsWriter(folder, [case], config={}, identity={"islands": 2}) as writer:
        assert [writer.is_finished(record(s).key) for s in range(4)] == [True, True, False, False]
        checkpoint = writer.load_checkpoint(record(3).key)
    assert checkpoint.metadata == {"iteration": 40}
    assert checkpoint.arrays["island0"]["rng"].tolist() == [2**63 + 1]
    store(folder, [record(3), record(2)], [case], islands=2)
    assert Results(folder).runs["cost"].to_pylist() == pytest.approx([4008, 4004, 4000, 4000])


def test_version_1_is_resumed_though_its_case_now_has_time_stamps(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "results")
    stamps = tuple(f"2030-01-01T0{hour}:00" for hour in range(4))
    case = replace(Results(folder).folders[0].case("small"), stamps=stamps)
    with ResultsWriter(folder, [case], config={}, identity={"islands": 2}) as writer:
        assert writer.is_finished(record(0).key)


def test_version_2_gives_back_a_schedule_on_a_grid():
    (study,) = load_studies(Results(VERSION_2))
    _, run = study.best
    schedule = run.folder.schedule(study.case, run.run_id, run.cost)
    assert check(study.case, schedule).ok
    assert schedule.bus_price.shape == (2, 3)


def test_version_3_gives_back_offers_and_the_prices_of_requirements():
    (study,) = load_studies(Results(VERSION_1.with_name("version-3")))
    _, run = study.best
    schedule = run.folder.schedule(study.case, run.run_id, run.cost)
    assert check(study.case, schedule).ok
    assert schedule.reserve.shape == (3, 4, 2)
    assert schedule.constraint_price[1] == pytest.approx([20, 20])
