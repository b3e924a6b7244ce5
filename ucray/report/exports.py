"""Files beside the page, in the formats that were asked for."""

from collections.abc import Collection
from pathlib import Path

from ucray.report.charts import Chart
from ucray.report.table import Table, to_csv, to_latex, to_markdown
from ucray.results.files import replace_files, writing

_TABLE_FORMS = {"csv": to_csv, "md": to_markdown, "tex": to_latex}
_FIGURE_FORMS = ("svg", "pdf", "png")


class Exports:
    def __init__(self, folder: Path, formats: Collection[str]) -> None:
        self.folder, self.formats = folder, formats
        self.count = 0

    def table(self, stem: str, table: Table, kinds: Collection[str] = _TABLE_FORMS) -> None:
        for kind in kinds:
            if kind in self.formats:
                # Without the byte-order mark, Excel misreads any name beyond ASCII.
                text = _TABLE_FORMS[kind](table)
                marked = kind == "csv" and not text.isascii()
                self.save(f"{stem}.{kind}", text.encode("utf-8-sig" if marked else "utf-8"))

    def chart(self, stem: str, chart: Chart) -> None:
        for kind in _FIGURE_FORMS:
            if kind in self.formats:
                self.save(f"{stem}-{chart.name}.{kind}", chart.saved(kind))

    def save(self, name: str, content: bytes) -> None:
        write_file(self.folder / name, content)
        self.count += 1


def write_file(path: Path, content: bytes) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    replace_files({path: content})
