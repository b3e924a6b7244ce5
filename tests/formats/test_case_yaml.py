"""Every rule of the model can be stated in tables, and every assumption is shown."""

from dataclasses import replace

import pytest

from tests.formats.classic import LOAD, UNITS, added, changed, edited, read, renamed, text, without
from ucray.formats.builtin import builtin_case
from ucray.formats.cases import read_case
from ucray.formats.pglib import case_to_json
from ucray.model.case import Piecewise, Quadratic, Renewable, StartupTiers


def with_fields(rows, case, *fields):
    for field in fields:
        rows = added(rows, field, [getattr(unit, field) for unit in case.units])
    return rows


def test_ramps(tmp_path):
    case = builtin_case("ramps-10")
    limits = ("ramp_up", "ramp_down", "startup_limit", "shutdown_limit", "initial_output")
    assert replace(read(tmp_path, with_fields(UNITS, case, *limits))[0], name=case.name) == case


def test_cooling_stops_and_ten_minute_reserve(tmp_path):
    case = builtin_case("cooling-10")
    rows = without(UNITS, "cold_start_cost", "cold_start_hours")
    rows = added(rows, "cold_start_cost", [unit.startup.cold for unit in case.units])
    rows = added(rows, "cooling_hours", [unit.min_down for unit in case.units])
    rows = with_fields(rows, case, "ramp_up", "shutdown_cost")
    assert case_to_json(read(tmp_path, rows, reserve_minutes=10)[0]) == case_to_json(case)


@pytest.mark.parametrize("labels", ["none", "numbers", "names", "names reversed"])
def test_loss_matrix(tmp_path, labels):
    matrix = builtin_case("losses-10").loss_matrix
    rows = [[round(b * 1e5, 1) for b in row] for row in matrix]
    edge = [f"{'U' * (labels != 'numbers')}{k}" for k in range(1, 11)]
    if labels == "names reversed":
        edge, rows = edge[::-1], [row[::-1] for row in rows[::-1]]
    if labels != "none":
        rows = [["", *edge], *([name, *row] for name, row in zip(edge, rows, strict=True))]
    (tmp_path / "b.csv").write_text(text(rows))
    assert read(tmp_path, loss_matrix="{file: b.csv, scale: 1e-5}")[0].loss_matrix == matrix


def test_curves_tiers_and_must_run_differ_by_unit(tmp_path):
    table = (
        "name,p_min,p_max,must run,cost_linear,mw_1,cost_1,mw_2,cost_2,start_lag_1,start_cost_1,"
        "start_lag_2,start_cost_2,ramp (MW/min)\n"
        "A,10,50,yes,,10,100,50,900,1,5,4,9,0.5\nB,0,2000,no,12,,,,,1,7,,,-\n"
    )
    a, b = read(tmp_path, table)[0].units
    assert (a.fuel, a.startup) == (Piecewise((10, 50), (100, 900)), StartupTiers((1, 4), (5, 9)))
    assert (b.fuel, b.startup) == (Quadratic(0, 12, 0), StartupTiers((1,), (7,)))
    assert (a.must_run, b.must_run, a.ramp_down, b.ramp_up) == (True, False, 30, float("inf"))


def test_renewables(tmp_path):
    (tmp_path / "sun.csv").write_text("hour,PV (kW)\n1,0\n2,4000\n")
    plants = "{wind: Wind, sun: sun.csv, river: {min: 3, max: [5, 6]}}"
    case, _ = read(tmp_path, load="load,Wind\n700,10\n750,20", renewables=plants)
    assert case.renewables == (
        Renewable("wind", (0, 0), (10, 20)),
        Renewable("sun", (0, 0), (0, 4)),
        Renewable("river", (3, 3), (5, 6)),
    )


