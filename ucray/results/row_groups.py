"""Adding rows to a Parquet file without moving those that it has.

DuckDB and Polars open a file twice, for its footer and then for its rows. If the file is replaced
in between, the old footer must still point at the right bytes.
"""

import pyarrow as pa
import pyarrow.parquet as pq

_MAGIC = 4  # bytes of "PAR1" at each end of a file
_MOST_GROUPS = 100  # the footer grows with each, so they are merged now and then


def encode(rows: pa.Table, keep: bytes = b"") -> bytes:
    """A Parquet file of `rows`, which lie after the bytes `keep` of an earlier file."""
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, rows.schema, write_statistics=False) as writer:
        sink.write(keep[_MAGIC:])
        writer.write_table(rows)
    return sink.getvalue().to_pybytes()


def decode(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)


def footer(content: bytes) -> pq.FileMetaData:
    return pq.read_metadata(pa.BufferReader(content))


def extend(content: bytes, rows: pa.Table) -> bytes:
    """The file with one more row group."""
    index = footer(content)
    if index.num_rows == 0 or index.num_row_groups >= _MOST_GROUPS:
        return encode(pa.concat_tables([decode(content).cast(rows.schema), rows]))
    longer = encode(rows, keep=_body(content))
    index.append_row_groups(footer(longer))
    sink = pa.BufferOutputStream()
    index.write_metadata_file(sink)
    return _body(longer) + sink.getvalue().to_pybytes()[_MAGIC:]


def _body(content: bytes) -> bytes:
    """A file ends with its footer, the footer's length in four bytes, and the magic."""
    length = int.from_bytes(content[-4 - _MAGIC : -_MAGIC], "little")
    return content[: -length - 4 - _MAGIC]
