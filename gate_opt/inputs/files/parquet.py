"""Parquet files and DataFrames."""

import uuid
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gate_opt.inputs.files.grid import refuse_rows
from gate_opt.inputs.tables.cells import Cell, shown
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.table import Account, Column, ColumnBuilder, Table


def read_parquet(stream: IO[bytes], file: str, matcher: Matcher) -> tuple[Table, Match]:
    parquet = pq.ParquetFile(stream, coerce_int96_timestamp_unit="us")
    count = parquet.metadata.num_rows
    refuse_rows(count, file)
    names = parquet.schema_arrow.names
    match = matcher(names)
    wanted = list({names[place] for place in match.places.values()})
    data = parquet.read(wanted, use_threads=False)
    columns = {
        # By position, as a name may occur twice; the match has made a fault of that.
        name: _from_arrow(names[place], data.column(data.column_names.index(names[place])))
        for name, place in match.places.items()
    }
    account = Account(matcher.kind, file, "Parquet")
    return Table(file, account, columns, np.arange(1, count + 1)), match


def read_frame(frame: pd.DataFrame, matcher: Matcher) -> tuple[Table, Match]:
    """A named index counts as a column."""
    name = f"the {matcher.kind} DataFrame"
    refuse_rows(len(frame), name)
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    headers = [
        " ".join(map(shown, header)) if isinstance(header, tuple) else shown(header)
        for header in list(frame.columns)
    ]
    match = matcher(headers)
    columns = {
        column: _from_pandas(headers[place], frame.iloc[:, place])
        for column, place in match.places.items()
    }
    account = Account(matcher.kind, name, "DataFrame")
    return Table(name, account, columns, np.arange(1, len(frame) + 1)), match


def _from_arrow(header: str, data: "pa.Array | pa.ChunkedArray") -> Column:
    array = data.combine_chunks() if isinstance(data, pa.ChunkedArray) else data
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
    # Arrow would give mixed objects one type, and naive times the zone of their neighbours.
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
