import numpy as np
import pytest

import ucray
from ucray.exact.clock import Clock
from ucray.exact.model import Model
from ucray.exact.scope import scope_of
from ucray.problem.compiled import Compiled
from ucray.problem.opening import opening


def test_the_reserve_of_a_unit_that_is_off_is_left_out_but_priced():
    slow = {"p_min": 10, "p_max": 100, "ramp_up": 60, "initially_on": True, "initial_output": 40}
    units = [ucray.Unit(name=name, fuel=20, **slow) for name in ("runs", "rests")]
    quick = ucray.Reserve(name="quick", amount=15, minutes=10, shortfall_price=500)
    case = ucray.Case(name="idle", units=units, demand=(50, 60), reserve_products=[quick])
    compiled = Compiled(case)
    problem = compiled.problem
    model = Model(opening(problem), scope_of(problem, np.array([[1, 1], [0, 0]])), Clock())
    found = model.solution(model.relax())
    on, *_, earned = problem.split(found.prices * compiled.scale.money)
    assert (model.stated_rows < 0).sum() == 4 and found.columns[1].tolist() == [0, 0]
    assert earned[1] == pytest.approx(0) and on[1] == pytest.approx(10 * 500)
