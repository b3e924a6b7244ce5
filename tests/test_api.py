import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import ucray
from tests.archipelago.fake import FakeIsland, fake_plan

CASE = ucray.Case(
    name="two",
    units=(
        ucray.Unit(name="base", p_min=20, p_max=100, fuel=ucray.Quadratic(50, 10, 0)),
        ucray.Unit(name="peak", p_min=10, p_max=60, fuel=ucray.Quadratic(20, 30, 0)),
    ),
    demand=(60, 130),
    reserve=(0, 0),
)
OWN_WORKERS = """
import os, psutil, signal, sys, ucray
def solve(**stop):
    return ucray.solve("kazarlis-10", islands=1, stop={"iterations": 2, **stop})
children = lambda: {child.pid for child in psutil.Process().children(recursive=True)}
environment = dict(os.environ)
first, processes = solve(), children()
assert solve().cost == first.cost and children() == processes
assert not {"ray", "numba"} & sys.modules.keys()
import ray
assert solve(seconds=3600).cost == first.cost and ray.is_initialized()
assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
processes = [psutil.Process(pid) for pid in children()]
ucray.shutdown()
assert not children()
assert {p.status() for p in psutil.wait_procs(processes, 3)[1]} <= {psutil.STATUS_ZOMBIE}
assert {"RAY_AUTH_TOKEN", "OMP_NUM_THREADS"} & (os.environ.keys() - environment.keys()) == set()
"""
USERS_RAY = """
import ray, sys, ucray
for _ in range(2):
    ray.init(sys.argv[1])
    ucray.solve("kazarlis-10", islands=1, stop={"iterations": 1})
    assert ray.get(ray.remote(num_cpus=1)(lambda: 7).remote(), timeout=60) == 7
    if _:
        ucray.shutdown()
        assert ray.is_initialized()
    ray.shutdown()
"""


def solve(case=CASE, **options):
    return ucray.solve(case, ray=False, **{"stop": {"iterations": 3}} | options)


def test_every_public_name_exists():
    assert all(hasattr(ucray, name) for name in dir(ucray))
    assert not hasattr(ucray, "Island")


def test_a_built_case_is_solved_and_checked():
    result = solve(seed=np.int64(4))
    assert result.cost == pytest.approx(650 + 1050 + 920)
    assert result.schedule.commitment.tolist() == [[1, 1], [0, 1]]
    assert ucray.check(CASE, result.schedule).ok
    assert not ucray.check(replace(CASE, demand=(61, 130)), result.schedule).ok


def test_the_trace_falls_to_the_result():
    result = solve("kazarlis-20", mode="published", stop={"iterations": 10})
    costs, times = [f.cost for f in result.trace], [f.seconds for f in result.trace]
    assert costs == sorted(set(costs), reverse=True) and times == sorted(times)
    assert (costs[-1], times[-1]) == (pytest.approx(result.cost), result.seconds_to_best)
    assert (result.iterations, result.stop_reason) == (10, "iterations")


def test_a_run_stopped_by_the_clock_is_repeated_by_its_iterations():
    timed = solve("kazarlis-40", stop={"seconds": 1})
    again = solve("kazarlis-40", islands=timed.islands, stop={"iterations": timed.iterations})
    assert (again.cost, again.evaluations) == (timed.cost, timed.evaluations)
    assert np.array_equal(again.schedule.power, timed.schedule.power)


def test_a_failed_or_interrupted_solve_still_gives_its_best(monkeypatch):
    plan = fake_plan({"raise_at": 3}, iterations=5)
    monkeypatch.setattr("ucray.config.settings.Settings.plan", lambda *_: plan)
    with pytest.warns(match="The run failed.*on purpose"):
        result = solve()
    assert result.stop_reason == "error" and "on purpose" in result.error

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(FakeIsland, "accept", interrupt)
    plan = fake_plan(iterations=99)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve()
    assert ucray.check(plan.case, caught.value.result.schedule).ok


def test_a_warm_start_is_never_lost():
    good = solve("kazarlis-20")
    weak = {"method": "priority", "mode": "published", "islands": 1}
    assert solve("kazarlis-20", **weak).cost > good.cost + 1
    for start in (good.schedule, good.schedule.commitment.tolist()):
        assert solve("kazarlis-20", warm_start=start, **weak).cost <= good.cost + 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seconds": 3}, "did you mean 'stop.seconds'"),
        ({"seed": -1}, "seed: must be greater"),
        ({"warm_start": [[1, 1]]}, r"shape \(2, 2\)"),
        ({"warm_start": [[1, 1], [0]]}, "warm_start"),
        ({"warm_start": [[1, 2], [0, 0]]}, "0s and 1s"),
        ({"address": "auto"}, "needs ray=True"),
        ({"case": replace(CASE, reserve=(0,))}, "reserve"),
    ],
)
def test_bad_arguments_are_input_errors(options, message):
    with pytest.raises(ucray.InputError, match=message):
        solve(**options)


def test_an_impossible_case_warns_and_raises_with_the_hour():
    with pytest.warns(match="typo"), pytest.raises(ucray.InfeasibleError, match="hour 2"):
        solve(replace(CASE, demand=(60, 500)))


def test_a_short_solve_needs_no_ray_a_long_one_starts_it_and_nothing_stays_behind():
    assert subprocess.run([sys.executable, "-c", OWN_WORKERS]).returncode == 0


def test_the_users_ray_is_used_and_left_running_with_its_cpus_free(cluster):
    command = [sys.executable, "-c", USERS_RAY, cluster.address]
    assert subprocess.run(command, env=os.environ | cluster.environment).returncode == 0
