from dataclasses import replace

import numpy as np
import pytest

import ucray
from tests.rolling.cases import in_miniature, with_every_rule, with_stocks
from ucray.archipelago.driver import drive
from ucray.archipelago.pools.local import LocalPool
from ucray.config.settings import Settings
from ucray.rolling.chains import Shelf
from ucray.rolling.horizon import Horizon
from ucray.rolling.run import new_run
from ucray.rolling.seam import Seams
from ucray.rolling.work import planning

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Cores(LocalPool):
    """So many workers in this process, which answer in a random order."""

    def __init__(self, cores):
        super().__init__()
        self.cores, self._rng = lambda: cores, np.random.default_rng(0)

    def _next(self, waiting):
        return waiting[self._rng.integers(len(waiting))]


def rolled(case, cores=1, shelf=None, stop_if=lambda: False, window=4):
    settings = Settings(window=window * case.step_hours, stop={"iterations": 1})
    run = new_run(settings.plan(case, 0, ()), settings.horizon(case), shelf=shelf)
    (run,) = drive([run], Cores(cores), interrupted=stop_if)
    return run


@pytest.fixture
def valley(monkeypatch):
    in_miniature(monkeypatch, seam=6)
    monkeypatch.setattr(planning, "SEARCH_WORK", 0)
    return with_stocks(5, days=2, units=3)


def test_parts_follow_from_the_case_alone():
    day = ucray.read_case("kazarlis-100")
    year = replace(day, demand=day.demand * 365, reserve=day.reserve * 365)
    parts = Horizon.of(year, 48, 24, True).parts()
    assert len(parts) == 32 and [t for part in parts for t in part] == list(range(8760))
    assert all(part.start % 24 == 0 for part in parts)
    assert len(Horizon.of(year, 48, 24, False).parts()) == 1


@pytest.mark.parametrize("seed", [3, 10, 13])
def test_every_rule_holds_across_a_seam(seed, monkeypatch):
    in_miniature(monkeypatch)
    monkeypatch.setattr(planning, "SEARCH_WORK", 0)
    run = rolled(with_every_rule(seed))
    assert run.verdict.faults == () and run.history.bound <= run.history.cost
    assert "seam-1-1" in run.job_seconds and "whole-1" not in run.job_seconds


def test_neither_the_cores_nor_a_stop_change_the_schedule(valley):
    alone, kept = rolled(valley, window=8), {}
    shelf = Shelf(kept.get, kept.__setitem__)
    stopped = rolled(valley, 2, shelf, lambda: "part-1-2" in kept, window=8)
    assert stopped.reason == "signal" and len(stopped.plan.islands) == 2
    before = dict(kept)
    resumed = rolled(valley, 2, shelf, window=8)
    assert all(kept[name] is piece for name, piece in before.items())
    assert (resumed.history.best.power == alone.history.best.power).all()
    assert resumed.history.bound == alone.history.bound


def test_if_a_seam_cannot_be_closed_the_rest_is_rolled_again(valley, monkeypatch):
    monkeypatch.setattr(Seams, "is_long_enough", lambda seams, end: False)
    run = rolled(valley, window=8)
    assert run.verdict.ok and "whole-1" in run.job_seconds
