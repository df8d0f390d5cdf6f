"""An unread column that would change the plan stops the day, and its message's lines mend that."""

import re
import tomllib
from datetime import date

import pytest

import gate_opt
from gate_opt.errors import InputError
from gate_opt.inputs.changes import read_changes
from gate_opt.inputs.read import read_inputs
from gate_opt.inputs.validation import validate
from tests.inputs.desk import stays, turns_of

DAY = date(2026, 5, 4)
LISBON = {"airport": "LIS", "timezone": "Europe/Lisbon", "first": DAY, "last": DAY}
TURNS = """Flight,STA,STD,Equipment,Dom/Int
QA10,2026-05-04 08:00,2026-05-04 09:00,333,I
QB20,2026-05-04 08:10,2026-05-04 09:10,320,D"""
MOVEMENTS = """Flight,A/D,Time
QA10,A,2026-05-04 07:00
QA20,A,2026-05-04 08:00
QA21,D,2026-05-04 08:45
QA11,D,2026-05-04 15:00"""
UNDATED = "Flight,STA,STD\nQA10,08:00,09:00\nQB20,10:00,11:00"
STANDS = "Stand,Terminal\nK1,North\nK2,South"


def with_column(text, header, *cells):
    return "\n".join(map('{},"{}"'.format, text.splitlines(), (header, *cells)))


def advice(refusal):
    """Return the settings that a refusal says to paste: those that read, and those that do not."""
    found = re.findall(r'\w+ = (?:"[^"]*"|\[[^\]]*\])', str(refusal))
    settings = tomllib.loads("\n".join(dict.fromkeys(found)))
    return settings, {"unread": settings.pop("unread", [])}


@pytest.mark.parametrize(
    ("header", "cells", "field", "expected"),
    [
        ("Klasse", ("III", "VI"), "max_size", ["C", "F"]),
        ("Klasse", ("C", "E"), "max_size", ["C", "E"]),
        ("Size", ("Narrow", "Wide"), "body", [("N",), ("W",)]),
        ("Verkehr", ("D", "D/I"), "departure_types", [("D",), ("D", "I")]),
        ("Lage", ("Pier", "Remote"), "kind", ["contact", "remote"]),
        ("Muster", ("320, 738", "A333"), "aircraft_types", [("320", "738"), ("A333",)]),
        ("Mieter", ("QA", "QB/U2"), "airlines", [("QA",), ("QB", "U2")]),
        ("Breite", ("36", "65"), "max_wingspan_m", [36, 65]),
        ("Envergure", ("35.8", "61"), "max_wingspan_m", [35.8, 61]),
        ("Has bridge", ("yes", "no"), "kind", ["contact", "remote"]),
        ("Bus stand?", ("x", ""), "kind", ["remote", "contact"]),
        ("Border control", ("1", "0"), "arrival_types", [(), ("D",)]),
        ("Widebody", ("yes", "no"), "body", [(), ("N",)]),
        ("Domestic", ("ja", "nein"), "arrival_types", [("D",), ("I",)]),
    ],
)
def test_a_limit_of_the_stands(desk, header, cells, field, expected):
    stands = with_column(STANDS, header, *cells)
    read, leave = advice(desk.refusal(TURNS, stands))
    gates = desk.read(TURNS, stands, columns={"gates": read}).apron.gates
    assert [getattr(gate, field) for gate in gates] == expected
    left = desk.read(TURNS, stands, columns={"gates": leave})
    assert left.apron == desk.read(TURNS, STANDS).apron


def test_values_say_what_yes_and_no_mean(desk):
    settings = {"columns": {"gates": {"kind": "Old"}}}
    settings["values"] = {"kind": {"yes": "parking", "no": "remote"}}
    gates = desk.read(TURNS, with_column(STANDS, "Old", "yes", "no"), **settings).apron.gates
    assert [gate.kind for gate in gates] == ["parking", "remote"]


def test_an_empty_column_is_not_all_no(desk):
    stands, mapped = with_column(STANDS, "Bridge", "", ""), {"gates": {"kind": "Bridge"}}
    assert desk.read(TURNS, stands, columns=mapped).apron == desk.read(TURNS, STANDS).apron


def test_a_limit_that_has_no_column_and_rows_that_may_not_be_allowed(desk):
    assert "rules file" in str(desk.refusal(TURNS, with_column(STANDS, "Weight limit", 80, 400)))
    rows = "Stand,Aircraft type,zulässig\nK1,320,ja\nK1,333,nein"
    read, _ = advice(desk.refusal(TURNS, rows))
    assert desk.read(TURNS, rows, columns={"gates": read}).apron.gates[0].aircraft_types == ("320",)


