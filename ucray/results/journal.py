"""Runs that are stored, but not yet in a part of the tables.

Each is one file: its rows of every table, as Arrow streams one after another. The file's name
holds the number of the part that is to take it.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pyarrow as pa

from ucray.model.errors import InputError
from ucray.results.schemas import ON_DEMAND, SCHEMAS, as_today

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
        rows = entry.get(name, schema.empty_table())
        packing = (
            "lz4" if name in ("scenario_steps", "grid") else None
        )  # millions of rows, much alike
        options = pa.ipc.IpcWriteOptions(compression=packing, use_threads=False)
        with pa.ipc.new_stream(sink, schema, options=options) as stream:
            stream.write_table(rows, max_chunksize=2**17)
    return sink.getvalue().to_pybytes()


def read_entries(folder: Path) -> Iterator[Entry]:
    for path in entry_paths(folder):
        try:
            yield _decoded(pa.BufferReader(path.read_bytes()))
        except FileNotFoundError:
            continue  # it has just gone into the tables
        except (OSError, KeyError, pa.ArrowException) as error:
            raise InputError(f"{path}: is damaged; delete it to do that run again") from error


def _decoded(source: pa.BufferReader) -> Entry:
    entry = {}
    for name, schema in SCHEMAS.items():
        if name in ON_DEMAND and source.tell() == source.size():  # an earlier release wrote it
            entry[name] = schema.empty_table()
        else:
            entry[name] = as_today(pa.ipc.open_stream(source).read_all(), schema)
    return entry
