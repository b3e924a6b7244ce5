import json

import numpy as np
import pandas as pd
import pytest

import ucray
from tests.model.test_scenarios import futures
from ucray import InputError, scenarios_from
from ucray.formats.cases import read_case
from ucray.formats.summary import describe
from ucray.model.advice import case_warnings
from ucray.model.scenarios import outcome, probabilities
from ucray.model.validate import validate

CASE = """\
units:
  coal: {p_max: 100, p_min: 20, cost_linear: 10, fuel: coal}
  gas: {p_max: 80, cost_linear: 50, fast_start: yes}
load: load.csv
reserve: 10%
renewables:
  Moor: {capacity: 50, profile: wind}
  Roof: [1, 2, 3]
"""
LOAD = "hour,load,wind,calm\n1,100,0.2,0\n2,110,0.4,0.1\n3,120,0.6,0\n"
BLOCKS = """\
scenario,weight,hour,load,wind
low,3,1,90,1
low,3,2,100,0.8
low,3,3,110,0.6
high,1,1,110,0.1
high,1,2,120,0.2
high,1,3,130,0
"""


def read(tmp_path, more, case=CASE, **tables):
    for name, text in ({"load": LOAD} | tables).items():
        (tmp_path / f"{name}.csv").write_text(text)
    (tmp_path / "case.yaml").write_text(case + more)
    return read_case(tmp_path / "case.yaml")


def test_inline_scenarios_are_laid_over_the_case(tmp_path):
    case = read(
        tmp_path,
        """scenarios:
  usual: 75%
  bad:
    weight: 25%
    load: 110%
    shed_price: 1 $/kWh
    renewables: {Moor: {capacity: 50, profile: calm}, Roof: {max: 50%}}
    units: {gas: {cost_factor: 2, p_max: 70000 kW}}
    outages: {coal: 2-3}
""",
    )
    assert probabilities(case).tolist() == [0.75, 0.25] and not case.scenarios[0].changes
    bad = outcome(case, 1)
    assert bad.demand == pytest.approx((110, 121, 132))
    assert bad.reserve == pytest.approx((11, 12.1, 13.2))
    assert [plant.p_max for plant in bad.renewables] == [(0, 5, 0), (0.5, 1, 1.5)]
    assert (bad.units[1].fuel.linear, bad.units[1].p_max, bad.shed_price) == (100, 70, 1000)
    assert bad.units[0].p_max_by_step == (100, 0, 0)


WIDE = {
    "loads": "hour,low,high\nweight,3,1\n1,90,110\n2,100,120\n3,110,130\n",
    "winds": "high,low\n0.1,1\n0.2,0.8\n0,0.6\n",
}


@pytest.mark.parametrize(
    ("more", "tables"),
    [
        ("scenarios: s.csv", {"s": BLOCKS}),
        ("scenarios: {file: s.csv}", {"s": BLOCKS.replace(",", ";").replace(".", ",")}),
        ("scenarios: s.csv", {"s": BLOCKS.replace("wind\n", "wind,Notes\n,,,MW,pu\n")}),
        ("scenario_series: {load: s.csv, wind: s.csv}", {"s": BLOCKS}),
        ("scenario_series: {load: loads.csv, wind: winds.csv}", WIDE),
        (
            "scenario_series: {load: loads.csv, wind: winds.csv}\nscenarios: {low: 3}",
            WIDE | {"loads": WIDE["loads"].replace("weight,3,1\n", "")},
        ),
    ],
)
def test_a_table_takes_the_place_of_the_series_that_the_case_reads(tmp_path, more, tables):
    case = read(tmp_path, more, **tables)
    assert [(s.name, s.weight) for s in case.scenarios] == [("low", 3), ("high", 1)]
    high = outcome(case, 1)
    assert (high.demand, high.reserve) == ((110, 120, 130), (11, 12, 13))
    assert high.renewables[0].p_max == (5, 10, 0) and high.renewables[1] is case.renewables[1]


def test_scenarios_may_be_numbered_and_a_column_named_for_its_plant(tmp_path):
    case = read(tmp_path, "scenario_series: {Roof: r.csv}", r=",0,1\n0,4,7\n1,5,8\n2,6,9\n")
    assert [s.name for s in case.scenarios] == ["0", "1"]
    assert outcome(case, 1).renewables[1].p_max == (7, 8, 9)


