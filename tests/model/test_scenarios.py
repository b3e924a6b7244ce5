import json
import math
from dataclasses import replace

import numpy as np
import pytest

import ucray
from tests.model.samples import plain_case, plain_unit
from ucray import Bus, Constraint, InputError, Quadratic, Renewable, Scenario, Schedule, Use
from ucray.formats.pglib import case_from_json, case_to_json
from ucray.model.advice import case_warnings
from ucray.model.check import check
from ucray.model.period import Period, cut
from ucray.model.scenarios import combined, outcome, probabilities
from ucray.model.validate import validate
from ucray.search.contract import Migrant

SLOW = plain_unit("slow", initially_on=True, initial_output=50)
FAST = plain_unit("fast", p_min=0, fuel=Quadratic(0, 100, 0), fast_start=True)
OUT = {"slow": {"status_by_step": [None, False, None]}}


def futures(*scenarios, **changes):
    fields = {"renewables": [Renewable("wind", 0, 10)], "scenarios": scenarios} | changes
    return plain_case(*fields.pop("units", (SLOW, FAST)), **fields)


def dispatched(case, k, slow, fast, on=(1, 1, 1)):
    power = np.array([slow, fast], float)
    commitment = np.array([on, power[1] > 0], np.int8)
    schedule = Schedule(commitment, power, np.zeros((1, 3)), math.nan)
    return replace(schedule, cost=check(outcome(case, k), schedule, compare_cost=False).cost)


def test_an_outcome_shares_what_does_not_differ():
    case = futures(Scenario("a", 3, renewables={"wind": {"p_max": np.arange(3)}}), Scenario("b"))
    own = outcome(case, 0)
    assert own.renewables[0].p_max == (0, 1, 2) and not own.scenarios
    assert own.units is case.units
    assert probabilities(case).tolist() == [0.75, 0.25]


def test_the_demand_follows_that_of_the_buses():
    buses = [Bus(name="n", demand=20), Bus(name="s", demand=30)]
    scenario = Scenario("a", buses={"n": {"demand": 40}})
    case = futures(scenario, units=[replace(SLOW, bus="n")], renewables=[], buses=buses)
    validate(case)
    assert outcome(case, 0).demand == (70, 70, 70)


def test_the_checker_judges_each_scenario_and_the_expected_cost():
    case = futures(Scenario("low", 3), Scenario("high", demand=[50, 120, 50]))
    low, high = (
        dispatched(case, 0, [50] * 3, [0] * 3),
        dispatched(case, 1, [50, 100, 50], [0, 20, 0]),
    )
    whole = combined(case, [low, high])
    verdict = check(case, whole)
    assert verdict.ok and verdict.cost == pytest.approx(0.75 * 1515 + 0.25 * 4015)
    assert whole.power[1].tolist() == [0, 5, 0]
    assert "scenarios" not in Migrant.of(whole).arrays
    assert "the stated cost" in check(case, replace(whole, cost=1.0)).faults[0]
    assert check(case, combined(case, [low, low])).faults[0].startswith("scenario 'high': hour 2")
    assert check(case, low).faults == ("the schedule has 0 scenarios, and the case 2",)
    alone = dispatched(case, 0, [50, 50, 0], [0, 0, 50], on=(1, 1, 0))
    (fault,) = check(case, combined(case, [alone, high])).faults
    assert fault.startswith("scenario 'low': slow, hour 3: departs from the shared commitment")


def test_a_shared_unit_that_is_out_in_one_scenario_stays_committed_and_gives_nothing():
    case = futures(Scenario("fine"), Scenario("trip", units=OUT))
    trip = dispatched(case, 1, [50, 0, 50], [0, 50, 0])
    assert check(case, combined(case, [dispatched(case, 0, [50] * 3, [0] * 3), trip])).ok
    assert trip.cost == 2 * 505 + 5000
    assert not check(outcome(case, 1), dispatched(case, 1, [50] * 3, [0] * 3)).ok


def test_a_unit_that_is_out_in_every_scenario_is_off():
    case = futures(Scenario("trip", units=OUT))
    assert outcome(case, 0).units[0] == replace(SLOW, status_by_step=(None, False, None))


def test_a_trip_in_the_first_step_is_not_held_up_by_the_ramp():
    out = {"slow": {"status_by_step": [False, None, None]}}
    case = futures(
        Scenario("a"), Scenario("b", units=out), units=[replace(SLOW, ramp_down=5), FAST]
    )
    validate(outcome(case, 1))
    assert check(outcome(case, 1), dispatched(case, 1, [0, 50, 50], [50, 0, 0])).ok


