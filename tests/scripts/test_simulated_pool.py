import pytest

from scripts.simulated_pool import SimulatedPool
from tests.archipelago.fake import FakeIsland, fake_plan, finish, outcome
from ucray.archipelago.history import History


@pytest.mark.parametrize(("driver", "seconds"), [(0, 10 * 3), (5, 3 + 10 * 5 + 9 * 3)])
def test_the_clock_follows_the_critical_path(monkeypatch, driver, seconds):
    plan = fake_plan({"cpu": 1}, {"cpu": 3}, islands=8, iterations=10, migration={"delay": 0})
    expected, cpu = outcome(finish(plan)), []

    def charged(kind, name, cost):
        real = getattr(kind, name)
        monkeypatch.setattr(kind, name, lambda *x: cpu.append(cost(x[0])) or real(*x))

    charged(FakeIsland, "evolve", lambda island: island.trait("cpu"))
    charged(History, "add_iteration", lambda _: driver)
    run = finish(plan, SimulatedPool(lambda: sum(cpu)))
    assert (run.clock(), outcome(run)) == (seconds, expected)
