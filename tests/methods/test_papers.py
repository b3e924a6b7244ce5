"""The tables of scripts/papers.py."""

import yaml

from scripts import papers
from ucray.config.file import read_config
from ucray.methods.registry import BUILT_IN

CONFIG = papers.ROOT / "configs/papers.yaml"


def run_of(method, cost, mode="published"):
    return {
        "case": "kazarlis-20",
        "method": method,
        "mode": mode,
        "cost": cost,
        "seconds_to_best": 0.5,
    }


def test_the_comparison_covers_every_method_in_both_modes():
    config = read_config(CONFIG)
    assert set(config.grid["method"]) == {method.name for method in BUILT_IN}
    assert set(config.grid["mode"]) == {"published", "improved"}
    assert config.case == [f"kazarlis-{size}" for size in papers.SIZES]


def test_tables_keep_modes_apart_and_flag_impossible_claims():
    config = yaml.safe_load(CONFIG.read_text()) | {"case": ["kazarlis-20"]}
    runs = [run_of("eagle", cost) for cost in (1_124_000, 1_126_000, None)]
    runs += [run_of("ica", None), run_of("eagle", 1_123_297.4299, "improved")]
    lines = papers.markdown(config, runs).splitlines()
    assert (
        "| `eagle` | published | 2/3 | 1,124,000 | 1,125,000 | 1,126,000 | 0.1516% | 0.50 "
        "| 1,123,216 (impossible) |"
    ) in lines
    assert "| `ica` | published | 0/1 | - | - | - | - | - | 1,124,274 |" in lines
    assert (
        "| `eagle` | improved | 1/1 | 1,123,297 | 1,123,297 | 1,123,297 | 0.0000% | 0.50 |  |"
    ) in lines


def test_only_the_marked_block_of_the_page_is_rewritten():
    page = papers.PAGE.read_text("utf-8")
    rewritten = papers.with_block(papers.with_block(page, "stale tables"), "fresh tables")
    assert "fresh tables" in rewritten
    assert "stale tables" not in rewritten
    assert rewritten.startswith(page.split(papers.BEGIN)[0])
    assert rewritten.endswith(page.split(papers.END)[1])
