"""The rules that ucray adds where the user gives none."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.archipelago.fake import CASE, fake_plan, finish
from ucray.archipelago.pools.local import LocalPool
from ucray.archipelago.stop import Stop, default_seconds
from ucray.formats.cases import read_case

DEFAULT = Stop().completed_for(CASE)


class SlowPool(LocalPool):
    """Each iteration of its one island seems to take a second."""

    elapsed = 0

    def now(self):
        self.elapsed = max([self.elapsed, *(host.iterations for host in self.hosts)])
        return self.elapsed

    def turn_seconds(self):
        return 0


def by_default(traits, pool=None, stop=DEFAULT):
    return finish(replace(fake_plan(traits, islands=1), stop=stop), pool)


def test_the_cap_grows_with_the_case_and_is_added_only_to_open_ended_rules():
    assert [default_seconds(read_case(f"kazarlis-{n}")) for n in (10, 100, 1000)] == [10, 10, 60]
    assert Stop(target=1).completed_for(CASE) == Stop(target=1, seconds=10, patience=300)
    assert Stop(iterations=9).completed_for(CASE) == Stop(iterations=9)


@pytest.mark.parametrize(
    ("units", "buses", "lines", "storage", "seconds"),
    [
        (3, 3, 3, 0, 10),
        (10, 0, 0, 2, 20),
        (54, 118, 186, 0, 20),
        (260, 1354, 1991, 0, 60),
        (590, 3375, 4161, 0, 60),
        (1368, 6500, 9037, 0, 300),
    ],
)
def test_the_cap_grows_with_the_network(units, buses, lines, storage, seconds):
    sizes = {"units": units, "buses": buses, "lines": lines, "storage": storage, "scenarios": 0}
    case = SimpleNamespace(steps=24, **{name: range(size) for name, size in sizes.items()})
    assert default_seconds(case) == seconds


def test_a_small_gap_shortens_the_stall():
    cost = finish(fake_plan(islands=1, iterations=3)).history.cost
    near, far = (by_default({"gains": 3, "bound": cost * (1 - gap)}) for gap in (9e-5, 2e-4))
    assert (near.reason, near.history.iterations) == ("gap", 18)
    assert (far.reason, far.history.iterations) == ("stall", 403)


def test_a_closed_gap_ends_a_run_that_has_time_left_unless_more_is_asked_for():
    cost = finish(fake_plan(islands=1, iterations=3)).history.cost
    traits = {"gains": 3, "bound": cost * (1 - 1e-8)}
    closed = by_default(traits, SlowPool(), Stop(seconds=60))
    assert (closed.reason, closed.history.iterations) == ("gap", 18)
    assert by_default(traits, SlowPool(), Stop(seconds=60, gap=0)).reason == "seconds"


def test_with_no_schedule_the_run_outlasts_cap_and_stall_and_says_so(caplog):
    run = by_default({"gains": 0}, SlowPool())
    assert (run.reason, run.history.best) == ("seconds", None)
    assert run.history.usage.seconds >= 300
    assert caplog.text.count("no schedule after 10 s. The search goes on for up to 300 s") == 1
    assert by_default({"gains": 0}, SlowPool(), Stop(seconds=5)).history.iterations < 10


@pytest.mark.parametrize(("first_at", "seconds"), [(1, 10), (40, 80), (200, 400)])
def test_a_late_first_schedule_gets_as_long_again(first_at, seconds):
    run = by_default({"first_at": first_at}, SlowPool())
    assert (run.reason, run.history.usage.seconds) == ("seconds", seconds)
