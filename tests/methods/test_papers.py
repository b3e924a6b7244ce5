"""The tables of scripts/papers.py."""

from types import SimpleNamespace

from scripts import papers
from ucray.config.file import read_config
from ucray.methods.registry import BUILT_IN


def test_the_config_runs_every_method_as_published():
    config = read_config(papers.ROOT / "configs/papers.yaml")
    assert set(config.grid["method"]) == {method.name for method in BUILT_IN}
    assert config.takes_paper_defaults


def test_a_row_tells_of_a_short_budget_failed_runs_and_an_impossible_claim():
    results = [SimpleNamespace(cost=cost, evaluations=160) for cost in (1_124_000, 1_126_000)]
    assert papers.row(papers.Experiment("kazarlis-20", "eagle", 1_123_216, 10), results, 3) == (
        "| `kazarlis-20` | `eagle` | 10 of 3,000 | 160 | 1,123,216 (impossible) | 1,124,000 "
        "| 1,125,000 (2 of 3 feasible) | 1,126,000 | 1,123,297 |"
    )


def test_a_row_at_the_full_budget_may_have_no_schedule():
    line = papers.row(papers.Experiment("kazarlis-10", "cuckoo"), [], 2)
    assert "| 2,000 | - | none | - | - (0 of 2 feasible) | - |" in line


def test_the_2019_experiment_searches_outputs():
    experiment = papers.Experiment(papers.LOSSES, "eagle", iterations=2)
    *_, line = papers.table([experiment], seeds=1, full=False)
    assert "| 2 of 3,000 | 90 |" in line
