"""The examples of the pages on cases: a block's title is a file name, or the command it shows."""

import re
import runpy
from pathlib import Path

import pytest

from tests.config.test_manual import examples
from ucray.archipelago.pools.local import LocalPool

DOCS = Path(__file__).parents[2] / "docs"
PAGE = "".join(
    (DOCS / f"{n}.md").read_text("utf-8")
    for n in ("case-format", "tables", "case-rules", "reserves", "infeasible")
)
BLOCKS = dict(re.findall(r'```\w+ title="(.+?)"\n(.*?)```', PAGE, re.DOTALL))


@pytest.mark.parametrize("command", [title for title in BLOCKS if " " in title])
def test_command_prints_what_the_page_shows(ucray_cli, command):
    for title, content in BLOCKS.items():
        Path(title).write_text(content, encoding="utf-8")
    code, out, err = ucray_cli(*command.split())
    assert code == (3 if "no feasible schedule" in BLOCKS[command] else 0)
    assert set(BLOCKS[command].splitlines()) <= set((out + err).splitlines())


def test_a_remedy_is_solved_in_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ucray.api._pool", lambda *_: LocalPool())
    Path("capped.yaml").write_text(BLOCKS["capped.yaml"])
    names = {}
    with pytest.warns(UserWarning):
        exec(*examples("infeasible.md", "python"), names)
    assert names["result"].power.sum().sum() == pytest.approx(800)


def test_the_field_tables_are_those_of_the_declarations():
    script = runpy.run_path(str(DOCS.parent / "scripts/field_tables.py"))
    pages = "".join(path.read_text("utf-8") for path in DOCS.glob("*.md"))
    assert sorted(re.findall("<!-- fields: (.+) -->", pages)) == sorted(script["TABLES"])
    assert script["with_tables"](pages) == pages, "run scripts/field_tables.py"
