import random
from dataclasses import replace

import numpy as np
import pytest

from tests.model.samples import plain_case, plain_unit, random_unit
from tests.model.test_scenarios import FAST, OUT, SLOW, futures
from ucray import FlexibleLoad, Piecewise, Scenario
from ucray.model.draws import drawn_outages, with_outages
from ucray.model.infeasible import why_infeasible
from ucray.model.mean import mean
from ucray.model.outages import Outage
from ucray.model.validate import validate

FRAIL = {"forced_outage_rate": 0.2, "repair_hours": 10}


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_unit_is_out_at_its_rate_and_for_its_repair_time(minutes):
    case = plain_case(plain_unit(**FRAIL), demand=(1,) * 60_000, step_minutes=minutes)
    lengths = [last - first + 1 for _, first, last in drawn_outages(case, 0, 1)]
    assert sum(lengths) / case.steps == pytest.approx(0.2, abs=0.03)
    assert np.mean(lengths) * case.step_hours == pytest.approx(10, rel=0.15)
    short = plain_case(plain_unit(**FRAIL), demand=(1,))
    assert np.mean([len(drawn_outages(short, 0, k)) for k in range(1000)]) == pytest.approx(
        0.2, abs=0.04
    )


def test_a_unit_fails_alike_whatever_the_other_units():
    a, b = (plain_unit(name, **FRAIL) for name in "ab")
    both, alone = (plain_case(*units, demand=(1,) * 500) for units in ((a, b), (b,)))
    own = drawn_outages(alone, 3, 2)
    assert own == [each for each in drawn_outages(both, 3, 2) if each.unit == "b"]
    assert drawn_outages(alone, 3, 1) != own != drawn_outages(alone, 4, 2)


def test_an_outage_overrides_must_run_and_the_time_that_a_unit_owes():
    unit = plain_unit(must_run=True, min_up=4, min_down=2, initially_on=True, initial_output=50)
    outages = [Outage("G", 2, 2), Outage("G", 9, 9), Outage("G", 13, 13)]
    (out,) = with_outages(plain_case(unit, demand=(50,) * 15), outages).units
    letters = "".join({True: "1", False: "0", None: "-"}[state] for state in out.status_by_step)
    assert (letters, out.initial_hours) == ("10-111110---011", 3)


def test_no_outage_leaves_a_unit_without_a_schedule():
    rng, sink = random.Random(0), FlexibleLoad(name="sink", p_max=1000, price=0)
    tried = 0
    for draw in range(300):
        unit = replace(random_unit(rng, "G"), forced_outage_rate=0.3, repair_hours=2)
        case = plain_case(unit, demand=(0,) * 10, flexible_loads=[sink])
        if not why_infeasible(case):
            validate(drawn := with_outages(case, drawn_outages(case, 0, draw)))
            assert why_infeasible(drawn) is None
            tried += 1
    assert tried > 200


def test_the_mean_case_has_the_expected_figures():
    dear = {"fast": {"fuel": Piecewise((0, 100), (0, 30000))}}
    case = futures(
        Scenario("a", 3, demand=[10, 20, 30], shed_price=100),
        Scenario("b", 1, units=OUT | dear, renewables={"wind": {"p_max": 50}}, shed_price=500),
    )
    validate(average := mean(case))
    assert (average.demand, average.shed_price) == ((20, 27.5, 35), 200)
    assert average.renewables[0].p_max == (20, 20, 20) and not average.scenarios
    slow, fast = average.units
    assert (slow.p_max_by_step, slow.status_by_step) == ((100, 75, 100), SLOW.status_by_step)
    assert fast == replace(FAST, fuel=Piecewise((0, 100), (0, 15000)))
