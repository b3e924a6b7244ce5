"""Every page's commands. Those that need a cluster or outside data can at least be parsed."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from tests.config.test_manual import examples
from ucray.cli import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_options_and_scripts_of_a_page_exist(page):
    text, commands = page.read_text("utf-8"), typer.main.get_command(app).commands
    for block in re.findall(r"```(?:sh|text)\n(.*?)```", text, re.S):
        for line in re.findall(r"^(?:python3 dev.py )?ucray (.*)", block, re.M):
            name, *arguments = shlex.split(line, comments=True)
            commands[name].make_context(name, arguments)
    for path in re.findall(r"\b(?:scripts|configs|cluster|tests|ucray)/[\w/.-]+\.\w+", text):
        assert (ROOT / path).exists(), path


def test_the_commands_for_one_hour_run(ucray_cli):
    for line in examples("dispatch.md", "sh")[0].splitlines():
        assert ucray_cli(*shlex.split(line)[1:])[0] == 0, line
