"""Pairing and merging never contradict what a file shows."""

import pytest

from gate_opt.inputs.validation import validate
from tests.inputs.desk import BERLIN, messages, stays, turns_of
from tests.inputs.schedule.test_ssim import FRA, leg, ssim

DAY = "2026-03-02"
BTS = "FlightDate,UniqueCarrier,TailNum,FlightNum,Origin,Dest,CRSDepTime,CRSArrTime"
ORD = {"airport": "ORD", "timezone": "America/Chicago"}


def movements(more, *rows):
    """Each row is like `A 08:00 LH1,...`."""
    lines = ("{},{day} {},{}".format(*row.split(" ", 2), day=DAY) for row in rows)
    return "\n".join([f"direction,time,flight{more}", *lines])


def pairs(inputs):
    assert inputs.faults == ()
    return sorted(f"{t.arrival_flight or ''}/{t.departure_flight or ''}" for t in turns_of(inputs))


def test_a_through_flight_that_changes_aircraft_is_two(desk):
    text = ssim(
        leg(5, "MUC 0600 FRA 0700", onward="XX    6"),
        leg(5, "FRA 1100 JFK 1400", aircraft="359", sequence=2),
        leg(6, "FRA 0800 MUC 0900"),
        leg(7, "JFK 0010 FRA 0900", aircraft="359", onward="XX    5").replace("-0500", "+0000"),
    )
    assert pairs(desk.read(text, **FRA)) == ["XX5/XX6", "XX7/XX5"]


@pytest.mark.parametrize("link", ["registration", "turn_id"])
def test_a_link_wins_over_the_name_of_a_type(desk, link):
    text = movements(f",{link},aircraft_type", "A 08:00 LH1,K7,320", "D 09:00 LH2,K7,77W")
    inputs = desk.read(text.replace("K7,77W", "K7,A320"))
    assert pairs(inputs) == ["LH1/LH2"] and not messages(inputs, "two_types")
    inputs = desk.read(text.replace("D,2026-03-02 09", "D,2026-03-02 12"))
    (turn,) = turns_of(inputs)
    assert (turn.departure_flight, turn.aircraft_type, turn.size) == ("LH2", "77W", "E")
    assert "arrives as 320 and leaves as 77W" in messages(inputs, "two_types")[0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("320,K7", ","), ["LH1/LH2"]),
        ((",", "320,K7"), ["LH1/LH2"]),
        (("320,", "77W,"), ["/LH2", "LH1/"]),
        ((",K7", ",K8"), ["/LH2", "LH1/"]),
    ],
)
def test_a_blank_contradicts_nothing(desk, cells, expected):
    text = movements(",aircraft_type,reg", f"A 08:00 LH1,{cells[0]}", f"D 09:00 LH2,{cells[1]}")
    assert pairs(desk.read(text)) == expected


def test_an_aircraft_takes_no_blank_departure_after_it_has_arrived_again(desk):
    text = movements(",reg", "A 08:00 LH1,K7", "A 12:00 LH3,K7", "D 13:00 LH4,")
    assert pairs(desk.read(text)) == ["LH1/", "LH3/LH4"]


def test_one_clash_does_not_blank_a_registration(desk):
    rows = ["A 06:00 LH1,K7,MUC", "A 06:10 OS1,K7,VIE", "D 08:00 LX2,K7,ZRH"]
    inputs = desk.read(movements(",reg,from/to", *rows))
    assert pairs(inputs) == ["LH1/", "OS1/LX2"] and not messages(inputs, "placeholder")


@pytest.mark.parametrize("header", ["flight", "turn_id"])
def test_no_file_replaces_another_airline_s_flight(desk, header):
    turn = f"airline,{header},STA,STD\n{{}},10,{DAY} 08:00,{DAY} 09:00"
    turns = desk.turns({"a.csv": turn.format("QA"), "b.csv": turn.format("QB")})
    assert sorted(turn.airline for turn in turns) == ["QA", "QB"]
    assert turns[0].turn_id != turns[1].turn_id


def test_ssim_code_shares_and_trains_are_counted_and_left_out(desk):
    marketed = leg(9001, "MUC 0700 FRA 0800")
    segment = f"{'4 XX 90020101J':<28}AB050FRAMUCYY    2".ljust(200)
    text = ssim(
        leg(1, "MUC 0700 FRA 0800"),
        leg(2, "FRA 0900 MUC 1000"),
        f"{marketed[:148]}L{marketed[149:]}",
        leg(9002, "FRA 0900 MUC 1000"),
        segment,
        leg(3, "MUC 0500 FRA 0830", aircraft="TRN"),
    )
    inputs = desk.read(text, **FRA)
    assert pairs(inputs) == ["XX1/XX2"]
    shares, trains = messages(inputs, "not_an_aircraft")
    assert "2 row(s) left out as code shares" in shares and "1 row(s)" in trains


def test_rows_that_agree_in_time_airport_and_gate_are_one_aircraft(desk):
    rows = ["A 08:00 UA8801,ARN,B4", "A 08:00 SK1,ARN,B4", "D 09:00 SK2,ARN,B4"]
    rows += ["D 09:00 UA8802,ARN,B4"]
    assert pairs(desk.read(movements(",other_airport,gate", *rows))) == ["SK1/SK2"]


@pytest.mark.parametrize(
    "other", ["UA7,CPH,B4,320,", "UA7,ARN,B5,320,", "UA7,ARN,B4,77W,", "UA7,CPH,B4,320,D-AAAA"]
)
def test_rows_that_differ_in_anything_are_two(desk, other):
    more = ",other_airport,gate,aircraft_type,registration"
    text = movements(more, "A 08:00 SK1,ARN,B4,320,D-AAAA", f"A 08:00 {other}")
    assert pairs(desk.read(text)) == ["SK1/", "UA7/"]


