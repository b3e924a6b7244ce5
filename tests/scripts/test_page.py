import json
import math
import re
from pathlib import Path

import pytest

from scripts.bench import classic, markdown, peers, pglib
from scripts.bench.page import blocks, with_blocks, write_page
from scripts.bench.store import Store
from scripts.bench.targets import time_to

PAGE = Path(__file__).parents[2] / "docs/benchmarks.md"


def add(store, case, trace, seed=0, limit=10, variant="", **facts):
    row = {"trace": trace, "cost": trace[-1][1], "seconds": limit, "gap": None, "bound": None}
    store.run(lambda: row | facts, case, seed, limit, variant)


def test_a_store_resumes_after_a_line_was_cut_short(tmp_path):
    store = Store(tmp_path, "classic", "ucray")
    add(store, "a", [(1, 5)])
    store.path.write_text(store.path.read_text() + '\n{"case": "b", "se')
    store = Store(tmp_path, "classic", "ucray")
    store.run(lambda: pytest.fail("measured twice"), "a", 0, 10)
    add(store, "b", [(1, 6)])
    assert [row["cost"] for row in Store(tmp_path, "classic", "ucray").rows()] == [5, 6]


def test_a_run_with_another_limit_replaces_the_old_one(tmp_path):
    store = Store(tmp_path, "classic", "ucray")
    add(store, "a", [(1, 5)])
    add(store, "a", [(1, 4)], limit=20)
    assert [row["cost"] for row in Store(tmp_path, "classic", "ucray").rows()] == [4]
    store.set_aside()
    assert not Store(tmp_path, "classic", "ucray").rows()


def test_a_find_after_the_limit_is_a_miss():
    run = {"limit": 10, "trace": [(1, 9), (4, 7), (11, 5)]}
    assert [time_to(run, goal) for goal in (9, 8, 5)] == [1, 4, math.inf]
    assert markdown.arrivals([1, 4, math.inf]) == ["2/3", "4.00", "-"]


def test_speed_up_is_the_peers_time_over_our_median(tmp_path):
    ours, peer = Store(tmp_path, "classic", "ucray"), Store(tmp_path, "peers", "peer")
    for seed, at in enumerate((1, 2, 8)):
        add(ours, "distinct-100", [(at, 5_382_500)], seed)
    add(peer, "distinct-100", [(5, 5_390_000), (40, 5_382_820)], limit=60, variant="binary")
    table = classic.tables(tmp_path)["distinct"]
    assert "| 5,382,820.00 | 40.00 | 3/3 | 2.00 | 8.00 | 20.0 |" in table
    assert "| 5,382,412.00 | - | 0/3 | - | - | - |" in table


def test_a_peers_seeds_share_one_line(tmp_path):
    store = Store(tmp_path, "peers", "peer")
    for seed, (at, whole) in enumerate([(1, 2), (2, 3), (6, None)]):
        facts = {"bound": 5_597_500, "near_seconds": at + 0.5, "process_seconds": whole}
        add(store, "kazarlis-100", [(at, 5_597_770.34)], seed, variant="counted", **facts)
    add(store, "distinct-100", [(5, 5_382_512)], variant="binary", near_seconds=None)
    counted, binary = peers.tables(tmp_path)["peers"].splitlines()[2:]
    assert counted.endswith("| 3/3 | 2.00 | 6.00 | 2.50 | 6.50 | 3.00 | - | 0.00 | 0.0048% |")
    assert binary.endswith("| 0/1 | - | - | - | - | - | - | 100.00 | - |")


def test_pglib_runs_are_judged_by_the_least_known_cost(tmp_path):
    usage = {"process_seconds": 15, "tree_bytes": 2e9, "seconds": 10.5}
    for name in ("ca/a|b", "ca/loose"):
        add(Store(tmp_path, "pglib", "ucray"), name, [(1, 1100), (3, 1005)], **usage)
    (tmp_path / pglib.REFERENCE).write_text(json.dumps({"ca/a|b": 1000, "ca/loose": 2010}))
    table = pglib.tables(tmp_path)["pglib"]
    assert r"| ca/a\|b | 10 | 1,005.00 | 0.5000% | 1.00 | 3.00 | - | 0.5000% | - | 0.50 |" in table
    assert "| 0.0000% | 1.00 | 3.00 | 3.00 | -50.0000% |" in table


def test_only_blocks_with_results_are_rewritten():
    page = "a\n<!-- x -->\nold\n<!-- /x -->\nb\n<!-- y -->\nkept\n<!-- /y -->\n"
    assert with_blocks(page, {"x": r"\1", "y": ""}) == page.replace("old", "\\1\n")


def test_the_page_has_a_block_for_each_table(tmp_path):
    marked = re.findall(r"<!-- /([\w-]+) -->", PAGE.read_text("utf-8"))
    assert sorted(marked) == sorted(blocks(tmp_path))


def test_the_page_and_its_picture_are_written(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- classic -->\n<!-- /classic -->")
    add(Store(tmp_path, "classic", "ucray"), "kazarlis-100", [(0.1, 5.6e6), (0.7, 5_597_770.5)])
    write_page(tmp_path, page)
    assert "| kazarlis-100 | 5,597,770.34 | 10 | 1/1 | 0.70 | 0.70 | 0.16 |" in page.read_text()
    assert (tmp_path / "images/time-to-target.png").read_bytes().startswith(b"\x89PNG")
