"""Folders written by earlier releases. Add one for each new format version, and edit none."""

import shutil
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


def test_version_1_is_read_and_reported():
    results = Results(VERSION_1)
    assert [len(getattr(results, table)) for table in SCHEMAS] == [3, 4, 2, 24]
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