def test_likely_code_shares_that_nothing_confirms_get_a_warning(desk):
    inputs = desk.read(movements(",other_airport", "A 08:00 SK1,ARN", "A 08:00 UA8801,ARN"))
    assert len(turns_of(inputs)) == 2 and messages(inputs, "code_share_unsure")


@pytest.mark.parametrize("tail", ["UNKNOW", "TBA", "000000", "N00000", "XXXXX"])
def test_a_placeholder_is_no_registration(desk, tail):
    rows = ["XA,{},1,STL,ORD,0800,0900", "XB,{},2,MSP,ORD,0730,0900", "XC,{},3,ORD,STL,1100,1200"]
    text = "\n".join([BTS, *(f"{DAY},{row.format(tail)}" for row in rows)])
    assert pairs(desk.read(text, **ORD)) == ["/XC3", "XA1/", "XB2/"]


def test_a_registration_that_is_in_several_places_at_once_is_none(desk):
    rows = ["A 08:00 LH1,ARN", "A 08:05 OS1,VIE", "A 08:10 LX1,ZRH", "D 09:00 LH2,ARN"]
    inputs = desk.read(movements(",other_airport,reg", *(f"{row},OFFEN" for row in rows)))
    assert pairs(inputs) == ["LH1/LH2", "LX1/", "OS1/"] and messages(inputs, "placeholder")


@pytest.mark.parametrize(("cancelled", "paired"), [(0, ["/XA3", "XA1/"]), (1, ["XA1/XA3"])])
def test_an_aircraft_that_flew_elsewhere_did_not_stay(desk, cancelled, paired):
    rows = ["1,STL,ORD,0700,0800,0", f"2,MSP,DSM,1200,1300,{cancelled}", "3,ORD,STL,1900,2000,0"]
    text = "\n".join([f"{BTS},Cancelled", *(f"{DAY},XA,N7XA,{row}" for row in rows)])
    assert pairs(desk.read(text, **ORD)) == paired


@pytest.mark.parametrize("header", ["Onward Flight", "Next flight"])
def test_the_onward_flight_beats_first_in_first_out(desk, header):
    rows = ["A 07:00 LH1,LH 0008", "A 08:00 LH3,LH4", "D 09:00 LH4,", "D 17:00 LH8,"]
    assert pairs(desk.read(movements(f",{header}", *rows))) == ["LH1/LH8", "LH3/LH4"]


def test_a_logged_gate_beats_first_in_first_out(desk):
    rows = ["A 07:00 LH1,B1", "A 08:00 LH3,B2", "D 09:00 LH4,B2", "D 17:00 LH8,B1"]
    inputs = desk.read(movements(",stand", *rows))
    assert pairs(inputs) == ["LH1/LH8", "LH3/LH4"]
    assert "by their logged gate" in messages(inputs, "paired_in_order")[0]


def test_the_warning_says_what_pairs_went_by(desk):
    rows = ["A 07:00 11,LH", "A 07:10 21,OS", "D 08:00 22,OS", "D 12:00 12,LH"]
    text = movements(",Gesellschaft", *rows)
    assert 'airline = "Gesellschaft"' in str(desk.refusal(text))
    unread = desk.read(text, columns={"schedule": {"unread": ["Gesellschaft"]}})
    assert "by time alone" in messages(unread, "paired_in_order")[0]
    inputs = desk.read(text, columns={"schedule": {"airline": "Gesellschaft"}})
    assert pairs(inputs) == ["LH11/LH12", "OS21/OS22"]
    assert "by airline, for want" in messages(inputs, "paired_in_order")[0]


@pytest.mark.parametrize(
    ("lone", "gate", "refused"),
    [("D 07:00 LH2,I", "D,I", 0), ("D 07:00 LH2,I", "D,D", 1), ("A 07:00 LH1,I", "I,D", 0)],
)
def test_a_lone_movement_has_no_type_on_its_other_side(desk, lone, gate, refused):
    text = movements(",flight_type", lone, "A 20:00 LH9,D")
    gates = f"gate,arrival_types,departure_types\nG,{gate}\nH,D,D"
    assert len(validate(desk.settings(text, gates)).unaccepted) == refused


def test_a_stay_of_days_gets_a_warning_with_its_length(desk):
    text = "direction,time,reg\nA,2026-03-02 08:00,D-AAAA\nD,2026-03-07 20:00,D-AAAA"
    notices = validate(desk.settings(text)).notices
    assert ["stays 5.5 days" in n.message for _, n in notices if n.code == "long_stay"] == [True]


@pytest.mark.parametrize("blank", ["", "-"])
def test_one_sided_turns_hold_a_gate_for_a_while(desk, blank):
    text = f"""
        arrival_flight,arrival_time,departure_flight,departure_time
        {blank},{blank},LH2,{DAY} 06:00
        LH3,{DAY} 08:00,LH4,{DAY} 09:00
        LH9,{DAY} 21:00,{blank},{blank}
    """
    turns = desk.turns(text, timezone=BERLIN, reading={"unpaired_minutes": 40})
    assert stays(turns, BERLIN) == [
        "LH2-20260302-dep 02 05:20 - 02 06:00",
        "LH3-20260302 02 08:00 - 02 09:00",
        "LH9-20260302 02 21:00 - 02 21:40",
    ]


def test_a_blank_time_beside_a_flight_is_still_a_fault(desk):
    text = (
        f"arrival_flight,STA,departure_flight,STD\nLH1,{DAY} 08:00,LH2,\nLH3,{DAY} 09:00,LH4,10:00"
    )
    assert [(fault.row, fault.problem) for fault in desk.read(text).faults] == [(2, "is blank")]
