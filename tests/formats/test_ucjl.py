import gzip
import json
import math
from pathlib import Path

import pytest

from tests.formats.test_pglib import places
from ucray.formats.cases import read_case, read_case_with_notes
from ucray.formats.ucjl import case_from_ucjl
from ucray.model.case import Piecewise, StartupTiers
from ucray.model.errors import InputError
from ucray.model.groups import Reserve

DATA = Path(__file__).parents[1] / "data/formats"
TEXT = (DATA / "ucjl-0.4.json").read_text()


def test_figures_for_a_step_become_figures_for_an_hour():
    case, notes = read_case_with_notes(DATA / "ucjl-0.4.json")
    (coal, gas), (battery,) = case.units, case.storage
    assert (notes, case.step_minutes, case.demand) == ([], 30, (80, 120, 150))
    assert (coal.ramp_up, coal.ramp_down, coal.initial_hours) == (60, math.inf, 2.5)
    assert (coal.p_min_by_step, coal.p_max_by_step, coal.must_run) == (None, (100, 100, 90), True)
    assert coal.fuel_by_step[2] == Piecewise((20, 90), (400, 1800))
    assert (gas.fuel_by_step, gas.startup) == (None, StartupTiers((1, 3), (100, 250)))
    assert (gas.min_up, gas.min_down, gas.status_by_step) == (1.5, 1, (False, None, None))
    assert (battery.loss, battery.discharge_cost) == (pytest.approx(0.19), 1)
    assert (case.renewables[0].cost, case.flexible_loads[0].price, case.shed_price) == (2, 30, 2000)
    assert [line.overflow_price for line in case.lines] == [2e5, 16]
    spin = Reserve(name="spin", amount=10, units=("coal",), shortfall_price=10)
    assert (case.reserve_products, case.contingencies) == ((spin,), ("south",))


def test_a_negative_penalty_makes_a_reserve_hard(tmp_path):
    (tmp_path / "hard.json").write_text(TEXT.replace('($/MW)": 5}', '($/MW)": -1}'))
    case, _ = read_case_with_notes(tmp_path / "hard.json")
    assert case.reserve_products[0].shortfall_price == math.inf


def test_a_negative_penalty_makes_a_flow_limit_hard_with_a_note(tmp_path):
    (tmp_path / "hard.json").write_text(TEXT.replace('($/MW)": 8', '($/MW)": [8, -1, 8]'))
    case, notes = read_case_with_notes(tmp_path / "hard.json")
    assert case.lines[1].overflow_price == (16, math.inf, 16)
    assert any("makes the limit hard" in note and "south" in note for note in notes)


def test_an_old_file_keeps_its_reserve_and_is_mended_with_notes(tmp_path):
    (tmp_path / "old.gz").write_bytes(gzip.compress((DATA / "ucjl-0.2.json").read_bytes()))
    case, notes = read_case_with_notes(tmp_path / "old.gz")
    bent = case.units[0]
    assert (bent.fuel.cost, bent.startup_limit) == ((400, 800, 1200, 1800), 20)
    assert bent.startup == StartupTiers((2, 3), (90, 90))
    assert case.reserve_products == (Reserve(name="r1", amount=(6, 9), units=("bent",)),)
    assert (case.copper_plate, case.ramp_rule, len(notes)) == (True, "ucjl", 3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"0.4"', '"0.5"', "Version: ucray reads formats 0.2 to 0.4"),
        ('"Version"', '"Scenario weight": -1, "Version"', "Scenario weight: must be finite"),
        ('"Buses"', '"Interfaces": {"a": {}}, "Buses"', "Interfaces: ucray does not"),
        ('"Buses"', '"Fuel contracts": {"a": {}}, "Buses"', "Fuel contracts: is not a key or rule"),
        ('"Must run?"', '"Must run"', "coal: Must run: is not a key or rule"),
        ('"Ramp up limit (MW)"', '"Ramp up (MW)"', "did you mean 'Ramp up limit (MW)'"),
        ('"Must run?"', '"Maximum daily starts": 0, "Must run?"', "Maximum daily starts: ucray"),
        ('"Must run?"', '"Shutdown cost ($)": 5, "Must run?"', "Shutdown cost ($): ucray"),
        ('"Spinning"', '"flexiramp"', "spinning reserve only, not 'flexiramp'"),
        ('"Version"', '"Power balance penalty ($/MW)": -1, "Version"', "pays for breaking"),
        ('"Profiled"', '"Hydro"', "Thermal or Profiled"),
        ('["south"]', '["south", "north"]', "storm: Affected lines: ucray does not"),
        ('["south"]', '["south"], "Affected generators": ["gas"]', "the loss of a generator"),
        ('["south"]', '["soth"]', "Contingencies: there is no line 'soth'"),
        ('["spin"]', '["spun"]', "there is no reserve 'spun'"),
        ("[80, 120, 150]", "[80, 120]", "east: Load (MW): has 2 values for 3 steps"),
        (": 90,", ": 100,", "whole number of steps"),
        (": 90,", ": 9e9,", "exceed the limit"),
        ('(min)": 30', '(min)": 45', "divide 60"),
        ('(h)": -2', '(h)": 0', "gas: Initial status (h)"),
        ("[10, 40, 80]", "[10, 80, 40]", "must rise"),
        ('"Loss factor": 0.1', '"Loss factor": 2', "'battery': Loss factor: must be from 0 to 1"),
        ('"Bus": "east", "T', '"Bus": "East", "T', "'gas': Bus: there is no bus 'East'"),
    ],
    ids=lambda text: text[:20],
)
def test_refusal(tmp_path, old, new, words):
    (tmp_path / "bad.json").write_text(TEXT.replace(old, new, 1))
    with pytest.raises(InputError, match=r"^\S*bad\.json") as error:
        read_case("bad.json", tmp_path)
    assert words in str(error.value)


@pytest.mark.parametrize("junk", [None, "x", [[]], -math.inf], ids=str)
@pytest.mark.parametrize("version", ["0.2", "0.4"])
def test_junk_anywhere_is_read_or_refused_but_never_crashes(version, junk):
    data, refused = json.loads((DATA / f"ucjl-{version}.json").read_text()), 0
    for parent, key in list(places(data)):
        kept, parent[key] = parent[key], junk
        try:
            case_from_ucjl(data, "x", "x")
        except InputError:
            refused += 1
        parent[key] = kept
    assert refused > 20
