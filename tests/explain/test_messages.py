import json
from dataclasses import replace
from threading import Event

import pytest

import ucray
from tests.explain.planted import fuel_caps, week, with_part
from tests.model.samples import plain_case, plain_unit
from ucray import Bus, Constraint, Crew, Reserve, Storage
from ucray.explain import explain, is_infeasible, remedies
from ucray.formats.pglib import case_to_json

DAY = week(units=6, days=1)
QUICK = {"ray": False, "islands": 1}


def test_two_fuel_caps_are_named_with_the_amount_and_the_battery_is_not():
    case = fuel_caps(DAY)
    missing = sum(case.demand) - sum(budget.maximum for budget in case.budgets)
    with pytest.raises(ucray.InfeasibleError) as raised:
        ucray.solve(case, **QUICK)
    explanation = raised.value.explanation
    assert set(explanation.parts) == {"budget coal", "budget gas", "demand"}
    assert f"lower demand by {missing:,.0f} MWh" in str(raised.value)
    assert "2030-01-07 00:00 to 23:00" in str(raised.value)
    assert "Battery" not in str(raised.value)
    assert ucray.solve(explanation.remedies[0].case, stop={"iterations": 5}, **QUICK).cost


def test_the_command_ends_the_search_once_there_is_a_proof(ucray_cli, tmp_path):
    (tmp_path / "week.json").write_text(json.dumps(case_to_json(fuel_caps(week(units=8)))))
    for command in (["solve", "week.json", "--no-ray", "--islands", "1"], ["inspect", "week.json"]):
        code, _, errors = ucray_cli(*command)
        assert code == 3 and "raise maximum of budget" in errors


def test_only_the_outage_that_matters_is_named():
    def out(*steps):
        return [False if t in steps else None for t in range(24)]

    case = replace(DAY, storage=(), reserve=0)
    large = max(range(6), key=lambda n: case.units[n].p_max)
    case = with_part(case, "units", large, status_by_step=out(15), ramp_up=1e3, ramp_down=1e3)
    case = with_part(case, "units", (large + 1) % 6, status_by_step=out(2), min_down=1)
    explanation = explain(case)
    assert explanation.parts == (f"unit {case.units[large].name}", "demand")
    assert "out of service, 2030-01-07 15:00\n" in str(explanation)


def test_a_second_conflict_is_told_if_the_first_is_not_all():
    rules = [Constraint(name=name, on=[name], minimum=2) for name in "GH"]
    explanation = explain(plain_case(*map(plain_unit, "GH"), constraints=rules))
    assert set(explanation.parts) == {"constraint G", "constraint H"}
    assert [rule.minimum for rule in explanation.remedies[0].case.constraints] == [1, 1]


def test_a_long_case_is_mended_window_by_window(monkeypatch):
    monkeypatch.setattr(remedies, "WHOLE_AT_ONCE", 0)
    monkeypatch.setattr(remedies, "WINDOW", 1)
    remedy = explain(fuel_caps(week(units=6, days=2), 0.9)).remedies[0]
    assert "budget" in remedy.text and not ucray.check(remedy.case, remedy.schedule).faults


def test_a_proof_can_be_called_off():
    cancel = Event()
    assert is_infeasible(fuel_caps(DAY), cancel)
    cancel.set()
    assert not is_infeasible(fuel_caps(DAY), cancel)


STORE = Storage(name="S", level_max=99, charge_max=30, discharge_max=30, initial_level=50)
CREW = Crew(name="day", units=tuple("GHIJ"), max_starts=1)


@pytest.mark.parametrize(
    ("unit", "case", "words"),
    [
        ({}, {"demand": (50, 350), "crews": (CREW,)}, ["crew day", "from 1 to 2"]),
        ({"must_run": True}, {"demand": (90,), "crews": (CREW,)}, ["crew day", "must run, hour 1"]),
        (
            {},
            {"demand": (50,), "storage": (replace(STORE, end_level_min=81),)},
            ["store S: end_level_min 81 MWh; missed by 1 MWh", "to 80 MWh"],
        ),
        (
            {"bus": "A"},
            {"demand": (55,), "buses": (Bus(name="A", demand=(50,)), Bus(name="B", demand=(5,)))},
            ["short by 5 MW at bus B"],
        ),
        (
            {"ramp_up": 60},
            {"reserve_products": (Reserve(name="fast", amount=15, minutes=10, units=("G",)),)},
            ["reserve fast", "missed by 5 MW", "unit G: ramps"],
        ),
        ({}, {"demand": (50, 5)}, ["hour 2", "lower demand by 5 MW"]),  # below any unit's minimum
    ],
)
def test_words(unit, case, words):
    message = str(explain(plain_case(*(plain_unit(name, **unit) for name in "GHIJ"), **case)))
    assert [word for word in words if word not in message] == [], message
