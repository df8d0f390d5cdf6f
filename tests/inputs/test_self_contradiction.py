"""A file that contradicts the way in which it is read is refused, or is read as it says."""

import json
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.inputs.desk import HEADER, ONE_TURN, stays
from tests.inputs.schedule.test_ssim import FRA, leg, ssim

LISBON = {"airport": "LIS", "timezone": "Europe/Lisbon"}
TIMES = {"STA": "2026-03-02 08:00", "STD": "2026-03-02 09:00"}


def page(number, **about):
    return json.dumps({"meta": about, "data": [{"turn_id": f"T{number}", **TIMES}]})


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ({"total": 2}, {"total": 2}),
        ({"totalCount": 2, "next": "/2"}, {"totalCount": 2, "next": None}),
        ({"count": 1, "has_more": True}, {"count": 1, "has_more": False}),
    ],
)
def test_one_page_is_refused_and_all_pages_are_read(desk, first, last):
    assert "is incomplete" in str(desk.refusal(desk.write("one.json", page(1, **first))))
    assert len(desk.turns({"1.json": page(1, **first), "2.json": page(2, **last)})) == 2


def test_a_footer_that_counts_more_rows(desk):
    assert "there are 300 rows" in str(desk.refusal(f"{ONE_TURN}\nShowing 1 of 300 rows"))
    assert len(desk.turns(f"{ONE_TURN}\nShowing 1 of 1 rows")) == 1


def test_ssim_without_its_trailer(desk):
    whole = ssim(leg(1, "MUC 0700 FRA 0800"))
    assert "cut short" in str(desk.refusal(whole[:-201], **FRA))


@pytest.mark.parametrize(
    ("other", "lands", "returns"), [("MAD", "7:20", "9:30"), ("FRA", "9:00", "13:00")]
)
def test_legs_on_one_clock(desk, other, lands, returns):
    leaves = "8:10" if other == "MAD" else "10:00"
    legs = f"""
        Flight,Date,From,To,STD,STA
        QA1,2026-05-04,{other},LIS,6:00,{lands}
        QA2,2026-05-04,LIS,{other},{leaves},{returns}
    """
    assert "timestamps" in str(desk.refusal(legs, **LISBON))
    turns = desk.turns(legs, **LISBON, reading={"timestamps": "airport"})
    assert stays(turns, LISBON["timezone"]) == [f"QA1-20260504 04 {lands:0>5} - 04 {leaves:0>5}"]


@pytest.mark.parametrize(("lands", "block"), [("6:05", ""), ("9:00", "60")])
def test_a_leg_that_contradicts_its_distance_or_block_time(desk, lands, block):
    legs = f"Flight,Date,From,To,STD,STA,block_minutes\nQA1,2026-05-04,OPO,LIS,6:00,{lands},{block}"
    (fault,) = desk.read(legs, **LISBON).faults
    assert (fault.row, fault.column) == (2, "STA") and "makes a flight of" in fault.problem


@pytest.mark.parametrize("rows", ["A,500,555\nB,610,700\nC,875,990", "A,8.5,9.75\nB,10.25,11"])
def test_minutes_and_decimal_hours_are_refused_whole(desk, rows):
    (fault,) = desk.refusal(desk.write("2026-03-02.csv", f"{HEADER}\n{rows}")).faults
    assert "minutes or decimal hours" in fault.problem and not fault.skippable


def test_spark_s_timestamps_are_utc_unless_the_settings_say_otherwise(desk):
    times = {"STA": [datetime(2026, 5, 4, 7)], "STD": [datetime(2026, 5, 4, 9)]}
    table = pa.table({"turn_id": ["A"], **times}, metadata={"org.apache.spark.version": "3.5.1"})
    pq.write_table(table, path := desk.folder / "s.parquet", use_deprecated_int96_timestamps=True)
    assert stays(desk.turns(path, **LISBON)) == ["A 04 07:00 - 04 09:00"]
    local = desk.turns(path, **LISBON, reading={"timestamps": "local"})
    assert stays(local) == ["A 04 06:00 - 04 08:00"]


@pytest.mark.parametrize(
    ("status", "flown"),
    [
        *[(s, False) for s in ("Cancelled - no crew", "No crew, cancelled", "Annulé: pas d'avion")],
        *[(s, True) for s in ("Not cancelled", "Cancellation lifted", "At risk of cancellation")],
    ],
)
def test_only_a_denial_of_the_cancellation_keeps_a_flight(desk, status, flown):
    text = f'{HEADER},status\nA,2026-03-02 08:00,2026-03-02 09:00,"{status}"'
    assert len(desk.turns(text)) == flown


@pytest.mark.parametrize(
    ("cells", "counts"),
    [(("1,200", 95), [1200, 95]), (("1.200", 950), [1200, 950]), (("1.200", "0.5"), [1.2, 0.5])],
)
def test_a_count_in_thousands_needs_no_setting(desk, cells, counts):
    rows = [f'{n},2026-03-02 08:00,2026-03-02 09:00,"{cell}"' for n, cell in enumerate(cells)]
    assert [turn.passengers for turn in desk.turns("\n".join([f"{HEADER},pax", *rows]))] == counts
