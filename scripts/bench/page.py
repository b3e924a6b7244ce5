"""Put the measured tables into the marked blocks of the benchmarks page."""

import re
from pathlib import Path

from . import classic, peers, pglib, plot, references
from .store import Store


def write_page(folder: Path, page: Path) -> None:
    page.write_text(with_blocks(page.read_text("utf-8"), blocks(folder)), "utf-8")
    plot.draw(folder, page.parent / "images/time-to-target.png")


def blocks(folder: Path) -> dict[str, str]:
    benchmarks = (classic, peers, pglib, references)
    tables = {name: text for part in benchmarks for name, text in part.tables(folder).items()}
    return tables | {"machine": _machine(folder)}


def with_blocks(page: str, texts: dict[str, str]) -> str:
    """A block with no results keeps what it has."""

    def filled(block: re.Match[str]) -> str:
        name = block[1]
        return (
            f"<!-- {name} -->\n{text}\n\n<!-- /{name} -->"
            if (text := texts.get(name))
            else block[0]
        )

    return re.sub(r"<!-- ([\w-]+) -->.*?<!-- /\1 -->", filled, page, flags=re.DOTALL)


def _machine(folder: Path) -> str:
    stores = (Store(folder, *path.stem.split(".")) for path in folder.glob("*.*.jsonl"))
    rows = [row for store in stores for row in store.rows()]
    facts = sorted(
        {row[field] for row in rows for field in ("machine", "software") if field in row}
    )
    return f"Measured with {'; '.join(facts)}." if facts else ""
