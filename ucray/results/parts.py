"""One Parquet table as a folder of numbered parts."""

from collections.abc import Collection
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ucray.model.errors import InputError
from ucray.results.files import publish, replace_files, require_version, staged
from ucray.results.schemas import SCHEMA_VERSION, SCHEMAS, VERSION_KEY, as_today

_PATTERN = "part-" + "[0-9]" * 6 + ".parquet"


def part_paths(folder: Path) -> list[Path]:
    return sorted(folder.glob(_PATTERN))


def part_path(folder: Path, number: int) -> Path:
    return folder / f"part-{number:06d}.parquet"


def number_of(path: Path) -> int:
    return int(path.stem.removeprefix("part-"))


def encode(rows: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(rows, sink, write_statistics=["run_id"])
    return sink.getvalue().to_pybytes()


def read_part(path: Path, run_ids: Collection[str] | None = None) -> pa.Table:
    """One part's rows, or those of some runs."""
    schema = SCHEMAS[path.parent.name]
    try:
        file = pq.ParquetFile(pa.BufferReader(path.read_bytes()))
        stamp = (file.schema_arrow.metadata or {}).get(VERSION_KEY)
        require_version(path, stamp and int(stamp), SCHEMA_VERSION)
        if run_ids is None:
            return as_today(file.read(use_threads=False), schema)
        wanted = belongs(file.read(["run_id"], use_threads=False), run_ids)
        if not pc.any(wanted).as_py():
            return schema.empty_table()
        rows = as_today(file.read(use_threads=False), schema)
        return rows if pc.all(wanted).as_py() else rows.filter(wanted)
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{path}: is not a readable results table: {error}") from error


def belongs(rows: pa.Table, run_ids: Collection[str]) -> pa.ChunkedArray:
    return pc.is_in(rows["run_id"], pa.array(list(run_ids), pa.string()))


def keep_rows(path: Path, run_ids: Collection[str]) -> None:
    """Write a part anew if it has rows of other runs. Only a resume or a retry needs that."""
    if not pc.all(
        belongs(pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(["run_id"]), run_ids),
        min_count=0,
    ).as_py():
        replace_files({path: encode(read_part(path, run_ids))})


def prepare(folder: Path) -> None:
    """Make a table, or bring an older one up to today's columns, as its parts must all agree."""
    schema = SCHEMAS[folder.name]
    if not part_paths(folder):
        # Readers need one file to learn the columns from, so the folder never appears without it.
        draft = folder if folder.exists() else staged(folder)
        draft.mkdir(exist_ok=True)
        replace_files({part_path(draft, 0): encode(schema.empty_table())})
        if draft != folder:
            publish(folder)
    for path in sorted(folder.iterdir()):
        if path.match(_PATTERN):
            read_part(path, ())  # refuses a damaged or newer file
            if pq.read_metadata(path).num_columns < len(schema):
                replace_files({path: encode(read_part(path))})
        elif not path.name.startswith("."):
            raise InputError(f"{path}: is not part of ucray's table; move it elsewhere")
