"""An airport of three stands and three turns, worked out on paper, with a variant for each rule.

All three turns are on the ground at once. A is the nearest gate, then B; R is remote. Without
rules, the fullest flight has the shortest walk.
"""

import pandas as pd
import pytest

import gate_opt
from gate_opt.errors import InputError
from gate_opt.model.checking.checker import check
from gate_opt.model.checking.wording import describe
from gate_opt.model.scoring.kpis import score
from tests.airports import schedule

GATES = pd.DataFrame(
    {
        "gate_id": ["A", "B", "R"],
        "terminal": ["North", "South", "Apron"],
        "kind": ["contact", "contact", "remote"],
        "distance_m": [100, 200, 400],
    }
)
TURNS = schedule(
    ("jumbo", "08:00", "10:00"),
    ("shuttle", "08:10", "10:00"),
    ("cargo", "08:20", "10:00"),
    passengers=[300, 100, 0],
    aircraft_type=["77W", "320", "75F"],
    service_type=["J", "J", "F"],
    destination=["KJFK", "MUC", "LEJ"],
    departure_flight=["LH400", "LH 0102", "QY8"],
    Handler=["Acme", "Bolt", "acme"],
)
USUAL = 10 + 2 + (300 * 100 + 100 * 200) / (400 * 400)
SWAPPED = 10 + 2 + (300 * 200 + 100 * 100) / (400 * 400)


def day(*rules, gates=GATES, turns=TURNS, **more):
    return gate_opt.load_problem(turns, gates, rules=pd.DataFrame(rules), **more)


def planned(problem):
    result = gate_opt.solve(problem, seeds=1)
    assert result.status == "optimal"
    return "".join(result.assignments.gate_id.fillna("-")), pytest.approx(result.objective)


def weighted(tmp_path, text):
    (tmp_path / "airport.toml").write_text(text)
    return {"config": tmp_path / "airport.toml"}


def test_without_rules():
    assert planned(day()) == ("ABR", USUAL)


@pytest.mark.parametrize(
    "rule",
    [
        {"destination": "JFK,ORD", "terminal": "South", "rule": "only"},
        {"destination": "JFK", "gate_id": "A", "rule": "never"},
        {"flight": "LH102", "gate_id": "A", "rule": "only"},
        {"Handler": "ACME", "service_type": "J", "gate_id": "A", "rule": "never"},
        {"size": "E/F", "gate_id": "R", "terminal": "South", "rule": "only"},
        {"Handler": "Acme", "terminal": "North", "rule": "avoid", "penalty": 0.2},
    ],
)
def test_a_rule_that_swaps_the_two_gates(rule):
    assert planned(day(rule)) == ("BAR", SWAPPED)


def test_a_penalty_smaller_than_the_longer_walk_is_paid():
    problem = day({"Handler": "Acme", "terminal": "North", "rule": "avoid", "penalty": 0.1})
    assert planned(problem) == ("ABR", USUAL + 0.1)
    assert score(problem, ("A", "B", "R")).preference_penalty == 0.1


def test_all_rows_that_apply_hold_and_the_reason_quotes_them():
    problem = day(
        {"service_type": "F", "gate_id": "A,R", "rule": "only", "note": "Cargo goes north"},
        {"Handler": "Acme", "gate_id": "B", "rule": "only"},
    )
    assert planned(problem) == ("BA-", SWAPPED - 10 + 100)
    (warning,) = gate_opt.solve(problem, seeds=1).warnings
    assert 'Row 1 of the rules DataFrame says "Cargo goes north".' in warning
    assert "Row 2 of the rules DataFrame says only B for Handler Acme." in warning


@pytest.mark.parametrize(
    "limit",
    [
        {"max_wingspan_m": [52, 65, None]},
        {"Max wingspan (ft)": [171, 213, None]},
        {"max_length_m": [60, 74, None]},
        {"Max length": ["200 ft", "243' 0\"", None]},
    ],
)
def test_a_limit_in_metres_or_feet(limit):
    assert planned(day(gates=GATES.assign(**limit))) == ("BAR", SWAPPED)


