import math

import pytest

from tests.model.samples import plain_case, plain_unit
from ucray.model.case import Piecewise, Quadratic, Renewable, StartupExponential, StartupTiers
from ucray.model.errors import InputError
from ucray.model.validate import validate


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        ({"p_min": 120}, "above the maximum"),
        ({"p_max": math.nan}, "p_max"),
        ({"ramp_up": -1}, "ramp_up"),
        ({"min_up": -0.5}, "number of hours from 0"),
        ({"initially_on": True}, "must be 20 to 100 MW"),
        ({"initial_output": 30}, "off before hour 1"),
        ({"name": "a\x1b[2J"}, "control characters"),
        ({"fuel": Quadratic(1, 1, -0.1)}, "not convex"),
        ({"fuel": Piecewise((20, 60, 100), (0, 400, 799))}, "not convex"),
        ({"fuel": Piecewise((20, 20), (0, 1))}, "must rise"),
        ({"startup": StartupTiers((3, 1), (1, 2))}, "must rise"),
        ({"startup": StartupTiers((), ())}, "at least one tier"),
        ({"startup": StartupExponential(1, 1, 0)}, "cooling hours"),
    ],
)
def test_bad_unit_is_refused(unit, words):
    with pytest.raises(InputError, match=words):
        validate(plain_case(plain_unit(**unit)))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"demand": ()}, "at least one hour"),
        ({"demand": (1, -1)}, "hour 2"),
        ({"demand": (1,) * 20_001}, "limit of 20,000"),
        ({"reserve": (0,)}, "1 values for 3 hours"),
        ({"reserve_minutes": 0}, "above 0"),
        ({"loss_matrix": ((1, 2),)}, "1 rows of 1"),
        ({"loss_matrix": ((0.49,),)}, "1/MW"),
        ({"renewables": (Renewable("G", (0,) * 3, (1,) * 3),)}, "used 2 times"),
        ({"renewables": (Renewable("W", (0, 2, 0), (1,) * 3),)}, "hour 2: minimum"),
    ],
)
def test_bad_system_is_refused(case, words):
    with pytest.raises(InputError, match=words):
        validate(plain_case(plain_unit(), **case))


def test_rounding_and_negative_costs_pass_while_real_faults_come_together():
    rounded = plain_unit("A", fuel=Piecewise((20, 60, 100), (0, 400 + 1e-8, 800)))
    paid = plain_unit("B", fuel=Quadratic(-5, -1, 0))
    with pytest.raises(InputError, match=r"^2 problems:\n.*'C'.*\n.*'D'"):
        validate(plain_case(rounded, paid, plain_unit("C", p_min=-1), plain_unit("D", min_up=-1)))
