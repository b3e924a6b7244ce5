import re
import shutil
import subprocess

import pytest

from ucray.report.latex import to_latex
from ucray.report.table import Column, Table

NAMES = [
    "eagle",
    "levy+crow+ica migration.topology=ring",
    "W" * 90,
    r"=$x^2$_[b]50%|#&\ ",
    "机组 é",
]
WIDE = Table(
    f"Results on {NAMES[2]}",
    [Column("Method"), Column("Mode"), *(Column(name, ",.2f") for name in NAMES * 2)],
    [[name, "published", *[55_946_150.35] * 10] for name in NAMES * 4],
    [" ".join(NAMES * 3)],
)


def test_a_split_table_loses_no_cell_and_repeats_no_label():
    source = to_latex(WIDE, "a_b}")
    labels = re.findall(r"\\label\{(.*?)\}", source)
    assert source.count("55,946,150.35") == 200
    assert len(set(labels)) == len(labels) == source.count(r"\begin{table}") > 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_it_compiles_and_fits_an_article_page(tmp_path):
    source = rf"\documentclass{{article}}\begin{{document}}{to_latex(WIDE, '机%')}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0
    assert not re.findall(rb"Overfull.*|Float too large.*", done.stdout)
