from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gate_opt.errors import InputError
from tests.inputs.desk import BERLIN, messages, stays, turns_of

FRA = {"airport": "FRA", "timezone": BERLIN}
ZONES = {"FRA": "+0100", "MUC": "+0100", "LHR": "+0000", "JFK": "-0500", "SIN": "+0800"}
MONDAY = "02MAR2602MAR261"


def leg(flight, route, period=MONDAY, aircraft="320", onward="", variation="", sequence=1):
    """`route` is like `MUC 0700 FRA 0800`; `period` runs on into the weekdays and the rate."""
    origin, off, destination, on = route.split()
    line = f"3 XX {flight:>4}01{sequence:02}J{period:<22}{origin}{off}{off}{ZONES[origin]}  "
    line += f"{destination}{on}{on}{ZONES[destination]}  {aircraft}"
    return f"{line:<137}{onward:<55}{variation:<2}000003"


def ssim(*legs, mode="L", validity="01MAR2628MAR26"):
    head = ["1AIRLINE STANDARD SCHEDULE DATA SET", "0" * 200, f"2{mode}XX          {validity}"]
    return "\n".join(line.ljust(200) for line in [*head, *legs, "5 XX"])


def arrivals(turns):
    return [
        stay.split(" ", 1)[1][:8] for stay in stays([t for t in turns if t.arrival_flight], BERLIN)
    ]


@pytest.mark.parametrize(
    ("mode", "stay"), [("L", "02 08:00 - 02 09:00"), ("U", "02 09:00 - 02 10:00")]
)
def test_local_and_utc(desk, mode, stay):
    text = ssim(leg(1, "MUC 0700 FRA 0800"), leg(2, "FRA 0900 LHR 0930"), mode=mode)
    for saved in (text, text.replace("\n", ""), "\r\n".join(map(str.rstrip, text.split("\n")))):
        (turn,) = desk.turns(saved, **FRA)
        assert stays([turn], BERLIN) == [f"XX1-20260302 {stay}"]
        assert (turn.category, turn.airline, turn.size) == ("IDN", "XX", "C")


@pytest.mark.parametrize(
    ("period", "days"),
    [
        ("02MAR2610MAR261 3   7", [2, 4, 8, 9]),
        ("02MAR2628MAR26 2     2", [3, 17]),
        ("16MAR2600XXX00    5", [20, 27]),
        ("00XXX0009MAR26      7", [1, 8]),
    ],
)
def test_periods(desk, period, days):
    turns = desk.turns(ssim(leg(1, "MUC 0700 FRA 0800", period)), **FRA)
    assert arrivals(turns) == [f"{day:02} 08:00" for day in days]


@pytest.mark.parametrize(
    ("variation", "day"), [("", "03"), ("00", "03"), ("01", "03"), ("02", "04")]
)
def test_date_variation(desk, variation, day):
    turns = desk.turns(ssim(leg(1, "JFK 1800 FRA 0800", variation=variation)), **FRA)
    assert arrivals(turns) == [f"{day} 08:00"]


@pytest.mark.parametrize("period", [MONDAY, "03MAR2603MAR26 2"])
def test_a_through_flight_keeps_its_aircraft(desk, period):
    text = ssim(
        leg(9, "MUC 0400 FRA 0500", "03MAR2603MAR26 2"),
        leg(1, "SIN 2300 FRA 0600", variation="01"),
        leg(1, "FRA 0800 JFK 1100", period, variation="11", sequence=2),
    )
    assert "XX1-20260303 03 06:00 - 03 08:00" in stays(desk.turns(text, **FRA), BERLIN)


def test_the_onward_flight_beats_first_in_first_out(desk):
    week = "02MAR2604MAR26123"
    text = ssim(
        leg(1, "MUC 0600 FRA 0700", onward="XX    4"),
        leg(3, "MUC 0700 FRA 0800"),
        leg(5, "MUC 0700 FRA 0800", aircraft="333", onward="XX    61"),
        leg(7, "MUC 0700 FRA 0800", aircraft="TRN"),
        leg(2, "FRA 0900 MUC 1000"),
        leg(4, "FRA 1000 MUC 1100"),
        leg(6, "FRA 1100 MUC 1200", week, aircraft="333"),
    )
    inputs = desk.read(text, **FRA)
    assert stays([turn for turn in turns_of(inputs) if turn.arrival_flight], BERLIN) == [
        "XX1-20260302 02 07:00 - 02 10:00",
        "XX3-20260302 02 08:00 - 02 09:00",
        "XX5-20260302 02 08:00 - 03 11:00",
    ]
    assert messages(inputs, "paired_in_order")[0].startswith("1 arrival on")


def test_a_day_does_not_depend_on_the_range_asked_for(desk):
    always = "01MAR2600XXX001234567"
    legs = [leg(1, "MUC 2100 FRA 2200", always), leg(2, "FRA 0600 MUC 0700", always)]
    text, day = ssim(*legs, validity="01MAR2600XXX00"), date(2028, 1, 10)
    seen = []
    for first, last in ((day, day), (date(2026, 3, 1), date(2029, 1, 1))):
        turns = turns_of(desk.read(text, first=first, last=last, **FRA))
        seen.append([turn for turn in turns if turn.turn_id in ("XX1-20280109", "XX1-20280110")])
    assert seen[0] == seen[1] and [turn.departure_flight for turn in seen[0]] == ["XX2"] * 2


def test_a_bad_record_spoils_its_period(desk):
    text = ssim(
        leg(1, "MUC 0700 FRA 0875"),
        leg(2, "MUC 0700 FRA 0800", "31FEB2602MAR261"),
        leg(3, "MUC 9999 LHR 0800"),
    )
    time, period = desk.read(text, **FRA).faults
    assert (time.row, time.column, time.value) == (4, "arrival time", "0875")
    assert time.touches(date(2026, 3, 2)) and not time.touches(date(2026, 3, 20))
    assert (period.row, period.column, period.days) == (5, "period from", None)


def test_what_stops_the_whole_file(desk):
    one = leg(1, "MUC 0700 FRA 0800")
    assert "UTC or local" in str(desk.refusal(one, **FRA))
    assert "time mode" in str(desk.refusal(ssim(one, mode="?"), **FRA))
    assert "--airport" in str(desk.refusal(ssim(one)))


def test_any_text_gives_turns_or_input_error(desk):
    whole = ssim(
        leg(1, "MUC 0700 FRA 0800", onward="XX    2", variation="00"), leg(2, "FRA 0900 MUC 1000")
    )
    junk = st.text(max_size=12) | st.text("0123456789 AJX+-", max_size=6)

    @settings(max_examples=80)
    @given(st.lists(st.tuples(st.integers(400, len(whole)), junk, st.booleans()), max_size=6))
    def check(changes):
        text = whole
        for start, written, over in changes:
            text = text[:start] + written + text[start + len(written) * over :]
        try:
            inputs = desk.read(text, **FRA)
        except InputError as error:
            assert all(fault.file for fault in error.faults)
        else:
            assert (inputs.turns.arrival < inputs.turns.departure).all()

    check()
