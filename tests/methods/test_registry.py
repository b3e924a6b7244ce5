import math
import re
from pathlib import Path

import pytest

from ucray.methods.registry import BUILT_IN, check_method, find_method, method_parameters
from ucray.model.errors import InputError

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = (DOCS / "examples/blocks.py").read_text()


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("eagle", {"awareness": 0.2, "flight_length": 2, "beta": 1.5}),
        ("crow", {"awareness": 0.2, "flight_length": 2}),
        ("cuckoo", {"population": 25, "pa": 0.25}),
        ("frog", {"population": 200, "memeplexes": 20, "evolutions": 100}),
        ("ica", {"population": 100}),
    ],
)
def test_defaults_are_the_papers(name, printed):
    assert printed.items() <= method_parameters(name, ()).items()


@pytest.mark.parametrize("method", BUILT_IN)
def test_every_default_has_a_range_and_a_line_in_the_manual(method):
    check_method(method.name, method.defaults, ())
    assert method.defaults.keys() <= method.ranges.keys()
    section = (DOCS / "methods.md").read_text("utf-8")
    for key, value in method.defaults.items():
        assert re.search(rf"\| `{key}` \|[^|]*`{method.name}`[^|]*\| {value:g} \|", section), key


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("cukoo", {}, "did you mean 'cuckoo'"),
        ("CSA", {}, "'crow' or 'cuckoo'"),
        ("tabu", {}, "Methods: levy, crow"),
        ("crow", {"awarenes": 0.1}, "did you mean 'awareness'"),
        ("crow", {"fl": 2}, "It has population, pr, awareness, flight_length"),
        ("priority", {"pr": 1}, "It has none"),
        ("crow", {"awareness": 1.5}, "from 0 to 1, not 1.5"),
        ("levy", {"beta": math.nan}, "finite"),
        ("frog", {"population": 20.5}, "whole number"),
        ("ica", {"xi": 2, "empires": 0}, "2 problems"),
    ],
)
def test_mistakes_are_named(name, parameters, words):
    with pytest.raises(InputError, match=words):
        check_method(name, parameters, ())


def test_a_plugin_adds_a_method_only_where_it_is_given():
    assert method_parameters("blocks", (EXAMPLE,)) == {"children": 20}
    with pytest.raises(InputError, match="children must be from 1"):
        check_method("blocks", {"children": 0}, (EXAMPLE,))
    with pytest.raises(InputError, match="unknown method"):
        find_method("blocks", ())


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = 1\ndef (:", "plugin 2, line 2"),
        ("\n\nimport absent_module", "plugin 2, line 3: ModuleNotFoundError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("from ucray.methods.crow import Crow", "defines no subclass"),
        ("import ucray\nclass A(ucray.Method): name = 'a'", "class A lacks adopt, start, step"),
        (EXAMPLE.replace('"blocks"', '"crow"'), "'crow' is taken"),
        (EXAMPLE.replace('"blocks"', "7"), "`name` that is text"),
        (EXAMPLE.replace(": 20", ": 'many'"), "map names to numbers"),
    ],
    ids=["syntax", "import", "exit", "empty", "abstract", "taken", "name", "defaults"],
)
def test_a_broken_plugin_gets_a_short_error(source, words):
    with pytest.raises(InputError, match=words):
        find_method("crow", (EXAMPLE, source))
