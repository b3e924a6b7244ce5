"""Variants, draws, `ucray compare` and `ucray replay`, on the examples of their pages."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucray
from ucray.campaign.campaign import Campaign
from ucray.config.file import read_config
from ucray.model.errors import InputError
from ucray.model.scenarios import outcome
from ucray.report.alternatives import Alternative, Sample
from ucray.report.contrasts import conclusion
from ucray.results.manifest import Manifest
from ucray.results.reader import Folder

DOCS = Path(__file__).parents[2] / "docs"
SMALL = """\
units:
  base: {p_max: 100, cost_linear: 10, fuel: coal, co2_per_mwh: 1, FOR: 30, MTTR: 2, must_run: yes}
  mid: {p_max: 100, cost_linear: 20, fuel: gas, co2_per_mwh: 0.5}
  peak: {p_max: 100, cost_linear: 50, fuel: gas, co2_per_mwh: 0.5}
load: |
  time,load
  2030-01-01 00:00,150
  2030-01-01 01:00,150
  2030-01-01 02:00,150
  2030-01-01 03:00,150
crews: {shift: {units: [mid], max_starts: 1}}
"""
STUDY = """\
case: small.yaml
islands: 1
method: priority
stop: {iterations: 3}
common: {shed_price: 1000}
variants:
  today:
  retired: {retire: mid}
