import json
import shutil

import numpy as np
import pyarrow.parquet as pq
import pytest

from tests.results.made_up import CASE, record, store
from ucray.model.check import check
from ucray.model.errors import InputError
from ucray.results.reader import Results
from ucray.results.schemas import SCHEMAS, VERSION_KEY


def test_folders_are_joined_and_a_copy_counts_once(tmp_path):
    first = store(tmp_path / "a", [record(0), record(1)], islands=2)
    other = store(tmp_path / "b", [record(0)], islands=3)
    copy = store(shutil.copytree(first, tmp_path / "copy"), [record(2)], islands=2)
    results = Results(first, str(other), copy)
    assert [len(getattr(results, table)) for table in SCHEMAS] == [4, 8, 4, 48, 0, 0, 0, 0, 0]


def test_tables_agree_while_a_campaign_goes_on(tmp_path):
    results = Results(store(tmp_path, [record(0)]))
    store(tmp_path, [record(1)])
    assert set(results.schedules["run_id"]) == set(results.runs["run_id"])


def test_the_case_and_a_schedule_come_back(tmp_path):
    run = record(1, excess=40)
    (folder,) = Results(store(tmp_path, [record(0), run])).folders
    schedule = folder.schedule(folder.case("small"), folder.runs["run_id"][1].as_py(), run.cost)
    assert check(CASE, schedule).ok
    np.testing.assert_array_equal(schedule.power, run.schedule.power)
    np.testing.assert_array_equal(schedule.price, run.schedule.price)


def test_what_is_not_a_results_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"it has no manifest\.json"):
        Results(tmp_path)
    with pytest.raises(InputError, match="there is no such folder"):
        Results(tmp_path / "typo")


def test_newer_and_damaged_files_are_refused(tmp_path):
    part, manifest = store(tmp_path, []) / "runs/part-000000.parquet", tmp_path / "manifest.json"
    pq.write_table(pq.read_table(part).replace_schema_metadata({VERSION_KEY: "99"}), part)
    with pytest.raises(InputError, match=r"parquet: has format version 99"):
        Results(tmp_path)
    part.write_bytes(b"PAR1")
    with pytest.raises(InputError, match="not a readable results table"):
        Results(tmp_path)
    manifest.write_text(json.dumps({"ucray_results_version": 99}))
    with pytest.raises(InputError, match=r"json: has format version 99"):
        Results(tmp_path)
