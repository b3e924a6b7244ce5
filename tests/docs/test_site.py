"""The manual as a site. A strict build fails on a broken link or anchor, or a page left out."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", site]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return {path.stem: path.read_text("utf-8") for path in site.glob("*.html")}


def test_no_page_loads_anything_from_the_network(pages):
    remote = re.compile(r"<(?!a )\w+ [^>]*(?:src|href)=\"(?:https?:)?//[^>]*>")
    assert [tag for page in pages.values() for tag in remote.findall(page)] == []


def test_every_table_and_block_of_code_is_rendered(pages):
    assert [name for name, page in pages.items() if re.search(r"\|---|```", page)] == []


def test_the_readme_links_to_every_page_and_to_nothing_that_is_missing(pages):
    links = re.findall(
        r"\]\((?!https:)([^)#]+)#?([^)]*)\)", (ROOT / "README.md").read_text("utf-8")
    )
    for path, anchor in links:
        assert (ROOT / path).exists(), path
        assert not anchor or f'id="{anchor}"' in pages[Path(path).stem], (path, anchor)
    assert set((ROOT / "docs").glob("*.md")) <= {ROOT / path for path, _ in links}
