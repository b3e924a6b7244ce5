"""Budgets, crews and outages: their prices, and where they are shown."""

import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import ucray
from ucray import Budget, Case, Crew, Unit, Use
from ucray.formats.pglib import case_to_json

QUICK = {"ray": False, "islands": 1, "stop": {"iterations": 5}}
STAMPS = ["2030-01-07T00:00:00", "2030-01-07T01:00:00"]


def unit(name, fuel, **fields):
    return Unit(name=name, p_min=0, p_max=100, fuel=fuel, **fields)


def capped(name, minutes=60, **limits):
    """Coal is 30 a MWh cheaper than gas, and each MWh draws 2."""
    budget = Budget(name="stock", uses=[Use(name, per_mwh=2)], **limits)
    units = [unit("coal", 20, must_run=True), unit("gas", 50, must_run=True)]
    return Case(name="c", units=units, demand=[80, 90], budgets=[budget], step_minutes=minutes)


@pytest.mark.parametrize(
    ("case", "used", "price"),
    [
        (capped("coal", maximum=200), 200, 15),
        (capped("coal", 15, maximum=50), 50, 15),
        (capped("coal", maximum=100, first_hour=2), 100, 15),
        (capped("coal", maximum=900), 340, 0),
        (capped("gas", minimum=40), 40, -15),
        (capped("gas", minimum=40, maximum=40), 40, -15),
    ],
)
def test_a_budgets_price_is_what_one_more_would_save(case, used, price):
    row = ucray.solve(case, **QUICK).budgets.loc["stock"]
    assert (row["used"], row["price"]) == pytest.approx((used, price))
    assert row["at_a_limit"] == ("yes" if price else "no")


def crewed():
    """A second start in the first hour would save 30 on each of its 100 MWh."""
    out = unit("old", 10, status_by_step=[False, False])
    units = [unit("a", 20), unit("b", 20), unit("c", 20), replace(unit("gas", 50), p_max=900), out]
    crew = Crew(name="day", units=["a", "b", "c"], max_starts=1)
    budget = Budget(name="oil", uses=[Use("gas", per_mwh=1)], maximum=1000)
    return Case(
        name="c", units=units, demand=[250, 100], crews=[crew], budgets=[budget], stamps=STAMPS
    )


def test_a_crew_at_its_limit_has_the_price_of_one_more_start():
    result = ucray.solve(crewed(), **QUICK)
    assert result.schedule.crew_price[0].tolist() == pytest.approx([3000, 0])
    assert result.crews.loc["day", "first_at_the_limit"] == "2030-01-07 00:00"


def test_each_rule_is_in_the_summary_the_workbook_the_report_and_inspect(ucray_cli):
    Path("c.json").write_text(json.dumps(case_to_json(crewed())))
    out = ucray_cli("solve", "c.json", "--out", "r", "--iterations", 5, "--islands", 1, "--csv")[1]
    assert "Budget:   oil uses 150 of at most 1,000\n" in out
    assert "from 2030-01-07 00:00; price up to 3,000.00" in out
    assert "Outage:   old (100 MW), 2030-01-07 00:00 to 2030-01-07 01:00" in out
    book = openpyxl.load_workbook("r/schedule.xlsx")
    rows = {row[0]: row for row in book["Rules"].values}
    assert rows["oil"][3:6] == (150, None, 1000) and rows["day"][6] == pytest.approx(3000)
    assert rows["old"][1] == "2030-01-07 00:00"
    assert book["Reserve held MW"].print_area and not book["Commitment"].print_area
    assert "oil" in Path("r/schedule-csv/budgets.csv").read_text()
    ucray_cli("report", "r")
    page = Path("r/report.html").read_text()
    assert all(f"<h3>{title}</h3>" in page for title in ("Budgets", "Crews", "Outages"))
    assert "old (2030-01-07 00:00 to 01:00)" in ucray_cli("inspect", "c.json")[1]


def test_the_checkers_faults_have_dates():
    schedule = ucray.solve(crewed(), **QUICK).schedule
    (fault,) = ucray.check(replace(crewed(), demand=[250, 110]), schedule).faults
    assert fault.startswith("2030-01-07 01:00: supply is 10 MW below")


def test_the_summary_of_scenarios_has_the_rules_of_the_dearest(ucray_cli):
    futures = [ucray.Scenario("mild", demand=[200, 100]), ucray.Scenario("cold")]
    Path("c.json").write_text(json.dumps(case_to_json(replace(crewed(), scenarios=futures))))
    out = ucray_cli("solve", "c.json", "--iterations", 1, "--islands", 1)[1]
    assert "Rules:    in the dearest scenario, cold;" in out
    assert "Budget:   oil uses 150 of at most 1,000\n" in out
