"""report.html: one file, with no script and nothing to fetch."""

import base64
import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

from ucray.report.charts import Chart, narrow_for_phones
from ucray.report.text import printable
from ucray.results.reader import Folder

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def heading(text: str, anchor: str = "") -> str:
    return (
        f'<h2 id="{escape(anchor)}">{escape(text)}</h2>' if anchor else f"<h2>{escape(text)}</h2>"
    )


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def contents(anchors: Iterable[tuple[str, str]]) -> str:
    links = (f'<a href="#{escape(anchor)}">{escape(text)}</a>' for anchor, text in anchors)
    return f"<nav>{' '.join(links)}</nav>"


def figure(chart: Chart) -> str:
    """This leaves the figure narrowed, so it comes after any export."""
    wide = _picture(chart)
    narrow_for_phones(chart.figure)
    return (
        f"<figure><h3>{escape(chart.title)}</h3><picture>"
        f'<source media="(max-width: 40rem)" srcset="{_picture(chart)}">'
        f'<img alt="{escape(chart.title)}" src="{wide}"></picture>'
        f'<figcaption class="note">{escape(chart.caption)}</figcaption></figure>'
    )


def _picture(chart: Chart) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(chart.saved("svg")).decode()


def provenance(folder: Folder) -> str:
    """The config and versions behind a folder, folded away."""
    facts = {"config": folder.manifest.config, "software": folder.manifest.software}
    lines = json.dumps(facts, indent=2, ensure_ascii=False).split("\n")
    text = "\n".join(map(printable, lines))
    name = escape(printable(folder.path.resolve().name))
    return f"<details><summary>{name}</summary><pre>{escape(text)}</pre></details>"


def page(blocks: Sequence[str]) -> str:
    style = (files("ucray.report") / "page.css").read_text("utf-8")
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>ucray report</title><style>{style}</style></head>",
            "<body><h1>ucray report</h1>",
            *blocks,
            "</body></html>\n",
        ]
    )
