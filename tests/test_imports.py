"""Imports point one way, and each heavy library has one home."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "ucray"
BELOW = {
    "model": set(),
    "formats": {"model"},
    "kernels": {"model"},
    "problem": {"model", "kernels"},
    "methods": {"model", "kernels", "problem"},
    "exact": {"model", "kernels", "problem"},
    "explain": {"model", "kernels", "problem", "exact"},
    "search": {"model", "kernels", "problem", "methods", "exact"},
    "continuous": {"model", "kernels", "methods", "exact", "search"},
    "archipelago": {"model", "kernels", "search", "continuous"},
    "scenarios": {"model", "kernels", "problem", "methods", "exact", "search", "archipelago"},
    "rolling": {"model", "kernels", "problem", "exact", "search", "archipelago", "scenarios"},
    "results": {"model", "formats"},
    "report": {"model", "formats", "results"},
}
HOMES = {"ray": "archipelago", "highspy": "exact", "pyarrow": "results", "numba": "kernels"}


def imports(part):
    for path in sorted((PACKAGE / part).rglob("*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for_types = {
            inner
            for node in ast.walk(tree)
            if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
            for inner in node.body
        }
        for node in set(ast.walk(tree)) - for_types:
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path.name, [*node.module.split("."), a.name]) for a in node.names)


@pytest.mark.parametrize("part", BELOW)
def test_a_part_imports_only_what_lies_below_it(part):
    allowed = BELOW[part] | {part, "startup", "version"}
    assert [i for i in imports(part) if i[1][0] == "ucray" and i[1][1] not in allowed] == []


def test_each_heavy_library_has_one_home():
    parts = [path.name for path in PACKAGE.iterdir() if path.is_dir()]
    strays = [(p, i) for p in parts for i in imports(p) if HOMES.get(i[1][0], p) != p]
    assert strays == []
