"""The proof beside a search ends only runs of the case that it is about."""

import time
from types import SimpleNamespace

from ucray import Case, Unit
from ucray.campaign.sentinel import Sentinel


def run_without_schedule(load):
    case = Case(name="drawn", units=[Unit(name="G", p_min=0, p_max=100, fuel=10)], demand=[load])
    plan, history, ends = SimpleNamespace(case=case), SimpleNamespace(best=None), []
    return SimpleNamespace(plan=plan, history=history, clock=lambda: 9, ends=ends, end=ends.append)


def test_an_infeasible_draw_does_not_end_a_feasible_one_of_the_same_name():
    short, sound = run_without_schedule(150), run_without_schedule(50)
    deadline = time.monotonic() + 60
    with Sentinel() as sentinel:
        while not short.ends and time.monotonic() < deadline:
            sentinel.watch([short])
            time.sleep(0.01)
        sentinel.watch([sound])
    assert (short.ends, sound.ends) == (["infeasible"], [])
