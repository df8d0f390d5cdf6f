"""The record of the files that each run read."""

from hashlib import sha256

import pandas as pd
import pytest

from tests.planning.operations.desk import Desk, day, moment

FILES = """
    SELECT kind, parse_filename(source_file), rows_read, rejected_rows, first_day, last_day
    FROM loads ORDER BY ALL
"""


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    desk.file(0, ("A", 8, 10), ("N", 22, 30))
    desk.file(1, ("B", 32, 34), ("backwards", 40, 39))
    return desk


def test_the_days_of_a_backfill_share_one_record_of_each_file(desk):
    (desk.folder / f"schedule/{day(5)}.parquet").write_bytes(b"PAR1 cut short")
    desk.backfill(0, 1, reading={"skip_bad_rows": True})
    assert desk.ask(FILES) == [
        ("gates", "gates.csv", 3, 0, None, None),
        ("schedule", "2026-03-02.csv", 2, 0, 0, 1),
        ("schedule", "2026-03-03.csv", 2, 1, 1, 1),
        ("schedule", "2026-03-07.parquet", None, 0, None, None),
    ]
    for file, size, hashed in desk.ask("SELECT source_file, size_bytes, sha256 FROM loads"):
        content = (desk.folder / file).read_bytes()
        assert (size, hashed) == (len(content), sha256(content).hexdigest())
    joined = "SELECT plan_date, count(*) FROM runs JOIN loads USING (load_id) GROUP BY 1 ORDER BY 1"
    assert desk.ask(joined) == [(0, 4), (1, 4)]


def test_files_of_movements_and_workbooks_have_their_own_rows_and_days(tmp_path):
    desk = Desk(tmp_path)
    header = ["flight", "direction", "time", "registration"]
    arrivals = [("XY1", "A", moment(22), "D-AAAA"), ("XY3", "A", "never", "D-BBBB")]
    with pd.ExcelWriter(tmp_path / "schedule/in.xlsx") as workbook:
        pd.DataFrame({"notes": ["none"]}).to_excel(workbook, sheet_name="Notes", index=False)
        pd.DataFrame(arrivals, columns=header).to_excel(workbook, sheet_name="In", index=False)
    departures = pd.DataFrame([("XY2", "D", moment(30), "D-AAAA")], columns=header)
    departures.to_csv(tmp_path / "schedule/out.csv", index=False)
    desk.plan(0, reading={"skip_bad_rows": True})
    assert desk.ask(FILES)[1:] == [
        ("schedule", "in.xlsx", 2, 1, 0, 0),
        ("schedule", "out.csv", 1, 0, 1, 1),
    ]


def test_a_re_plan_records_what_it_was_given_and_the_usual_files(desk):
    desk.plan(0)
    desk.replan(0, 9, schedule=[("A", 8, 11), ("N", 22, 30)])
    query = "SELECT parse_filename(source_file) FROM loads JOIN runs USING (load_id)"
    assert desk.ask(f"{query} WHERE is_current ORDER BY 1") == [
        ("2026-03-02.csv",),
        ("2026-03-03.csv",),
        ("gates.csv",),
        ("told.csv",),
    ]


def test_a_load_goes_with_the_last_run_that_was_planned_from_it(desk):
    desk.backfill(0, 1, reading={"skip_bad_rows": True})
    desk.remove(1, 1)
    assert len(desk.ask("FROM loads")) == 3
    desk.remove(0, 0)
    assert desk.ask("FROM loads") == []