def test_buses_share_a_scenario_s_load_or_have_their_own(tmp_path):
    grid = """\
units: {g: {p_max: 200, cost_linear: 1, bus: n}}
load: load.csv
buses: {n: , s: }
copper_plate: yes
reserve: 10%
"""
    load = "hour,n,s\n1,10,30\n2,20,20\n"
    case = read(tmp_path, "scenarios: {a: {load: [80, 60]}}", grid, load=load)
    assert [bus.demand for bus in outcome(case, 0).buses] == [(20, 30), (60, 30)]
    case = read(tmp_path, "scenarios: s.csv", grid, load=load, s="scenario,s\na,40\na,50\n")
    assert (outcome(case, 0).demand, outcome(case, 0).reserve) == ((50, 70), (5, 7))


@pytest.mark.parametrize(
    ("more", "table", "words"),
    [
        ("scenarios: {a: -1}", "", "case.yaml, line 9: '-1' is not a number above 0"),
        ("scenarios: {a: {lod: 5}}", "", "line 9: unknown key 'lod'; did you mean 'load'"),
        ("scenarios: {a: {load: [1, 2]}}", "", "line 9: has 2 values for 3 hours.*scenario 'a'"),
        ("scenarios: {a: {outages: {col: 1}}}", "", "no thermal unit 'col'.*mean 'coal'"),
        ("scenarios: {a: {units: {coal: {fast_start: yes}}}}", "", "the same in all scenarios"),
        ("scenarios: s.csv", BLOCKS[:-15], "s.csv, row 5: scenario 'high' has 2 rows, and others"),
        ("scenarios: s.csv", BLOCKS.replace("low,3,2", "low,2,2"), "row 3, .*another weight"),
        ("scenarios: s.csv", BLOCKS.replace("high,1", "high,0"), "row 5, .*above 0, not '0'"),
        ("scenarios: s.csv", BLOCKS.replace("wind", "sun"), "'sun' is no series of the case"),
        ("scenarios: s.csv", BLOCKS.replace("120", "x"), "row 6, column 4.*scenario 'high'"),
        ("scenarios: s.csv", WIDE["winds"], "no column is headed `scenario`"),
        ("scenario_series: {load: s.csv}", "a,b\n1,2\n3,\n5,6\n", "row 3, column 2.*is empty"),
        ("scenario_series: {load: s.csv}", "a,a\n1,2\n3,4\n5,6\n", "has this header too|both"),
        ("scenario_series: {load: s.csv}", "90,95\n91,96\n94,97\n99,98\n", "must name the"),
        ("scenario_series: s.csv\nscenarios: {lo: 2}", BLOCKS, "no scenario 'lo'.*mean 'low'"),
    ],
)
def test_a_fault_is_told_with_its_file_and_place(tmp_path, more, table, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, more, s=table)


def test_scenarios_come_from_frames_and_arrays():
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6]})
    wind = {"wind": {"p_max": np.arange(6).reshape(2, 3)}}
    weights = pd.Series({"b": 1, "a": 3})
    case = futures(
        *scenarios_from(demand=frame, renewables=wind, shed_price=[7, 8], weights=weights)
    )
    validate(case)
    b = outcome(case, 1)
    assert (b.demand, b.renewables[0].p_max, b.shed_price) == ((4, 5, 6), (3, 4, 5), 8)
    assert probabilities(case).tolist() == [0.75, 0.25]
    assert [s.name for s in scenarios_from(demand=np.ones((2, 3)))] == ["s1", "s2"]
    with pytest.raises(InputError, match="reserve: has 3 rows for 2 scenarios"):
        scenarios_from(demand=frame, reserve=np.ones((3, 2)))
    with pytest.raises(InputError, match="weights: lacks scenario 'b'"):
        scenarios_from(demand=frame, weights={"a": 1})


def ucjl(path, load, weight=1, unit="g", status=None):
    generator = {"Bus": "b", "Production cost curve (MW)": [10, 100]}
    generator |= {"Production cost curve ($)": [100, 1000], "Initial status (h)": 5}
    generator |= {"Initial power (MW)": 50} | ({"Commitment status": status} if status else {})
    head = {"Version": "0.4", "Time horizon (h)": 2, "Scenario weight": weight}
    data = {
        "Parameters": head,
        "Buses": {"b": {"Load (MW)": load}},
        "Generators": {unit: generator},
    }
    path.write_text(json.dumps(data))
    return path


