import gzip
import json

import pytest

from tests.inputs.desk import stays

ROWS = [
    {"flight": "QA1", "sta": "2026-05-04 08:00", "std": "2026-05-04 09:00"},
    {"flight": "QA2", "sta": "2026-05-04 10:00", "std": "2026-05-04 11:00"},
]
STAYS = ["QA1-20260504 04 08:00 - 04 09:00", "QA2-20260504 04 10:00 - 04 11:00"]
LINKS = [{"rel": "next", "href": "page2"}]
FORMS = {
    "a list": json.dumps(ROWS, indent=2).encode(),
    "lines": "\n".join(map(json.dumps, ROWS)).encode(),
    "an envelope": json.dumps({"links": LINKS, "result": {"count": 2, "flights": ROWS}}).encode(),
    "a page a line": "\n".join(json.dumps({"data": [row]}) for row in ROWS).encode(),
    "features": json.dumps({"features": [{"properties": row} for row in ROWS]}).encode(),
    "UTF-16": json.dumps(ROWS).encode("utf-16"),
    "gzip": gzip.compress(json.dumps(ROWS).encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_flights_are_found_in_every_form(desk, form):
    assert stays(desk.turns(desk.write("flights.json", FORMS[form]))) == STAYS


def leg(number, origin, destination, leaves, lands, status="scheduled"):
    return {
        "flight_status": status,
        "flight": {"iata": number, "codeshared": None},
        "departure": {"iata": origin, "scheduled": f"2026-05-04T{leaves}:00+00:00"},
        "arrival": {"iata": destination, "scheduled": f"2026-05-04T{lands}:00+00:00"},
        "aircraft": {"registration": "CS-AAA", "iata": "320"} if status == "scheduled" else None,
    }


def test_nested_fields_are_dotted_headers(desk):
    legs = [
        leg("QA1", "MAD", "LIS", "07:00", "08:00"),
        leg("QA2", "LIS", "OPO", "09:00", "10:00"),
        leg("QA3", "OPO", "LIS", "11:00", "12:00", "cancelled"),
    ]
    path = desk.write("legs.json", json.dumps({"pagination": {"total": 3}, "data": legs}))
    [turn] = desk.turns(path, airport="LIS", timezone="UTC")
    assert (stays([turn]), turn.aircraft_type, turn.destination) == (STAYS[:1], "320", "OPO")


def test_a_dotted_header_can_be_mapped(desk):
    rows = [{"flight": r["flight"], "slot": {"a": r["sta"], "b": r["std"]}} for r in ROWS]
    path = desk.write("flights.json", json.dumps(rows))
    assert "slot.a, slot.b" in str(desk.refusal(path))
    columns = {"schedule": {"arrival_time": "slot.a", "departure_time": "slot.b"}}
    assert stays(desk.turns(path, columns=columns)) == STAYS


def test_lists_of_arrivals_and_departures_are_read_together(desk):
    board = {
        side: [{"flight": number, "scheduled": f"2026-05-04 {time}", "reg": "CS-AAA"}]
        for side, number, time in (("arrivals", "QA1", "08:00"), ("departures", "QA2", "09:00"))
    }
    assert stays(desk.turns(desk.write("board.json", json.dumps(board)))) == STAYS[:1]


def test_a_gates_list_of_labels_is_a_list(desk):
    gates = desk.write("g.json", json.dumps([{"stand": 7, "airlines": ["QA", "QB"]}]))
    [gate] = desk.read(desk.write("s.json", json.dumps(ROWS)), gates).apron.gates
    assert (gate.gate_id, gate.airlines) == ("7", ("QA", "QB"))


def test_a_fault_names_the_list_and_the_place_in_it(desk):
    path = desk.write("s.json", json.dumps({"data": [ROWS[0], ROWS[1] | {"std": "soon"}]}))
    [fault] = desk.read(path).faults
    assert (fault.file, fault.row, fault.column) == (f"{path} [data]", 2, "std")


def test_json_that_is_cut_short_is_called_so(desk):
    refusal = desk.refusal(desk.write("s.json", FORMS["a list"][:-30]))
    assert "is JSON that is damaged or cut short" in str(refusal)


def test_a_folder_of_json_is_read_but_json_beside_other_data_is_not(desk):
    assert stays(desk.turns({f"{n}.json": json.dumps([ROWS[n]]) for n in (0, 1)})) == STAYS
    desk.write("schedule/turns.csv", f"flight,sta,std\n{','.join(ROWS[0].values())}")
    assert stays(desk.turns(desk.folder / "schedule")) == STAYS[:1]
