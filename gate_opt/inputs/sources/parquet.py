"""Read Parquet and Arrow files, Arrow tables and DataFrames."""

import re
import uuid
from itertools import compress
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gate_opt.inputs.sources.grid import refuse_rows
from gate_opt.inputs.sources.packing import refuse_size
from gate_opt.inputs.tables.cells import Cell, shown
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.meanings import DATE_OF, says_utc
from gate_opt.inputs.tables.table import Account, Column, ColumnBuilder, Table
from gate_opt.model.records import Notice
from gate_opt.settings.airport import Settings

# The first bytes of Feather 2, Feather 1 and an Arrow stream.
ARROW_MARKS = (b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")


def read_parquet(
    stream: IO[bytes], file: str, matcher: Matcher, settings: Settings
) -> tuple[Table, Match]:
    """Read the wanted columns of a Parquet file, after checking its size against the limits."""
    about = pq.read_metadata(stream)
    refuse_rows(about.num_rows, matcher.kind, file)
    names, match = (layout := about.schema.to_arrow_schema()).names, _matched(layout, matcher)
    wanted = {names[place] for place in match.wanted.values()}
    leaves = [about.schema.column(i) for i in range(about.num_columns)]
    read = [
        i
        for i, leaf in enumerate(leaves)
        if leaf.path in wanted or leaf.path.split(".")[0] in wanted
    ]
    groups = map(about.row_group, range(about.num_row_groups))
    refuse_size(sum(g.column(i).total_uncompressed_size for g in groups for i in read), file)
    # Read text as dictionaries, so that a repeated value is not copied for each row.
    texts = [leaves[i].path for i in read if leaves[i].path in wanted]
    parquet = pq.ParquetFile(
        stream, metadata=about, read_dictionary=texts, coerce_int96_timestamp_unit="us"
    )
    # Select by index, as a name may occur twice.
    places = [i for i, name in enumerate(names) if name in wanted or len(set(names)) < len(names)]
    data = parquet.read(
        [names[i] for i in places] if len(places) < len(names) else None, use_threads=False
    )
    columns = {
        name: _from_arrow(names[place], data.column(places.index(place)))
        for name, place in match.wanted.items()
    }
    table = Table(
        file, Account(matcher.kind, file, "Parquet"), columns, np.arange(1, len(data) + 1)
    )
    if settings.reading.timestamps is None:
        int96 = {leaf.path for leaf in leaves if leaf.physical_type == "INT96"}
        by_spark = any(name.startswith(b"org.apache.spark") for name in about.metadata or ())
        _settle_zone(table, int96, by_spark, settings)
    return table, match


def read_arrow_file(raw: bytes, file: str, matcher: Matcher) -> tuple[Table, Match]:
    """Read a Feather file or an Arrow stream."""
    if raw.startswith(b"FEA1"):
        from pyarrow.feather import read_table

        data = read_table(pa.BufferReader(raw))
    else:
        data = (pa.ipc.open_file if raw.startswith(b"ARROW1") else pa.ipc.open_stream)(
            raw
        ).read_all()
    data.validate(full=True)  # the format has no checksums, and a wrong offset would crash
    return read_arrow(data, file, Account(matcher.kind, file, "Arrow"), matcher)


def read_arrow(
    data: pa.Table, name: str, account: Account, matcher: Matcher
) -> tuple[Table, Match]:
    """Return the wanted columns of an Arrow table, and the match of its headers."""
    refuse_rows(len(data), matcher.kind, name)
    headers, match = data.column_names, _matched(data.schema, matcher)
    columns = {ours: _from_arrow(headers[at], data.column(at)) for ours, at in match.wanted.items()}
    return Table(name, account, columns, np.arange(1, len(data) + 1)), match


def _matched(layout: pa.Schema, matcher: Matcher) -> Match:
    """Match the headers. Of a schedule's unmatched columns, keep no floats and no lists."""
    match = matcher(layout.names)
    if matcher.kind != "schedule":
        return match
    kinds = re.compile("(large_)?string|dictionary|bool|u?int|date|time")
    telling = (place for place in match.spare if kinds.match(str(layout[place].type)))
    return match._replace(spare=tuple(telling))


def _settle_zone(table: Table, int96: set[str], by_spark: bool, settings: Settings) -> None:
    """Read Spark's INT96 timestamps as UTC, and warn of any other's, which may be local."""
    for name, column in table.columns.items():
        if name not in DATE_OF or column.header not in int96 or says_utc(column.header):
            continue
        if by_spark:
            in_utc = column.timestamps.cast(pa.timestamp("us", "UTC"))
            table.columns[name] = Column(column.header, in_utc)
        elif len(table) and settings.timezone != "UTC":
            message = (
                f"{table.name}: {column.cell(0)} is read as local time, but may be UTC: Spark "
                'stores such timestamps so. Set timestamps = "utc" or "local" under [reading]'
            )
            table.notices.append(Notice("timestamps", message))
            return


def read_frame(frame: pd.DataFrame, matcher: Matcher) -> tuple[Table, Match]:
    """Return a DataFrame as a table, in which a named index counts as a column."""
    name = f"the {matcher.kind} DataFrame"
    refuse_rows(len(frame), matcher.kind, name)
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    headers = [
        " ".join(map(shown, header)) if isinstance(header, tuple) else shown(header)
        for header in list(frame.columns)
    ]
    match = matcher(headers)
    columns = {
        column: _from_pandas(headers[place], frame.iloc[:, place])
        for column, place in match.wanted.items()
    }
    account = Account(matcher.kind, name, "DataFrame")
    return Table(name, account, columns, np.arange(1, len(frame) + 1)), match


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
        return _from_cells(header, array.to_pylist())
    if pa.types.is_string_view(array.type):
        array = array.cast(pa.large_string())
    elif pa.types.is_float16(array.type) or pa.types.is_float32(array.type):
        array = array.cast(pa.string()).cast(pa.float64())  # 0.1, not 0.10000000149
    return Column(header, array)


def _from_pandas(header: str, series: "pd.Series[Any]") -> Column:
    """Convert a pandas series to a `Column`."""
    # Arrow would force mixed objects into one type, and give naive times other cells' zone.
    if series.dtype == object or isinstance(series.dtype, pd.CategoricalDtype | pd.SparseDtype):
        return _from_cells(header, series.tolist())
    try:
        return _from_arrow(header, pa.array(series, from_pandas=True))
    except pa.ArrowException:
        return _from_cells(header, series.tolist())


def _from_cells(header: str, cells: list[Cell]) -> Column:
    builder = ColumnBuilder(typed=True)
    builder.extend(map(_hashable, cells))
    return builder.build(header)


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
