"""The whole report, on names that mean something to HTML, TeX, terminals and spreadsheets."""

import base64
import csv
import io
from contextlib import redirect_stdout
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.results.made_up import failure, open_writer, record, small_case, store
from ucray.cli import main
from ucray.report.charts import Chart, chart_style, new_axes
from ucray.report.exports import Exports

CASE_NAME = "../<b>case</b>"
UNITS = ("=1+1", r"_$\frac{a$ <i>&", "電力")
METHODS = ("<script>alert(1)</script>电é", "=$x^2$_[bold]50%|#&\\")
STEM = "b_case_b"


def run_report(*arguments):
    with redirect_stdout(io.StringIO()) as printed, pytest.raises(SystemExit) as stop:
        main(["report", *map(str, arguments)])
    return stop.value.code, printed.getvalue()


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.text, self.sources = set(), "", []
        self.feed((folder / "report.html").read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    case = small_case(CASE_NAME, UNITS)
    runs = [record(s, 4 + s + 9 * k, case, name) for k, name in enumerate(METHODS) for s in (0, 1)]
    runs += [record(s, 40, case, METHODS[0], "published") for s in (0, 1)]
    runs += [failure(case=case, variant="\x1b[2J")]
    folder = store(tmp_path_factory.mktemp("results"), runs, [case], note="</pre><b>")
    code, printed = run_report(folder, *(f"--export={k}" for k in ("csv", "md", "tex", "xlsx")))
    assert code == 0
    return folder, printed


def exported(reported, name):
    return (reported[0] / "report" / f"{STEM}-{name}").read_text("utf-8-sig")


def test_the_terminal_shows_names_as_they_are(reported):
    assert all(name in reported[1] for name in (CASE_NAME, *METHODS, "published", "Friedman"))
    assert r"mix \x1b[2J" in reported[1]


def test_the_page_stands_alone_and_keeps_names_as_text(reported):
    page = Page(reported[0])
    assert not page.tags & {"script", "b", "i", "link"}
    assert all(name in page.text for name in (CASE_NAME, *METHODS, "</pre><b>"))
    assert [source.split(",")[0] for source in page.sources] == ["data:image/svg+xml;base64"] * 7


def test_figures_keep_names_as_text(reported):
    pictures = [base64.b64decode(source.split(",")[1]) for source in Page(reported[0]).sources]
    texts = [{node.text for node in ElementTree.fromstring(svg).iter()} for svg in pictures]
    convergence, _, dispatch, commitment, *_ = texts
    assert {f"{METHODS[0]} (published)", f"{METHODS[1]} (improved)"} <= convergence
    assert set(UNITS) <= commitment
    assert {*UNITS[:2], "Renewables", "Load", "Load plus reserve"} <= dispatch


def test_csv_holds_plain_numbers_and_no_formula(reported):
    summary = list(csv.DictReader(exported(reported, "summary.csv").splitlines()))
    assert (summary[1]["Method"], float(summary[1]["Mean"])) == ("'" + METHODS[1], 4013.5)
    schedule = list(csv.reader(exported(reported, "schedule.csv").splitlines()))
    assert schedule[1] == ["'=1+1", "thermal", "1", "1", "99.0", "10.0"]
    assert len(schedule) == 1 + 4 * 4


def test_the_workbook_holds_the_best_schedule_and_no_formula(reported):
    book = openpyxl.load_workbook(reported[0] / "report" / f"{STEM}-schedule.xlsx")
    assert list(book["Power MW"].values)[:2] == [
        ("Hour", *UNITS, "wind", "Total"),
        (1, 99, 1, 0, 10, 110),
    ]
    assert dict(book["Run"].values)["Cost $"] == 4004
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}


def test_markdown_and_latex_escape_names(reported):
    assert r"| =\$x^2\$\_\[bold\]50%\|\#\&\\ | improved |" in exported(reported, "summary.md")
    escaped = r"=\$x\textasciicircum{}2\$\_{[}bold{]}50\%\textbar{}\#\&\textbackslash{}"
    assert escaped in exported(reported, "summary.tex").replace(r"\hspace{0pt}", "")


def test_figures_save_in_each_format(tmp_path):
    with chart_style():
        figure, _ = new_axes(1.5, UNITS[1])
        Exports(tmp_path, {"svg", "pdf", "png"}).chart("case", Chart("price", "", "", figure))
    starts = {path.name: path.read_bytes()[1:4] for path in tmp_path.iterdir()}
    assert starts == {"case-price.svg": b"?xm", "case-price.pdf": b"PDF", "case-price.png": b"PNG"}


def test_a_running_campaign_is_reported_from_its_start(tmp_path):
    with open_writer(tmp_path / "out") as writer:
        assert "No run has finished yet" in run_report(writer.folder)[1]
        writer.add(failure(0))
        writer.add(record(1, schedule=None, progress=()))
        assert run_report(writer.folder, "--out", tmp_path / "elsewhere")[0] == 0
    assert "No schedule in 1 run" in Page(tmp_path / "elsewhere").text


def test_bad_input_exits_2(tmp_path, capsys):
    assert run_report(tmp_path)[0] == 2
    assert run_report(store(tmp_path, []), "--target", "nan")[0] == 2
    assert run_report(tmp_path, "--out", tmp_path / "manifest.json")[0] == 2
    errors = capsys.readouterr().err
    assert all(cause in errors for cause in ("no manifest.json", "finite cost", "cannot write"))
