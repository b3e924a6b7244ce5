"""Results folders that earlier programs left half done. Edit none of the samples."""

import json
import shutil
from pathlib import Path

import pytest

import ucray
from ucray.campaign.records import from_checkpoint
from ucray.results.checkpoints import read_checkpoint
from ucray.version import program

SAMPLES = Path(__file__).parent / "samples"
CONFIG = "case: ramps-10\nseeds: 2\nstop: {iterations: 24}\n"


@pytest.mark.parametrize("sample", ["release-0.1.0", "release-0.2.0"])
def test_a_half_finished_campaign_reports_and_goes_on_from_its_checkpoint(ucray_cli, sample):
    folder = Path(shutil.copytree(SAMPLES / sample, "half"))
    Path("half.yaml").write_text(CONFIG)
    (finished,) = ucray.load_results(folder).runs.to_pylist()
    (path,) = folder.glob("checkpoints/*.npz")
    before = from_checkpoint(read_checkpoint(path)).history
    assert 0 < before.iterations < 24
    assert ucray_cli("report", folder)[0] == 0

    code, _, err = ucray_cli("run", "half.yaml", "--out", folder)
    assert code == 0 and "1 of 2 runs" in err and f"and this is {program()}" in err
    results = ucray.load_results(folder)
    kept, resumed = results.runs.to_pylist()
    assert kept == finished and kept["program"] != resumed["program"] == program()
    assert resumed["run_id"] == path.stem and resumed["cost"] <= before.cost
    finds = [row for row in results.progress.to_pylist() if row["run_id"] == path.stem]
    assert {find.seconds for find in before.found} <= {row["seconds"] for row in finds}
    assert ucray_cli("check", "ramps-10", folder / "solution.json")[0] == 0


def test_a_default_solve_of_the_first_release_is_found_on_a_larger_machine(ucray_cli, monkeypatch):
    monkeypatch.setattr("ucray.config.settings.usable_cores", lambda: 8)
    folder = Path("results/ramps-10-b8a661")  # as 0.1.0 named it for the command below
    manifest = json.loads((SAMPLES / "release-0.1.0/manifest.json").read_text())
    manifest["identity"]["stop"] |= {"iterations": None, "target": 1e9}
    folder.mkdir(parents=True)
    (folder / "manifest.json").write_text(json.dumps(manifest))
    code, out, _ = ucray_cli("solve", "ramps-10", "--target", 1e9)
    assert code == 0 and "3 islands" in out and str(folder) in out
