"""One Parquet table as a folder of numbered parts.

The last part is replaced whole as it grows, until it is full. No part is ever deleted or renamed,
so a reader that lists the folder at any moment sees each row once.
"""

from collections.abc import Collection
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ucray.model.errors import InputError
from ucray.results.files import publish, replace_files, require_version, staged
from ucray.results.row_groups import decode, encode, extend, footer
from ucray.results.schemas import SCHEMA_VERSION, SCHEMAS, VERSION_KEY

# About a megabyte, which is copied for each run.
FULL_ROWS = {
    "runs": 5_000,
    "progress": 40_000,
    "migrations": 100_000,
    "schedules": 200_000,
    "grid": 200_000,
}
_PATTERN = "part-" + "[0-9]" * 6 + ".parquet"


def part_paths(folder: Path) -> list[Path]:
    return sorted(folder.glob(_PATTERN))


def read_part(path: Path, run_ids: Collection[str] | None = None) -> pa.Table:
    """One part's rows, or those of some runs. It is read at one go, as it may be replaced."""
    schema = SCHEMAS[path.parent.name]
    try:
        file = pq.ParquetFile(pa.BufferReader(path.read_bytes()))
        stamp = (file.schema_arrow.metadata or {}).get(VERSION_KEY)
        require_version(path, stamp and int(stamp), SCHEMA_VERSION)
        if run_ids is None:
            return _as_today(file.read(use_threads=False), schema)
        wanted = _belongs(file.read(["run_id"], use_threads=False), run_ids)
        if not pc.any(wanted).as_py():
            return schema.empty_table()
        return _as_today(file.read(use_threads=False), schema).filter(wanted)
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{path}: is not a readable results table: {error}") from error


def _as_today(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    for name in {"unmet", "program"} & set(schema.names) - set(rows.column_names):  # since 2
        rows = rows.append_column(name, pa.nulls(len(rows)))
    return rows.select(schema.names).cast(schema)


def _belongs(rows: pa.Table, run_ids: Collection[str]) -> pa.ChunkedArray:
    return pc.is_in(rows["run_id"], pa.array(list(run_ids), pa.string()))


class PartWriter:
    """Prepares changes to one table. The caller stores them, then calls `stored`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        if not part_paths(folder):
            self._create()
        self._refuse_foreign_files()
        self._tail_path = part_paths(folder)[-1]
        rows = read_part(self._tail_path)  # refuses a damaged or newer file
        self._tail = self._tail_path.read_bytes()
        if footer(self._tail).num_columns < rows.num_columns:
            self._tail = encode(rows)
        self._pending = (self._tail_path, self._tail)

    def appended(self, rows: pa.Table) -> dict[Path, bytes]:
        """The file that adds these rows. They always stay together in one part."""
        if footer(self._tail).num_rows >= FULL_ROWS[self._folder.name]:
            number = int(self._tail_path.stem.removeprefix("part-")) + 1
            return self._prepare(self._part(number), encode(rows))
        return self._prepare(self._tail_path, extend(self._tail, rows))

    def replaced(self, run_id: str, rows: pa.Table) -> dict[Path, bytes]:
        """The file in which these rows take the place of the run's earlier ones."""
        path = next(path for path in part_paths(self._folder) if len(read_part(path, [run_id])))
        old = read_part(path)
        kept = old.filter(pc.not_equal(old["run_id"], run_id))
        return self._prepare(path, encode(pa.concat_tables([kept, rows])))

    def stored(self) -> None:
        if self._pending[0] >= self._tail_path:
            self._tail_path, self._tail = self._pending

    def drop_orphans(self, finished: Collection[str]) -> None:
        """Remove the rows of a run that was cut off while being stored: they are the last ones."""
        rows = decode(self._tail)
        kept = rows.filter(_belongs(rows, finished))
        if len(kept) < len(rows):
            replace_files(self._prepare(self._tail_path, encode(kept)))
            self.stored()

    def _prepare(self, path: Path, content: bytes) -> dict[Path, bytes]:
        self._pending = (path, content)
        return {path: content}

    def _part(self, number: int) -> Path:
        return self._folder / f"part-{number:06d}.parquet"

    def _create(self) -> None:
        # Readers need one file to learn the columns from, so the folder never appears without it.
        draft = self._folder if self._folder.exists() else staged(self._folder)
        draft.mkdir(exist_ok=True)
        empty = SCHEMAS[self._folder.name].empty_table()
        replace_files({draft / self._part(0).name: encode(empty)})
        if draft != self._folder:
            publish(self._folder)

    def _refuse_foreign_files(self) -> None:
        for path in self._folder.iterdir():
            if not path.name.startswith(".") and not path.match(_PATTERN):
                raise InputError(f"{path}: is not part of ucray's table; move it elsewhere")
