"""`ucray run` and `ucray solve`, with the islands in this process."""

import errno
import json
import os
import re
import signal
from pathlib import Path

import pytest

import ucray
from tests.archipelago.fake import fake_plan
from ucray.archipelago.run import Run
from ucray.cli.progress import Display
from ucray.model.check import check

QUICK = "case: kazarlis-10\nmode: published\nmethod: levy\nislands: 2\nstop: {iterations: 4}\n"
FAULTY = """
from ucray.methods.priority import Priority

class Faulty(Priority):
    name = "faulty"

    def start(self):
        raise KeyError("oops")
"""


def config(text, name="c.yaml"):
    Path(name).write_text(text)
    return name


def runs(folder="results/c"):
    return sorted(ucray.load_results(folder).runs.to_pylist(), key=lambda row: row["seed"])


def test_solve_writes_a_checked_solution_and_says_where(ucray_cli):
    code, out, _ = ucray_cli("solve", "kazarlis-10", "--target", 563938, "--iterations", 200)
    solution = re.search(r"Schedule: (.*)", out)[1]
    assert code == 0
    assert "cost 563,937.69" in out and "target was reached" in out
    assert ucray_cli("check", "kazarlis-10", solution)[0] == 0
    results = ucray.load_results(Path(solution).parent)
    (run,) = results.runs.to_pylist()
    assert (run["method"], run["mode"], run["islands"]) == ("levy+crow+ica", "improved", 3)
    assert re.fullmatch(rf"{ucray.__version__}\+[0-9a-f]{{12}}", run["program"])
    assert run["seconds_to_best"] in results.progress["seconds"].to_pylist()
    assert run["evaluations"] > 0 and run["bound"] <= run["cost"] + 0.01