"""


def example(page, language):
    return re.search(rf"```{language}.*\n((?s:.*?))```", (DOCS / page).read_text("utf-8"))[1]


def campaign(text):
    Path("study.yaml").write_text(text)
    return Campaign(read_config(Path("study.yaml")), Path(), "study.yaml")


@pytest.fixture
def small(ucray_cli):
    Path("small.yaml").write_text(SMALL)

    def run(text, out="out"):
        Path("study.yaml").write_text(text)
        return ucray_cli("run", "study.yaml", "--out", out)

    return run


def test_the_variants_of_the_page_change_what_they_name(ucray_cli):
    ucray_cli("init", "--grid")
    study = campaign(example("studies.md", "yaml"))
    today, retired, dear, growth, line = study.cases
    assert len(study) == 100 and {unit.forced_outage_rate for unit in today.units} == {0.05}
    assert retired.units == today.units[:1] + today.units[2:]
    assert dear.units[2].fuel.linear == pytest.approx(1.3 * 34) and dear.units[3] == today.units[3]
    assert growth.buses[3].demand == pytest.approx([1.05 * mw for mw in today.buses[3].demand])
    assert line.lines[2] == replace(today.lines[1], name="Second", limit=300)
    assert line.contingencies == ("Mine-Ford", "Second")
    added = "variants: {v: {add: {lines: {N: {from: Mine, to: Port, reactance: %s}}, "
    added += "units: {G: {p_max: 9, cost_linear: 5, bus: Port}}}}}"
    (case,) = campaign("case: case.yaml\n" + added % 0.2).cases
    assert (case.lines[-1].susceptance, case.units[-1].bus) == (5, "Port")
    with pytest.raises(InputError, match="line 2: 'N' has a reactance of 20, and the case's"):
        campaign("case: case.yaml\n" + added % 20)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("variants: {a: {retire: mdi}}", "line 2: retire: the case has no 'mdi'"),
        ("variants: {a: {retier: mid}}", "line 2: unknown key 'retier'; did you mean 'retire'"),
        ("variants: {a: {units: {mid: {p_min: 500}}}}", "line 2: a: unit 'mid': p_min"),
        ("variants: {a: {add: {units: {mid: {like: peak}}}}}", "'mid' is used 2 times"),
        ("variants: [a, b]", "variants: must be a mapping"),
        ("draws: 2\ncommon: {retire: coal}", "no unit has a forced_outage_rate"),
        ("draws: 2\ncommon: {units: {mid: {forced_outage_rate: 1%}}}", "mid: .*needs repair_hours"),
    ],
)
def test_a_bad_study_is_refused_with_its_place(small, text, words):
    with pytest.raises(InputError, match=f"study.yaml.*{words}"):
        campaign(f"case: small.yaml\n{text}")


@pytest.mark.parametrize("rolled", ["", "window: 2\n"])
def test_a_study_pairs_its_draws_and_takes_more(small, ucray_cli, rolled):
    assert small(f"{STUDY}{rolled}draws: 2")[0] == 0
    code, out, err = small(f"{STUDY}{rolled}draws: 4")
    assert code == 0 and "kept: 4 of 8 runs" in err
    results = ucray.load_results("out")
    outages = results.outages.to_pandas()
    hours = (
        (outages.last_hour - outages.first_hour + 1).groupby([outages.variant, outages.draw]).sum()
    )
    assert hours["today"].equals(hours["retired"]) and hours["today"].sum() > 0
    for run in results.runs.to_pylist():
        usual, without = (2000, 4500) if run["variant"] == "today" else (3500, 55000)
        out_for = hours[run["variant"]].get(run["draw"], 0)
        assert run["cost"] == pytest.approx(usual * (4 - out_for) + without * out_for)
    out_for = hours["today"].sum() / 4
    assert f"retired costs {1500 * (4 - out_for) + 50500 * out_for:,.2f} more than today" in out
    assert re.search(rf"Unserved MWh +retired +{50 * out_for:.2f}", out)
    assert re.search(rf"CO2 t +today +{125 * (4 - out_for) + 75 * out_for:.2f}", out)
    rows = pd.read_parquet("out/schedules")
    assert len(rows.groupby(["variant", "draw", "time"])) == 2 * 4 * 4
    if not rolled:
        assert ucray_cli("report", "out")[0] == 0
        assert "units removed: mid" in Path("out/report.html").read_text("utf-8")
        code, _, err = small(f"{STUDY}draws: 4\noutage_seed: 1")
        assert code == 2 and "outage_seed was 0 and is now 1" in err


def test_a_draw_with_no_schedule_is_told_of(small):
    code, out, _ = small(STUDY.replace("common: {shed_price: 1000}", "draws: 8"))
    assert code == 0 and re.search(r"retired has no schedule in \d draw", out)


def test_a_plain_run_notes_the_outage_rates_and_keeps_its_folder_without_them(small, ucray_cli):
    plain = STUDY.partition("common")[0]
    assert "forced outage rates are not used" in small(plain, "before")[2]
    Path("small.yaml").write_text(SMALL.replace("FOR: 30, MTTR: 2, ", ""))
    assert "Already finished" in small(plain, "before")[2]
    Path("small.yaml").write_text(SMALL.replace("cost_linear: 20", "cost_linear: 22"))
    small(plain, "after")
    code, out, _ = ucray_cli("compare", "before", "after")
    assert code == 0 and "after costs 400.00 more than before (+5.000%)" in out
    assert "Shown: given the gaps" in out and "fuel of mid: +10.00% at full load" in out
    assert ucray_cli("compare", "before")[0] == 2


def alternative(costs, gap):
    study = {"study": {"outage_seed": 0}} if costs[1:] else {}
    samples = [Sample(cost, None if gap is None else cost - gap, {}) for cost in costs]
    draws = dict(enumerate(samples, 1)) if study else {None: samples[0]}
    return Alternative("x", "", Folder(Path(), Manifest({}, study, {}, []), None), "", draws, [])


@pytest.mark.parametrize(
    ("first", "second", "gap", "words"),
    [
        ([100], [110], 9, "Shown: given the gaps, the true change is from +1.00 to +19.00"),
        ([100], [110], 11, "Not shown: the gaps are too wide"),
        ([100], [100], 0, "Shown: there is no change"),
        ([100], [200], None, "Not shown: a run has no bound"),
        ([100, 900, 500], [110, 911, 512], 1, "from +7.52 to +14.48, with 95% confidence"),
        ([100, 900, 500], [101, 902, 560], 1, "Not shown: the draws are too few"),
    ],
)
def test_a_change_is_shown_only_beyond_the_gaps_and_the_draws(first, second, gap, words):
    assert words in conclusion(alternative(first, gap), alternative(second, gap))[1]


def test_a_commitment_is_replayed_on_the_scenarios_of_the_page(ucray_cli, monkeypatch):
    from ucray.archipelago.pools.local import LocalPool

    monkeypatch.setattr("ucray.archipelago.pools.pool.Pool", lambda _: LocalPool())
    Path("case.yaml").write_text(text := example("scenarios.md", "yaml"))
    Path("on.json").write_text(json.dumps({"commitment": {"gas": [0] * 3, "coal": [1] * 3}}))
    Path("off.json").write_text(json.dumps({"commitment": {"coal": [0] * 3}}))
    usual, calm, trip = 900 + 20 * 280, 900 + 20 * 442.5, 900 + 20 * 160 + 14000 + 20000
    code, out, _ = ucray_cli("replay", "case.yaml", "on.json", "--against-mean", "--out", "r")
    assert code == 0 and f"costs {0.8 * usual + 0.1 * calm + 0.1 * trip:,.2f}" in out
    assert "Hedging:  the stored commitment saves" in out
    assert ucray_cli("check", "case.yaml", "r/solution.json")[0] == 0

    names = {}
    with pytest.warns(UserWarning):
        exec(example("scenarios.md", "python"), names)
    found = ucray.replay(names["other"], "r/solution.json", ray=False)
    assert found.costs["s1"] == pytest.approx(900 + 20 * 441) and not found.unserved

    Path("hard.yaml").write_text(
        text.replace("shed_price: 1000\n", "").partition("  trip")[0].replace("180]", "150]")
    )
    code, out, _ = ucray_cli("replay", "hard.yaml", "off.json")
    assert code == 3 and "cannot serve 1 of 2 scenarios, together 11.1% likely: calm" in out
    Path("odd.json").write_text(json.dumps({"commitment": {"coal": [0, 1, 0]}}))  # under min_up
    assert ucray_cli("replay", "case.yaml", "odd.json")[0] == 3


SHARES = """\
reserve: 10%
reserve_products: {share: {amount: 4%}, fixed: {amount: 6}}
constraints: {cap: {power: [peak], maximum: 50%}}
"""


def test_percentages_of_the_load_follow_a_variants_load(small):
    scenarios = "scenarios: {usual: 1, set: {reserve: 20 MW, reserve_products: {fixed: 2%}}}\n"
    Path("small.yaml").write_text(SMALL + SHARES + scenarios)
    study = campaign(
        "case: small.yaml\ncommon: {add: {reserve_products: {twin: {like: share}}}}\n"
        "variants: {fixed: {reserve: 7 MW}, more: {load: 120%}}"
    )
    usual, other = (outcome(study.cases[1], k) for k in range(2))
    amounts = [{p.name: np.mean(p.amount) for p in c.reserve_products} for c in (usual, other)]
    assert amounts[0] == pytest.approx({"share": 7.2, "twin": 7.2, "fixed": 6})
    assert amounts[1] == pytest.approx({"share": 7.2, "twin": 7.2, "fixed": 3.6})
    assert (usual.reserve[0], other.reserve[0]) == pytest.approx((18, 20))
    assert usual.constraints[0].maximum == pytest.approx([90] * 4)


def test_a_reserve_that_cannot_follow_the_load_is_named_and_so_is_a_variant_that_is_odd(small):
    notes = campaign("case: kazarlis-10\nvariants: {today: , less: {load: 0.1%}}").notes
    assert any("line 2: the load changes, but these keep their MW: reserve" in n for n in notes)
    assert any(note.startswith("warning: kazarlis-10: less: ") for note in notes)
    notes = campaign("case: kazarlis-10\ncommon: {load: 90%, reserve: 10%}").notes
    assert not any("keep their MW" in note for note in notes)
    with pytest.raises(InputError, match=r"line 2: '\+30%'.* write 130%"):
        campaign("case: kazarlis-10\ncommon: {units: {all: {cost_factor: +30%}}}")


def test_a_variant_with_no_schedule_is_named():
    today = Alternative("today", "c", None, "c", {}, [None])
    retired = replace(today, name="retired", samples={None: object()})
    assert conclusion(today, retired) == [
        "retired is not compared with today, as today has no schedule."
    ]
