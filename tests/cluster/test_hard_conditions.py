"""A read-only home, a full temp folder, little memory, an early Ctrl-C, and Windows' file locks."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from tests.archipelago.fake import FakeIsland, fake_plan, finish
from tests.cluster.loopback import ROOT
from ucray.cli import main
from ucray.cli.progress import Display
from ucray.kernels import cache
from ucray.model.errors import UcrayError
from ucray.results import files

# Root may write anywhere, so these processes are told that they may not.
READ_ONLY_HOME = """
import os, subprocess, sys
from ucray.kernels import cache
usable = cache._is_usable
cache._is_usable = lambda folder: folder != cache.usual_folder() and usable(folder)
print(cache.cache_folder(), cache.is_compiled(), flush=True)
if len(sys.argv) == 2:
    subprocess.run([sys.executable, "-c", sys.argv[1]])
    print((cache.cache_folder() / "sub/kernel.nbi").read_text())
"""


def test_a_warm_cache_in_a_read_only_home_is_used_by_all_and_nothing_stays(tmp_path, monkeypatch):
    monkeypatch.setenv("UCRAY_CACHE_DIR", str(tmp_path / "home"))
    (cache.usual_folder() / "sub").mkdir(parents=True)
    (cache.usual_folder() / "sub/kernel.nbi").write_text("warm")
    (cache.usual_folder() / "compiled").touch()
    (tmp_path / "temp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temp"))
    command = [sys.executable, "-c", READ_ONLY_HOME, READ_ONLY_HOME]
    first, second, content = subprocess.check_output(command, text=True, cwd=ROOT).splitlines()
    assert first == second and first.startswith(str(tmp_path / "temp")) and first.endswith("True")
    assert content == "warm" and os.listdir(tmp_path / "temp") == []


def test_a_spare_folder_that_others_can_write_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("UCRAY_CACHE_DIR", os.devnull)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / f"ucray-kernels-{os.getuid()}").mkdir()
    (tmp_path / f"ucray-kernels-{os.getuid()}").chmod(0o777)
    with pytest.raises(UcrayError, match="Set UCRAY_CACHE_DIR"):
        cache.cache_folder.__wrapped__()


def test_each_kind_of_cpu_has_its_own_kernels(monkeypatch):
    here = cache.usual_folder()
    monkeypatch.setattr("platform.machine", lambda: "another")
    assert cache.usual_folder() != here


def test_a_full_temp_folder_is_named_before_ray_starts(tmp_path, monkeypatch, capsys):
    cache.cache_folder()
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=4096))
    monkeypatch.chdir(tmp_path)
    Path("c.yaml").write_text("case: kazarlis-10")
    monkeypatch.setattr("ucray.archipelago.on_ray.head.python", None)
    with pytest.raises(SystemExit) as ended:
        main(["run", "c.yaml"])
    err = capsys.readouterr().err
    assert ended.value.code == 4 and "temp folder" in err and "is full" in err


def test_a_solve_needs_no_temp_folder(ucray_cli, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    assert ucray_cli("solve", "kazarlis-10", "--iterations", 1, "--out", "out")[0] == 0
    assert any(Path("out").glob("*.xlsx"))


def test_a_signal_while_ray_starts_is_answered_and_leaves_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("c.yaml").write_text("case: kazarlis-10")
    seen, before = [], set(psutil.Process().children())

    def interrupt(*_):
        seen.extend(Path(each.cwd()) for each in set(psutil.Process().children()) - before)
        if seen:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Display, "working", interrupt)
    with pytest.raises(SystemExit) as ended:
        main(["run", "c.yaml"])
    assert ended.value.code == 130 and "Stopping" in capsys.readouterr().err
    assert set(psutil.Process().children()) <= before and not seen[0].exists()


def test_an_island_that_is_refused_memory_says_so(monkeypatch):
    monkeypatch.setattr(FakeIsland, "evolve", lambda *_: bytearray(2**60))
    assert "ran out of memory" in finish(fake_plan(iterations=1)).error


def test_a_file_that_a_reader_holds_open_on_windows_is_waited_for(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "Access is denied")] * 3, os.replace

    def when_closed(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", when_closed)
    monkeypatch.setattr(files, "_REPLACE_PAUSES", [0] * 3)
    files.replace_files({tmp_path / "solution.json": b"{}"})
    assert (tmp_path / "solution.json").read_bytes() == b"{}"