def test_solve_resumes_the_same_command_and_keeps_others_apart(ucray_cli):
    command = ("solve", "kazarlis-10", "--iterations", 2, "--published", "--method", "levy,ica")
    first = ucray_cli(*command)
    again = ucray_cli(*command)
    assert again[:2] == first[:2] and "Already finished" in again[2]
    assert "levy+ica, published" in first[1]
    ucray_cli(*command, "--seed", 1)
    assert len(list(Path("results").iterdir())) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--time-limit", 0), "--time-limit: must be greater than 0"),
        (("--time-limit", "nan"), "--time-limit: must be a finite number"),
        (("--islands", 0), "--islands: must be greater"),
        (("--method", "levi"), "did you mean 'levy'"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(ucray_cli, options, message):
    code, _, err = ucray_cli("solve", "kazarlis-10", *options)
    assert (code, os.listdir()) == (2, [])
    assert message in err


def test_seeds_can_be_added_but_another_config_is_refused(ucray_cli):
    assert ucray_cli("run", config(QUICK + "seeds: 2"))[0] == 0
    before = runs()
    assert ucray_cli("run", config(QUICK + "seeds: 3\nisland_timeout: 50"))[0] == 0
    assert runs()[:2] == before and [row["seed"] for row in runs()] == [0, 1, 2]
    code, _, err = ucray_cli(
        "run", config(QUICK + "migration: {topology: none}"), "--out", "results/c"
    )
    assert code == 2 and "migration.topology" in err
    assert len(runs()) == 3


def test_a_campaign_spans_cases_grid_and_seeds(ucray_cli):
    text = QUICK.replace("kazarlis-10", "[kazarlis-10, kazarlis-20]")
    text += "migration: {delay: 0}\n"
    name = config(text + "seeds: [3, 8]\ngrid: {migration.topology: [ring, none]}")
    code, out, _ = ucray_cli("run", name)
    assert code == 0 and "kazarlis-20: 4 runs, best" in out
    assert len({(row["case"], row["variant"], row["seed"]) for row in runs()}) == 8
    migrated = set(ucray.load_results("results/c").migrations["run_id"].to_pylist())
    assert {row["variant"] for row in runs() if row["run_id"] in migrated} == {
        "migration.topology=ring"
    }


def test_a_dry_run_counts_and_starts_nothing(ucray_cli):
    name = config("case: kazarlis-10\nseeds: 100\nstop: {seconds: 30}\ngrid: {islands: [1, 3]}")
    code, out, _ = ucray_cli("run", name, "--dry-run")
    assert (code, os.listdir()) == (0, [name])
    assert "Runs: 200" in out and "at most 3.3 h" in out


def test_a_failing_run_is_recorded_and_the_rest_go_on(ucray_cli):
    Path("sub").mkdir()
    Path("sub/faulty.py").write_text(FAULTY)
    name = config(QUICK + "plugins: faulty.py\ngrid: {method: [faulty, levy]}", "sub/c.yaml")
    for _ in range(2):
        code, _, err = ucray_cli("run", name)
        assert code == 4 and "1 of 2 runs failed" in err and "KeyError: 'oops'" in err
        assert {row["method"]: row["stop_reason"] for row in runs()} == {
            "faulty": "error",
            "levy": "iterations",
        }


@pytest.fixture
def stopped(ucray_cli, monkeypatch):
    """A command that SIGTERM stopped in the middle of its one run."""
    name = config(QUICK.replace(": 4", ": 30"))

    def signal_at_20(_, active):
        if active and active[0].history.iterations >= 20:
            signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patch:
        patch.setattr(Display, "working", signal_at_20)
        assert ucray_cli("run", name)[0] == 143
    return name


def test_a_stopped_run_keeps_its_best_and_goes_on_from_its_checkpoint(
    ucray_cli, stopped, monkeypatch
):
    assert runs() == []
    assert ucray_cli("check", "kazarlis-10", "results/c/solution.json")[0] == 0
    starts, begin = [], Run.begin
    monkeypatch.setattr(
        Run, "begin", lambda run, pool: (starts.append(run.history.iterations), begin(run, pool))
    )
    ucray_cli("run", stopped)
    ucray_cli("run", stopped, "--out", "whole")
    assert starts[0] >= 20 and starts[1] == 0
    resumed, whole = ucray.load_results("results/c"), ucray.load_results("whole")
    assert resumed.schedules == whole.schedules and resumed.migrations == whole.migrations


def test_a_failed_run_still_writes_the_best_of_its_other_islands(ucray_cli):
    Path("faulty.py").write_text(FAULTY)
    name = config(QUICK.replace("levy", "[faulty, levy]") + "plugins: faulty.py")
    code, out, err = ucray_cli("run", name)
    assert code == 4 and "KeyError: 'oops'" in err and "Schedule: results/c/solution.json" in out
    assert ucray_cli("check", "kazarlis-10", "results/c/solution.json")[0] == 0
    assert ucray_cli("report", "results/c")[0] == 0


def test_the_checker_runs_once_for_a_run(ucray_cli, monkeypatch):
    calls = []
    for module in ("archipelago.run", "results.writer"):
        monkeypatch.setattr(f"ucray.{module}.check", lambda *x: calls.append(x) or check(*x))
    assert ucray_cli("run", config(QUICK))[0] == 0 and len(calls) == 1


def test_a_solve_that_the_clock_stops_fills_the_machine_and_keeps_its_count(ucray_cli, monkeypatch):
    command = ("solve", "kazarlis-10", "--target", 1e9, "--method", "priority")
    monkeypatch.setattr("ucray.config.settings.usable_cores", lambda: 5)
    assert "3 islands" in ucray_cli(*command, "--iterations", 1)[1]
    first = ucray_cli(*command)
    assert "5 islands" in first[1]
    assert "3 islands" in ucray_cli(*command, "--islands", 3)[1]
    monkeypatch.setattr("ucray.config.settings.usable_cores", lambda: 7)
    again = ucray_cli(*command)
    assert again[:2] == first[:2] and "Already finished" in again[2]


@pytest.mark.parametrize(
    ("trait", "message"),
    [("infeasible_at", "has proved. It cannot meet: budget gas"), ("none", "3 MW (budget gas)")],
)
def test_the_rules_that_are_not_met_are_named(ucray_cli, monkeypatch, trait, message):
    plan = fake_plan({"gains": 0, "violation": 3.0, trait: 1}, iterations=2)
    monkeypatch.setattr("ucray.config.settings.Settings.plan", lambda *_: plan)
    for _ in range(2):
        code, _, err = ucray_cli("solve", "kazarlis-10")
        assert code == 3 and message in err
    with pytest.raises(ucray.InfeasibleError, match=re.escape(message)):
        ucray.solve("kazarlis-10", ray=False)


def test_a_full_disk_ends_the_campaign_and_loses_nothing(ucray_cli, monkeypatch):
    ucray_cli("run", config(QUICK))
    name, before = config(QUICK + "seeds: 3"), runs()

    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Display, "begun", lambda *_: patch.setattr(os, "fsync", no_space))
        code, _, err = ucray_cli("run", name)
    assert code == 2 and "No space left" in err and runs() == before
    assert ucray_cli("run", name)[0] == 0 and len(runs()) == 3


def case_file(ucray_cli, change):
    ucray_cli("inspect", "kazarlis-10", "--export", "case.json")
    data = json.loads(Path("case.json").read_text())
    change(data)
    Path("case.json").write_text(json.dumps(data))
    return "case.json"


def test_an_impossible_case_exits_3_before_anything_starts(ucray_cli):
    name = case_file(ucray_cli, lambda data: data["demand"].__setitem__(4, 9000))
    code, _, err = ucray_cli("solve", name)
    assert code == 3 and "hour 5" in err and not Path("results").exists()


def test_when_none_is_found_the_least_violation_is_shown(ucray_cli, monkeypatch):
    monkeypatch.setattr("ucray.campaign.failures.why_infeasible", lambda case: None)
    monkeypatch.setattr("ucray.explain.STAGES", ())
    name = case_file(ucray_cli, lambda data: data["demand"].__setitem__(4, 9000))
    for _ in range(2):
        code, _, err = ucray_cli("solve", name, "--iterations", 2, "--out", "out")
        assert code == 3 and re.search(r"does not prove .* by 7,\d{3}\S* MW", err)
    assert runs("out")[0]["cost"] is None


def test_progress_is_plain_lines_off_a_terminal(ucray_cli, monkeypatch):
    monkeypatch.setattr("ucray.cli.progress.LINE_SECONDS", 0)
    monkeypatch.setattr("ucray.cli.progress.is_compiled", lambda: False)
    err = ucray_cli("run", config(QUICK.replace(": 4", ": 30")))[2]
    assert "Compiling kernels" in err and "\x1b" not in err
    assert re.search(r"best [\d,.]+ .*\| \d+ s left \| 2 islands", err)
