"""The examples of the pages on cases: a block's title is a file name, or the command it shows."""

import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ucray.cli import app
from ucray.formats.tables.vocabulary import read_label

DOCS = Path(__file__).parents[2] / "docs"
PAGE = "".join(
    (DOCS / f"{n}.md").read_text("utf-8") for n in ("case-format", "tables", "case-rules")
)
BLOCKS = dict(re.findall(r'```\w+ title="(.+?)"\n(.*?)```', PAGE, re.DOTALL))


@pytest.mark.parametrize("command", [title for title in BLOCKS if " " in title])
def test_command_prints_what_the_page_shows(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    for title, content in BLOCKS.items():
        Path(title).write_text(content, encoding="utf-8")
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert result.exit_code == 0
    assert set(BLOCKS[command].splitlines()) <= set(result.output.splitlines())


def test_each_listed_header_means_its_field():
    table = PAGE.split("| Field | Also headed")[1].split("\n\n")[0]
    rows = re.findall(r"^\| `(\w+)` \| (.+?) \|", table, re.MULTILINE)
    assert len(rows) > 10
    for field, others in rows:
        assert {read_label(h).field for h in [field, *re.findall("`(.+?)`", others)]} == {field}
