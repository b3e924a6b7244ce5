"""Files beside the page, in the formats that were asked for."""

from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ucray.formats.solution import read_solution
from ucray.model.case import Case
from ucray.model.risk import Risk
from ucray.report.accounts import Accounts
from ucray.report.latex import to_latex
from ucray.report.rule_lines import rule_lines
from ucray.report.scenario_sheets import risk_lines, scenario_rule_lines, scenario_sheets
from ucray.report.sheets import schedule_sheets
from ucray.report.table import Table, csv_text, to_csv, to_markdown
from ucray.report.workbook import Sheet, to_xlsx
from ucray.results.files import file_stem, replace_files, writing
from ucray.results.solutions import read_facts

if TYPE_CHECKING:
    from ucray.report.charts import Chart  # matplotlib is slow to import

_TABLE_FORMS = ("csv", "md", "tex")
_FIGURE_FORMS = ("svg", "pdf", "png")


class Exports:
    def __init__(self, folder: Path, formats: Collection[str]) -> None:
        self.folder, self.formats = folder, formats
        self.count = 0

    def table(self, stem: str, table: Table, kinds: Collection[str] = _TABLE_FORMS) -> None:
        forms = {"csv": to_csv, "md": to_markdown, "tex": lambda table: to_latex(table, stem)}
        for kind in kinds:
            if kind in self.formats:
                self._save_text(stem, kind, forms[kind](table))

    def sheets(self, prefix: str, sheets: Iterable[Sheet]) -> None:
        for sheet in (table for each in sheets for table in each.tables or [each]):
            stem = prefix + file_stem(sheet.title).lower().replace("_", "-")
            self._save_text(stem, "csv", csv_text([sheet.headings, *sheet.rows]))

    def _save_text(self, stem: str, kind: str, text: str) -> None:
        # Without the byte-order mark, Excel misreads any name beyond ASCII.
        marked = kind == "csv" and not text.isascii()
        self.save(f"{stem}.{kind}", text.encode("utf-8-sig" if marked else "utf-8"))

    def chart(self, stem: str, chart: "Chart", suffix: str = "") -> None:
        for kind in _FIGURE_FORMS:
            if kind in self.formats:
                self.save(f"{stem}-{chart.name}{suffix}.{kind}", chart.saved(kind))

    def save(self, name: str, content: bytes) -> None:
        write_file(self.folder / name, content)
        self.count += 1


def keep_for_people(
    case: Case, solution: Path, workbook: bool, csv: bool
) -> tuple[list[str], list[str]]:
    """Write the workbook and CSV files beside a solution file, and say where they are.

    A workbook that is newer than the solution may hold its owner's notes, and is left alone.
    Before those lines come any on the spread of the cost over scenarios, and on the rules.
    """
    if not solution.exists():
        return [], []
    stem = "schedule" if solution.name == "solution.json" else solution.stem
    book, folder = solution.with_name(f"{stem}.xlsx"), solution.with_name(f"{stem}-csv")
    due = book.stat().st_mtime_ns < solution.stat().st_mtime_ns if book.exists() else workbook
    lines = []
    if case.scenarios and (due or csv or workbook):
        risk = Risk(case, read_solution(solution, case))
        sheets, lines = partial(scenario_sheets, risk, read_facts(solution)), risk_lines(risk)
        lines += scenario_rule_lines(risk) if workbook else []
    elif due or csv or workbook:
        accounts = Accounts(case, read_solution(solution, case))
        lines = rule_lines(accounts) if workbook else []
        sheets = partial(schedule_sheets, accounts, read_facts(solution))
    if due:
        write_file(book, to_xlsx(sheets()))
    if csv:
        Exports(folder, ()).sheets("", sheets())
    return lines, [f"Workbook: {book}"] * book.exists() + [f"CSV:      {folder}"] * csv


def write_file(path: Path, content: bytes) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    replace_files({path: content})
