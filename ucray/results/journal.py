"""Runs that are stored, but not yet in a part of the tables.

Each is one file: its rows of every table, as Arrow streams one after another. The file's name
holds the number of the part that is to take it.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pyarrow as pa

from ucray.model.errors import InputError
from ucray.results.schemas import SCHEMAS

JOURNAL = "journal"
Entry = Mapping[str, pa.Table]  # by table


def entry_path(folder: Path, part: int, position: int) -> Path:
    return folder / JOURNAL / f"{part:06d}-{position:06d}.arrows"


def entry_paths(folder: Path) -> list[Path]:
    return sorted((folder / JOURNAL).glob("[0-9]" * 6 + "-" + "[0-9]" * 6 + ".arrows"))


def part_of(path: Path) -> int:
    return int(path.name[:6])


def encode_entry(entry: Entry) -> bytes:
    sink = pa.BufferOutputStream()
    for name, schema in SCHEMAS.items():
        with pa.ipc.new_stream(sink, schema) as stream:
            stream.write_table(entry.get(name, schema.empty_table()))
    return sink.getvalue().to_pybytes()


def read_entries(folder: Path) -> Iterator[Entry]:
    for path in entry_paths(folder):
        try:
            source = pa.BufferReader(path.read_bytes())
            yield {name: pa.ipc.open_stream(source).read_all() for name in SCHEMAS}
        except FileNotFoundError:
            continue  # it has just gone into the tables
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{path}: is damaged; delete it to do that run again") from error
