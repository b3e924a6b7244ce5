"""The methods and the example plugin in whole runs, where the checker passes every schedule."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import ucray
from ucray.formats.builtin import OPTIMA
from ucray.formats.cases import read_case
from ucray.methods.registry import BUILT_IN
from ucray.search.contract import IslandSpec
from ucray.search.guide import Guide
from ucray.search.improver import Improver
from ucray.search.island import Island

ROOT = Path(__file__).parents[2]
SMALL = ROOT / "tests/data/small"
NAMES = [method.name for method in BUILT_IN]
EXAMPLES = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/methods.md").read_text("utf-8"), re.S)


@pytest.mark.parametrize("name", NAMES)
def test_as_published_each_method_finds_a_schedule_for_the_edge_cases(name):
    for stem, expected in json.loads((SMALL / "expected.json").read_text()).items():
        if "cost" in expected:
            case = read_case(SMALL / f"{stem}.json")
            progress = Island(case, IslandSpec(method=name, published=True)).evolve(10)
            assert ucray.check(case, progress.best).ok, stem
            assert {found.operator for found in progress.improvements} == {name}


@pytest.mark.parametrize("name", [*(name for name in NAMES if name != "priority"), "blocks"])
def test_improved_each_method_reaches_the_optimum(name):
    stop = {"iterations": 200, "target": OPTIMA["kazarlis-10"] + 0.01}
    plugin = ROOT / "docs/examples/blocks.py"
    result = ucray.solve(
        "kazarlis-10", method=name, islands=1, stop=stop, plugins=plugin, ray=False
    )
    assert result.cost == pytest.approx(OPTIMA["kazarlis-10"], abs=0.01)


def test_the_improver_starts_from_what_the_method_proposes(monkeypatch):
    """With prices indifferent to everything, an anneal sets out from the proposal itself."""
    monkeypatch.setattr(Guide, "reluctance", lambda self, on: np.zeros(on.shape))
    island, starts = Island(read_case("kazarlis-20"), IslandSpec(method="frog", exact=False)), []

    def anneal(self, on, temperature):
        starts.append((on, island.engine.generation.proposal))
        return on

    monkeypatch.setattr(Improver, "anneal", anneal)
    while len(starts) < 3:
        island.evolve(1)
    assert all(np.array_equal(*pair) for pair in starts)
    assert not np.array_equal(starts[-1][0], island.board.elites.best.on)


@pytest.mark.parametrize("config", EXAMPLES, ids=["mix", "plugin"])
def test_the_configs_in_the_manual_run(config, ucray_cli, tmp_path):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "examples")
    (tmp_path / "config.yaml").write_text(config)
    assert ucray_cli("run", "config.yaml", "--out", "out")[0] == 0
    assert ucray_cli("check", "kazarlis-10", "out/solution.json")[0] == 0
    assert ucray.load_results("out").runs["mode"].to_pylist() == ["published"]
