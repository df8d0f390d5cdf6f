from datetime import date, datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gate_opt.errors import InputError
from gate_opt.inputs.read import read_inputs
from gate_opt.inputs.tables.cells import BadCell
from gate_opt.inputs.values.time_cells import DAY, as_days, parse_stamp
from gate_opt.settings.config import load_settings
from tests.inputs.desk import BERLIN, HEADER, at, stays

SPLIT = "turn_id,date,STA,STD"


@pytest.mark.parametrize(
    ("written", "clock"),
    [
        ("805", "08:05"),
        (5, "00:05"),
        ("8:5", "08:05"),
        ("８：０５", "08:05"),
        ("08.05", "08:05"),
        ("8h05", "08:05"),
        ("12:10 AM", "00:10"),
        ("12:10 p.m.", "12:10"),
        ("8pm", "20:00"),
        ("下午3:20", "15:20"),
        ("24:00", "24:00"),
        (0.75, "18:00"),
    ],
)
def test_times_of_day(written, clock):
    assert parse_stamp(written).time_of_day == int(clock[:2]) * 3600 + int(clock[3:]) * 60


@pytest.mark.parametrize(
    "written",
    ["24:01", "8:60", "875", "13:00 PM", 8.5, -1, True, "2026-02-30 08:00", "19-Foo-18", "soon",
     "2026-03-02 08:00 EST", "2026-03-02 08:00+1", "1926-03-02 08:00", "2026-03-02T08:00+19:00"],
)  # fmt: skip
def test_what_is_not_a_time(written):
    with pytest.raises(BadCell):
        parse_stamp(written)


def test_midnight_and_days_to_add(desk):
    rows = "A,2026-03-02,2300,24:00\nB,2026-03-02,22:10,06:10+1\nC,2026-03-02,0,06:10 (+2)"
    assert stays(desk.turns(f"{SPLIT}\n{rows}")) == [
        "A 02 23:00 - 03 00:00",
        "B 02 22:10 - 03 06:10",
        "C 02 00:00 - 04 06:10",
    ]


def test_a_day_to_add_is_not_counted_twice(desk):
    inputs = desk.read(
        """
        id,arrival_date,STA,departure_date,STD
        A,2026-03-02,22:00,2026-03-03,06:00+1
        B,2026-03-02,22:00,2026-03-02,06:00+1
        C,2026-03-02,22:00,2026-03-05,06:00+1
        """
    )
    assert list(inputs.turns.departure) == [at("2026-03-03 06:00")] * 2
    assert [(fault.row, fault.column) for fault in inputs.faults] == [(4, "STD")]


def test_an_earlier_departure_is_not_taken_for_the_next_day(desk):
    (fault,) = desk.read(f"{SPLIT}\nA,2026-03-02,22:10,06:10").faults
    assert "06:10+1" in fault.remedy
    assert fault.days == (date(2026, 3, 2), date(2026, 3, 3))


@pytest.mark.parametrize("header", ["STA (UTC)", "arrival_utc", "STAz", "Arr time GMT"])
def test_a_header_can_say_utc(desk, header):
    text = f"turn_id,{header},STD (local)\nA,2026-03-02 08:00,2026-03-02 10:00"
    assert stays(desk.turns(text, timezone=BERLIN), BERLIN) == ["A 02 09:00 - 02 10:00"]


def test_a_date_stored_as_an_instant(desk):
    text = f"{SPLIT}\nA,2026-03-01T23:00:00Z,08:00,09:00"
    assert stays(desk.turns(text, timezone=BERLIN), BERLIN) == ["A 02 08:00 - 02 09:00"]


def test_missing_parts_of_a_time(desk):
    assert "no dates" in str(desk.refusal(f"{HEADER}\nA,08:00,09:00"))
    assert "hour or a minute" in str(
        desk.refusal(f"{SPLIT}\n" + "\n".join(f"{h},2026-03-02,{h},23" for h in (7, 8, 9)))
    )
    (fault,) = desk.read(f"{HEADER}\nA,2026-03-02 08:00,2026-03-03").faults
    assert (fault.problem, fault.value) == ("has no time of day", "2026-03-03")


def days_of(*dates):
    return HEADER + "".join(f"\n{i},{day} 08:00,{day} 09:00" for i, day in enumerate(dates))


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["02/03/2026", "13/03/2026"], "2026-03-02"),
        (["02/03/2026", "02/13/2026"], "2026-02-03"),
        (["03/03/2026"], "2026-03-03"),
        (["02.03.2026"], "2026-03-02"),
    ],
)
def test_one_date_decides_the_order_of_all(desk, dates, first):
    assert desk.turns(days_of(*dates))[0].arrival == at(f"{first} 08:00")


