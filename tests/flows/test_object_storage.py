"""Whole commands from and to a real S3 server."""

import duckdb
import pyarrow.dataset as ds
import pytest
from fsspec.implementations.arrow import ArrowFSWrapper

from tests.flows.commands import QUICK, as_json, in_process
from tests.solved import query

DAYS = ("--start", "2026-03-02", "--end", "2026-03-05")


@pytest.fixture
def remote(bucket, folder):
    """The small airport's files, which only the bucket has, and the flags that name them."""
    bucket.upload(folder)
    for file in [file for file in folder.rglob("*") if file.is_file()]:
        file.unlink()
    return ("--config", bucket / "airport.toml", "--lake", bucket / "lake", *QUICK)


def test_a_backfill_reads_and_writes_object_storage(server, bucket, remote, capsys):
    faults = [(503, "SlowDown")] * 5  # more than one request's own attempts, so a task is retried
    bucket.server.fault = lambda verb, path: "day3" in path and faults and faults.pop()
    assert len(as_json(capsys, "backfill", *DAYS, *remote)["planned"]) == 4 and not faults
    as_json(capsys, "remove", "--date", "2026-03-05", "--yes")
    assert len(bucket.keys("lake/")) == 5 * 3 + 1  # and the owner's name
    assert "lake/kpis/airport=TST/plan_date=2026-03-02/data.parquet" in bucket.keys("lake/")
    reader = duckdb.connect(config={"autoload_known_extensions": False})
    reader.register_filesystem(ArrowFSWrapper(bucket.files))
    for table in ("assignments", "stays", "flights", "kpis", "gate_usage"):
        rows = (
            "SELECT airport, plan_date::DATE, * EXCLUDE (airport, plan_date) FROM {} ORDER BY ALL"
        )
        reader.register(
            "by_pyarrow",
            ds.dataset(
                f"{bucket.name}/lake/{table}", filesystem=bucket.files, partitioning="hive"
            ).to_table(),
        )
        by_duckdb = f"read_parquet('{bucket / 'lake'}/{table}/*/*/*.parquet')"
        published = query("plans.duckdb", rows.format(table))
        assert reader.execute(rows.format(by_duckdb)).fetchall() == published != []
        assert reader.execute(rows.format("by_pyarrow")).fetchall() == published
    assert query("plans.duckdb", "SELECT DISTINCT source_file FROM loads WHERE kind = 'gates'") == [
        (bucket / "gates.parquet",)
    ]


def test_pages_and_exports_go_to_addresses(server, bucket, remote, folder, capsys):
    day = ("--date", "2026-03-02")
    assert (
        as_json(capsys, "plan", *day, *remote, "--out", bucket / "a.html")["report"]
        == bucket / "a.html"
    )
    assert bucket.get("a.html")["ContentType"] == "text/html"
    assert b"</html>" in bucket.get("a.html")["Body"].read()
    as_json(capsys, "report", "--out", bucket / "pages/")
    as_json(capsys, "export", "--out", bucket / "pages")
    names = [
        "plan-TST-2026-03-02" + end for end in ("-by-gate.csv", "-flights.csv", "-kpis.csv", ".csv")
    ]
    assert bucket.keys("pages/") == [
        f"pages/{name}" for name in (*names, "plans-TST-2026-03-02.html")
    ]
    assert as_json(capsys, "check", "--plan", bucket / f"pages/{names[-1]}", *day)["valid"]
    for arguments, words in [
        (("export", "--out", bucket / "schedule/day1.parquet"), "holds the schedule"),
        (("report", "--out", "s3://nowhere/a.html"), "the bucket nowhere does not exist"),
        (("plan", "--out", "ftp://127.0.0.1/a.html"), "kind of address"),
        (("plan", "--db", bucket / "plans.duckdb"), "must be on a local disk"),
        (("init", bucket / "new"), "must be on a local disk"),
    ]:
        code, _, err = in_process(capsys, *arguments)
        assert (code, words in err) == (2, True), err
    assert {file.name for file in folder.iterdir()} == {
        "schedule",
        "plans.duckdb",
        "plans.duckdb.store",
    }
