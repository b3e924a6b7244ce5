"""The examples in the pages on running ucray."""

import re
import shlex
from pathlib import Path

from tests.cluster.loopback import ROOT
from ucray.config.file import Config
from ucray.config.schema import dotted_keys


def examples(page, language):
    blocks = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    assert blocks
    return blocks


def test_the_commands_and_then_python(ucray_cli):
    for line in "".join(examples("commands.md", "sh")).splitlines():
        assert ucray_cli(*shlex.split(line)[1:])[0] == 0, line
    names = {}
    exec("\n".join(examples("python.md", "python")), names)
    assert names["again"].cost > names["result"].cost
    assert len(names["results"].runs) == 1


def test_config_examples_count_their_runs(ucray_cli):
    for text, runs in zip(examples("config.md", "yaml"), (30, 200), strict=True):
        Path("c.yaml").write_text(text)
        assert f"Runs: {runs} " in ucray_cli("run", "c.yaml", "--dry-run")[1]


def test_every_config_key_has_a_line():
    page = (ROOT / "docs/config.md").read_text()
    assert [key for key in dotted_keys(Config) if f"\n| `{key}` |" not in page] == []
