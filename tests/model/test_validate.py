import math

import pytest

from tests.grids import scaled
from tests.model.samples import plain_case, plain_unit
from ucray.model.case import Piecewise, Quadratic, Renewable, StartupExponential, StartupTiers
from ucray.model.errors import InputError
from ucray.model.grid import Bus, Line, Link, Storage
from ucray.model.groups import Budget, Crew, Reserve, Use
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
        ({"demand": (1,) * 110_001}, "limit of 110,000"),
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


@pytest.mark.parametrize(("mw", "money"), [(1e-4, 1), (1e6, 1), (1, 1e-8), (1, 1e6)])
def test_convexity_is_judged_alike_in_any_units(mw, money):
    def case(middle):
        return scaled(
            plain_case(plain_unit(fuel=Piecewise((20, 60, 100), (0, middle, 800)))), mw, money
        )

    validate(case(400 + 1e-8))
    with pytest.raises(InputError, match="not convex"):
        validate(case(400.5))


def lines(*ends, susceptances=(1, 1, 1)):
    pairs = zip(ends, susceptances, strict=False)
    return tuple(Line(name=e, source=e[0], target=e[1], susceptance=b) for e, b in pairs)


def store(**changes):
    sizes = {"level_max": 9, "charge_max": 9, "discharge_max": 9, "bus": "A"}
    return {"storage": (Storage(name="S", **sizes | changes),)}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"step_minutes": 1}, "from 5 to 240"),
        ({"stamps": ("noon",) * 3}, "ISO 8601"),
        ({"demand": (50, 50, 51)}, "hour 3: is 51 MW, but the buses' add up to 50"),
        ({"units": (plain_unit(),)}, "'G': bus: is needed"),
        ({"units": (plain_unit(bus="Z"),)}, "there is no bus 'Z'"),
        ({"units": (plain_unit(bus="A", p_max_by_step=(99, 5, 99)),)}, "hour 2: minimum output"),
        ({"units": (plain_unit(bus="A", status_by_step=(True,)),)}, "1 values for 3 hours"),
        ({"loss_matrix": ((1e-5,),)}, "with buses"),
        ({"crews": (Crew(name="c", units=("g",), max_starts=1),)}, "did you mean 'G'"),
        ({"crews": (Crew(name="c", units=("G",), max_starts=0.5),)}, "'c': max_starts"),
        ({"budgets": (Budget(name="b", uses=(Use("G"),), last_hour=4),)}, "from 1 to 3"),
        ({"budgets": (Budget(name="b", uses=(Use("G"),), minimum=2, maximum=1),)}, "above the"),
        ({"reserve_products": (Reserve(name="r", amount=(1, -1, 1)),)}, "amount: hour 2"),
        ({"lines": lines("AB", "AB")}, "used 2 times"),
        ({"lines": lines("AA")}, "same bus"),
        ({"lines": lines("AB"), "copper_plate": True}, "no lines"),
        ({"lines": lines("AB", "BA", "BC"), "contingencies": ("AB", "BC")}, "'BC' splits the"),
        ({"lines": lines("AB", "BC", "CA", susceptances=(0.2, 0.2, -0.1))}, "cancel"),
        (
            {"lines": lines("AB", "BA", "AB2", susceptances=(1, -1, 2)), "contingencies": ("AB2",)},
            "without 'AB2'",
        ),
        (
            {"links": (Link(name="k", source="A", target="B", p_min=-1, p_max=1, efficiency=0.9),)},
            "one way",
        ),
        (store(charge_efficiency=90), "'S': charge_efficiency: must be above 0 and at most 1"),
        (store(end_level_min=10), "end level 10 MWh is above"),
    ],
)
def test_bad_part_is_refused(changes, words):
    buses = tuple(Bus(name=n, demand=(mw,) * 3) for n, mw in (("A", 60), ("B", -10), ("C", 0)))
    validate(plain_case(plain_unit(bus="A"), buses=buses))
    with pytest.raises(InputError, match=words) as error:
        validate(plain_case(plain_unit(bus="A"), **{"buses": buses} | changes))
    assert "problems" not in str(error.value) or "stamps" in changes
