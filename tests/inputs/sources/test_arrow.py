"""Arrow files, DuckDB tables and Arrow streams give the same day as Parquet does."""

import pickle
import sqlite3
import subprocess
import sys
import tarfile

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import orc

import gate_opt
from gate_opt import InputError
from tests.solved import SAMPLE, SAMPLE_DAY

FILES = [SAMPLE.parent / name for name in (f"schedule/{SAMPLE_DAY}.parquet", "gates.parquet")]
TURNS, GATES = map(pq.read_table, FILES)


def read(schedule, gates, **keywords):
    day = gate_opt.load_problem(schedule, gates, SAMPLE_DAY, **keywords)
    return [turn._replace(source_file=None) for turn in day.turns], day.apron


def as_ipc(opener, **options):
    def write(table, file):
        with opener(file, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
            writer.write_table(table, max_chunksize=20)

    return write


@pytest.mark.parametrize(
    "write",
    [
        as_ipc(pa.ipc.new_file),
        as_ipc(pa.ipc.new_file, compression="zstd"),
        as_ipc(pa.ipc.new_stream),
        lambda table, file: pl.from_arrow(table).write_ipc(file),
    ],
)
def test_arrow_files(tmp_path, write):
    (tmp_path / "days").mkdir()
    write(TURNS, str(tmp_path / "days/a.feather"))
    write(GATES, str(gates := tmp_path / "gates.arrow"))
    assert read(tmp_path / "days", gates) == read(*FILES)
    gates.write_bytes(gates.read_bytes()[:900])
    with pytest.raises(InputError, match="is damaged or cut short"):
        read(tmp_path / "days", gates)


def with_categories_and_lists(table):
    frame = pl.from_arrow(table)
    lists = [pl.col(name).str.split(",") for name in ("arrival_types",) if name in frame.columns]
    return frame.with_columns(pl.col("body").cast(pl.Categorical), *lists)


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table,
        pa.Table.to_reader,
        duckdb.from_arrow,
        pl.from_arrow,
        with_categories_and_lists,
    ],
)
def test_anything_with_the_arrow_stream_interface(convert):
    assert read(convert(TURNS), convert(GATES)) == read(*FILES)


def test_a_lazy_frame_is_told_what_to_do():
    with pytest.raises(InputError, match=r"not LazyFrame\. Call its collect\(\) first"):
        read(pl.from_arrow(TURNS).lazy(), GATES)


def test_the_tables_of_a_duckdb_file_are_chosen_as_sheets_are(tmp_path):
    file, config = tmp_path / "it's.duckdb", tmp_path / "airport.toml"
    with duckdb.connect(file) as connection:
        connection.from_arrow(TURNS).create("turns")
        connection.from_arrow(GATES).create("stands")
    assert read(file, file) == read(*FILES)
    with duckdb.connect(file) as connection:
        connection.execute('CREATE VIEW "few ""of"" them" AS FROM turns LIMIT 30')
    with pytest.raises(InputError, match=r"several tables that could be the schedule.*--sheet"):
        read(file, file)
    config.write_text("reading.sheet = 'few*'")
    script = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, file], **pipes) as writer:
        writer.stdout.readline()
        assert len(read(file, file, config=config)[0]) == 30
        writer.communicate(b"\n")


def test_a_view_cannot_read_other_files(tmp_path):
    with duckdb.connect(file := tmp_path / "a.duckdb") as connection:
        connection.execute(f"CREATE VIEW gates AS FROM read_parquet('{FILES[1]}')")
    with pytest.raises(InputError, match="is a DuckDB file that cannot be read"):
        read(FILES[0], file)


def write_sqlite(file):
    connection = sqlite3.connect(file)
    connection.execute("CREATE TABLE gates (gate_id)")
    connection.close()


def write_tar(file):
    with tarfile.open(file, "w:gz") as archive:
        archive.add(FILES[1], "gates.parquet")


@pytest.mark.parametrize(
    ("write", "kind"),
    [
        (lambda file: orc.write_table(GATES, file), "an ORC file"),
        (lambda file: pl.from_arrow(GATES).write_avro(file), "an Avro file"),
        (write_sqlite, "an SQLite database"),
        (write_tar, "a tar archive"),
        (lambda file: file.write_bytes(pickle.dumps({})), "a Python pickle"),
        (
            lambda file: file.write_bytes(pa.compress(b"gate_id\n1", "zstd", True)),
            "packed with Zstandard",
        ),
        (lambda file: file.write_text("<!DOCTYPE html><p>Sign in"), "HTML"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, write, kind):
    write(file := tmp_path / "gates.parquet")
    with pytest.raises(InputError, match=f"is {kind}, which cannot be read"):
        read(FILES[0], file)


def test_a_time_that_python_cannot_hold_is_a_fault_of_its_row():
    year_20260 = 577_185_000_000
    times = {"arrival_time": [1_772_438_400, year_20260], "departure_time": [1_772_442_000] * 2}
    columns = {name: pa.array(own, pa.timestamp("s")) for name, own in times.items()}
    with pytest.raises(InputError) as refusal:
        read(pa.table({"turn_id": ["A", "B"], **columns}), pa.table({"gate_id": ["G"]}))
    assert [(fault.row, fault.column) for fault in refusal.value.faults] == [(2, "arrival_time")]