@pytest.mark.parametrize(
    ("scenario", "changes", "words"),
    [
        (Scenario("a", 0), {}, "scenario 'a': weight: must be finite and above 0"),
        (Scenario("b"), {}, "the name 'b' is used 2 times"),
        (Scenario("a", demand=[1, 2]), {}, "'a': demand: has 2 values for 3 hours"),
        (Scenario("a", demand=[1, -2, 3]), {}, "'a': demand: hour 2: must be"),
        (Scenario("a", demnd=4), {}, "did you mean 'demand'"),
        (Scenario("a", demand="x"), {}, "scenario 'a': .*demand: must be"),
        (Scenario("a", units={"slo": {"p_max": 4}}), {}, "unit 'slo': .*did you mean 'slow'"),
        (Scenario("a", units={"slow": {"p_max": 4}}), {}, "'slow': p_min: minimum output 20"),
        (Scenario("a", units={"slow": {"fast_start": True}}), {}, "the same in all scenarios"),
        (
            Scenario("a", units={"slow": {"initially_on": False, "initial_output": 0}}),
            {},
            "initially_on: must be the same in all scenarios",
        ),
        (Scenario("a", renewables={"wind": {"p_max": [4]}}), {}, "p_max: has 1 values"),
        (Scenario("a"), {"units": [replace(SLOW, prohibited_zones=[(30, 40)])]}, "zones"),
        (
            Scenario("a", units={"slow": {"status_by_step": None}}),
            {"units": [replace(SLOW, status_by_step=(None, False, None))]},
            "hour 2: the case has it off",
        ),
        (
            Scenario("a", units=OUT),
            {"constraints": [Constraint(name="inertia", on=["slow"], minimum=1)]},
            "constraint 'inertia', which counts it as on",
        ),
    ],
)
def test_a_bad_scenario_is_named(scenario, changes, words):
    with pytest.raises(InputError, match=words):
        validate(futures(scenario, Scenario("b"), **changes))


def test_scenarios_survive_case_json():
    budget = ucray.Budget(name="gas", uses=[Use("slow", 1, 2), Use("fast", 0, 3)], maximum=900)
    units = {"slow": {"fuel": ucray.Piecewise((20, 100), (5, 900)), "ramp_up": 7, **OUT["slow"]}}
    case = futures(
        Scenario("a", 2, units=units, shed_price=math.inf, reserve=[1, 2, 3]),
        Scenario("b", budgets={"gas": {"uses": [Use("slow", 0, 2)], "maximum": math.inf}}),
        budgets=[budget],
        shed_price=500,
    )
    again = case_from_json(json.loads(json.dumps(case_to_json(case))), "test")
    assert again == case


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"weight": -1}, "scenarios: s: weight: must be finite and above 0, not -1"),
        ({"weight": None}, "scenarios: s: weight: must have a value"),
        ({"reserves": [1]}, "scenarios: s: reserves: has 1 values for 3 hours"),
        ({"time_periods": 4}, "time_periods: must be the same"),
        ({"scenarios": {}}, "scenarios: s: scenarios: is not a key"),
        ({"thermal_generators": {"new": {}}}, "new: the case has none of that name"),
        (
            {"renewable_generators": {"wind": {"power_output_maximum": [1, 2]}}},
            "s: renewable_generators: wind: power_output_maximum: has 2 values",
        ),
    ],
)
def test_a_bad_scenario_in_json_is_placed(scenario, words):
    with pytest.raises(InputError, match=f"f.json: .*{words}"):
        case_from_json(case_to_json(futures()) | {"scenarios": {"s": scenario}}, "f", "f.json")


def test_chosen_days_are_cut_from_each_scenario():
    stamps = [f"2020-01-01T0{hour}:00" for hour in range(3)]
    case = futures(Scenario("a", demand=[1, 2, 3]), Scenario("b", units=OUT), stamps=stamps)
    part, _ = cut(case, Period.of("2020-01-01T01:00", None), "test")
    assert outcome(part, 0).demand == (2, 3)
    assert outcome(part, 1).units[0].p_max_by_step == (0, 100)


@pytest.mark.parametrize(
    ("settings", "words"), [({"mode": "published"}, "published mode"), ({"window": 2}, "rolling")]
)
def test_what_cannot_take_scenarios_says_so(settings, words):
    with pytest.raises(InputError, match=f"scenarios cannot be combined with .*{words}"):
        ucray.solve(futures(Scenario("a")), ray=False, **settings)


def test_a_change_that_a_value_by_step_hides_is_warned_of():
    scenario = Scenario("a", units={"slow": {"p_max": 60}})
    (warning,) = case_warnings(futures(scenario, units=[replace(SLOW, p_max_by_step=90)]))
    assert warning.startswith("slow: a scenario's p_max has no effect")