@pytest.mark.parametrize(
    ("text", "header", "cells", "expected"),
    [
        (TURNS, "Lage", ("", "gestrichen"), ["04 08:00 - 04 09:00"]),
        (TURNS, "Remarks", ("OK", "Cancelled - no crew"), ["04 08:00 - 04 09:00"]),
        (TURNS, "Deleted", ("N", "Y"), ["04 08:00 - 04 09:00"]),
        (UNDATED, "Verkehrstage", ("1.3.5..", ".....67"), ["04 08:00 - 04 09:00"]),
        (UNDATED, "Day", ("Mon", "Tue"), ["04 08:00 - 04 09:00"]),
        (
            MOVEMENTS,
            "Then",
            ("QA11", "QA21", "", ""),
            ["04 07:00 - 04 15:00", "04 08:00 - 04 08:45"],
        ),
        (UNDATED, "Tag", ("2026-05-04", "2026-06-05"), ["04 08:00 - 04 09:00"]),
        *[
            (MOVEMENTS, "Ref", (a, b, b, a), ["04 07:00 - 04 15:00", "04 08:00 - 04 08:45"])
            for a, b in [
                ("p71", "p72"),
                ("aa", "ab"),
                ("CS-ZQA", "CS-ZQB"),
                ("K1", "K2"),
                ("320", "333"),
            ]
        ],
    ],
)
def test_what_the_rows_of_a_schedule_mean(desk, text, header, cells, expected):
    def on_the_day(schedule, columns):
        inputs = desk.read(schedule, STANDS, columns={"schedule": columns}, **LISBON)
        times = (stay.split(" ", 1)[1] for stay in stays(turns_of(inputs), LISBON["timezone"]))
        return sorted(stay for stay in times if stay.startswith("04"))

    schedule = with_column(text, header, *cells)
    read, leave = advice(desk.refusal(schedule, STANDS, **LISBON))
    assert on_the_day(schedule, read) == expected
    assert on_the_day(schedule, leave) == on_the_day(text, {}) != expected


@pytest.mark.parametrize(
    ("schedule", "stands", "words"),
    [
        (with_column(TURNS, "Station", "LIS", "OPO"), STANDS, "rows of the other airports"),
        (with_column(TURNS, "Operates", "Y", "N"), STANDS, "[values.cancelled]"),
        (with_column(UNDATED, "When", "01MAY-09MAY", "01JUN-09JUN"), STANDS, "valid_from"),
        (TURNS, with_column(STANDS, "In service", "yes", "no"), "closures file"),
        (TURNS, with_column(STANDS, "State", "open", "closed"), "closures file"),
        (TURNS, with_column(STANDS, "Largest", "A321", "B777-300ER"), "max_wingspan_m"),
        (
            with_column(TURNS, "Terminal", "North", "South"),
            STANDS.replace("Terminal", "Haus"),
            'terminal = "Haus"',
        ),
    ],
)
def test_a_column_that_needs_another_remedy(desk, schedule, stands, words):
    assert words in str(desk.refusal(schedule, stands, **LISBON))


def news(desk, header, cell, **columns):
    """Return the row of a changes file that has this column."""
    settings = desk.settings(TURNS, STANDS, columns={"changes": columns})
    file = desk.write("changes.csv", with_column("flight\nQA10", header, cell))
    changes = read_changes(str(file), settings, read_inputs(settings).apron, DAY)
    return next(iter(changes.rows.values()))[0]._replace(headers=None)


@pytest.mark.parametrize(
    ("header", "cell", "column"),
    [
        ("Platz", "K2", "gate_id"),
        ("Info", "Cancelled - no crew", "status"),
        ("Info", "Diverted", "status"),
        ("Muster", "A321", "aircraft_type"),
    ],
)
def test_news_in_an_unread_column_stops_a_re_plan(desk, header, cell, column):
    with pytest.raises(InputError) as refusal:
        news(desk, header, cell)
    read, leave = advice(refusal.value)
    assert read == {column: header}
    assert news(desk, header, cell, **read) == news(desk, column, cell)
    assert news(desk, header, cell, **leave) == news(desk, header, "") != news(desk, column, cell)


def test_only_plain_words_of_a_changes_file_are_no_news(desk):
    assert news(desk, "Sent by", "Ramp control") == news(desk, "Sent by", "")
    for header, cell, remedy in [
        ("Erwartet", "08:40", "Map it to arrival_time"),
        ("Verspätung", "25", "Map it to delay"),
        ("Info", "about 25 min late", "Map it"),
        ("Onward flight", "QA11", 'onward_flight = ""'),
    ]:
        with pytest.raises(InputError, match=f"{header}.*{remedy}"):
            news(desk, header, cell)


def test_a_link_between_a_file_of_arrivals_and_one_of_departures(desk):
    header, *rows = with_column(MOVEMENTS, "Rotation", 7, 8, 8, 7).splitlines()
    files = {"a.csv": "\n".join([header, *rows[:2]]), "d.csv": "\n".join([header, *rows[2:]])}
    assert advice(desk.refusal(files))[0] == {"turn_id": "Rotation"}


def test_an_unread_column_stops_only_the_days_of_its_file(desk):
    later = with_column(TURNS.replace("05-04", "05-09"), "Info", "", "CXLD")
    (fault,) = desk.read({"a.csv": TURNS, "b.csv": later}).faults
    assert (fault.column, fault.days) == ("Info", (date(2026, 5, 9),) * 2)