@pytest.mark.parametrize(
    ("table", "fuel"),
    [
        ("p_max,Heat rate (Btu/kWh),Fuel price ($/MMBtu)\n90,9500,2", (0, 19, 0)),
        ("p_max,heat rate,fuel price,VOM\n90,9500,2,3", (0, 22, 0)),
        ("p_max,heat_rate,fuel_price,no load cost\n90,9.5,2,40", (40, 19, 0)),
        ("p_max,a,b,c,Fuel cost ($/MBtu)\n600,510,7.2,0.00142,2", (1020, 14.4, 0.00284)),
        ("p_max,a ($/h),b,c,fuel price\n600,510,7.2,0.00142,2", (510, 7.2, 0.00142)),
        ("p_max,Fuel cost ($/kWh)\n90,0.02", (0, 20, 0)),
    ],
)
def test_heat_rates(tmp_path, table, fuel):
    assert read(tmp_path, table)[0].units[0].fuel == Quadratic(*fuel)


def test_the_key_settles_an_order_that_sizes_cannot(tmp_path):
    case, notes = read(tmp_path, "p_max,a,b,c\n200,0.00375,2,0", quadratic_term="a")
    assert case.units[0].fuel == Quadratic(0, 2, 0.00375)
    assert "fuel cost is c + b P + a P^2, going by quadratic_term" in notes


def test_a_missing_initial_state_is_off_free_and_cold(tmp_path):
    case, notes = read(tmp_path, without(UNITS, "initial_hours"))
    assert {(u.initially_on, u.initial_hours == u.startup.lags[-1]) for u in case.units} == {
        (False, True)
    }
    assert any("assumed to have been off" in note for note in notes)


def test_a_flag_without_hours_leaves_units_free(tmp_path):
    flags = changed(UNITS, "initial_hours", lambda hours: int(int(hours) > 0))
    case, notes = read(tmp_path, renamed(flags, initial_hours="Initial status"))
    assert [(u.initially_on, u.initial_hours) for u in case.units[1:3]] == [(True, 8), (False, 10)]
    assert any("assumed to have been on" in note for note in notes)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (
            {"units": renamed(cost_constant="a", cost_linear="b", cost_quadratic="c")},
            "a + b P + c P^2",
        ),
        ({"units": edited(UNITS, 5, "name", "U3")}, "kept as 'U3 (2)'"),
        ({"units": renamed(min_up="MUT")}, "'MUT' as min_up"),
        ({"units": added(UNITS, "Bus", range(10))}, "buses are not used"),
        ({"units": added(UNITS, "Year built", range(10))}, "not used: 'Year built'"),
        ({"units": without(UNITS, "min_up")}, "min_up is taken as 1 h"),
        ({"units": [*UNITS, ["Total", "1662"]]}, "row 12 is skipped"),
        ({"load": added(LOAD, "Reserve", [5] * 24)}, "not used: 'Reserve'"),
        ({"load": [LOAD[0], *LOAD[2:]]}, "hours begin at 2"),
        ({"load": [["Year", "2031"], *LOAD]}, "row 1 is taken as a title"),
        ({"reserve": None}, "none is kept"),
    ],
)
def test_the_reading_is_shown(tmp_path, inputs, words):
    assert words in "\n".join(read(tmp_path, **inputs)[1])


@pytest.mark.parametrize(
    "names",
    [
        list("ABCDEFGHTU"),
        ["Max", "Load", "Reserve", "Hour", "Unit", *"12345"],
        [f"{k:03}" for k in range(10)],
        [f"#{k}" for k in range(10)],
        ["=1+1", "<b>", "$x_1$", "a,b", "No", "é", "1e3", "Unit 8", "[red]", "Mean Creek"],
    ],
)
def test_names_stay_as_written(tmp_path, names):
    case, _ = read(
        tmp_path,
        [UNITS[0], *([name, *row[1:]] for name, row in zip(names, UNITS[1:], strict=True))],
    )
    assert [unit.name for unit in case.units] == names


def test_units_can_share_values_through_an_anchor(tmp_path):
    path = tmp_path / "twins.yaml"
    path.write_text(
        "name: pair\nload: 50\nunits:\n"
        "  A: &a {p_max: 40, cost_linear: 1e1}\n  B: {<<: *a, p_max: 30}"
    )
    case = read_case(path)
    assert (case.name, case.demand) == ("pair", (50,))
    assert [(u.name, u.p_max, u.fuel.linear) for u in case.units] == [("A", 40, 10), ("B", 30, 10)]