def test_the_schedule_and_the_settings_override_an_aircraft_s_size(tmp_path):
    gates = GATES.assign(max_wingspan_m=[52, 65, None])
    assert planned(day(gates=gates, turns=TURNS.assign(wingspan_m=[52, None, None])))[0] == "ABR"
    own = weighted(tmp_path, "[aircraft_types]\n77W = { wingspan_m = 51.5 }")
    assert planned(day(gates=gates, **own))[0] == "ABR"


def test_bussed_passengers_open_a_gate_that_is_otherwise_not_worth_it(tmp_path):
    weights = "[weights]\nremote = 0\nwalk = 0.1\ngates = 6\nbussed = {}"
    one = TURNS[:1]
    assert planned(day(turns=one, **weighted(tmp_path, weights.format(0.01)))) == ("R", 3.1)
    assert planned(day(turns=one, **weighted(tmp_path, weights.format(0.05)))) == ("A", 6.025)


def test_bussed_gives_the_bridge_to_passengers(tmp_path):
    gates = GATES[::2].assign(distance_m=[400, 100])
    assert planned(day(gates=gates))[0] in ("RA-", "R-A")  # A is as far as a temporary stand
    problem = day(gates=gates, **weighted(tmp_path, "weights.bussed = 0.05"))
    walk = (300 * 400 + 100 * 100) / (400 * 400)
    assert planned(problem) == ("AR-", 100 + 10 + 1 + walk + 0.05 * 100)
    kpis = score(problem, ("A", "R", None))
    assert (kpis.pier_service, kpis.passengers) == (0.75, 400)


def test_without_passengers_turns_are_counted(tmp_path):
    own = weighted(tmp_path, "weights = { bussed = 0.5, walk = 0 }")
    kpis = score(day(turns=TURNS.drop(columns="passengers"), **own), ("A", "B", "R"))
    assert (kpis.objective, kpis.pier_service, kpis.passengers) == (12.5, 2 / 3, None)


LONG = TURNS[:1].assign(departure_time=TURNS.departure_time[0] + pd.Timedelta(hours=6))


def test_with_towing_a_rule_can_bind_one_end():
    rules = [
        {"gate_id": "A", "rule": "only", "applies_to": "arrival"},
        {"gate_id": "B", "rule": "only", "applies_to": "departure"},
        {"gate_id": "B", "rule": "avoid", "applies_to": "departure", "penalty": 0.5},
        {"gate_id": "A", "rule": "avoid", "penalty": 0.2},
    ]
    result = gate_opt.solve(day(*rules, turns=LONG, tow=True), seeds=1)
    assert list(result.stays.gate_id) == ["A", "B"]
    assert result.objective == pytest.approx(2 + 3 + 150 / 400 + 0.5 + 0.2 / 2)
    assert planned(day(*rules, turns=LONG))[0] == "-"


def test_rules_do_not_bind_parking_but_limits_do():
    visitor = schedule(("visitor", "10:00", "13:00"), aircraft_type="320", passengers=100)
    turns = pd.concat([LONG, visitor])
    rule = {"gate_id": "A", "rule": "only"}
    for limit, parked in ((None, "R"), (36, "B")):
        gates = GATES.assign(max_wingspan_m=[None, None, limit])
        stays = gate_opt.solve(day(rule, gates=gates, turns=turns, tow=True), seeds=1).stays
        assert list(stays.gate_id) == ["A", parked, "A", "A"]


def test_the_checker_names_the_row_and_the_limit():
    rule = {"service_type": "F", "gate_id": "B", "rule": "never"}
    problem = day(rule, gates=GATES.assign(max_wingspan_m=[52, None, None]))
    wide, cargo = (describe(problem, b) for b in check(problem, ("A", "R", "B")).breaches)
    assert "max_wingspan_m is 52, too small for a wingspan of 64.8 m" in wide
    assert "row 1 of the rules DataFrame says never B for service_type F" in cargo


def test_a_pin_against_a_rule_stops_the_day():
    rule = {"service_type": "F", "gate_id": "R", "rule": "only", "note": "No freight at piers"}
    with pytest.raises(InputError, match=r"pinned to gate A, but row 1 .*No freight at piers"):
        day(rule, turns=TURNS.assign(pinned_gate=[None, None, "A"]))
