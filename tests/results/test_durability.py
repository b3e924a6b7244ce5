"""Kills and full disks, at every step of a write."""

import errno
import itertools
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
import pytest

from tests.results.made_up import open_writer, record, store
from ucray.model.errors import InputError
from ucray.results import tables
from ucray.results.files import StorageError
from ucray.results.reader import Results
from ucray.results.schemas import SCHEMAS

ROWS_A_RUN = {"runs": 1, "progress": 2, "migrations": 1, "schedules": 12}


class Killed(BaseException):
    """Like SIGKILL, nothing in the writer handles it."""


def fail_at(patch, function, call, error):
    real, calls = getattr(os, function), itertools.count()

    def failing(*arguments):
        if next(calls) == call:
            raise error
        return real(*arguments)

    patch.setattr(os, function, failing)


def assert_whole(folder, runs):
    run_ids = pq.read_table(folder / "runs")["run_id"].to_pylist()
    assert len(run_ids) == runs
    for table, each in ROWS_A_RUN.items():
        counts = Counter(pq.read_table(folder / table)["run_id"].to_pylist())
        assert counts == dict.fromkeys(run_ids, each)


def finish(folder, runs):
    with open_writer(folder) as writer:
        for run in map(record, range(runs)):
            if not writer.is_finished(run.key):
                writer.add(run)


@pytest.mark.parametrize("batch_share", [0, 2])
def test_a_kill_before_any_rename_loses_and_doubles_nothing(tmp_path, monkeypatch, batch_share):
    monkeypatch.setattr(tables, "BATCH_SHARE", batch_share)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    for step in itertools.count():
        folder = tmp_path / str(step)
        with monkeypatch.context() as patch:
            fail_at(patch, "replace", step, Killed())
            try:
                finish(folder, 2)
                break
            except Killed:
                pass
        for table in filter(Path.exists, (folder / name for name in SCHEMAS)):
            assert len(pq.read_table(table)) == len(pl.read_parquet(table))
        if (folder / "manifest.json").exists():
            results = Results(folder)
            assert len(results.schedules) == 12 * len(results.runs)
        finish(folder, 3)
        assert_whole(folder, 3)
        assert not list(folder.rglob("*.staged"))
    assert step > 12


@pytest.mark.parametrize(
    ("function", "call"),
    [*(("fsync", k) for k in (0, 2, 3, 5)), *(("replace", k) for k in range(4))],
)
def test_a_full_disk_is_a_short_error_and_the_writer_can_go_on(
    tmp_path, monkeypatch, function, call
):
    with open_writer(tmp_path) as writer:
        writer.add(record(0))
        with monkeypatch.context() as patch:
            fail_at(patch, function, call, OSError(errno.ENOSPC, "No space left on device"))
            with pytest.raises(StorageError, match="cannot write: No space left"):
                writer.add(record(1))
        assert len(pq.read_table(tmp_path / "runs")) == 1
        writer.add(record(2))
        if not writer.is_finished(record(1).key):
            writer.add(record(1))
    assert_whole(tmp_path, 3)


def test_a_second_driver_is_refused_until_the_first_is_killed(tmp_path):
    script = """
import pathlib, sys
from tests.results.made_up import open_writer, record
writer = open_writer(pathlib.Path(sys.argv[1]))
for seed in range(5000):
    writer.add(record(seed))
    print(seed, flush=True)
"""
    command, root = [sys.executable, "-c", script, tmp_path], Path(__file__).parents[2]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE) as driver:
        try:
            for done in range(1, 6):
                assert driver.stdout.readline()
                assert len(pq.read_table(tmp_path / "runs")) >= done
            with pytest.raises(InputError, match="in use by another ucray driver"):
                open_writer(tmp_path)
        finally:
            driver.kill()
        promised = 5 + len(driver.stdout.readlines())
    stored = len(Results(store(tmp_path, [])).runs)
    assert stored in (promised, promised + 1)
    assert_whole(tmp_path, stored)
