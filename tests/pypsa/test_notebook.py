"""The notebook's cells, run in order, print what it has stored."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from ucray.archipelago.pools.local import LocalPool

pypsa = pytest.importorskip("pypsa", reason="the notebook needs the pypsa extra")
NOTEBOOK = Path(__file__).parents[2] / "docs/examples/pypsa.ipynb"


def test_the_notebook_runs_as_it_stands(monkeypatch, capsys):
    monkeypatch.setattr("ucray.api._pool", lambda *_: LocalPool())
    monkeypatch.setattr("logging.disable", lambda _: None)  # other tests read the log
    names = {}
    with pypsa.option_context("api.legacy_string_dtype", True):  # which puts it back
        for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), names)
                stored = [line for output in cell["outputs"] for line in output.get("text", ())]
                assert capsys.readouterr().out == "".join(stored)
    plt.close(names["axes"].figure)
    assert names["result"].cost == pytest.approx(names["untouched"].objective)
