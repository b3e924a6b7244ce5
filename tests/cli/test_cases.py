import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from ucray.config.file import read_config
from ucray.formats.builtin import kazarlis
from ucray.formats.cases import read_case

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def ucray(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "ucray", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert "Traceback" not in done.stderr
        return done.returncode, done.stdout + done.stderr

    return run


def test_init_then_inspect_and_export(ucray, tmp_path):
    assert ucray("init", "my study")[0] == 0
    assert read_config(tmp_path / "my study/config.yaml")
    code, output = ucray("inspect", "my study/case.yaml", "--export", "out.json")
    assert code == 0
    assert "1,500.0 MW in hour 12 (90% of capacity)" in output
    assert read_case(tmp_path / "out.json").units == kazarlis(10).units


def test_init_overwrites_nothing(ucray, tmp_path):
    (tmp_path / "load.csv").write_text("mine")
    code, output = ucray("init")
    assert (code, "load.csv: already there" in output) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_inspect_warns_and_explains_an_impossible_case(ucray, tmp_path):
    unit = "'[red]G': {p_min: 9, p_max: 20, cost_linear: 1, startup_limit: 5}"
    (tmp_path / "c.yaml").write_text(f"units: {{{unit}}}\nload: [0, 10]")
    code, output = ucray("inspect", "c.yaml")
    assert code == 3
    assert "[red]G: the start-up limit is below" in output
    assert "hour 2" in output


def test_cases_lists_the_built_ins(ucray):
    assert "losses-dispatch-1500" in ucray("cases")[1]


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"cost": None}, 0, "cost 4,700.00; every rule holds"),
        ({"cost": 1}, 1, "the stated cost is 1.00"),
        ({"power": {}}, 2, "no row for 'G1'"),
    ],
)
def test_check(ucray, tmp_path, changes, code, words):
    solution = json.loads((DATA / "formats/solution-v1.json").read_text()) | changes
    (tmp_path / "s.json").write_text(json.dumps(solution))
    result = ucray("check", DATA / "formats/case-v1.json", "s.json")
    assert (result[0], words in result[1]) == (code, True)


def test_init_writes_the_built_in_grid(ucray, tmp_path):
    assert ucray("init", "--grid")[0] == 0
    assert "buses: 6, lines: 8, contingencies: 1" in ucray("inspect", "case.yaml")[1]
    assert replace(read_case(tmp_path / "case.yaml"), name="grid-6") == read_case("grid-6")