@pytest.mark.parametrize(
    ("text", "header", "cells"),
    [
        (TURNS, "Notes", ("Pax from the cancelled QA9", "Do not cancel")),
        (TURNS, "Inbound CNX passengers", (1, 0)),
        (TURNS, "Via", ("CNX", "BKK")),
        (TURNS, "Catering", ("yes", "no")),
        (TURNS, "Updated", ("2026-05-01", "2026-05-02")),
        (UNDATED, "Seats", (156, 135)),
        (MOVEMENTS, "Ref", ("p1", "p2", "p1", "p2")),
        (MOVEMENTS, "City", ("Porto", "Faro", "Faro", "Porto")),
    ],
)
def test_harmless_columns_of_a_schedule(desk, text, header, cells):
    plain = desk.turns(text, STANDS, **LISBON)
    assert desk.turns(with_column(text, header, *cells), STANDS, **LISBON) == plain


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Latitude", (38.77, 38.78)),
        ("Notes", ("Repainted in May", "")),
        ("Has GPU", ("yes", "no")),
        ("Surveyed", ("yes", "yes")),
        ("Sector", ("C", "D")),
        ("Ramp", ("L4", "L5")),
        ("Built", (1998, 2019)),
    ],
)
def test_harmless_columns_of_the_stands(desk, header, cells):
    inputs = desk.read(TURNS, with_column(STANDS, header, *cells))
    assert (inputs.apron, inputs.notices) == (desk.read(TURNS, STANDS).apron, ())


@pytest.mark.parametrize(
    ("schedule", "stands", "expected"),
    [
        (MOVEMENTS.replace("A/D,Time", "Way,At"), STANDS, {"time": "At", "direction": "Way"}),
        (TURNS.replace("STA,STD", "An,Ab"), STANDS, {"arrival_time": "An", "departure_time": "Ab"}),
        (TURNS.replace("Equipment", "Muster"), "Stand,Size\nK1,E", {"aircraft_type": "Muster"}),
        (with_column(TURNS, "Halle", "South", "North"), STANDS, {"terminal": "Halle"}),
        (with_column(re.sub("Q.", "", TURNS), "Code", "QA10", "QB20"), STANDS, {"flight": "Code"}),
    ],
)
def test_the_values_choose_the_remedy(desk, schedule, stands, expected):
    assert advice(desk.refusal(schedule, stands))[0] == expected


def test_a_terminal_keeps_a_turn_to_its_stands_and_to_those_that_have_none(desk):
    schedule = desk.write("s.csv", with_column(TURNS, "Terminal", "T2", "terminal 2"))
    stands = desk.write("g.csv", "Stand,Terminal,Kind\nK1,1,contact\nK2,2,contact\nR1,,remote")
    plan = gate_opt.solve(gate_opt.load_problem(schedule, stands))
    assert sorted(plan.assignments.gate_id) == ["K2", "R1"]
    (fault,) = desk.read(with_column(TURNS, "Terminal", "1", "3"), stands).faults
    assert (fault.row, fault.problem) == (3, "is not a terminal in the gates file")


def test_a_leg_s_terminal_at_the_other_airport_is_not_read(desk):
    legs = """
        Flight,From,To,STD,STA,Departure terminal,Arrival terminal
        QA1,OPO,LIS,2026-05-04 06:00,2026-05-04 07:00,Porto 9,South
        QA2,LIS,OPO,2026-05-04 08:00,2026-05-04 09:00,,Porto 9
    """
    assert [turn.terminal for turn in desk.turns(legs, STANDS, **LISBON)] == ["South"]


def test_every_row_is_accounted_for(desk):
    header = "Flight,Reg,From,To,STD,STA,Status,Equipment"
    rows = [
        "QA1,CS-A,OPO,LIS,{0} 06:00,{0} 07:00,,320",
        "QA2,CS-A,LIS,OPO,{0} 17:00,{0} 18:00,,320",
        "QX9001,CS-A,OPO,LIS,{0} 06:00,{0} 07:00,,320",  # a code share
        "MAINT,CS-A,LIS,LIS,{0} 08:00,{0} 16:00,,320",
        "QA3,CS-B,OPO,FAO,{0} 06:00,{0} 07:00,,320",
        "QA4,CS-C,OPO,LIS,{0} 06:30,{0} 07:30,Cancelled,320",
        "QA5,,OPO,LIS,{0} 06:00,{0} 09:00,,TRN",
        "QA6,CS-D,OPO,LIS,{0} 06:00,soon,,320",
    ]
    files = {"a.csv": "\n".join([header, *rows]), "b.csv": f"{header}\n{rows[1]}"}
    files = {name: text.format(DAY) for name, text in files.items()}
    found = validate(desk.settings(files, airport="LIS", timezone="Europe/Lisbon"))
    assert found.rows == {"read": 9, "planned": 2, "merged": 2, "left_out": 4, "faulty": 1}
    assert stays(found.turns, "Europe/Lisbon") == ["QA1-20260504 04 07:00 - 04 17:00"]
