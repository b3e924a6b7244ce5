"""Results from Python: frames, plots, reprs and progress."""

import inspect
import re
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import ucray
from tests.config.test_manual import examples
from tests.explain.planted import week
from tests.model.samples import plain_case, plain_unit
from ucray.model.scenarios import combined

QUICK = {"ray": False, "islands": 1, "stop": {"iterations": 3}}
DAY = replace(
    week(units=4, days=1, grid=True), reserve_products=[ucray.Reserve(name="fast", amount=9)]
)


@pytest.fixture(scope="module")
def result():
    return ucray.solve(DAY, **QUICK)


def test_frames_are_labelled_by_name_and_time(result):
    schedule, at = result.schedule, pd.Timestamp("2030-01-07 15:00")
    assert result.power.loc[at, "Coal1"] == schedule.power[1, 15]
    assert result.commitment.loc[at, "Gas3"] == schedule.commitment[3, 15]
    assert result.price[at] == schedule.price[15]
    assert result.flow.loc[at, "East-South"] == schedule.flow[1, 15]
    assert result.reserve["fast"].sum(axis=1).min() >= 9 - 1e-6
    supply = result.power.sum(axis=1) + (result.discharge - result.charge)["Battery"]
    assert supply.tolist() == pytest.approx(DAY.demand)
    assert result.costs.sum() == pytest.approx(result.cost)
    assert result.parts["cost"].sum() == pytest.approx(result.cost)
    assert result.link_flow.shape == (24, 0) and result.budgets.empty and result.scenarios.empty


def test_a_frame_is_a_copy(result):
    frame = result.commitment
    frame.iloc[:] = 7
    assert result.schedule.commitment.max() == 1


@pytest.mark.parametrize(
    ("stamps", "first"),
    [((), 1), (("2030-03-31T01:00+01:00", "2030-03-31T03:00+02:00"), "2030-03-31 00:00:00+00:00")],
)
def test_steps_count_from_one_and_a_clock_change_gives_utc(stamps, first):
    case = plain_case(plain_unit(), demand=(50, 60), stamps=stamps)
    assert str(ucray.solve(case, **QUICK).power.index[0]) == str(first)


def test_each_scenario_has_its_frames_and_cost():
    case = plain_case(plain_unit(), demand=(50,))
    both = [ucray.Scenario("low", 3), ucray.Scenario("high", demand=(90,))]
    own = [ucray.solve(replace(case, demand=(mw,)), **QUICK).schedule for mw in (50, 90)]
    case = replace(case, scenarios=both)
    frames = ucray.frames(case, combined(case, own))
    assert frames.scenarios.loc["high"].tolist() == [0.25, own[1].cost]
    assert (frames.power.iloc[0, 0], frames.scenario("high").power.iloc[0, 0]) == (60, 90)
    assert frames.costs.sum() == pytest.approx(frames.schedule.cost)
    with pytest.raises(ucray.InputError, match="did you mean 'high'"):
        frames.scenario("hihg")


def test_reprs_are_short(result):
    assert all(len(repr(each)) < 220 for each in (result, result.schedule, DAY))
    assert f"{result.cost:,.2f}" in repr(result) and "units 4" in repr(DAY)


def test_plots_are_pyplots(result):
    from matplotlib import pyplot

    for kind in ("dispatch", "commitment", "price"):
        assert result.plot(kind).figure is pyplot.gcf()
    pyplot.close("all")
    with pytest.raises(ucray.InputError, match="dispatch, commitment or price"):
        result.plot("pie")


def test_a_notebook_gets_one_output_that_is_rewritten(monkeypatch, capsys):
    shown = []

    def display(content, **_):
        shown.append(content["text/plain"])
        return SimpleNamespace(update=display)

    shell = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    monkeypatch.setitem(sys.modules, "IPython", shell)
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    ucray.solve(DAY, progress=False, **QUICK)
    assert not shown
    ucray.solve(DAY, **QUICK)
    assert any("iteration" in text for text in shown) and shown[-1] == ""


def test_what_is_no_case_is_an_input_error():
    with pytest.raises(ucray.InputError, match="expected a Case"):
        ucray.solve(np.zeros(3))


def test_pandas_is_not_imported_until_a_frame_is_wanted():
    code = "import sys, ucray.api, ucray.cli.execute; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_manual_has_the_signature_of_every_function():
    def plain(name):
        signature = inspect.signature(getattr(ucray, name))
        bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
        return name + str(inspect.Signature(bare))

    listed = re.sub(r"\n +", " ", examples("python.md", "text")[1]).splitlines()
    functions = [name for name in ucray.__all__ if inspect.isfunction(getattr(ucray, name))]
    assert sorted(listed) == sorted(map(plain, functions))