@pytest.mark.parametrize(
    "dates",
    [
        ["02/03/2026", "03/03/2026"],
        ["13/03/2026", "03/14/2026"],
        ["26/03/02", "26/03/03"],
        [*(f"03/0{day}/2026" for day in (1, 2, 4, 5) * 3), "13/03/2026"],
    ],
)
def test_an_order_that_the_data_cannot_decide_is_asked_for(desk, dates):
    (fault,) = desk.refusal(days_of(*dates)).faults
    assert "--date-order" in fault.remedy and fault.row and fault.value


@pytest.mark.parametrize(
    ("order", "day"),
    [("day-first", "2004-03-02"), ("month-first", "2004-02-03"), ("year-first", "2002-03-04")],
)
def test_the_setting_decides(desk, order, day):
    (turn,) = desk.turns(days_of("02/03/04"), reading={"date_order": order})
    assert turn.arrival == at(f"{day} 08:00")


def test_a_date_against_the_setting_is_a_fault(desk):
    faults = desk.read(days_of("13/03/2026"), reading={"date_order": "month-first"}).faults
    assert {fault.problem for fault in faults} == {"is not a month-first date"}


def test_dates_that_excel_has_half_converted(desk):
    times = [datetime(2026, 11, 3, 8), datetime(2026, 12, 3, 8), "13/03/2026 08:00"]
    frame = pd.DataFrame({"id": [1, 2, 3], "STA": times, "STD": "09:00"})
    frame.to_excel(desk.folder / "s.xlsx", index=False)
    assert "swapped day and month" in str(desk.refusal(desk.folder / "s.xlsx"))


def test_a_time_that_the_clocks_skip(desk):
    text = f"{HEADER}\nA,2026-03-29 02:30,2026-03-29 04:00\nB,2026-03-29 01:30,2026-03-29 03:30"
    inputs = desk.read(text, timezone=BERLIN, reading={"repeated_hour": "first"})
    (fault,) = inputs.faults
    assert "does not exist" in fault.problem and fault.days == (date(2026, 3, 29),) * 2
    assert list(inputs.turns.departure - inputs.turns.arrival) == [3600]


def test_a_time_that_the_clocks_repeat(desk):
    text = f"{HEADER}\nA,2026-10-25 02:30,2026-10-25 04:00"
    (fault,) = desk.read(text, timezone=BERLIN).faults
    assert "happens twice" in fault.problem and "+02:00 or +01:00" in fault.remedy
    for which, utc in (("first", "00:30"), ("second", "01:30")):
        (turn,) = desk.turns(text, timezone=BERLIN, reading={"repeated_hour": which})
        assert turn.arrival == at(f"2026-10-25 {utc}")
    (turn,) = desk.turns(text.replace("02:30", "02:30+01:00"), timezone=BERLIN)
    assert turn.arrival == at("2026-10-25 01:30")


PIECES = ["2026", "03", "13", "00", "24", "99", "Jan", "+1", "PM", "UTC", *"2-/.: TZ+年月日,٣²"]
PIECES += ["2026-03-29 ", "02:30", "1/2/26"]
TIME_LIKE = st.lists(st.sampled_from(PIECES), max_size=9).map("".join)
CELLS = st.one_of(TIME_LIKE, st.text(), st.floats(), st.integers(), st.datetimes(), st.timedeltas())


@settings(max_examples=400)
@given(CELLS)
def test_any_cell_gives_a_sane_stamp_or_is_refused(cell):
    try:
        stamp = parse_stamp(cell)
    except BadCell:
        return
    assert stamp is None or stamp.time_of_day is None or 0 <= stamp.time_of_day <= 2 * DAY


@settings(max_examples=60)
@given(st.lists(st.tuples(CELLS, CELLS, CELLS), min_size=1, max_size=4))
def test_any_times_give_turns_or_faults_and_lose_no_row(rows):
    schedule = pd.DataFrame(rows, columns=["date", "STA", "STD"], dtype=object)
    schedule["turn_id"] = [f"T{i}" for i in range(len(rows))]
    frames = {"schedule": schedule, "gates": pd.DataFrame({"gate_id": ["G"]})}
    try:
        inputs = read_inputs(load_settings(None, {"timezone": BERLIN}), frames=frames)
    except InputError:
        return
    assert len(inputs.turns) + len({fault.row for fault in inputs.faults}) == len(rows)
    assert (inputs.turns.arrival < inputs.turns.departure).all()


@given(
    st.datetimes(datetime(1971, 1, 1), datetime(2070, 12, 31)),
    st.sampled_from(["%Y-%m-%dT%H:%M", "%d-%b-%y %I:%M %p", "%a, %B %d, %Y %H%M", "%Y%m%d %H:%M"]),
)
def test_any_moment_reads_back(moment, pattern):
    stamp = parse_stamp(moment.strftime(pattern))
    assert stamp.days == (as_days(moment.date()),) * 3
    assert stamp.time_of_day == moment.hour * 3600 + moment.minute * 60
