"""The reader of UnitCommitment.jl's files and the checker, beside an independent judge."""

import importlib
import json
import random
from dataclasses import replace

import pytest

from tests.model.samples import SHARED, needs_shared
from ucray.formats.cases import read_case
from ucray.formats.solution import read_solution, solution_to_json
from ucray.model.check import check

pytestmark = needs_shared


def shifted(rng, case, schedule):
    """A schedule that mostly still balances, with MW moved between two of its tables."""
    tables = {"power": 1, "renewable_power": 1, "discharge": 1, "shed": 1, "charge": -1}
    tables |= {"served": -1, "reserve": 0}
    copies = {key: schedule.table(case, key).copy() for key in tables}
    on, t, mw = schedule.commitment.copy(), rng.randrange(case.steps), rng.choice([0.5, 4, 30])
    if rng.random() < 0.3:
        i = rng.randrange(len(on))
        on[i, t] ^= 1
        mw = copies["power"][i, t] - on[i, t] * case.units[i].p_min
        copies["power"][i, t] -= mw
        moves = [mw]
    else:
        moves = [mw, -mw]
    for move in moves:
        key = rng.choice(["power"] * 4 + [key for key in tables if copies[key].size])
        rows = copies[key].reshape(-1, case.steps)
        running = [i for i in range(len(rows)) if key != "power" or on[i, t]]
        rows[rng.choice(running or [0]), t] += move * (tables[key] or 1)
    return replace(schedule, commitment=on, **copies)


@pytest.mark.parametrize("name", ["congested", "fixed-status", "profiled", "storage", "sub-hourly"])
def test_agrees_on_optimal_and_broken_schedules(name, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    monkeypatch.syspath_prepend(SHARED / "peers")
    referee, peer = map(importlib.import_module, ("grid_referee", "grid_milp"))
    path = SHARED / f"cases/grids/small/case14-{name}.json.gz"
    case, data, rng = read_case(path), referee.load(path), random.Random(0)
    (tmp_path / "best.json").write_text(json.dumps(peer.Model(data, 1).solve(10)))
    best, outcomes = read_solution(tmp_path / "best.json", case), set()
    assert check(case, best).ok
    for _ in range(30):
        schedule = shifted(rng, case, best)
        verdict = check(case, schedule, compare_cost=False)
        cost, faults = referee.judge(
            data, solution_to_json(case, replace(schedule, cost=verdict.cost))
        )
        assert verdict.ok == (not faults), (verdict.faults, faults)
        assert not verdict.ok or verdict.cost == pytest.approx(cost, rel=1e-9)
        outcomes.add(verdict.ok)
    assert outcomes == {True, False}
