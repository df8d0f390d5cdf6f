"""Read Parquet and Arrow files, Arrow tables and DataFrames."""

import re
import uuid
from contextlib import suppress
from itertools import compress
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow.feather import read_table

from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.tables.cells import Cell, shown
from gate_opt.inputs.tables.headers import Match
from gate_opt.inputs.tables.meanings import DATE_OF, says_utc
from gate_opt.inputs.tables.table import Column, Table
from gate_opt.inputs.values.time_columns import SET_TIMESTAMPS

# The first bytes of Feather 2, Feather 1 and an Arrow stream.
ARROW_MARKS = (b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")


def read_parquet(stream: IO[bytes], request: Request) -> Table:
    """Read the wanted columns of a Parquet file, after checking its size against the limits."""
    about = pq.read_metadata(stream)
    request.refuse_rows(about.num_rows)
    layout = about.schema.to_arrow_schema()
    wanted = {layout.names[place] for place in _matched(layout, request).wanted.values()}
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = (group.column(i) for group in groups for i in range(about.num_columns))
    sizes = ((chunk.path_in_schema, chunk.total_uncompressed_size) for chunk in chunks)
    request.refuse_size(sum(size for path, size in sizes if {path, path.split(".")[0]} & wanted))
    # Read text as dictionaries, so that a repeated value is not copied for each row.
    texts = [leaf.path for leaf in about.schema if leaf.path in wanted]
    parquet = pq.ParquetFile(
        stream, metadata=about, read_dictionary=texts, coerce_int96_timestamp_unit="us"
    )
    # Columns are asked for by name, so all are read if a name occurs twice.
    unique = len(set(layout.names)) == len(layout)
    data = parquet.read(list(wanted) if unique else None, use_threads=False)
    table = read_arrow(data, "Parquet", request, layout if unique else None)
    if request.settings.reading.timestamps is None and request.settings.timezone != "UTC":
        _settle_zone(table, about)
    return table


def read_arrow_file(raw: bytes, request: Request) -> Table:
    """Read a Feather file or an Arrow stream."""
    is_stream = raw.startswith(ARROW_MARKS[-1])
    data = pa.ipc.open_stream(raw).read_all() if is_stream else read_table(pa.BufferReader(raw))
    data.validate(full=True)  # the format has no checksums, and a wrong offset would crash
    return read_arrow(data, "Arrow", request)


def read_arrow(
    data: pa.Table, form: str, request: Request, whole: pa.Schema | None = None
) -> Table:
    """Return the wanted columns of an Arrow table. `whole` has its file's others too, if any."""
    match = _matched(whole or data.schema, request)

    def column_at(place: int) -> Column:
        header = match.headers[place]
        return _from_arrow(header, data[header if whole else place])

    return request.table(form, match, column_at, np.arange(1, len(data) + 1))


def _matched(layout: pa.Schema, request: Request) -> Match:
    """Match the headers. Of a schedule's unmatched columns, keep no floats and no lists."""
    match = request.matcher(layout.names)
    if request.matcher.kind != "schedule":
        return match
    kinds = re.compile("(large_)?string|dictionary|bool|u?int|date|time")
    telling = (place for place in match.spare if kinds.match(str(layout[place].type)))
    return match._replace(spare=tuple(telling))


def _settle_zone(table: Table, about: pq.FileMetaData) -> None:
    """Read Spark's INT96 timestamps as UTC, and refuse any other's, which may be local."""
    int96 = {leaf.path for leaf in about.schema if leaf.physical_type == "INT96"}
    by_spark = any(name.startswith(b"org.apache.spark") for name in about.metadata or ())
    for name, column in table.columns.items():
        if name in DATE_OF and column.header in int96 and not says_utc(column.header):
            if len(table) and not by_spark:
                problem = "may be local time or UTC, as programs store both in this form (INT96)"
                raise table.refusal(0, name, problem, SET_TIMESTAMPS)
            in_utc = column.timestamps.cast(pa.timestamp("us", "UTC"))
            table.columns[name] = Column(column.header, in_utc)


def read_frame(frame: pd.DataFrame, request: Request) -> Table:
    """Return a DataFrame as a table, in which a named index counts as a column."""
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    headers = [
        " ".join(map(shown, header)) if isinstance(header, tuple) else shown(header)
        for header in list(frame.columns)
    ]
    match, rows = request.matcher(headers), np.arange(1, len(frame) + 1)
    return request.table(
        "DataFrame", match, lambda place: _from_pandas(headers[place], frame.iloc[:, place]), rows
    )


def _from_arrow(header: str, data: "pa.Array | pa.ChunkedArray") -> Column:
    """Convert an Arrow array to a `Column`, keeping any dictionary encoding of text."""
    if pa.types.is_dictionary(data.type) and pa.types.is_string_view(data.type.value_type):
        data = data.cast(pa.dictionary(pa.int32(), pa.string()))  # as Polars writes categories
    array = data.combine_chunks() if isinstance(data, pa.ChunkedArray) else data
    if pa.types.is_dictionary(array.type) and pa.types.is_string(array.type.value_type):
        cells = [*array.dictionary.to_pylist(), None]
        indices = array.indices.cast(pa.int32()).fill_null(len(cells) - 1).to_numpy()
        used = np.bincount(indices, minlength=len(cells)) > 0
        return Column(
            header, (list(compress(cells, used)), (used.cumsum(dtype=np.int32) - 1)[indices])
        )
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if isinstance(array, pa.ExtensionArray):
        return Column.of(header, map(_hashable, array.to_pylist()))
    if pa.types.is_string_view(array.type):
        array = array.cast(pa.large_string())
    elif pa.types.is_float16(array.type) or pa.types.is_float32(array.type):
        array = array.cast(pa.string()).cast(pa.float64())  # 0.1, not 0.10000000149
    return Column(header, array)


def _from_pandas(header: str, series: "pd.Series[Any]") -> Column:
    """Convert a pandas series to a `Column`."""
    # Arrow would force mixed objects into one type, and give naive times other cells' zone.
    if series.dtype != object and not isinstance(series.dtype, pd.CategoricalDtype):
        with suppress(pa.ArrowException, TypeError):
            return _from_arrow(header, pa.array(series, from_pandas=True))
    return Column.of(header, map(_hashable, series.tolist()))


def _hashable(cell: Cell) -> Cell:
    """Return the cell as a plain hashable Python value, or None if it is missing."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return tuple(map(_hashable, cell))
    if isinstance(cell, dict | bytearray | uuid.UUID):
        return str(cell)
    if pd.isna(cell):
        return None
    if isinstance(cell, np.datetime64):
        return pd.Timestamp(cell)
    return cell.item() if isinstance(cell, np.generic) else cell
