"""Rows that repeat: a season's series, and a design day."""

from datetime import date

import pytest

from gate_opt.inputs.tables.cells import BadCell
from gate_opt.inputs.values.time_cells import weekdays
from tests.inputs.desk import BERLIN, messages, stays, turns_of

SERIES = "Flight,STA,STD,Operating days,First day,Last day"
DESIGN_DAY = (
    "Arrival flight,STA,Departure flight,STD\nQA1,21:00,,\n,,QA2,07:00\nQB1,22:00,QB2,06:00"
)


def march(day):
    return date(2026, 3, day)


@pytest.mark.parametrize(
    "written",
    [
        *("1.3.5..", "1 3 5", "1,3,5", 135, 135.0, "1030500", "1-3-5--", "1_3_5__", "1010100"),
        *("YNYNYNN", "M.W.F..", "Mon, Wed, Fri", "mo/we/fr", "X2467"),
    ],
)
def test_ways_to_write_weekdays(written):
    assert weekdays(written) == {1, 3, 5}


def test_ranges_of_weekdays_and_what_is_none():
    assert weekdays("Mon-Fri") == weekdays("1-5") == weekdays("12345--") == {1, 2, 3, 4, 5}
    assert (weekdays("Sat-Mon"), weekdays("Daily")) == ({6, 7, 1}, {*range(1, 8)})
    for written in ("128", "11", "weekly", "......."):
        with pytest.raises(BadCell):
            weekdays(written)


def test_a_series_is_flown_on_its_weekdays_within_its_period(desk):
    text = f"{SERIES}\nQA1,22:00,06:00,1.....7,2026-03-02,2026-03-09"
    assert stays(desk.turns(text)) == [
        "QA1-20260302 02 22:00 - 03 06:00",
        "QA1-20260308 08 22:00 - 09 06:00",
        "QA1-20260309 09 22:00 - 10 06:00",
    ]


def test_a_series_keeps_its_local_times_when_the_clocks_change(desk):
    text = f"{SERIES}\nQA1,02:30,09:00,1234567,28MAR26,30MAR26"
    assert [stay[13:21] for stay in stays(desk.turns(text, timezone=BERLIN), BERLIN)] == [
        *("28 02:30", "29 03:30", "30 02:30")
    ]


def test_series_of_legs_are_paired(desk):
    text = """
        Flight,From,To,STD,STA,days_of_operation,valid_from,valid_to
        QA1,JFK,FRA,18:00,07:30,1,2026-03-02,2026-03-08
        QA2,FRA,JFK,10:00,13:00,2,2026-03-02,2026-03-08
    """
    turns = desk.turns(text, airport="FRA", timezone=BERLIN)
    assert stays(turns, BERLIN) == ["QA1-20260303 03 07:30 - 03 10:00"]


def test_a_period_under_from_and_to_is_not_taken_for_airports(desk):
    message = str(desk.refusal("Flight,STA,STD,From,To\nQA1,08:00,09:00,2026-03-02,2026-03-09"))
    assert 'valid_from = "From"' in message and 'valid_to = "To"' in message


def test_a_faulty_row_is_reported_once(desk):
    rows = ["QA1,8:00,9:00,9,2026-03-02,2026-03-09", "QA2,8:00,9:00,1,2026-03-09,2026-03-02"]
    inputs = desk.read("\n".join([SERIES, *rows, "QA3,8:00,late,1234567,2026-03-02,2026-03-09"]))
    assert [(f.row, f.column) for f in inputs.faults] == [
        *((2, "Operating days"), (3, "Last day"), (4, "STD"))
    ]
    assert inputs.faults[2].touches(march(9)) and not inputs.faults[2].touches(march(20))


def test_a_design_day_s_evening_arrivals_are_its_morning_departures(desk):
    def on_the_tenth(first, last):
        inputs = desk.read(DESIGN_DAY, first=march(first), last=march(last))
        assert "design day" in messages(inputs, "no_dates")[0]
        return [stay for stay in stays(turns_of(inputs)) if " 10 " in stay]

    assert on_the_tenth(10, 10) == on_the_tenth(2, 20)
    assert on_the_tenth(10, 10) == [
        "QA1-20260309 09 21:00 - 10 07:00",
        "QA1-20260310 10 21:00 - 11 07:00",
        "QB1-20260309 09 22:00 - 10 06:00",
        "QB1-20260310 10 22:00 - 11 06:00",
    ]


def test_several_files_without_dates_are_not_laid_over_each_other(desk):
    files = {"monday.csv": DESIGN_DAY, "tuesday.csv": DESIGN_DAY}
    assert "no dates" in str(desk.refusal(files, first=march(2), last=march(3)))


def test_a_column_for_each_weekday_is_not_taken_for_every_day(desk):
    text = (
        "Flight,STA,STD,Mon,Tue,Wed,valid_from,valid_to\nQA1,8:00,9:00,x,,x,2026-03-02,2026-03-08"
    )
    assert [turn.turn_id for turn in desk.turns(text)] == ["QA1-20260302", "QA1-20260304"]
