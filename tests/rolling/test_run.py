import json
import os
import signal
from dataclasses import replace
from pathlib import Path

import pytest

import ucray
from tests.config.test_manual import examples
from ucray.formats.pglib import case_to_json
from ucray.rolling.work.doer import Doer

QUICK = {"ray": False, "islands": 1, "stop": {"iterations": 2}}
SLOW = ucray.Unit(
    name="slow", p_min=40, p_max=100, fuel=30, min_down=6, initially_on=True, initial_output=40
)
CHEAP = ucray.Unit(name="cheap", p_min=0, p_max=100, fuel=10)


def three_days():
    day = ucray.read_case("ramps-10")
    return replace(day, demand=day.demand * 3, reserve=day.reserve * 3)


def test_an_earlier_window_is_solved_again_if_it_leaves_no_way_on(caplog):
    case = ucray.Case(name="trap", units=(SLOW, CHEAP), demand=(50,) * 5 + (150, 50, 50))
    result = ucray.solve(case, window=2, keep=1, foresight=False, **QUICK)
    assert result.schedule.commitment[0].tolist() == [1] * 6 + [0] * 2
    assert result.stop_reason == "windows" and result.bound < result.cost
    assert "hours 5 to 6 had no schedule" in caplog.text


def test_a_trap_too_far_back_names_its_window():
    case = ucray.Case(
        name="trap", units=(replace(SLOW, min_down=30), CHEAP), demand=(50,) * 9 + (150,)
    )
    with pytest.raises(ucray.InfeasibleError, match=r"window of hour 10,.*longer window"):
        ucray.solve(case, window=1, foresight=False, **QUICK)
    assert ucray.solve(case, window=1, **QUICK).schedule.commitment[0].all()


def test_a_stopped_run_goes_on_from_its_last_window(ucray_cli, monkeypatch):
    Path("days.json").write_text(json.dumps(case_to_json(three_days())))
    command = (
        "solve",
        "days.json",
        "--window",
        24,
        "--keep",
        16,
        "--iterations",
        1,
        "--islands",
        1,
    )
    solved, solve = [], Doer.solve

    def solve_then_stop(doer, window):
        solved.append(window.case.steps)
        if len(solved) == 2:
            os.kill(os.getpid(), signal.SIGINT)
        return solve(doer, window)

    monkeypatch.setattr(Doer, "solve", solve_then_stop)
    monkeypatch.setattr("ucray.cli.progress.LINE_SECONDS", 0)
    assert ucray_cli(*command, "--out", "out")[0] == 130
    code, out, err = ucray_cli(*command, "--out", "out")
    assert (code, len(solved)) == (0, 4) and not list(Path("out/checkpoints").iterdir())
    assert "window 3 of 4" in err and "Workbook: out/schedule.xlsx" in out
    assert ucray_cli("check", "days.json", "out/solution.json")[0] == 0
    unbroken = ucray.solve("days.json", window=24, keep=16, **QUICK | {"stop": {"iterations": 1}})
    assert json.loads(Path("out/solution.json").read_text())["cost"] == unbroken.cost


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--keep", 24), "--keep: needs a window"),
        (("--window", 12, "--keep", 24), "--keep: 24 h is more than"),
        (("--no-foresight",), "--no-foresight: needs a window"),
        (("--window", 0), "--window: must be greater than 0"),
        (("--window", 12, "--target", 5), "--target: is a cost of the whole case"),
    ],
)
def test_windows_that_make_no_sense_are_refused(ucray_cli, options, message):
    code, _, err = ucray_cli("solve", "kazarlis-10", *options)
    assert code == 2 and message in err


def test_the_example_in_the_manual():
    names = {}
    exec(*examples("rolling.md", "python"), names)
    assert ucray.check(names["week"], names["result"].schedule).ok


def test_an_infeasible_case_has_the_full_time_for_its_explanation(ucray_cli, monkeypatch):
    monkeypatch.setattr("ucray.campaign.failures.LAST_TRY", 0)
    case = ucray.Case(name="dip", units=(SLOW, CHEAP), demand=(50, 30, 50, 110))
    with pytest.raises(ucray.InfeasibleError, match="These rules conflict"):
        ucray.solve(case, window=2, **QUICK)
    Path("c.json").write_text(json.dumps(case_to_json(case)))
    code, _, err = ucray_cli("solve", "c.json", "--window", 2, "--iterations", 1, "--islands", 1)
    assert code == 3 and "These rules conflict" in err


def test_the_summary_names_the_one_method_and_the_rules(ucray_cli):
    cap = ucray.Budget(name="cap", uses=[ucray.Use("cheap", per_mwh=1)], maximum=500)
    case = ucray.Case(name="flat", units=(CHEAP,), demand=(50,) * 4, budgets=[cap])
    Path("c.json").write_text(json.dumps(case_to_json(case)))
    out = ucray_cli("solve", "c.json", "--window", 2, "--iterations", 1)[1]
    assert "Search:   levy, " in out and "Budget:   cap uses 200 of at most 500" in out