def test_several_files_of_unitcommitment_jl_are_one_case(tmp_path):
    files = [
        ucjl(tmp_path / "s2.json", [50, 60], 0.5, status=[None, False]),
        ucjl(tmp_path / "s10.json", [70, 80], 1.5),
    ]
    case = ucray.read_case(files)
    assert case == read_case(tmp_path) == read_case(tmp_path / "s*.json")
    assert [(s.name, s.weight) for s in case.scenarios] == [("s2", 0.5), ("s10", 1.5)]
    assert outcome(case, 0).units[0].p_max_by_step == (100, 0)
    assert outcome(case, 1).demand == (70, 80) and outcome(case, 1).units[0].status_by_step is None
    ucjl(tmp_path / "s11.json", [70, 80], unit="h")
    with pytest.raises(InputError, match=r"s11\.json: lacks 'g' among its units, unlike .*s2"):
        read_case(tmp_path)


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("FOR,MTTR (days),Fuel", "5,2,gas", (0.05, 48, "gas")),
        ("EFORd (%),repair_hours,carrier", "0.5,3,oil", (0.005, 3, "oil")),
        ("FOR,MTTR", "5-7,n/a", (None, None, None)),
        ("FOR,EFORd", "0.1,0.2", (0.2, None, None)),
    ],
)
def test_outage_data_are_read_where_they_are_clear(tmp_path, headers, cells, expected):
    table = f"name,p_max,cost_linear,{headers}\nG,200,10,{cells}\n"
    (unit,) = read(tmp_path, "", "units: u.csv\nload: [1, 2]", u=table).units
    assert (unit.forced_outage_rate, unit.repair_hours, unit.carrier) == expected


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ("load: +10%", "write 110%"),
        ("renewables: {Moor: -20%}", "write 80%"),
        ("load: 1.1", "write 110% or 1.1 MW"),
        ("load: 105", "write 105% or 105 MW"),
        ("renewables: {Moor: 0.5}", "write 50% or 0.5 MW"),
        ("units: {gas: {fuel_price: 9}}", "`cost_factor`"),
    ],
)
def test_a_change_that_could_be_misread_is_asked_about(tmp_path, change, advice):
    with pytest.raises(InputError, match=f"line 9.*{advice}.*scenario 'x'"):
        read(tmp_path, f"scenarios: {{x: {{{change}}}}}")


def test_probabilities_that_miss_1_get_a_warning(tmp_path):
    def warnings(weights):
        return case_warnings(read(tmp_path, f"scenarios: {{{weights}}}"))

    assert "weights sum to 1.2" in warnings("usual: , cold: 20%")[0]
    assert not warnings("a: 0.33, b: 0.33, c: 0.33") and not warnings("a: 8, b: 1")


def test_a_case_whose_scenario_changes_a_unit_can_be_described(tmp_path):
    more = "scenarios: {x: {units: {U1: {cost_factor: 2}}}}"
    case = read(tmp_path, more, "units: {U1: {p_max: 9, cost_linear: 1}}\nload: [5]\n")
    assert any("Scenarios" in line for line in describe(case))


def test_the_times_of_frames_must_be_those_of_the_case():
    hours = pd.date_range("2030-01-07", periods=3, freq="h")
    stamps = [hour.isoformat() for hour in hours]
    frame = pd.DataFrame({"a": [50, 60, 70]}, hours)
    validate(futures(*scenarios_from(demand=frame), stamps=stamps))
    late = frame.shift(1, freq="D")
    for scenarios in (
        scenarios_from(demand=late),
        scenarios_from(demand={"a": late.a}),
        [ucray.Scenario("a", demand=late.a)],
    ):
        with pytest.raises(InputError, match="'a': its series begin at 2030-01-08T00:00"):
            validate(futures(*scenarios, stamps=stamps))
    halves = frame.set_axis(pd.date_range("2030-01-07", periods=3, freq="30min"))
    with pytest.raises(InputError, match="steps of 30 minutes"):
        validate(futures(*scenarios_from(demand=halves)))


def test_a_folder_loses_no_scenario_to_the_case_of_a_file_name(tmp_path):
    ucjl(tmp_path / "s1.json", [50, 60])
    ucjl(tmp_path / "S2.JSON", [70, 80])
    assert len(read_case(tmp_path).scenarios) == 2
