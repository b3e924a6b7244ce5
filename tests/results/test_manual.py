"""The examples and column lists of docs/results.md and docs/report.md."""

import re
import shlex
from pathlib import Path

import pytest

from tests.results.made_up import OPTIMUM, record, store
from ucray.results.schemas import ON_DEMAND, SCHEMAS

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)


def test_the_queries_give_what_the_page_says(tmp_path, monkeypatch):
    store(tmp_path / "results", [record(0, 8), record(1), record(0, 40, mode="published")])
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(examples("results.md", "python")), names)
    assert [row[2:] for row in names["means"]] == [
        ("improved", "", 2, OPTIMUM + 4),
        ("published", "", 1, OPTIMUM + 40),
    ]
    assert names["output"].loc["coal"].tolist() == [100] * 4
    assert sorted(names["finds"]["seed"].to_pylist()) == [0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize("table", [name for name in SCHEMAS if name not in ON_DEMAND])
def test_the_page_names_each_column(table):
    section = (DOCS / "results.md").read_text("utf-8").split(f"### {table}\n")[1].split("\n#")[0]
    assert [name for name in SCHEMAS[table].names if f"`{name}`" not in section] == []


def test_the_report_commands_write_what_the_page_says(tmp_path, ucray_cli):
    store(tmp_path / "results", [record(0), record(1, 4)])
    store(tmp_path / "other", [record(0, 8), record(1, 12)], islands=5)
    for command in examples("report.md", "sh"):
        assert ucray_cli(*shlex.split(command)[1:])[0] == 0
    figures = (DOCS / "report.md").read_text("utf-8").split("## Figures")[1]
    names = re.findall(r"^\| `(\w+)`", figures, re.M)
    names.remove("evaluations")  # these made-up runs log none
    expected = {f"small-{name}{width}.pdf" for name in names for width in ("", "-column")}
    tables = "summary", "comparisons", "islands", "costs", "units", "reserves"
    expected |= {f"small-{name}.tex" for name in tables}
    written = {path.name for path in (tmp_path / "paper/report").iterdir()}
    assert written == {*expected, "small-schedule.xlsx"}
    assert (tmp_path / "results/report.html").exists()
