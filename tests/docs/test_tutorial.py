"""The tutorial, followed from top to bottom.

A titled block is a file. A console block has commands, each followed by its output, in which
`...` stands for any lines, such as those with times.
"""

import re
import shlex
import shutil
from pathlib import Path

import openpyxl

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "tutorial.md").read_text("utf-8")
WORKBOOK = DOCS / "examples/valley.xlsx"


def test_each_command_prints_what_the_page_shows(ucray_cli):
    shutil.copy(WORKBOOK, ".")
    codes = []
    for kind, title, text in re.findall(r'```(\w+)(?: title="(.+?)")?\n(.*?)```', PAGE, re.S):
        if kind != "console":
            Path(title).write_text(text, "utf-8")
            continue
        for session in text.split("$ ucray ")[1:]:
            command, *shown = session.splitlines()
            code, out, err = ucray_cli(*shlex.split(command))
            codes.append(code)
            pattern = "".join("(.*\n)*" if x == "..." else re.escape(x) + " *\n" for x in shown)
            assert re.fullmatch(pattern + "\n*", err + out), f"{command}\n{err}{out}"
    assert codes == [2, 0, 0, 0, 3, 0, 0, 0, 0]
    sheets = re.findall(r"^- \*\*(.+?)\*\*", PAGE, re.M)
    assert sheets and set(sheets) <= set(openpyxl.load_workbook("week/schedule.xlsx").sheetnames)


def test_the_table_of_units_is_that_of_the_workbook():
    for row in openpyxl.load_workbook(WORKBOOK)["Units"].values:
        assert f"| {' | '.join(map(str, row))} |" in PAGE
