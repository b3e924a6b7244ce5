"""Cases as people type them in Python."""

import numpy as np
import pandas as pd
import pytest

from ucray import (
    Bus,
    Case,
    Crew,
    InputError,
    Line,
    Quadratic,
    Renewable,
    StartupTiers,
    Storage,
    Unit,
)
from ucray.model.validate import validate

G = Unit(name="G", p_min=0, p_max=90, fuel=Quadratic(0, 20, 0))


def test_numbers_none_and_pandas():
    unit = Unit(
        name="G",
        p_min=np.int64(0),
        p_max=90,
        fuel=20,
        startup=100,
        ramp_up=None,
        min_up=4.0,
        must_run=1,
    )
    case = Case(name="c", units=[unit], demand=pd.Series([50, 60], index=[7, 8]), reserve=0)
    validate(case)
    assert (case.demand, case.reserve, case.stamps) == ((50, 60), (0, 0), ())
    assert (unit.fuel, unit.startup) == (G.fuel, StartupTiers((1,), (100,)))
    assert repr((unit.p_min, unit.ramp_up, unit.min_up, unit.must_run)) == "(0, inf, 4, True)"


def test_lists_and_arrays_become_tuples():
    case = Case(
        name="c",
        units=[G],
        buses=[Bus(name=1, demand=np.array([5.0, 6.0])), Bus(name=2, demand=1)],
        lines=[Line(name="L", source=1, target=2, susceptance=1, limit=pd.Series([3, 4]))],
        storage=[
            Storage(
                name="S",
                level_max=[1, 2],
                charge_max=1,
                discharge_max=1,
                simultaneous=np.array([True, False]),
            )
        ],
        renewables=[Renewable("W", 0, range(2))],
        crews=[Crew(name="C", units="G", max_starts=1.0)],
        loss_matrix=pd.DataFrame([[1e-5]]),
        contingencies=["L"],
    )
    hash(case)  # only tuples all the way down can be hashed
    assert (case.demand, case.lines[0].source, case.lines[0].limit) == ((6, 7), "1", (3, 4))
    assert (case.renewables[0].p_min, case.crews[0].units) == ((0, 0), ("G",))
    assert case.loss_matrix == ((1e-5,),)


def test_an_index_of_times_gives_the_step():
    demand = pd.Series([50, 60, 70], pd.date_range("2031-03-11 06:00", periods=3, freq="15min"))
    case = Case(name="c", units=[G], demand=demand)
    assert (case.step_minutes, case.stamps[2]) == (15, "2031-03-11T06:30")
    with pytest.raises(InputError, match="must rise in even steps"):
        Case(name="c", units=[G], demand=demand[::-1])
    with pytest.raises(InputError, match="steps of 15 minutes, not 30"):
        Case(name="c", units=[G], demand=demand, step_minutes=30)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"p_max": "90"}, "Unit 'G': p_max: must be a number, not '90'"),
        ({"p_max": None}, "p_max: must be a number, not None"),
        ({"fuel": (1, 2, 3)}, "fuel: must be a Piecewise or a Quadratic"),
        ({"must_run": 2}, "must be True or False"),
    ],
)
def test_a_wrong_type_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        Unit(**{"name": "G", "p_min": 0, "p_max": 90, "fuel": 20} | changes)
